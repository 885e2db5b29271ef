import { describe, expect, test } from "vitest";
import { createWorkGraph, memoryRequirements } from "../../src/runtime/index.ts";
import { getPlainDevice } from "../support/gpu.ts";
import { runGraph } from "../support/run.ts";
import {
  BROADCASTING,
  COALESCING,
  countDispatches,
  countsOf,
  moduleOf,
  open,
  range,
  SPREAD,
  SUM,
  THREAD,
  tallyOf,
} from "./support.ts";

const MIB = 2 ** 20;
/** The least memory, sizes that cut launches at odd places, and the default. */
const SLACKS = [0, 5_004, 70_000, undefined];

const GRID = "struct Grid { uint2 size : SV_DispatchGrid; uint id; };";

/** Tallies `1000 id + 10 y + x` in each group. */
const gridNode = (name: string, slot: number, attributes = "") => `
${BROADCASTING} ${attributes} [NodeMaxDispatchGrid(9, 4000, 1)] [NumThreads(1, 1, 1)]
void ${name}(DispatchNodeInputRecord<Grid> input, uint3 group : SV_GroupID) {
  Tally(${slot}, 1000 * input.Get().id + 10 * group.y + group.x);
}`;

function gridValues(id: number, width: number, height: number): number[] {
  return [...range(width * height)].map(
    (i) => 1000 * id + 10 * Math.floor(i / width) + (i % width),
  );
}

