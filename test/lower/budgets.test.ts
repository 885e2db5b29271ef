import { expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { memoryRequirements } from "../../src/runtime/index.ts";
import { runGraph } from "../support/run.ts";

const producer = (name, body) => `
[Shader("node")] [NodeDispatchGrid(90, 1, 1)] [NumThreads(8, 1, 1)]
void ${name}(uint tid : SV_GroupIndex, uint group : SV_GroupID, [MaxRecords(200)] NodeOutput<Item> Sink) {
  ${body}
}`;

const graphOf = (...producers) => `
RWStructuredBuffer<uint> Seen;
struct Item { uint value; };
void Send(NodeOutput<Item> to, uint n, uint value) {
  ThreadNodeOutputRecords<Item> items = to.GetThreadNodeOutputRecords(n);
  for (uint i = 0; i < n; i++) items[i].value = value;
  items.OutputComplete();
}
[Shader("node")] [NodeLaunch("coalescing")] [NumThreads(1, 1, 1)]
void Sink(GroupNodeInputRecords<Item> item) { InterlockedAdd(Seen[item.Get().value], 1); }
${producers.join("")}`;

const forGroup = (write) =>
  `GroupNodeOutputRecords<Item> items = Sink.GetGroupNodeOutputRecords(2); ${write} items.OutputComplete();`;
const BY_TWO = forGroup("if (tid < 2) items[tid].value = group;");
const BY_FIRST = forGroup("if (tid == 0) { items[0].value = group; items[1].value = group; }");

// Each sends records that hold the group's number: `sent` gives how many.
const CASES = [
  // What it is, its body, the target's kind and budget, its barriers, and `sent`.
  ["a constant", "Send(Sink, 2, group);", "exact", 16, 0, () => 16],
  ["a constant for the group", BY_TWO, "exact", 2, 0, () => 2],
  ["two calls", "Send(Sink, 2, group); Send(Sink, 1, group);", "queue", 24, 0, () => 24],
  ["a return", "if (tid > 4) return; Send(Sink, 1, group);", "queue", 8, 0, () => 5],
  ["a mask", "Send(Sink, (group & 3) + 1, group);", "queue", 32, 0, (g) => 8 * ((g & 3) + 1)],
  ["two values", "uint n = 1; if (tid < 2) n = 3; Send(Sink, n, group);", "queue", 24, 0, () => 12],
  ["a sum", "uint n = 1; n += tid < 2; Send(Sink, n, group);", "queue", 200, 0, () => 10],
  ["a loop", "for (uint i = 0; i < 3; i++) Send(Sink, 1, group);", "queue", 200, 0, () => 24],
  ["a copy", "NodeOutput<Item> to = Sink; Send(to, 1, group);", "queue", 200, 0, () => 8],
  ["some groups", `if (group % 2) { ${BY_TWO} }`, "queue", 2, 1, (g) => 2 * (g % 2)],
  ["the first thread", `if (group % 2) { ${BY_FIRST} }`, "queue", 2, 0, (g) => 2 * (g % 2)],
];

test.each(CASES)("what is reserved for %s", async (_, body, kind, maxRecords, barriers) => {
  const { module } = await compile(graphOf(producer("Main", body)));
  const { targets, wgsl } = module.kernels[1];
  expect(targets).toEqual([{ kind, node: 0, maxRecords }]);
  expect(wgsl.match(/workgroupBarrier|workgroupUniformLoad/g) ?? []).toHaveLength(barriers);
});

test.each(["default", "least"])("all of them share one queue, in the %s memory", async (memory) => {
  const source = graphOf(...CASES.map(([, body], i) => producer(`Case${i}`, body)));
  const { minSizeInBytes } = memoryRequirements((await compile(source)).module);
  const { buffers } = await runGraph(source, {
    buffers: { Seen: 90 },
    dispatch: CASES.map((_, i) => ({ node: `Case${i}` })),
    backingMemoryBytes: memory === "least" ? minSizeInBytes : undefined,
  });
  const sent = (group) => CASES.reduce((sum, each) => sum + each.at(-1)(group), 0);
  expect(buffers.Seen).toEqual(Array.from({ length: 90 }, (_, group) => sent(group)));
});
