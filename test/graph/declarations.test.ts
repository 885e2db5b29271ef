import { describe, expect, test } from "vitest";
import { linked, nodesOf, testCases } from "./support.ts";

describe("attributes", () => {
  // biome-ignore format: one case a line
  testCases([
    ["no nodes", "void A() {}", "error: the source declares no nodes"],
    ["other shaders are ignored", '[Shader("compute")] [NumThreads(1, 1, 1)] void C() {} THREAD void A() {}'],
    ["one stage", 'THREAD [Shader("compute")] void A() {}', "error: 'A' is a node, so it cannot also be"],
    ["a node is callable", "THREAD void A() {} THREAD void B() { A(); }"],
    ["no result", "THREAD uint A() { return 1; }", "error: node 'A' must return void"],
    ["names ignore case", '[shader("node")] [NODELAUNCH("thread")] void A() {}'],
    ["a capital in the launch mode", 'NODE [NodeLaunch("Thread")] void A() {}', 'warning: launch mode "Thread" should be written "thread"'],
    ["an unknown launch mode", 'NODE [NodeLaunch("tread")] void A() {}', `error: node 'A' has the unknown launch mode "tread"`],
    ["wrong arguments", "THREAD [NodeID(3)] void A() {}", "error: wrong arguments for attribute 'NodeID'"],
    ["a repeated attribute", "BROADCASTING [NodeDispatchGrid(3, 1, 1)] void A() {}", "warning: attribute 'NodeDispatchGrid' appears more than once"],
    ["no NumThreads", 'NODE [NodeLaunch("coalescing")] void A() {}', "error: coalescing node 'A' needs a [NumThreads"],
    ["a thread is alone", "THREAD [NumThreads(2, 1, 1)] void A() {}", "error: a thread-launch node has a group of (1, 1, 1)"],
    ["too many threads", "NODE [NodeDispatchGrid(1, 1, 1)] [NumThreads(41, 25, 1)] void A() {}", "1 to 1024 threads, not 1025"],
    ["too many along z", "NODE [NodeDispatchGrid(1, 1, 1)] [NumThreads(1, 1, 65)] void A() {}", "at most 64 threads along z"],
    ["recursion past any graph", "THREAD [NodeMaxRecursionDepth(33)] void A() {}", "is 33, but a graph is at most 32 nodes deep"],
    ["a wave size", "THREAD [WaveSize(8, 32, 16)] void A() {}"],
    ["an odd wave size", "THREAD [WaveSize(12)] void A() {}", "error: a wave size is a power of two"],
    ["wave sizes out of order", "THREAD [WaveSize(32, 8)] void A() {}", "error: WaveSize takes the minimum size"],
  ]);

  test("what the module says of a node", async () => {
    const [first, second] = await nodesOf(`
      namespace util { THREAD [NodeMaxRecursionDepth(3)] void A() {} }
      COALESCING [NodeID("Leaf", 2)] [NodeLocalRootArgumentsTableIndex(5)]
      void B([MaxRecords(9)] GroupNodeInputRecords<Wide> input) {}`);
    expect(first).toMatchObject({ name: "A", shader: "util::A", recursionDepth: 0, record: null });
    expect(second).toMatchObject({
      name: "Leaf",
      index: 2,
      launch: "coalescing",
      threads: [4, 1, 1],
      maxInputRecords: 9,
      localRootIndex: 5,
      record: { name: "Wide", size: 16 },
    });
  });
});