describe("every record arrives once, in any memory", () => {
  test("through recursion, fan-in and coalescing", async () => {
    const module = await moduleOf(`
      ${THREAD} [NodeIsProgramEntry] [NodeMaxRecursionDepth(6)]
      void Split(ThreadNodeInputRecord<Item> input, [MaxRecords(3)] NodeOutput<Item> Split,
                 [MaxRecords(1)] NodeOutput<Item> Gather) {
        uint value = input.Get().value;
        uint children = GetRemainingRecursionLevels() > 0 ? value % 4 : 0;
        ThreadNodeOutputRecords<Item> deeper = Split.GetThreadNodeOutputRecords(children);
        for (uint i = 0; i < children; i++) deeper[i].value = value * 5 / 2 + i;
        deeper.OutputComplete();
        ThreadNodeOutputRecords<Item> seen = Gather.GetThreadNodeOutputRecords(1);
        seen.Get().value = value;
        seen.OutputComplete();
      }
      ${COALESCING} [NumThreads(7, 1, 1)]
      void Gather([MaxRecords(7)] GroupNodeInputRecords<Item> inputs, uint thread : SV_GroupIndex) {
        if (thread < inputs.Count()) Tally(0, inputs[thread].value);
      }`);
    const walk = (value: number, levels: number): number[] => [
      value,
      ...[...range(levels > 0 ? value % 4 : 0)].flatMap((i) =>
        walk(((value * 5) >> 1) + i, levels - 1),
      ),
    ];
    const expected = tallyOf([...range(1500)].flatMap((value) => walk(value, 6)));
    for (const slack of SLACKS) {
      const { graph, take } = await open(module, { slack });
      const report = await graph.dispatch({ node: "Split", records: range(1500) });
      expect(await take()).toEqual(expected);
      expect(report.nodes.map(({ records }) => records)).toEqual([expected[0], expected[0]]);
      expect(report.peakBytes).toBeLessThanOrEqual(graph.backingMemoryBytes);
      expect(report.sweeps > 1).toBe(slack !== undefined);
    }
  });

  test("when launches end within a fixed grid", async () => {
    const module = await moduleOf(`${SUM}
      ${BROADCASTING} [NodeIsProgramEntry] [NodeDispatchGrid(7, 5, 1)] [NumThreads(1, 1, 1)]
      void Wide(DispatchNodeInputRecord<Item> input, uint3 group : SV_GroupID,
                [MaxRecords(100)] NodeOutput<Item> Sum) {
        ThreadNodeOutputRecords<Item> record = Sum.GetThreadNodeOutputRecords(1);
        record.Get().value = input.Get().value * 35 + group.y * 7 + group.x;
        record.OutputComplete();
      }`);
    for (const slack of SLACKS) {
      const { graph, take } = await open(module, { slack });
      const report = await graph.dispatch({ node: "Wide", records: range(20) });
      expect(await take()).toEqual(tallyOf(range(700)));
      expect(countsOf(report)).toEqual({ Wide: [20, 700], Sum: [700, 700] });
    }
  });

  const records = [...range(700)].map((id) => ({ id, size: [id % 11, id === 99 ? 900 : id % 3] }));
  const inGrids = records.flatMap(({ id, size }) => gridValues(id, Math.min(size[0], 9), size[1]));

  test("with grids in records, which sharers read at their own pace", async () => {
    const module = await moduleOf(`${GRID} ${gridNode("Owner", 0, "[NodeIsProgramEntry]")}
      ${gridNode("Twin", 1, '[NodeShareInputOf("Owner")]')}
      ${BROADCASTING} [NodeShareInputOf("Owner")] [NodeDispatchGrid(2, 1, 1)] [NumThreads(1, 1, 1)]
      void Fixed(DispatchNodeInputRecord<Grid> input) { Tally(2, input.Get().id); }`);
    const twice = tallyOf(records.flatMap(({ id }) => [id, id]));
    for (const slack of SLACKS) {
      const { graph, take } = await open(module, { slack, outWords: 6 });
      const report = await graph.dispatch({ node: "Owner", records });
      expect(await take()).toEqual([...tallyOf(inGrids), ...tallyOf(inGrids), ...twice]);
      const counts = [700, inGrids.length];
      expect(countsOf(report)).toEqual({ Owner: counts, Twin: counts, Fixed: [700, 1400] });
    }
  });

  test("when the sum of grids is too large for one scan", async () => {
    const module = await moduleOf(`${GRID} ${gridNode("Owner", 0, "[NodeIsProgramEntry]")}`);
    // Two thousand million groups would take too long, so the limit comes down to meet the test.
    for (const shader of module.schedule.shaders) {
      shader.wgsl = shader.wgsl.replace("=0x7fffffffu;", "=500u;");
    }
    const { graph, take } = await open(module);
    const report = await graph.dispatch({ node: "Owner", records });
    expect(await take()).toEqual(tallyOf(inGrids));
    expect(report.sweeps).toBeGreaterThanOrEqual(inGrids.length / 500);
  });

  test("through a large array, whose budget is reserved once", async () => {
    const members = [...range(40)].map((i) =>
      gridNode(`Member${i}`, i, `[NodeID("Member", ${i})]`),
    );
    const router = (name: string, more: string) => `
      ${THREAD} [NodeIsProgramEntry]
      void ${name}(ThreadNodeInputRecord<Item> input, ${more}
                   [MaxRecords(1)] [NodeArraySize(40)] NodeOutputArray<Grid> Member) {
        uint id = input.Get().value;
        ThreadNodeOutputRecords<Grid> record = Member[id * id % 40].GetThreadNodeOutputRecords(1);
        record.Get().size = uint2(id % 3, 2);
        record.Get().id = id;
        record.OutputComplete();
      }`;
    const module = await moduleOf(
      [
        GRID,
        ...members,
        router("Late", ""),
        router("Early", "[MaxRecords(1)] NodeOutput<Item> Late,"),
      ].join(""),
    );
    expect(module.kernels.flatMap(({ targets }) => targets)).toContainEqual(
      expect.objectContaining({ kind: "array", isSorted: true }),
    );
    const expected = [...range(40)].flatMap((member) =>
      tallyOf(
        [...range(600)]
          .filter((id) => (id * id) % 40 === member)
          .flatMap((id) => gridValues(id, id % 3, 2)),
      ),
    );
    for (const slack of [0, 9_000, undefined]) {
      const { graph, take } = await open(module, { slack, outWords: 80 });
      await graph.dispatch([
        { node: "Early", records: range(250) },
        { node: "Late", records: range(350, 250) },
      ]);
      expect(await take()).toEqual(expected);
    }
  });

  test("when the budgets of empty records pass 32 bits", async () => {
    const { graph, take } = await open(`
      ${THREAD} [NodeIsProgramEntry]
      void Many([MaxRecords(2000000000)] EmptyNodeOutput Count) {
        for (uint i = 0; i < 3; i++) Count.ThreadIncrementOutputCount(1);
      }
      ${THREAD} void Count() { Tally(0, 1); }`);
    const report = await graph.dispatch({ node: "Many", records: 9 });
    expect(await take()).toEqual([27, 27]);
    expect(report.sweeps).toBe(5);
  });
});

