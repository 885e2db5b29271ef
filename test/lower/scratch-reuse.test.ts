import { describe, expect, test } from "vitest";
import { getPlainDevice } from "../support/gpu.ts";
import { runGraph } from "../support/run.ts";

const GROUPS = 3;
const WORDS = 4096;

// Each declares all the 16 KB that a default device has, and a way to name word `i` of them.
const MEMORIES = [
  ["words", "groupshared uint all[4096];", "all[i]"],
  ["floats", "groupshared float all[64][64];", "all[(i) / 64][(i) % 64]"],
  ["vectors", "groupshared uint4 all[1024];", "all[(i) / 4][(i) % 4]"],
  ["a struct", "struct All { int words[4096]; }; groupshared All all;", "all.words[i]"],
];

// `n` is 3. Each gives what one group adds to the sum of its records, and to the count of ticks.
const BODIES = [
  ["group records", "Send(n);", 1 + 2 + 3, 0],
  ["a loop that votes", "for (uint k = 1; k <= n; k++) Send(k);", 1 + 3 + 6, 0],
  [
    "a group whose first threads have returned",
    `if (tid < 5) return;
    for (uint k = 0; k < n; k++) { Send(2); Tick.GroupIncrementOutputCount(k); }`,
    3 * (1 + 2),
    0 + 1 + 2,
  ],
];

const source = (declaration, word, threads, body) => `
  RWStructuredBuffer<uint> Out, Count;
  struct Item { uint v; };
  ${declaration}
  #define WORD(i) ${word}
  #define Send(count) { \\
    GroupNodeOutputRecords<Item> r = Sink.GetGroupNodeOutputRecords(count); \\
    const uint mine = ${threads - 1} - tid; \\
    if (mine < count) r[mine].v = mine + 1; \\
    r.OutputComplete(); }
  [Shader("node")] [NodeDispatchGrid(${GROUPS}, 1, 1)] [NumThreads(${threads}, 1, 1)]
  void Main(uint tid : SV_GroupIndex, [MaxRecords(16)] NodeOutput<Item> Sink, [MaxRecords(8)] EmptyNodeOutput Tick) {
    for (uint i = tid; i < ${WORDS}; i += ${threads}) WORD(i) = i + 7;
    GroupMemoryBarrierWithGroupSync();
    const uint n = Count[0];
    ${body}
    if (tid == ${threads - 1}) for (uint j = 0; j < ${WORDS}; j++) InterlockedAdd(Out[2], WORD(j) == j + 7);
  }
  [Shader("node")] [NodeLaunch("thread")] void Sink(ThreadNodeInputRecord<Item> i) { InterlockedAdd(Out[0], i.Get().v); }
  [Shader("node")] [NodeLaunch("thread")] void Tick() { InterlockedAdd(Out[1], 1); }`;

async function expectToRun([, declaration, word], threads, [, body, sum, ticks]) {
  const { buffers, module } = await runGraph(source(declaration, word, threads, body), {
    buffers: { Out: 3, Count: new Uint32Array([3]) },
    device: await getPlainDevice(),
    options: { fusion: false },
  });
  expect(buffers.Out).toEqual([GROUPS * sum, GROUPS * ticks, GROUPS * WORDS]);
  expect(module.kernels[0].workgroupBytes).toBe(4 * WORDS);
}

describe("a node that fills the workgroup's memory runs, and finds its words unchanged", () => {
  for (const threads of [16, 520]) {
    test.each(BODIES)(`${threads} threads: %s`, (...body) =>
      expectToRun(MEMORIES[0], threads, body),
    );
  }

  test.each(MEMORIES.slice(1))("memory of %s", (...memory) => expectToRun(memory, 16, BODIES[1]));
});
