import { describe, expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { createWorkGraph } from "../../src/runtime/index.ts";
import { createBuffer, getDevice, readBuffer } from "../support/gpu.ts";

// Each fault is on line 1, and is made only when the entry record asks for it.
const source = (body) =>
  `[Shader("node")] [NodeLaunch("broadcasting")] [NodeMaxDispatchGrid(3, 2, 1)] [NumThreads(4, 1, 1)] [NodeMaxRecursionDepth(1)] void Work(RWDispatchNodeInputRecord<Job> job, uint tid : SV_GroupIndex, uint gid : SV_GroupID, [MaxRecords(4)] NodeOutput<Item> Sink, [MaxRecordsSharedWith(Sink)] [NodeArraySize(3)] [AllowSparseNodes] NodeOutputArray<Item> Row, [MaxRecords(1)] [NodeID("Work")] NodeOutput<Job> again) { const bool bad = job.Get().bad; if (tid == 0 && gid == 0 && GetRemainingRecursionLevels() == 1) InterlockedAdd(Out[0], 1); ${body} }`;

const whole = (body) => `RWStructuredBuffer<uint> Out;
struct Item { uint v; };
struct Start { uint bad, grid; };
struct [NodeTrackRWInputSharing] Job { uint2 grid : SV_DispatchGrid; uint bad; };
typedef ThreadNodeOutputRecords<Item> Records;
[Shader("node")] [NodeLaunch("thread")] void Sink(ThreadNodeInputRecord<Item> item) {}
[Shader("node")] [NodeLaunch("thread")] void Row(ThreadNodeInputRecord<Item> item) {}
[Shader("node")] [NodeLaunch("thread")]
void Main(ThreadNodeInputRecord<Start> start, [MaxRecords(1)] NodeOutput<Job> Work) {
  ThreadNodeOutputRecords<Job> job = Work.GetThreadNodeOutputRecords(1);
  job.Get().grid = uint2(start.Get().grid, 1); job.Get().bad = start.Get().bad;
  job.OutputComplete();
}
#line 1 "work.hlsl"
${source(body)}`;

const take = (output, count) => `Records r = ${output}.GetThreadNodeOutputRecords(${count});`;
const DONE = "r.OutputComplete();";
const RECURSE = `GroupNodeOutputRecords<Job> r = again.GetGroupNodeOutputRecords(bad); if (bad) { r.Get().grid = 1; r.Get().bad = 1; } ${DONE}`;

const FAULTS = [
  ["a grid above the maximum", "", /SV_DispatchGrid\.x is 70000\b.*\b3\b/, 70000],
  ["a budget", `${take("Sink", "bad ? 200 : 1")} ${DONE}`, /200 records.*'Sink', 4/],
  [
    "a shared budget",
    `{ ${take("Sink", "1")} ${DONE} } ${take("Row[0]", "bad && tid == 0")} ${DONE}`,
    /5 records.*'Sink', 4/,
  ],
  ["an absent node", `${take("Row[bad * 2]", "1")} ${DONE}`, /Row\[2\].*absent/],
  ["an index past the array", `${take("Row[bad * 8]", "1")} ${DONE}`, /by 8.*NodeArraySize is 3/],
  ["recursion past the depth", RECURSE, /depth 2.*NodeMaxRecursionDepth's 1/],
  ["a record index", `${take("Sink", "1")} r[bad * 5].v = 1; ${DONE}`, /record 5 .* only 1/],
  ["a missing OutputComplete", `${take("Sink", "1")} if (bad) return; ${DONE}`, /OutputComplete/],
  [
    "a barrier for part of a group",
    "if (!bad || tid != 2) AllMemoryBarrierWithGroupSync();",
    /thread 2 does not reach/,
  ],
  [
    "a group output for part of a group",
    `if (!bad || tid != 3) { GroupNodeOutputRecords<Item> r = Sink.GetGroupNodeOutputRecords(1); ${DONE} }`,
    /thread 3 does not reach/,
  ],
  [
    "sharing finished twice",
    "job.FinishedCrossGroupSharing(); if (bad) job.FinishedCrossGroupSharing();",
    /FinishedCrossGroupSharing 2 times/,
  ],
  [
    "sharing finished by part of a group",
    "if (!bad || tid != 1) job.FinishedCrossGroupSharing();",
    /thread 1 does not reach/,
  ],
  [
    "sharing finished by part of a grid",
    "if (!bad || gid != 1) job.FinishedCrossGroupSharing();",
    /2 of .* 3 groups/,
  ],
  [
    "input used after sharing",
    "if (job.FinishedCrossGroupSharing() || bad) job.Get().bad = bad;",
    /after FinishedCrossGroupSharing/,
  ],
];

async function open(body, checked) {
  const device = await getDevice();
  const { module } = await compile(whole(body), { checked });
  const graph = await createWorkGraph(device, module);
  const Out = createBuffer(device, 1);
  graph.bind({ Out });
  return {
    dispatch: (bad, grid = 3) => graph.dispatch({ node: "Main", records: [{ bad, grid }] }),
    launches: async () => new Uint32Array(await readBuffer(device, Out))[0],
    destroy: () => graph.destroy(),
  };
}

describe.each(FAULTS)("%s", (_, body, message, grid) => {
  test("is reported at its line, and the graph stays usable", async () => {
    const graph = await open(body, true);
    await graph.dispatch(0);
    const error = await graph.dispatch(1, grid).then(
      () => null,
      (thrown) => thrown,
    );
    expect(error?.message).toMatch(message);
    expect(error.message).toMatch(/work\.hlsl:1\b/);
    expect(error.message).toContain("Work");
    await graph.dispatch(0);
    expect(await graph.launches()).toBe(3);
    graph.destroy();
  });

  test("is contained when unchecked", async () => {
    const graph = await open(body, false);
    await graph.dispatch(1, grid);
    const { nodes } = await graph.dispatch(0);
    expect(nodes.find(({ name }) => name === "Work")).toMatchObject({ records: 1, groups: 3 });
    expect(await graph.launches()).toBe(2);
    graph.destroy();
  });
});