describe("sweeps", () => {
  test("are few when far less is emitted than declared", async () => {
    const lavish = SPREAD.replace("MaxRecords(64)", "MaxRecords(256)");
    const unbounded = lavish.replace("thread < 64", "countbits(1u << thread)");
    const { graph, take } = await open(unbounded, { slack: MIB });
    const report = await graph.dispatch({ node: "Spread", records: range(3000) });
    expect(await take()).toEqual(tallyOf(range(3000 * 64)));
    expect(report.sweeps).toBe(3);
  });

  const chain = (words: number) => `
    struct Large { uint words[${words}]; };
    ${BROADCASTING} [NodeIsProgramEntry] [NodeMaxRecursionDepth(31)] [NodeDispatchGrid(1, 1, 1)] [NumThreads(1, 1, 1)]
    void Pass(DispatchNodeInputRecord<Large> input, [MaxRecords(1)] NodeOutput<Large> Pass) {
      uint last = input.Get().words[${words - 1}];
      bool goesOn = GetRemainingRecursionLevels() > 0;
      ThreadNodeOutputRecords<Large> record = Pass.GetThreadNodeOutputRecords(goesOn ? 1 : 0);
      if (goesOn) record.Get().words[${words - 1}] = last + 1; else Tally(0, last);
      record.OutputComplete();
    }`;

  test("reuse memory from depth to depth", async () => {
    const { graph, take } = await open(chain(64), { slack: MIB });
    const report = await graph.dispatch({ node: "Pass", records: new Uint32Array(64 * 500) });
    expect(await take()).toEqual([500, 500 * 31]);
    expect(report).toMatchObject({
      sweeps: 1,
      nodes: [{ records: 500 * 32, peakBytes: 500 * 256 }],
    });
    expect(report.peakBytes).toBeLessThan(2.1 * 500 * 256);
  });

  test("run 32 depths of the largest records in about 1 MiB", async () => {
    const { graph, take } = await open(chain(8192), { slack: 0 });
    expect(graph.backingMemoryBytes).toBeLessThan(1.1 * MIB);
    await graph.dispatch({ node: "Pass", records: [{}, {}, {}] });
    expect(await take()).toEqual([3, 93]);
  });

  test("take two dispatches for each level, and skip the depths that no entry reaches", async () => {
    const { graph, take } = await open(SPREAD.replace("void Sum", "[NodeIsProgramEntry] void Sum"));
    const dispatches = countDispatches();
    await graph.dispatch({ node: "Spread", records: range(1) });
    expect(dispatches()).toBe(4);
    await graph.dispatch({ node: "Sum", records: range(1, 64) });
    expect(dispatches()).toBe(4 + 2);
    expect(await take()).toEqual(tallyOf(range(65)));
  });

  test("double until the work is done, and then go in one batch", async () => {
    const { graph } = await open(SPREAD, { slack: 0 });
    const progress: number[] = [];
    const run = () =>
      graph.dispatch(
        { node: "Spread", records: range(16 * 20) },
        { onProgress: ({ sweeps }) => progress.push(sweeps) },
      );
    expect([(await run()).sweeps, (await run()).sweeps]).toEqual([20, 20]);
    expect(progress).toEqual([1, 2, 4, 8, 16]);
  });
});

