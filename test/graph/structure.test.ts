import { describe, expect, test } from "vitest";
import { runGraph } from "../support/run.ts";
import { chain, linked, nodesOf, said, testCases } from "./support.ts";

const takes = (record: string) => `(ThreadNodeInputRecord<${record}> input) {}`;
const member = (index: number, launch = "THREAD", input = "") =>
  `${launch} [NodeID("M", ${index})] void M${index}(${input}) {}`;
const walk = (depth: number, more = "") =>
  `THREAD [NodeMaxRecursionDepth(${depth})] void Walk(ONE EmptyNodeOutput Walk ${more}) {}`;

describe("edges", () => {
  // biome-ignore format: one case a line
  testCases([
    ["a misspelt target", "THREAD void A(ONE EmptyNodeOutput Shadde) {} THREAD void Shade() {}", "error: node 'A' outputs to 'Shadde', but there is no such node; did you mean 'Shade'?"],
    ["a gap in an array", `THREAD void A(ONE [NodeArraySize(3)] EmptyNodeOutputArray M) {} ${member(0)} ${member(2)}`, "outputs to 'M[1]', but there is no such node"],
    ["a huge dense array", `THREAD void A(ONE [NodeArraySize(4000000000)] EmptyNodeOutputArray M) {} ${member(0)}`, "outputs to 'M[1]'"],
    ["records of one size", `struct Other { float f; }; THREAD void A(ONE NodeOutput<Other> B) {} THREAD void B${takes("Item")}`],
    ["records of two sizes", `THREAD void A(ONE NodeOutput<Item> B) {} THREAD void B${takes("Wide")}`, "error: node 'A' outputs 'Item' (4 bytes), but 'B' takes 'Wide' (16 bytes)"],
    ["data for a node with no input", "THREAD void A(ONE NodeOutput<Item> B) {} THREAD void B() {}", "but 'B' takes empty records"],
    ["one ID twice", 'THREAD void A() {} THREAD [NodeID("A")] void B() {}', "error: two nodes have the ID 'A'"],
    ["undeclared recursion", "THREAD void A(ONE EmptyNodeOutput A) {}", "error: node 'A' outputs to itself, so it needs a NodeMaxRecursionDepth"],
  ]);

  test("an array output reaches the members in its range, and the rest are entries", async () => {
    const nodes = await nodesOf(`${member(7)} ${member(0)} ${member(4)} ${member(2)}
      THREAD void A(ONE [NodeID("M", 2)] [NodeArraySize(5)] [AllowSparseNodes] EmptyNodeOutputArray o) {}`);
    expect(nodes[4].outputs).toMatchObject([
      { target: { name: "M", index: 2 }, arraySize: 5, nodes: [3, 2] },
    ]);
    expect(nodes.map(({ isEntry }) => isEntry)).toEqual([true, true, false, false, true]);
  });

  test("a node that only feeds itself is an entry, and a target may be one too", async () => {
    const nodes = await nodesOf(
      `${walk(3, ", ONE EmptyNodeOutput B")} THREAD [NodeIsProgramEntry] void B() {}`,
    );
    expect(nodes).toMatchObject([{ isEntry: true, recursionDepth: 3 }, { isEntry: true }]);
  });

  test("a mismatch lies at the producer, with a note at the consumer", async () => {
    const { errors } = await linked(
      `THREAD void A(ONE NodeOutput<Item> B) {}\nTHREAD void B${takes("Wide")}`,
    );
    expect(errors).toMatchObject([{ code: "record-mismatch", line: 1, notes: [{ line: 2 }] }]);
  });
});

describe("node arrays", () => {
  const dispatch = "DispatchNodeInputRecord<Sized> i";
  // biome-ignore format: one case a line
  testCases([
    ["launch modes", member(0) + member(1, "COALESCING"), "'M[1]' has coalescing launch and 'M' has thread launch"],
    ["records", member(0) + member(1, "THREAD", "ThreadNodeInputRecord<Item> i"), "'M[1]' takes 'Item' (4 bytes) and 'M' takes empty records"],
    ["writable inputs", member(0, "BROADCASTING", dispatch) + member(1, "BROADCASTING", `RW${dispatch}`), "'M[1]' has a writable input"],
    ["kinds of grid", member(0, "BROADCASTING", dispatch) + member(1, "GRIDLESS [NodeMaxDispatchGrid(1, 1, 1)]", dispatch), "warning: the nodes of an array must match, but 'M[1]' has its grid in its record and 'M' has a fixed grid"],
    ["a sibling as target", member(0) + member(1, "THREAD", "ONE EmptyNodeOutput M"), "outputs to 'M', which is in its own node array"],
    ["too high an index", member(0xffffff), "brings the graph to 16777216 nodes, and the limit is 16777215"],
  ]);
});

