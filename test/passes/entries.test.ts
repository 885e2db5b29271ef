import { describe, expect, test } from "vitest";
import { globalsOf } from "../../src/ir/walk.ts";
import { changesOf, meshNode, UNCHANGED } from "./support.ts";

const addressSpaces = (entry) =>
  globalsOf(entry).flatMap(({ name, binding }) => (binding ? `${name}: ${binding.space}` : []));

const budgets = ({ outputs }) =>
  outputs.map(
    ({ variable, maxRecords, isExact }) =>
      `${variable.name}: ${isExact ? "exactly" : "at most"} ${maxRecords}`,
  );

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

  test("leaves the functions that the shader calls", async () => {
    const source = `void F(uint t) { Out[0] = t; } [numthreads(8, 1, 1)] void Main(uint id : SV_GroupIndex) { F(id); }`;
    expect(
      await changesOf("lowerThreadIds", source, { stage: "compute", ignoresEntry: true }),
    ).toBe(UNCHANGED);
  });
});

describe("makeBindingsReadOnly", () => {
  const shader = (buffer) =>
    `StructuredBuffer<uint> In; float4 Main() : SV_Position { return ${buffer}[0]; }`;
  const changes = (buffer) =>
    changesOf("makeBindingsReadOnly", shader(buffer), { stage: "vertex", describe: addressSpaces });

  test("binds a writable buffer for reading", async () => {
    expect(await changes("Out")).toMatchInlineSnapshot(`
      "
      - Out: storage, read_write
      + Out: storage, read
      "
    `);
  });

  test("leaves a read-only buffer", async () => {
    expect(await changes("In")).toBe(UNCHANGED);
  });
});

describe("lowerVertexAttributes", () => {
  const graph = (value) => `${meshNode("SetMeshOutputCounts(3, 1); triangles[0] = uint3(0, 1, 2);")}
    float4 Shade(Corner corner) : SV_Target { return ${value}; }`;

  test("reads the input that carries one vertex's attribute", async () => {
    expect(
      await changesOf("lowerVertexAttributes", graph("GetAttributeAtVertex(corner.tint, 2)")),
    ).toMatchInlineSnapshot(`
      "
      - float4 Shade(in Corner corner) {
      -   return splat<float4>(GetAttributeAtVertex(corner.tint, 2u));
      - }
        Outputs Shade(in Inputs inputs) {
          Corner corner;
          corner.position = float4(inputs.position.xyz, (1.0 / inputs.position[3u]));
          corner.tint = inputs.TINT0;
      -   float4 result = Shade(corner);
      +   Corner corner = corner;
      +   float4 Shade_result = splat<float4>(inputs.TINT0 at 2);
      +   float4 result = Shade_result;
          return Outputs(result);
        }
      "
    `);
  });

  test("leaves an attribute that is read as usual", async () => {
    expect(await changesOf("lowerVertexAttributes", graph("corner.tint"))).toBe(UNCHANGED);
  });
});

describe("numberPrints", () => {
  test("replaces a format with the number of its site", async () => {
    const source = `void F(uint t) { printf("a"); printf("%u", t); }`;
    expect(await changesOf("numberPrints", source, { debug: true })).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   printf(text);
      -   printf(text, t);
      +   printf(1u);
      +   printf(2u, t);
        }
      "
    `);
  });

  test("leaves a shader that prints nothing", async () => {
    const source = `void F(uint t) { Out[0] = t; }`;
    expect(await changesOf("numberPrints", source, { debug: true })).toBe(UNCHANGED);
  });
});

describe("tightenBudgets", () => {
  const changes = (body) =>
    changesOf(
      "tightenBudgets",
      `[Shader("node")] [NodeLaunch("thread")]
      void Main([MaxRecords(8)] EmptyNodeOutput Next) { ${body} }
      [Shader("node")] [NodeLaunch("coalescing")] [NumThreads(1, 1, 1)]
      void Next([MaxRecords(4)] EmptyNodeInput input) { Out[0] = input.Count(); }`,
      { describe: budgets },
    );

  test("lowers MaxRecords to what the code can send", async () => {
    expect(await changes("Next.ThreadIncrementOutputCount(Out[0] & 3);")).toMatchInlineSnapshot(`
      "
      - Next: at most 8
      + Next: at most 3
      "
    `);
  });

  test("finds a count that is exact", async () => {
    expect(await changes("Next.ThreadIncrementOutputCount(2);")).toMatchInlineSnapshot(`
      "
      - Next: at most 8
      + Next: exactly 2
      "
    `);
  });

  test("leaves an output that is sent to in a loop", async () => {
    expect(await changes("while (Out[0]--) Next.ThreadIncrementOutputCount(1);")).toBe(UNCHANGED);
  });
});

describe("lowerNode", () => {
  test("finds a thread's record in the pool", async () => {
    const source = `struct Item { uint value; };
      [Shader("node")] [NodeLaunch("thread")]
      void Main(ThreadNodeInputRecord<Item> item) { Out[0] = item.Get().value; }`;
    expect(await changesOf("lowerNode", source)).toMatchInlineSnapshot(`
      "
      - void Main(in ThreadNodeInputRecord<Item> item) {
      -   Out[0u] = item[0u].value;
      + void Main(in uint3 workgroupId, in uint invocation) {
      +   uint item = ((((workgroupId[1u] * launch.width) + workgroupId[0u]) * 128u) + invocation);
      +   if (item >= launch.items) {
      +     return;
      +   }
      +   uint groupIndex = 0u;
      +   uint inputAddress = (launch.sources[0u].address + item);
      +   uint inputCount = wgsl.min((launch.sources[0u].records - item), 1u);
      +   Item item = pool.at<Item>(inputAddress);
      +   Out[0u] = item.value;
      "
    `);
  });

  test("leaves a function that has no part in the graph", async () => {
    const source = `void F(uint t) { Out[0] = t; }`;
    expect(await changesOf("lowerNode", source, { ignoresEntry: true })).toBe(UNCHANGED);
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