describe("grids", () => {
  const sized = "void A(DispatchNodeInputRecord<Sized> input) {}";
  // biome-ignore format: one case a line
  testCases([
    ["none", "GRIDLESS void A() {}", "error: broadcasting node 'A' needs NodeDispatchGrid or NodeMaxDispatchGrid"],
    ["both", `BROADCASTING [NodeMaxDispatchGrid(1, 1, 1)] ${sized}`, "error: node 'A' has both"],
    ["on another launch", "COALESCING [NodeDispatchGrid(1, 1, 1)] void A() {}", "error: coalescing node 'A' cannot have a dispatch grid"],
    ["no field", "GRIDLESS [NodeMaxDispatchGrid(4, 1, 1)] void A(DispatchNodeInputRecord<Item> i) {}", "needs an input record with an SV_DispatchGrid"],
    ["a zero axis", "GRIDLESS [NodeDispatchGrid(1, 0, 1)] void A() {}", "has 0 groups along y, but the count must be from 1 to 65535"],
    ["a long axis", `GRIDLESS [NodeMaxDispatchGrid(1, 1, 65536)] ${sized}`, "error: the grid of node 'A' has 65536 groups along z"],
    ["a large fixed grid", "GRIDLESS [NodeDispatchGrid(256, 256, 256)] void A() {}", "error: the grid of node 'A' has 16777216 groups, and the limit is 16777215"],
    ["a large maximum", `GRIDLESS [NodeMaxDispatchGrid(256, 256, 256)] ${sized}`, "warning: the grid of node 'A' has 16777216 groups"],
  ]);
  // biome-ignore format: one case a line
  testCases([
    ["a large maximum in a library", `GRIDLESS [NodeMaxDispatchGrid(256, 256, 256)] ${sized}`, "error: the grid"],
    ["no bound in a library", `GRIDLESS [NodeMaxDispatchGrid(65535, 65535, 1)] ${sized}`, "warning: the grid"],
  ], { library: true });

  test("a second field is the one in error, also after a base's", async () => {
    const { errors } = await linked(`struct R : Sized {\nuint again : SV_DispatchGrid; };
      BROADCASTING void A(DispatchNodeInputRecord<R> i) {}`);
    expect(errors).toMatchObject([{ code: "duplicate-dispatch-grid", line: 2 }]);
  });

  test.each([
    ["struct R { uint grid : SV_DispatchGrid; };", [0, 1, 4]],
    ["struct R { float f; uint grid[3] : sv_dispatchgrid; };", [4, 3, 4]],
    ["struct R { uint16_t a; uint16_t2 grid : SV_DispatchGrid; };", [2, 2, 2]],
    ["struct R { float4 f; Sized inner; };", [20, 2, 4]],
    ["struct R : Sized { float f; };", [4, 2, 4]],
  ])("the field of %s", async (record, [offset, components, componentBytes]) => {
    const source = `${record} GRIDLESS [NodeMaxDispatchGrid(8, 4, 2)] void A(DispatchNodeInputRecord<R> i) {}`;
    const [{ grid }] = await nodesOf(source, { enable16BitTypes: true });
    expect(grid).toEqual({
      kind: "record",
      max: [8, 4, 2],
      field: { offset, components, componentBytes },
    });
  });
});

describe("inputs and system values", () => {
  // biome-ignore format: one case a line
  testCases([
    ["two inputs", "THREAD void A(ThreadNodeInputRecord<Item> a, ThreadNodeInputRecord<Item> b) {}", "error: node 'A' has more than one input"],
    ["the input of another launch", "BROADCASTING void A(ThreadNodeInputRecord<Item> a) {}", "error: broadcasting node 'A' cannot take ThreadNodeInputRecord"],
    ["an empty input on a thread", "THREAD void A(EmptyNodeInput a) {}", "error: thread node 'A' cannot take"],
    ["an array of inputs", "THREAD void A(ThreadNodeInputRecord<Item> a[2]) {}", "error: a node's parameter cannot be an array"],
    ["MaxRecords on a thread's input", "THREAD void A(ONE ThreadNodeInputRecord<Item> a) {}", "error: 'MaxRecords' is only for"],
    ["an output's attribute on an input", "COALESCING void A([AllowSparseNodes] EmptyNodeInput a) {}", "error: 'AllowSparseNodes' is only for outputs"],
    ["a tracked record, read-only", "BROADCASTING void A(DispatchNodeInputRecord<Tracked> a) {}", "error: 'Tracked' has NodeTrackRWInputSharing"],
    ["tracking is not inherited", "struct D : Tracked { uint x; }; BROADCASTING void A(DispatchNodeInputRecord<D> a) {}"],
    ["a coherent input", "BROADCASTING void A(globallycoherent RWDispatchNodeInputRecord<Item> a) {}"],
    ["a coherent thread input", "THREAD void A(globallycoherent RWThreadNodeInputRecord<Item> a) {}", "globallycoherent"],
    ["broadcasting has all four", "BROADCASTING void A(uint3 a : SV_GroupID, int2 b : sv_groupthreadid, uint c : SV_GroupIndex, uint d : SV_DispatchThreadID) {}"],
    ["coalescing has no group ID", "COALESCING void A(uint a : SV_GroupIndex, uint b : SV_GroupID) {}", "error: coalescing node 'A' has no SV_GroupID"],
    ["a thread has none", "THREAD void A(uint a : SV_GroupIndex) {}", "error: thread node 'A' has no SV_GroupIndex"],
    ["as fields", "struct S { uint a : SV_GroupIndex; uint3 b : SV_GroupID; }; BROADCASTING void A(S s) {} COALESCING void B(S s) {}", "error: coalescing node 'B' has no SV_GroupID"],
    ["a field with no semantic", "BROADCASTING void A(Item s) {}", "error: 's.value' is not a node input, a node output or a system value"],
    ["another stage's value", "BROADCASTING void A(uint a : SV_VertexID) {}", "error: broadcasting node 'A' has no SV_VertexID"],
    ["the wrong type", "BROADCASTING void A(uint2 a : SV_GroupIndex) {}", "error: SV_GroupIndex must be an integer, not uint2"],
    ["an out parameter", "BROADCASTING void A(out uint a : SV_GroupIndex) { a = 0; }", "error: a node's parameter cannot be out"],
  ]);
});

