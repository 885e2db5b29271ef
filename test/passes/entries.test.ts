import { describe, expect, test } from "vitest";
import { changesOf, UNCHANGED } from "./support.ts";

describe("lowerThreadIds", () => {
  test("computes a system value from built-in values", async () => {
    const source = `[numthreads(512, 1, 1)] void Main(uint id : SV_DispatchThreadID) { Out[0] = id; }`;
    expect(await changesOf("lowerThreadIds", source, { stage: "compute" })).toMatchInlineSnapshot(`
      "
      - void Main(in uint id) {
      + void Main(in uint3 workgroupId, in uint invocation) {
      +   uint id = ((workgroupId[0u] * 512u) + invocation);
      "
    `);
  });
});

describe("inlineFunctions", () => {
  test("inlines a function whose wave operation is emulated", async () => {
    const source = `uint Sum(uint x) { return WaveActiveSum(x); }
      void F(uint t) { Out[0] = Sum(t); }`;
    expect(await changesOf("inlineFunctions", source)).toMatchInlineSnapshot(`
      "
      - uint Sum(in uint x) {
      -   uint result = WaveActiveSum(x);
      -   return result;
      - }
      - void F(in uint t) {
      -   uint result = Sum(t);
      -   Out[0u] = result;
      - }
      -   F(tid);
      +   uint result = WaveActiveSum(tid);
      +   uint result = result;
      +   Out[0u] = result;
      "
    `);
  });

  test("leaves a shader without wave operations", async () => {
    const source = `void F(uint t) { Out[0] = t; }`;
    expect(await changesOf("inlineFunctions", source)).toBe(UNCHANGED);
  });
});

describe("fuseConsumers", () => {
  const graph = (consumer) => `struct Item { uint value; };
      [Shader("node")] [NodeLaunch("thread")]
      void Main([MaxRecords(1)] NodeOutput<Item> Next) {
        ThreadNodeOutputRecords<Item> item = Next.GetThreadNodeOutputRecords(1);
        item.Get().value = 7;
        item.OutputComplete();
      }
      [Shader("node")] ${consumer} { Out[0] = item.Get().value; }`;

  test("runs a thread-launch consumer inside its producer", async () => {
    const source = graph(`[NodeLaunch("thread")] void Next(ThreadNodeInputRecord<Item> item)`);
    expect(await changesOf("fuseConsumers", source)).toMatchInlineSnapshot(`
      "
      -   ThreadNodeOutputRecords<Item> item = GetThreadNodeOutputRecords(Next, 1u);
      -   item[0u].value = 7u;
      -   OutputComplete(item);
      +   Item item;
      +   uint item_count;
      +   {
      +     item_count = 1u;
      +     item.value = 7u;
      +   }
      +   countFused(1u, item_count);
      +   if (item_count > 0u) {
      +     Out[0u] = item.value;
      +   }
      "
    `);
  });

  test("leaves a broadcasting consumer", async () => {
    const source = graph(
      "[NodeDispatchGrid(2, 1, 1)] [NumThreads(2, 1, 1)] void Next(DispatchNodeInputRecord<Item> item)",
    );
    expect(await changesOf("fuseConsumers", source)).toBe(UNCHANGED);
  });
});
