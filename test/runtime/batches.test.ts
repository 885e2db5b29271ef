import { describe, expect, onTestFinished, test } from "vitest";
import { createWorkGraph } from "../../src/runtime/index.ts";
import { createBuffer, getParallelDevice } from "../support/gpu.ts";
import {
  BROADCASTING,
  countDispatches,
  countsOf,
  moduleOf,
  open,
  range,
  SUM,
  spy,
  THREAD,
  tallyOf,
  wordsOf,
} from "./support.ts";

const MEMBERS = [...range(6)];
const JOB = "struct Job { uint value; uint twice; uint spare; };";

/** Member `m` tallies `factor` times three times each of its values in slot `m`. */
const member = (m: number, launch = THREAD, record = "Thread", factor = "1") => `
${launch} [NodeID("Work", ${m})] void Work${m}(${record}NodeInputRecord<Job> job) {
  Tally(${m}, ${factor} * (job.Get().value + job.Get().twice));
}`;

/** Sends `v` to member `v % 7`, so one value in seven goes to a member that does not exist. */
const router = (count: string) => `
${THREAD} [NodeIsProgramEntry]
void Route(ThreadNodeInputRecord<Item> input, [MaxRecords(2)] [NodeArraySize(7)] [AllowSparseNodes] NodeOutputArray<Job> Work) {
  uint value = input.Get().value;
  ThreadNodeOutputRecords<Job> jobs = Work[value % 7].GetThreadNodeOutputRecords(${count});
  for (uint i = 0; i < ${count}; i++) { jobs[i].value = value; jobs[i].twice = 2 * value; }
  jobs.OutputComplete();
}`;

const ARRAY = `${JOB} ${router("1")} ${MEMBERS.map((m) => member(m)).join("")}`;
const ROUTE = { node: "Route", records: range(700) };

function expected(
  copies = (_value: number, _member: number) => 1,
  factor = (_member: number) => 1,
) {
  return MEMBERS.flatMap((m) => {
    const values = [...range(700)].filter((value) => value % 7 === m);
    return tallyOf(values.flatMap((v) => new Array(copies(v, m)).fill(3 * v * factor(m))));
  });
}

describe("the members of a node array", () => {
  test.each([
    ["one record", "1", () => 1],
    ["two records", "2", () => 2],
    ["a number of records that varies", "value % 3", (value: number) => value % 3],
  ])("get theirs in any memory, from threads that send %s", async (_, count, copies) => {
    const module = await moduleOf(
      `${JOB} ${router(count)} ${MEMBERS.map((m) => member(m)).join("")}`,
    );
    expect(module.kernels[0].targets).toMatchObject([{ isIndexed: true }]);
    for (const slack of [0, 9_000, undefined]) {
      const { graph, take } = await open(module, { slack, outWords: 12 });
      const report = await graph.dispatch(ROUTE);
      expect(await take()).toEqual(expected(copies));
      expect(countsOf(report)["Work[5]"][0]).toBe(expected(copies)[10]);
    }
  });

  test("share their budget, and one dispatch", async () => {
    const { graph } = await open(ARRAY, { outWords: 12, slack: 700 * 4 * (2 + 3 + 6 / 2 + 1) });
    const dispatches = countDispatches();
    expect([(await graph.dispatch(ROUTE)).sweeps, dispatches()]).toEqual([1, 4]);
  });

  test("may have different grids and groups, with every thread of the scheduler at work", async () => {
    const launch = (m: number) =>
      `${BROADCASTING} [NodeDispatchGrid(${1 + (m % 3)}, 1, 1)] [NumThreads(${m < 4 ? 1 : 2}, 1, 1)]`;
    const members = MEMBERS.map((m) => member(m, launch(m), "Dispatch"));
    const module = await moduleOf(`${JOB} ${router("1")} ${members.join("")}`);
    expect(module.batches.map(({ members }) => members.length)).toEqual([6]);
    const device = await getParallelDevice();
    for (const slack of [0, undefined]) {
      const { graph, take } = await open(module, { device, slack, outWords: 12 });
      await graph.dispatch(ROUTE);
      expect(await take()).toEqual(expected((_, m) => (1 + (m % 3)) * (m < 4 ? 1 : 2)));
    }
  });
});

test("siblings in a batch send records of their own", async () => {
  const sibling = (name: string, copies: number) => `
    ${THREAD} [NodeIsProgramEntry] void ${name}(ThreadNodeInputRecord<Item> input, [MaxRecords(3)] NodeOutput<Item> Sum) {
      ThreadNodeOutputRecords<Item> sent = Sum.GetThreadNodeOutputRecords(${copies});
      for (uint i = 0; i < ${copies}; i++) sent[i].value = input.Get().value;
      sent.OutputComplete();
    }`;
  const module = await moduleOf(SUM + sibling("A", 1) + sibling("B", 2) + sibling("C", 3));
  expect(module.batches).toMatchObject([{ members: [1, 2, 3] }]);
  const { graph, take } = await open(module);
  await graph.dispatch([
    { node: "A", records: range(300) },
    { node: "C", records: range(5, 1000) },
  ]);
  expect(await take()).toEqual(
    tallyOf([...range(300), ...[0, 1, 2].flatMap(() => [...range(5, 1000)])]),
  );
});

