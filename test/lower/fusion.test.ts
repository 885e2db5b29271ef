import { expect, test } from "vitest";
import { runGraph } from "../support/run.ts";

const graph = (producer, consumer = "InterlockedAdd(Out[0], v);", extra = "") => `
RWStructuredBuffer<uint> Out, Plain;
struct Item { uint v; };
static uint calls = 10;
[Shader("node")] [NodeDispatchGrid(2, 1, 1)] [NumThreads(8, 1, 1)]
void Main(uint id : SV_DispatchThreadID, [MaxRecords(32)] NodeOutput<Item> Next) { ${producer} }
[Shader("node")] [NodeLaunch("thread")] ${extra}
void Next(ThreadNodeInputRecord<Item> input) { uint v = input.Get().v; ${consumer} }`;

const send = (count, fill = "r.Get().v = id;") =>
  `ThreadNodeOutputRecords<Item> r = Next.GetThreadNodeOutputRecords(${count}); ${fill} r.OutputComplete();`;

const SUM = 120;

test.each([
  ["one record each", graph(send("1")), SUM, 16, true],
  ["some threads", graph(send("id % 2 ? 1 : 0")), 64, 8, true],
  [
    "several records",
    graph(send("id < 4 ? 3 : 0", "for (uint i = 0; i < 3; i++) r[i].v = i + 1;")),
    24,
    12,
    true,
  ],
  [
    "a return before OutputComplete",
    graph(send("1", "r.Get().v = id; if (id > 3) return;")),
    SUM,
    16,
    true,
  ],
  [
    "statics of their own",
    graph(`calls += 5; ${send("1")}`, "InterlockedAdd(Out[0], calls++);"),
    160,
    16,
    true,
  ],
  [
    "a barrier in the producer",
    graph(`${send("1")} if (id > 12) return; AllMemoryBarrierWithGroupSync();`),
    SUM,
    16,
    true,
  ],
  ["a count with no bound", graph(send("countbits(id & 1)")), 64, 8, false],
  [
    "an allocation in a loop",
    graph(`for (uint k = 0; k < 2; k++) { ${send("1")} }`),
    2 * SUM,
    32,
    false,
  ],
  [
    "a consumer that is an entry too",
    graph(send("1"), undefined, "[NodeIsProgramEntry]"),
    SUM,
    16,
    false,
  ],
  [
    "a consumer that reads what other threads wrote",
    graph(`Plain[id] = id; ${send("1")}`, "InterlockedAdd(Out[0], Plain[15 - v]);"),
    SUM,
    16,
    false,
  ],
  [
    "a consumer that uses waves",
    graph(send("1"), "InterlockedAdd(Out[0], WaveActiveAllTrue(true) ? v : 0);"),
    SUM,
    16,
    false,
  ],
])("%s", async (_, source, sum, records, isFused) => {
  for (const fusion of [true, false]) {
    const { buffers, report, module } = await runGraph(source, {
      buffers: { Out: 1, Plain: 16 },
      options: { fusion },
    });
    expect(buffers.Out).toEqual([sum]);
    expect(report.nodes.find(({ name }) => name === "Next").records).toBe(records);
    expect(module.kernels).toHaveLength(fusion && isFused ? 1 : 2);
  }
});

test("a chain of 31 nodes becomes one kernel, whose last output is queued", async () => {
  const stage = (i) => `[Shader("node")] [NodeLaunch("thread")]
    void S${i}(ThreadNodeInputRecord<Item> input, [MaxRecords(1)] NodeOutput<Item> S${i + 1}) {
      if (input.Get().v % 100 == 99) return;
      ThreadNodeOutputRecords<Item> r = S${i + 1}.GetThreadNodeOutputRecords(1);
      r.Get().v = input.Get().v + 1;
      r.OutputComplete();
    }`;
  const source = `RWStructuredBuffer<uint> Out; struct Item { uint v; };
    ${Array.from({ length: 31 }, (_, i) => stage(i)).join("\n")}
    [Shader("node")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(2, 1, 1)]
    void S31(DispatchNodeInputRecord<Item> input) { InterlockedAdd(Out[0], input.Get().v); }`;
  const dispatch = { node: "S0", records: [{ v: 0 }, { v: 90 }, { v: 100 }] };
  const { buffers, module } = await runGraph(source, { buffers: { Out: 1 }, dispatch });
  expect(buffers.Out).toEqual([2 * (31 + 131)]);
  expect(module.kernels).toHaveLength(2);
});
