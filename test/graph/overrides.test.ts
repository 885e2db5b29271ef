import { expect, test } from "vitest";
import type { NodeOverride } from "../../src/index.ts";
import { runGraph } from "../support/run.ts";
import { linked, nodesOf, said } from "./support.ts";

const SOURCE = `
  THREAD void Start(ONE NodeOutput<Sized> Work, ONE [UnboundedSparseNodes] EmptyNodeOutputArray rest) {}
  BROADCASTING [NodeID("Work")] [NodeLocalRootArgumentsTableIndex(3)]
  void Worker(DispatchNodeInputRecord<Sized> input) {}`;

const withOverrides = (...overrides: NodeOverride[]) => nodesOf(SOURCE, { overrides });

test("a node's attributes", async () => {
  const [, worker] = await withOverrides({
    shader: "Worker",
    entry: true,
    maxGrid: [9, 8, 1],
    localRootIndex: null,
  });
  expect(worker).toMatchObject({
    isEntry: true,
    grid: { kind: "record", max: [9, 8, 1] },
    localRootIndex: null,
  });
});

test("the host may supply the grid", async () => {
  const [{ grid }] = await nodesOf("GRIDLESS void A() {}", {
    overrides: [{ shader: "A", grid: [3, 2, 1] }],
  });
  expect(grid).toEqual({ kind: "fixed", size: [3, 2, 1] });
});

test("outputs", async () => {
  const outputs = {
    Work: { node: "Absent", sparse: true, maxRecords: 4 },
    rest: { sharedWith: "Work" },
  };
  const [start, worker] = await withOverrides({ shader: "Start", outputs });
  expect(start.outputs).toMatchObject([
    { target: { name: "Absent", index: 0 }, nodes: [], maxRecords: 4 },
    { maxRecords: 4, sharedWith: 0 },
  ]);
  expect(worker.isEntry).toBe(true);
});

test("one shader makes several nodes, which may share an input", async () => {
  const nodes = await withOverrides(
    { shader: "Worker" },
    { shader: "Worker", node: "Copy", sharesInputOf: "Work" },
  );
  expect(nodes.slice(1)).toMatchObject([
    { name: "Work", shader: "Worker", sharesInputOf: null },
    { name: "Copy", shader: "Worker", sharesInputOf: 1 },
  ]);
});

test("an override wins an ID from the source", async () => {
  const nodes = await nodesOf("THREAD void A() {} THREAD void B() {}", {
    overrides: [{ shader: "B", node: "A" }],
  });
  expect(nodes).toMatchObject([{ name: "A", shader: "B" }]);
});

test("'file' chooses among functions of one name", async () => {
  const sources = ["THREAD void main() {}", "COALESCING void main() {}"];
  const nodes = await nodesOf(sources, {
    overrides: [{ shader: "main", file: "file1.hlsl", node: "B" }],
  });
  expect(nodes).toMatchObject([{ name: "main" }, { name: "B", launch: "coalescing" }]);
  expect(await said(sources, { overrides: [{ shader: "main", node: "B" }] })).toContain(
    "error: the override of 'main' matches 2 shaders",
  );
});

// biome-ignore format: one case a line
test.each([
  ["{}", "the overrides must be an array"],
  ["[null]", "overrides[0] must be an object"],
  ['[{"node": "A"}]', "overrides[0] needs 'shader'"],
  ['[{"shader": 3}]', "overrides[0] needs 'shader' to be a string"],
  ['[{"shader": "Work"}]', "the override of 'Work' names no node shader"],
  ['[{"shader": "Worker", "gird": [1, 1, 1]}]', "the override of 'Worker' has an unknown field 'gird'; did you mean 'grid'?"],
  ['[{"shader": "Worker", "__proto__": {}}]', "has an unknown field '__proto__'"],
  ['[{"shader": "Worker", "grid": [1, 1]}]', "needs 'grid' to be three whole numbers"],
  ['[{"shader": "Worker", "node": {"name": "A", "index": -1}}]', "needs 'node' to be a name or { name, index }"],
  ['[{"shader": "Worker", "grid": [1, 1, 1], "maxGrid": [1, 1, 1]}]', "cannot have both 'grid' and 'maxGrid'"],
  ['[{"shader": "Worker", "grid": [0, 1, 1]}]', "the grid of node 'Work' has 0 groups along x"],
  ['[{"shader": "Start", "grid": [1, 1, 1]}]', "thread node 'Start' cannot have a dispatch grid"],
  ['[{"shader": "Start", "entry": false}]', "node 'Start' is not an entry, but no node outputs to it"],
  ['[{"shader": "Start", "outputs": {"Wrok": {}}}]', "changes output 'Wrok', which the shader does not have"],
  ['[{"shader": "Start", "outputs": {"Work": 3}}]', "output 'Work' must be an object"],
  ['[{"shader": "Start", "outputs": {"Work": {"maxRecords": 1.5}}}]', "output 'Work' needs 'maxRecords' to be a whole number"],
  ['[{"shader": "Start", "outputs": {"rest": {"sparse": false}}}]', "an unbounded array is always sparse"],
  ['[{"shader": "Start"}, {"shader": "Start"}]', "two nodes have the ID 'Start'"],
])("rejects %s", async (json, message) => {
  const { errors } = await linked(SOURCE, { overrides: JSON.parse(json) });
  expect(errors).toMatchObject([{ file: "file0.hlsl", message: expect.stringContaining(message) }]);
});

test("copies of one shader each run with their own grid", async () => {
  const source = `
    RWStructuredBuffer<uint> Out;
    struct Item { uint slot; };
    [Shader("node")] [NodeLaunch("thread")]
    void Start([MaxRecords(3)] [NodeArraySize(3)] NodeOutputArray<Item> Count) {
      for (uint i = 0; i < 3; i++) {
        ThreadNodeOutputRecords<Item> item = Count[i].GetThreadNodeOutputRecords(1);
        item.Get().slot = i;
        item.OutputComplete();
      }
    }
    [Shader("node")] [NumThreads(2, 1, 1)]
    void Counter(DispatchNodeInputRecord<Item> item) { InterlockedAdd(Out[item.Get().slot], 1); }`;
  const overrides = [3, 5, 7].map(
    (groups, index): NodeOverride => ({
      shader: "Counter",
      node: { name: "Count", index },
      grid: [groups, 1, 1],
    }),
  );
  const { buffers } = await runGraph(source, { buffers: { Out: 3 }, options: { overrides } });
  expect(buffers.Out).toEqual([6, 10, 14]);
});