test("siblings in a batch may each have several sources", async () => {
  const leaf = (name: string, slot: number) =>
    `${THREAD} [NodeIsProgramEntry] void ${name}(ThreadNodeInputRecord<Item> input) { Tally(${slot}, input.Get().value); }`;
  const { graph, module, take } = await open(
    `${leaf("A", 0)} ${leaf("B", 1)}
    ${THREAD} void Both([MaxRecords(1)] NodeOutput<Item> A, [MaxRecords(1)] NodeOutput<Item> B) {
      ThreadNodeOutputRecords<Item> a = A.GetThreadNodeOutputRecords(1), b = B.GetThreadNodeOutputRecords(1);
      a.Get().value = 10; b.Get().value = 20;
      a.OutputComplete(); b.OutputComplete();
    }`,
    { outWords: 4 },
  );
  await graph.dispatch([
    { node: "Both", records: 3 },
    { node: "A", records: range(2, 1) },
    { node: "B", records: range(1, 5) },
  ]);
  expect([module.batches.length, await take()]).toEqual([1, [5, 33, 4, 65]]);
});

describe("a batch gives way to its members", () => {
  test("for a call that binds one of them differently", async () => {
    const members = MEMBERS.map((m) => member(m, THREAD, "Thread", "scale"));
    const { graph, take } = await open(`uint scale; ${JOB} ${router("1")} ${members.join("")}`, {
      outWords: 12,
    });
    graph.bind({ scale: 1 });
    graph.bind({ scale: 10 }, "Work[2]");
    await graph.dispatch(ROUTE);
    expect(await take()).toEqual(expected(undefined, (m) => (m === 2 ? 10 : 1)));
  });

  test("when one writes the buffer that another reads under another name", async () => {
    const { graph, device, module, take } = await open(`
      RWStructuredBuffer<uint> Written; StructuredBuffer<uint> Read;
      ${THREAD} void Writer() { Written[0] = 5; }
      ${THREAD} void Reader() { Tally(0, Read[1]); }`);
    expect(module.batches).toHaveLength(1);
    const shared = createBuffer(device, Uint32Array.of(0, 7));
    graph.bind({ Written: shared, Read: shared });
    await graph.dispatch([{ node: "Writer" }, { node: "Reader" }]);
    expect([await take(), await wordsOf(device, shared)]).toEqual([
      [1, 7],
      [5, 7],
    ]);
  });

  test("once a member's WGSL has been edited", async () => {
    const module = await moduleOf(
      `${THREAD} void A() { Out[0] = 111; } ${THREAD} void B() { Out[1] = 222; }`,
    );
    module.kernels[1].wgsl = module.kernels[1].wgsl.replace("222", "333");
    const { graph, take } = await open(module);
    await graph.dispatch([{ node: "A" }, { node: "B" }]);
    expect([module.batches.length, await take()]).toEqual([1, [111, 333]]);
  });
});

test("a batch's members are not built until they are needed", async () => {
  const { device, module } = await open(ARRAY);
  const built = spy(device, "createComputePipelineAsync");
  const graph = await createWorkGraph(device, module);
  onTestFinished(() => graph.destroy());
  expect(built.mock.calls).toHaveLength(2);
});

test("`reuse` keeps the members that were built on demand", async () => {
  const { graph, device, module, out } = await open(ARRAY, { outWords: 12 });
  const apart = createBuffer(device, 12);
  graph.bind({ Out: apart }, "Work[0]");
  await graph.dispatch(ROUTE);
  const built = spy(device, "createComputePipeline");
  const next = await createWorkGraph(device, module, { reuse: graph });
  onTestFinished(() => next.destroy());
  next.bind({ Out: out });
  next.bind({ Out: apart }, "Work[0]");
  await next.dispatch(ROUTE);
  expect([built.mock.calls, (await wordsOf(device, apart))[0]]).toEqual([[], 200]);
});

test("kernels whose threads cooperate stay apart", async () => {
  const node = (name: string) => `${BROADCASTING} [NodeDispatchGrid(1, 1, 1)] [NumThreads(2, 1, 1)]
    void ${name}(uint i : SV_GroupIndex) { tile[i] = i; GroupMemoryBarrierWithGroupSync(); Tally(0, tile[1 - i]); }`;
  const module = await moduleOf(`groupshared uint tile[2]; ${node("A")} ${node("B")}`);
  expect(module.batches).toEqual([]);
});
