import { describe, expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { memoryRequirements } from "../../src/runtime/index.ts";
import { getPlainDevice } from "../support/gpu.ts";
import { runGraph, runNode } from "../support/run.ts";

// Rotate() hands each thread's value to its neighbour, which only works if the barriers do.
const prelude = (threads) => `
groupshared uint ring[${threads}];
groupshared uint given;
static uint rotations;
void Rotate(uint tid, inout uint v) {
  ring[tid] = v;
  GroupMemoryBarrierWithGroupSync();
  v = ring[(tid + 1) % ${threads}];
  GroupMemoryBarrierWithGroupSync();
  rotations++;
}
uint RotateUpTo(uint tid, inout uint v, uint stop) {
  for (uint i = 0; i < 9; i++) { if (i == stop) return i; Rotate(tid, v); }
  return 9;
}`;

// `n` is 3 in every thread, but comes from memory that Tint does not trust.
const SHAPES = [
  ["straight code", "R; R;", 2],
  ["a uniform loop", "for (uint i = 0; i < 5; i++) R;", 5],
  ["a branch", "if (n == 3) R; else { R; R; } if (n == 4) R;", 1],
  ["an else", "if (n != 3) R; else if (n > 0) { R; R; }", 2],
  ["a loop", "for (uint i = 0; i < n; i++) R;", 3],
  ["a loop that never runs", "while (n > 3) R;", 0],
  ["do and while", "do R; while (--n > 0);", 3],
  [
    "break and continue",
    "for (uint i = 0; ; i++) { if (i == 1) continue; if (i > n) break; R; }",
    3,
  ],
  ["a barrier in the step", "for (uint i = 0; i < n; i++, R) if (i == 1) continue;", 3],
  ["nested loops", "for (uint i = 0; i < n; i++) for (uint j = 0; j < 2; j++) R;", 6],
  ["a uniform loop in a branch", "if (n == 3) for (uint i = 0; i < 4; i++) R;", 4],
  ["an endless loop in a branch not taken", "if (n == 4) for (uint i = 1; i != 0; i += 2) R;", 0],
  [
    "an endless count in a branch not taken",
    "if (n == 4) { uint k = 1; while (k != 0) k += 2; for (uint i = 0; i <= k; i++) R; }",
    0,
  ],
  ["a switch", "switch (n) { case 2: R; break; case 3: R; case 4: R; break; default: R; }", 2],
  ["a switch with no match", "switch (n) { case 1: R; break; } R;", 1],
  [
    "continue from a switch",
    "for (uint i = 0; i < 4; i++) { switch (i + n) { case 4: continue; default: R; } R; }",
    6,
  ],
  ["a return from a loop in a function", "if (RotateUpTo(tid, v, n) == 3) R;", 4],
  [
    "a uniform count set in a branch",
    "uint k = 1; if (In[0] == 3) { k = 4; v += 0; } for (uint i = 0; i < k; i++) R;",
    4,
  ],
  [
    "a count set by a divergent loop",
    "uint k = 0; while (k < n) k++; for (uint i = 0; i < k; i++) R;",
    3,
  ],
  [
    "divergence between barriers",
    "for (uint i = 0; i < 2; i++) { uint j = 0; while (true) if (j++ > tid % 3) break; R; }",
    2,
  ],
];

// A wide group may or may not fill its invocations' last turn.
describe.each([
  [8, SHAPES],
  [300, SHAPES.filter((_, i) => i % 2 === 0)],
  [1024, SHAPES.filter((_, i) => i % 2 === 1)],
])("%i threads", (threads, shapes) => {
  test.each(shapes)("%s", async (_, shape, rotations) => {
    const body = `if (tid == 0) given = In[0];
      GroupMemoryBarrierWithGroupSync();
      uint n = given, v = tid;
      ${shape.replaceAll(/\bR\b/g, "Rotate(tid, v)")}
      Out[tid] = v * 100 + rotations;`;
    const device = await getPlainDevice();
    const out = await runNode(body, { prelude: prelude(threads), inputs: [3], threads, device });
    expect(out).toEqual(
      Array.from({ length: threads }, (_, i) => ((i + rotations) % threads) * 100 + rotations),
    );
  });
});

test.each([16, 512])("%i threads meet at barriers after some have returned", async (threads) => {
  const body = `if (tid % 4 != 1) return;
    for (uint i = 0; i < 3; i++) {
      ring[tid] = tid + i;
      GroupMemoryBarrierWithGroupSync();
      Out[tid] += ring[(tid + 4) % ${threads}];
      GroupMemoryBarrierWithGroupSync();
      if (i == 1 && In[0] == 0) return;
    }`;
  const out = await runNode(body, { prelude: prelude(threads), threads, outputs: threads });
  expect(out).toEqual(out.map((_, i) => (i % 4 === 1 ? 2 * ((i + 4) % threads) + 1 : 0)));
});

test("a wide group without barriers starts each thread's statics afresh", async () => {
  const body = "if (tid % 2) return; counted += tid; Out[tid] = counted;";
  const out = await runNode(body, {
    prelude: "static uint counted = 5;",
    threads: 700,
    outputs: 1024,
  });
  expect(out).toEqual(out.map((_, i) => (i % 2 || i >= 700 ? 0 : i + 5)));
});

const source = (
  body,
) => `RWStructuredBuffer<uint> Out; cbuffer C { uint Count; }; groupshared uint s;
  struct Item { uint v; };
  [Shader("node")] [NodeDispatchGrid(3, 1, 1)] [NumThreads(8, 1, 1)]
  void Main(uint tid : SV_GroupIndex, [MaxRecords(8)] NodeOutput<Item> Sink, [MaxRecords(8)] EmptyNodeOutput Tick) { ${body} }
  [Shader("node")] [NodeLaunch("thread")] void Sink(ThreadNodeInputRecord<Item> i) { InterlockedAdd(Out[0], i.Get().v); }
  [Shader("node")] [NodeLaunch("thread")] void Tick() { InterlockedAdd(Out[1], 1); }`;
const run = (body) =>
  runGraph(source(body), { buffers: { Out: 2 }, resources: { C: { Count: 2 } } });

test("a group sends as one although its first threads have returned", async () => {
  const { buffers } = await run(`if (tid < 5) return;
    for (uint i = 0; i < 2; i++) {
      GroupNodeOutputRecords<Item> r = Sink.GetGroupNodeOutputRecords(3);
      r[tid - 5].v = tid;
      r.OutputComplete();
      Tick.GroupIncrementOutputCount(2);
    }`);
  expect(buffers.Out).toEqual([3 * 2 * (5 + 6 + 7), 3 * 2 * 2]);
});

test("a group counts once, with no barrier and without its first thread", async () => {
  const { buffers } = await run("if (tid == 0) return; Tick.GroupIncrementOutputCount(1);");
  expect(buffers.Out).toEqual([0, 3]);
});

test("provably uniform flow gets no masks, and a fence no barrier", async () => {
  const { module } =
    await run(`for (uint i = 0; i < Count; i++) { if (tid == i) s = i; GroupMemoryBarrierWithGroupSync(); }
    if (tid > 2) { GroupMemoryBarrier(); Out[0] = s; }`);
  const { wgsl } = module.kernels[0];
  expect(wgsl).not.toMatch(/resume|workgroupUniformLoad/);
  expect(wgsl.match(/Barrier\(/g)).toHaveLength(1);
});

describe.each([
  ["from the record", "[NodeMaxDispatchGrid(4, 3, 1)]", (i) => (i % 5) * (i % 3)],
  ["of six groups", "[NodeDispatchGrid(3, 2, 1)]", () => 6],
  ["of two groups", "[NodeDispatchGrid(2, 1, 1)]", () => 2],
  ["of one group", "[NodeDispatchGrid(1, 1, 1)]", () => 1],
])("FinishedCrossGroupSharing on a grid %s", (_, attribute, groupsOf) => {
  const RECORDS = 300;
  const source = `RWStructuredBuffer<uint> Out;
    struct [NodeTrackRWInputSharing] Job { uint2 grid : SV_DispatchGrid; uint id, seen; };
    struct Result { uint id, seen, ballast[200]; };
    [Shader("node")] [NodeDispatchGrid(${RECORDS}, 1, 1)] [NumThreads(1, 1, 1)]
    void Main(uint id : SV_GroupID, [MaxRecords(1)] NodeOutput<Job> Share) {
      ThreadNodeOutputRecords<Job> r = Share.GetThreadNodeOutputRecords(1);
      Job job = { id % 5, id % 3, id, 0 };
      r.Get() = job;
      r.OutputComplete();
    }
    [Shader("node")] ${attribute} [NumThreads(1, 1, 1)]
    void Share(globallycoherent RWDispatchNodeInputRecord<Job> job, uint2 group : SV_GroupID, [MaxRecords(1)] NodeOutput<Result> Keep) {
      InterlockedOr(job.Get().seen, 1 << (group.y * 4 + group.x));
      if (!job.FinishedCrossGroupSharing()) return;
      GroupNodeOutputRecords<Result> r = Keep.GetGroupNodeOutputRecords(1);
      r.Get().id = job.Get().id;
      r.Get().seen = job.Get().seen;
      r.OutputComplete();
    }
    [Shader("node")] [NodeLaunch("thread")]
    void Keep(ThreadNodeInputRecord<Result> r) { InterlockedAdd(Out[r.Get().id], countbits(r.Get().seen)); }`;

  test.each(["default", "least"])(
    "one group sees all the others, in the %s memory",
    async (memory) => {
      const { minSizeInBytes } = memoryRequirements((await compile(source)).module);
      const backingMemoryBytes = memory === "least" ? minSizeInBytes : undefined;
      const { buffers, report } = await runGraph(source, {
        buffers: { Out: RECORDS },
        backingMemoryBytes,
      });
      const expected = Array.from({ length: RECORDS }, (_, i) => groupsOf(i));
      expect(buffers.Out).toEqual(expected);
      const groups = expected.reduce((sum, count) => sum + count);
      expect(report.nodes.find(({ name }) => name === "Share")).toMatchObject({
        records: RECORDS,
        groups,
      });
    },
  );
});