describe("cycles and depth", () => {
  // biome-ignore format: one case a line
  testCases([
    ["a cycle", chain(4, "ONE EmptyNodeOutput N1"), "error: the graph has a cycle: 'N1' -> 'N2' -> 'N3' -> 'N1'"],
    ["a cycle through an array", `${member(0, "THREAD", "ONE EmptyNodeOutput B")} ${member(1)} THREAD void B(ONE [NodeID("M", 1)] EmptyNodeOutput o) {}`, "cycle: 'M' -> 'B' -> 'M[1]'"],
    ["a diamond", `THREAD void Top(ONE EmptyNodeOutput N0, ONE EmptyNodeOutput N2) {} ${chain(3)}`],
    ["32 nodes", chain(32)],
    ["33 nodes", chain(33), "error: the graph is 33 nodes deep, and the limit is 32: 'N0' -> 'N1'"],
    ["32 levels", walk(31)],
    ["33 levels", chain(1, "ONE EmptyNodeOutput Walk") + walk(31), "33 nodes deep, and the limit is 32: 'N0' -> 'Walk' (32 levels)"],
    ["one message for one path", chain(1, "ONE EmptyNodeOutput Walk") + walk(31, ", ONE EmptyNodeOutput M") + member(0), "'N0' -> 'Walk' (32 levels)"],
    ["a leaf below 32 levels", walk(31, ", ONE EmptyNodeOutput N0") + chain(1), "'Walk' (32 levels) -> 'N0'"],
    ["a sibling's depth counts", `${walk(30, ", ONE EmptyNodeOutput M")} ${member(0)} ${member(1, "THREAD", "ONE EmptyNodeOutput N0")} ${chain(1)}`, "'Walk' (31 levels) -> 'M[1]' -> 'N0'"],
  ]);

  test("the hint gives the deepest recursion that fits", async () => {
    const source = (depth: number) =>
      chain(2) +
      walk(depth, ", ONE EmptyNodeOutput N0") +
      "THREAD void Top(ONE EmptyNodeOutput Walk) {}";
    expect((await linked(source(32))).errors[0].hint).toBe(
      "NodeMaxRecursionDepth(28) on 'Walk' would fit",
    );
    expect([await said(source(28)), (await said(source(29))).length]).toEqual([[], 1]);
  });

  test("a very long cycle is named by its ends", async () => {
    const messages = await said(chain(1000, "ONE EmptyNodeOutput N0"));
    expect(messages.find((text) => text.includes("cycle"))).toMatch(
      /'N39' -> \.\.\. -> 'N999' -> 'N0'$/,
    );
  });
});

describe("shared inputs", () => {
  const owner = `THREAD void Owner${takes("Item")}`;
  const guest = (rest = takes("Item"), attributes = "") =>
    `THREAD [NodeShareInputOf("Owner")] ${attributes} void Guest${rest}`;
  const feeder = (count: number, target = "Owner") =>
    `THREAD void Start([MaxRecords(${count})] NodeOutput<Item> ${target}) {}`;
  // biome-ignore format: one case a line
  testCases([
    ["no owner", `${guest()} THREAD void Onwer() {}`, "as there is no such node; did you mean 'Onwer'?"],
    ["itself", 'THREAD [NodeShareInputOf("A")] void A() {}', "that is the node itself"],
    ["another record", owner + guest(takes("Wide")), "it takes 'Wide' (16 bytes), not 'Item' (4 bytes)"],
    ["a writable input", owner + guest("(RWThreadNodeInputRecord<Item> i) {}"), "'Guest' has a writable input"],
    ["a sharer's sharer", `${owner} ${guest()} THREAD [NodeShareInputOf("Guest")] void C${takes("Item")}`, "itself shares the input of 'Owner'"],
    ["a sharer as entry", owner + guest(undefined, "[NodeIsProgramEntry]"), "cannot be an entry"],
    ["a sharer as target", owner + guest() + feeder(1, "Guest"), "outputs to 'Guest', which shares the input of another node"],
    ["a recursive owner", `${walk(1)} THREAD [NodeShareInputOf("Walk")] void A() {}`, "that node is recursive"],
    ["an owner fed both ways", `[NodeIsProgramEntry] ${owner} ${guest()} ${feeder(1)}`, "both the host and other nodes feed that node"],
    ["a sharer that feeds its owner", owner + guest("(ThreadNodeInputRecord<Item> i, ONE NodeOutput<Item> Owner) {}"), "cycle: 'Guest' -> 'Guest'"],
    ["shared records count twice", owner + guest() + feeder(5), "has a total MaxRecords of 10 for each thread, and the limit is 8"],
    ["too many sharers", chain(1) + Array.from({ length: 256 }, (_, i) => `THREAD [NodeShareInputOf("N0")] void S${i}() {}`).join("\n"), "257 nodes would share one input, and the limit is 256"],
  ]);

  test("a sharer names its owner, and is no entry", async () => {
    expect(await nodesOf(guest() + owner)).toMatchObject([
      { sharesInputOf: 1, isEntry: false },
      { sharesInputOf: null, isEntry: true },
    ]);
  });
});

