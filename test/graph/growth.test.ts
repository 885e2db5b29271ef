// D3D12's AddToStateObject and ID3D12WorkGraphProperties.

import { expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { compileFile } from "../../src/node/index.ts";
import { createWorkGraph } from "../../src/runtime/index.ts";
import { open, PRELUDE, spy, THREAD } from "../runtime/support.ts";

const MEMBERS = 48;

const FILES: Record<string, string> = {
  "common.hlsli": PRELUDE,
  "base.hlsl": `#include "common.hlsli"
    ${THREAD} void Other() { Tally(1, 1); }
    ${THREAD} void Route(ThreadNodeInputRecord<Item> input,
                         [MaxRecords(1)] [UnboundedSparseNodes] NodeOutputArray<Item> Material) {
      uint index = input.Get().value;
      ThreadNodeOutputRecords<Item> item = Material[index].GetThreadNodeOutputRecords(Material[index].IsValid());
      if (Material[index].IsValid()) item.Get().value = index;
      item.OutputComplete();
    }
    cbuffer Local { uint weight; };
    ${THREAD} void Plain(ThreadNodeInputRecord<Item> input) { Tally(0, weight); }`,
  "gold.hlsl": `#include "common.hlsli"
    ${THREAD} [NodeID("Material", 60)] void Gold(ThreadNodeInputRecord<Item> input) { Tally(0, 1000); }`,
};

test("a linked file fills a hole in a graph of 50, and only it and its producer are built", async () => {
  const ids = Array.from({ length: MEMBERS }, (_, index) => ({ name: "Material", index }));
  const overrides = ids.map((node) => ({ shader: "Plain", node }));
  const link = async (...paths: string[]) =>
    (await compileFile(paths, { overrides, readFile: (path) => FILES[path] })).module;
  const old = await open(await link("base.hlsl"));
  expect(old.module.nodes).toHaveLength(50);

  const built = spy(old.device, "createComputePipelineAsync");
  const module = await link("base.hlsl", "gold.hlsl");
  const grown = await createWorkGraph(old.device, module, { reuse: old.graph });
  expect(built.mock.calls.map(([{ label }]) => label).sort()).toEqual([
    expect.stringContaining("Material[60]"),
    expect.stringContaining("Route"),
  ]);

  for (const [graph, tally] of [
    [grown, [3, 1023]],
    [old.graph, [2, 23]],
  ] as const) {
    graph.bind({ Out: old.out });
    for (const id of ids) graph.bind({ Local: { weight: id.index } }, id);
    await graph.dispatch({ node: "Route", records: [3, 20, 60, 61].map((value) => ({ value })) });
    expect(await old.take()).toEqual(tally);
  }
  grown.destroy();
});

test("a module tells its nodes, its entries and the layouts of their records", async () => {
  const source = `
    struct Wide { uint16_t tag; uint64_t key; float3 at; };
    struct Narrow { uint16_t tag; };
    ${THREAD} [NodeLocalRootArgumentsTableIndex(4)]
    void A(ThreadNodeInputRecord<Wide> input, [MaxRecords(1)] EmptyNodeOutput C) {}
    ${THREAD} [NodeID("B", 2)] void B(ThreadNodeInputRecord<Narrow> input) {}
    ${THREAD} void C() {}`;
  const { nodes } = (await compile(source, { enable16BitTypes: true })).module;
  const fields = [
    { name: "tag", offset: 0 },
    { name: "key", offset: 8 },
    { name: "at", offset: 16, layout: { kind: "vector", scalar: "f32", length: 3 } },
  ];
  expect(nodes).toMatchObject([
    { name: "A", isEntry: true, localRootIndex: 4, record: { size: 32, alignment: 8, fields } },
    { name: "B", index: 2, isEntry: true, record: { size: 2, alignment: 2 } },
    { name: "C", isEntry: false, localRootIndex: null, record: null },
  ]);
});