describe("outputs", () => {
  const outputs = (list: string) =>
    `#define SPARSE [AllowSparseNodes]\nBROADCASTING void A(${list}) {}`;
  // biome-ignore format: one case a line
  testCases([
    ["no budget", outputs("SPARSE EmptyNodeOutput a"), "error: output 'a' of node 'A' has no MaxRecords"],
    ["two budgets", outputs("SPARSE ONE EmptyNodeOutput a, SPARSE ONE [MaxRecordsSharedWith(a)] EmptyNodeOutput b"), "error: output 'b' of broadcasting node 'A' has both"],
    ["sharing with nothing", outputs("SPARSE [MaxRecordsSharedWith(b)] EmptyNodeOutput a"), "error: node 'A' has no output 'b'"],
    ["sharing in a ring", outputs("SPARSE [MaxRecordsSharedWith(b)] EmptyNodeOutput a, SPARSE [MaxRecordsSharedWith(a)] EmptyNodeOutput b"), "shares a budget with itself"],
    ["an array with no size", outputs("SPARSE ONE NodeOutputArray<Item> a"), "error: output 'a' of node 'A' is an array with no NodeArraySize"],
    ["a size on a single output", outputs("SPARSE ONE [NodeArraySize(2)] NodeOutput<Item> a"), "error: 'NodeArraySize' is only for a NodeOutputArray"],
    ["a size on an unbounded array", outputs("ONE [NodeArraySize(2)] [UnboundedSparseNodes] EmptyNodeOutputArray a"), "cannot have a size of 2"],
    ["a size of -1 is unbounded", outputs("ONE [NodeArraySize(-1)] EmptyNodeOutputArray a")],
    ["a C array of outputs", outputs("NodeOutput<Item> a[2]"), "error: a node's parameter cannot be an array of NodeOutput"],
  ]);

  test("a budget belongs to the first output that draws on it", async () => {
    const [
      {
        outputs: [a, b, c, d],
      },
    ] = await nodesOf(
      outputs(`
      SPARSE [MaxRecordsSharedWith(c)] NodeOutput<Item> a, SPARSE [MaxRecords(2)] NodeOutput<Item> b,
      SPARSE [MaxRecords(7)] NodeOutput<Wide> c, SPARSE [MaxRecordsSharedWith(a)] EmptyNodeOutput d`),
    );
    expect([a, b, c, d].map(({ maxRecords }) => maxRecords)).toEqual([7, 2, 7, 7]);
    expect([a, b, c, d].map(({ sharedWith }) => sharedWith)).toEqual([null, null, 0, 0]);
  });
});

describe("mesh nodes", () => {
  const vertex = "struct V { float4 p : SV_Position; };";
  const mesh = (list: string, topology = "triangle") =>
    `${vertex} MESH [OutputTopology("${topology}")] void A(${list}) {}`;
  const both = "out vertices V v[3], out indices uint3 i[1]";
  // biome-ignore format: one case a line
  testCases([
    ["no topology", `${vertex} MESH void A(${both}) {}`, "error: mesh node 'A' needs an OutputTopology"],
    ["points", mesh(both, "point"), "error: mesh node 'A' needs an OutputTopology"],
    ["the indices of a line", mesh(both, "line"), "error: the indices of a line are a uint2, not uint3"],
    ["no indices", mesh("out vertices V v[3]"), "needs both 'out vertices' and 'out indices'"],
    ["vertices twice", mesh(`${both}, out vertices V w[3]`), "has more than one parameter for its vertices"],
    ["too many vertices", mesh("out vertices V v[257], out indices uint3 i[1]"), "there are 257 vertices, and the limit is 256"],
    ["unequal primitives", mesh(`${both}, out primitives V p[2]`), "there are 1 indices and 2 primitives"],
    ["a leaf", mesh(`${both}, ONE [AllowSparseNodes] EmptyNodeOutput o`), "error: a mesh node is a leaf"],
    ["vertices elsewhere", `${vertex} BROADCASTING void A(out vertices V v[3]) {}`, "error: only a mesh node has vertices"],
    ["counts elsewhere", "BROADCASTING void A() { SetMeshOutputCounts(0, 0); }", "error: only a mesh node can call"],
  ]);
});