describe("output limits", () => {
  const sink = (name: string, count: number, record = "Item") =>
    `[AllowSparseNodes] [MaxRecords(${count})] NodeOutput<${record}> ${name}`;
  const many = Array.from(
    { length: 1025 },
    (_, i) => `ONE [AllowSparseNodes] EmptyNodeOutput o${i}`,
  );
  // biome-ignore format: one case a line
  testCases([
    ["records of a group", `COALESCING void A(${sink("a", 200)}, ${sink("b", 57)}) {}`, "has a total MaxRecords of 257 for each group, and the limit is 256"],
    ["a shared budget counts once", `COALESCING void A(${sink("a", 256)}, [AllowSparseNodes] [MaxRecordsSharedWith(a)] NodeOutput<Wide> b) {}`],
    ["empty records are free", "THREAD void A([AllowSparseNodes] [MaxRecords(1000)] EmptyNodeOutput a) {}"],
    ["bytes of a group", `struct Big { uint a[4097]; }; COALESCING void A(${sink("a", 2, "Big")}) {}`, "may output 32776 bytes for each group, and the limit is 32768"],
    ["bytes with groupshared memory", `struct Big { uint a[8192]; }; groupshared uint G[4096]; COALESCING void A(${sink("a", 1, "Big")}) { G[0] = 1; }`, "needs 49160 bytes for output records and groupshared memory, and the limit is 49152"],
    ["records of a thread", `THREAD void A(${sink("a", 9)}) {}`, "has a total MaxRecords of 9 for each thread, and the limit is 8"],
    ["bytes of a thread", `struct Big { uint a[33]; }; THREAD void A(${sink("a", 1, "Big")}) {}`, "may output 132 bytes for each thread, and the limit is 128"],
    ["outputs", `THREAD void A(${many.join(",\n")}) {}`, "has 1025 outputs, and the limit is 1024"],
  ]);
});

describe("libraries", () => {
  const library = { library: true };
  const edgesOf = async (source: string) =>
    (await nodesOf(source, library)).map(({ outputs }) => outputs.flatMap(({ nodes }) => nodes));

  // biome-ignore format: one case a line
  testCases([
    ["no nodes", "void A() {}"],
    ["missing targets", 'THREAD [NodeShareInputOf("C")] void A(ONE EmptyNodeOutput B) {}'],
    ["no budget or size", "THREAD void A(EmptyNodeOutputArray B) {}", "warning: output 'B' of node 'A' has no MaxRecords", "warning: output 'B' of node 'A' is an array with no NodeArraySize"],
    ["one ID twice", `THREAD void A() {} THREAD void A${takes("Item")}`, "warning: two nodes have the ID 'A'"],
    ["DXC's own rules hold", "GRIDLESS void A() {}", "error: broadcasting node 'A' needs NodeDispatchGrid or NodeMaxDispatchGrid"],
  ], library);

  test("an edge that could not run is cut", async () => {
    expect(await edgesOf(chain(3, "ONE EmptyNodeOutput N0"))).toEqual([[1], [2], []]);
    expect(await edgesOf("THREAD void A(ONE EmptyNodeOutput A) {}")).toEqual([[]]);
    expect(await edgesOf("THREAD void A(ONE NodeOutput<Item> B) {} THREAD void B() {}")).toEqual([
      [],
      [],
    ]);
    expect((await edgesOf(chain(34))).slice(30)).toEqual([[31], [], [33], []]);
  });

  test("what is left of a broken graph runs", async () => {
    const source = `
      RWStructuredBuffer<uint> Out;
      #define THREAD [Shader("node")] [NodeLaunch("thread")]
      #define PASS_TO(next) (EmptyNodeOutput next) { \\
        InterlockedAdd(Out[0], 1); next.ThreadIncrementOutputCount(next.IsValid()); }
      THREAD void A PASS_TO(B)
      THREAD void B PASS_TO(C)
      THREAD void C PASS_TO(A)
      THREAD [NodeID("B")] void Twin PASS_TO(Missing)`;
    const { buffers } = await runGraph(source, { buffers: { Out: 1 }, options: library });
    expect(buffers.Out).toEqual([3]);
  });

  test("recursion is cut at the limit", async () => {
    const nodes = await nodesOf(chain(2, "ONE EmptyNodeOutput Walk") + walk(32), library);
    expect(nodes[2].recursionDepth).toBe(29);
  });
});

describe("several files", () => {
  const readFile = () => 'THREAD [NodeID("Common", INDEX)] void Common() {}';
  const including = (index: number) => `#define INDEX ${index}\n#include "common.hlsl"\n`;

  test("an output finds its target in another file, and a file may have no nodes", async () => {
    const nodes = await nodesOf([
      "THREAD void A(ONE NodeOutput<Item> B) {}",
      "",
      `THREAD void B${takes("Item")}`,
    ]);
    expect(nodes).toMatchObject([{ outputs: [{ nodes: [1] }] }, { isEntry: false }]);
  });

  test("a node from a common include is one node, unless its ID differs", async () => {
    const nodes = await nodesOf([including(0), including(0), including(1)], { readFile });
    expect(nodes.map(({ index }) => index)).toEqual([0, 1]);
  });

  test("functions of one name in two files clash", async () => {
    expect(await said([chain(1), chain(1)])).toEqual(["error: two nodes have the ID 'N0'"]);
  });
});