describe("a report", () => {
  test("counts the records of a fused node", async () => {
    const { graph, module } = await open(SPREAD, { fusion: true });
    expect(module.kernels).toHaveLength(1);
    const report = await graph.dispatch({ node: "Spread", records: range(5) });
    expect(countsOf(report)).toEqual({ Spread: [5, 5], Sum: [320, 320] });
  });

  test("counts nothing without statistics", async () => {
    const { graph } = await open(SPREAD, { fusion: true });
    const report = await graph.dispatch(
      { node: "Spread", records: range(5) },
      { statistics: false },
    );
    expect([report.sweeps, countsOf(report)]).toEqual([1, { Spread: [0, 0], Sum: [0, 0] }]);
  });
});

describe("graphs", () => {
  test("of one module, on one device, do not disturb each other", async () => {
    const module = await moduleOf(SPREAD);
    const [a, b] = [await open(module, { slack: 0 }), await open(module, { slack: 0 })];
    await Promise.all([
      a.graph.dispatch({ node: "Spread", records: range(100) }),
      b.graph.dispatch({ node: "Spread", records: range(150, 7) }),
    ]);
    expect([await a.take(), await b.take()]).toEqual([
      tallyOf(range(6400)),
      tallyOf(range(9600, 448)),
    ]);
  });

  test.each([
    ["edges", SPREAD, 64 * MIB],
    ["only the host's records", SUM, 4 * MIB],
  ])("with %s get their default memory", async (_, source, bytes) => {
    expect((await open(source)).graph.backingMemoryBytes).toBe(bytes);
  });

  test("with no records get no more memory than they can use", async () => {
    const { graph, module } = await open(`${THREAD} void Lone() { Tally(0, 1); }`, { slack: MIB });
    expect(graph.backingMemoryBytes).toBe(memoryRequirements(module).minSizeInBytes);
  });

  test("that are empty build, and finish at once", async () => {
    const graph = await createWorkGraph(
      await getPlainDevice(),
      await moduleOf("", { library: true }),
    );
    expect([(await graph.dispatch([])).sweeps, (await graph.finish()).sweeps]).toEqual([0, 0]);
    await expect(graph.dispatch({ node: "Any" })).rejects.toThrow("no entry node 'Any'");
    graph.destroy();
  });

  test("that exceed their budget still end, and then run rightly", async () => {
    const greedy = SPREAD.replace("MaxRecords(64)", "MaxRecords(8)").replace(
      "GetThreadNodeOutputRecords(thread < 64)",
      "GetThreadNodeOutputRecords(thread < input.Get().value ? 1 : 0)",
    );
    const { graph, take } = await open(greedy, { slack: 0 });
    await graph.dispatch({ node: "Spread", records: new Uint32Array(300).fill(64) });
    expect((await take())[0]).toBe(300 * 8);
    await graph.dispatch({ node: "Spread", records: [{ value: 2 }] });
    expect(await take()).toEqual(tallyOf([128, 129]));
  });
});

// The records of the larger array are sorted.
test.each([2, 34])(
  "an array of %i nodes may mix fixed grids and grids in records",
  async (size) => {
    const members = Array.from({ length: size }, (_, i) => i);
    const { buffers } = await runGraph(
      `RWStructuredBuffer<uint> Out;
    struct Job { uint grid : SV_DispatchGrid; uint member; };
    [Shader("node")] [NodeDispatchGrid(2, 1, 1)] [NumThreads(${size}, 1, 1)]
    void Main(uint i : SV_GroupIndex, [MaxRecords(${size})] [NodeArraySize(${size})] NodeOutputArray<Job> Work) {
      ThreadNodeOutputRecords<Job> job = Work[i].GetThreadNodeOutputRecords(1);
      job.Get().grid = 3;
      job.Get().member = i;
      job.OutputComplete();
    }
    ${members
      .map(
        (
          i,
        ) => `[Shader("node")] [NodeID("Work", ${i})] [Node${i % 2 ? "" : "Max"}DispatchGrid(5, 1, 1)] [NumThreads(1, 1, 1)]
        void Work${i}(DispatchNodeInputRecord<Job> job) { InterlockedAdd(Out[job.Get().member], 1); }`,
      )
      .join("\n")}`,
      { buffers: { Out: size } },
    );
    expect(buffers.Out).toEqual(members.map((i) => 2 * (i % 2 ? 5 : 3)));
  },
);
