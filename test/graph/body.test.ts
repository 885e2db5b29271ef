import { describe, expect, test } from "vitest";
import { linked, testCases } from "./support.ts";

const SINK = "ONE [AllowSparseNodes] NodeOutput<Item> sink";
const inThread = (body: string) =>
  `THREAD void A(RWThreadNodeInputRecord<Item> input, ${SINK}) { ${body} }`;
const inGroup = (body: string) =>
  `COALESCING void A(RWGroupNodeInputRecords<Item> input, ${SINK}) { ${body} }`;
const inGrid = (body: string) =>
  `BROADCASTING void A(RWDispatchNodeInputRecord<Item> input, ${SINK}) { ${body} }`;
const withRecords = (scope: string, body: string) =>
  `${scope}NodeOutputRecords<Item> o = sink.Get${scope}NodeOutputRecords(1); ${body} o.OutputComplete();`;

describe("barriers", () => {
  // biome-ignore format: one case a line
  testCases([
    ["what a thread may do", inThread("Barrier(0, 0); Barrier(ALL_MEMORY, DEVICE_SCOPE); Barrier(NODE_OUTPUT_MEMORY, DEVICE_SCOPE); Barrier(input, 0); Barrier(Out, DEVICE_SCOPE); AllMemoryBarrier(); DeviceMemoryBarrier();")],
    ["a thread cannot wait", inThread("Barrier(UAV_MEMORY, GROUP_SYNC);"), "error: GROUP_SYNC needs a group"],
    ["a thread has no group scope", inThread("Barrier(Out, GROUP_SCOPE);"), "error: GROUP_SCOPE needs a group"],
    ["a thread has no groupshared memory", inThread("Barrier(GROUP_SHARED_MEMORY | UAV_MEMORY, 0);"), "error: GROUP_SHARED_MEMORY needs a group"],
    ["an older barrier", inThread("DeviceMemoryBarrierWithGroupSync();"), "error: DeviceMemoryBarrierWithGroupSync needs a group"],
    ["unknown memory flags", inGrid("Barrier(16, 0);"), "error: 16 is not a set of memory type flags"],
    ["unknown semantic flags", inGrid("Barrier(1, 8);"), "error: 8 is not a set of barrier semantic flags"],
    ["groupshared memory at device scope", inGrid("Barrier(GROUP_SHARED_MEMORY, DEVICE_SCOPE);"), "error: DEVICE_SCOPE needs memory that other groups can see"],
    ["a scope on no memory", inGrid("Barrier(0, GROUP_SCOPE);"), "error: GROUP_SCOPE needs memory that other threads can see"],
    ["a grid's input at device scope", inGrid("Barrier(input, DEVICE_SCOPE | GROUP_SYNC); Barrier(0, GROUP_SYNC);")],
    ["a group's input at device scope", inGroup("Barrier(input, DEVICE_SCOPE);"), "this barrier covers a RWGroupNodeInputRecords"],
    ["group records", inGroup(withRecords("Group", "Barrier(o, GROUP_SCOPE); Barrier(o, DEVICE_SCOPE);")), "error: DEVICE_SCOPE"],
    ["thread records", inGroup(withRecords("Thread", "Barrier(o, 0); Barrier(o, GROUP_SCOPE);")), "error: GROUP_SCOPE"],
  ]);

  test("an error lies in the function that has the barrier, with a note at the node", async () => {
    const { errors } = await linked(`void Wait() { GroupMemoryBarrierWithGroupSync(); }
      BROADCASTING void Fine() { Wait(); }
      THREAD void Wrong() { Wait(); }`);
    expect(errors).toMatchObject([
      { line: 1, notes: [{ line: 3, message: "node 'Wrong' is declared here" }] },
    ]);
  });
});

describe("what a node does", () => {
  const ALLOCATION = "ThreadNodeOutputRecords<Item> o = sink.GetThreadNodeOutputRecords(1);";
  const SOME_PATH = "warning: these records are not completed on every path";
  const feeder = (record: string) => `THREAD void Start(ONE NodeOutput<${record}> A) {}`;
  const finishing = (record: string) =>
    `BROADCASTING void A(RWDispatchNodeInputRecord<${record}> i) { Out[0] = i.FinishedCrossGroupSharing(); }`;
  const resizing =
    "void A(RWDispatchNodeInputRecord<Sized> i) { i.Get().value = 1; i.Get().grid.x += 1; }";
  // biome-ignore format: one case a line
  testCases([
    ["groupshared memory in a thread", `groupshared uint G; ${inThread("G = 1;")}`, "error: 'G' is groupshared"],
    ["groupshared memory that it does not reach", `groupshared uint G[9000]; ${inThread("")}`],
    ["too much groupshared memory", `groupshared uint G[8192], H; ${inGroup("G[0] = H;")}`, "uses 32772 bytes of groupshared memory, and the limit is 32768"],
    ["quads in a thread", inThread("Out[0] = QuadReadAcrossX(Out[1]);"), "warning: a thread-launch node has no quads"],
    ["derivatives in a thread", inThread("Out[0] = ddx(Out[1] * 0.5);"), "error: ddx needs quads"],
    ["a wave size", `[WaveSize(32)] ${inGrid("Out[0] = WaveGetLaneCount();")}`],
    ["discard", inGrid("discard;"), "discard"],
    ["group records in a thread", inThread(withRecords("Group", "")), "warning: a thread-launch node has no group"],
    ["no OutputComplete", inGroup("sink.GetThreadNodeOutputRecords(1);"), "warning: these records are never completed"],
    ["OutputComplete in a function", `void Done(ThreadNodeOutputRecords<Item> o) { o.OutputComplete(); } ${inGroup("Done(sink.GetThreadNodeOutputRecords(1));")}`],
    ["a return before OutputComplete", inGroup(withRecords("Thread", "if (Out[0]) return; o.Get().value = 1;")), SOME_PATH],
    ["a return from a loop", inGroup(withRecords("Thread", "while (Out[0]) { if (Out[1]) return; }")), SOME_PATH],
    ["a break that skips it", inGroup(`while (Out[0]) { ${withRecords("Thread", "if (Out[1]) break;")} }`), SOME_PATH],
    ["breaks that do not", inGroup(withRecords("Thread", "while (Out[0]) { if (Out[1]) break; continue; } switch (Out[0]) { case 1: break; }"))],
    ["OutputComplete in one branch", inGroup(`${ALLOCATION} if (Out[0]) o.OutputComplete();`), SOME_PATH],
    ["OutputComplete in both", inGroup(`${ALLOCATION} if (Out[0]) { o.OutputComplete(); return; } else o.OutputComplete();`)],
    ["OutputComplete in each case", inGroup(`${ALLOCATION} switch (Out[0]) { case 0: case 1: o.OutputComplete(); break; default: o.OutputComplete(); }`)],
    ["a switch with no default", inGroup(`${ALLOCATION} switch (Out[0]) { case 0: o.OutputComplete(); }`), SOME_PATH],
    ["one of two handles", inGroup(`{ ${ALLOCATION} } ${withRecords("Thread", "")}`), SOME_PATH],
    ["a handle that is passed on", `void Done(ThreadNodeOutputRecords<Item> o) { o.OutputComplete(); } ${inGroup(`${ALLOCATION} Done(o);`)}`],
    ["a return that never runs", inGroup(withRecords("Thread", "if (sizeof(uint) == 2) return;"))],
    ["finishing", feeder("Tracked") + finishing("Tracked")],
    ["finishing untracked", feeder("Item") + finishing("Item"), "error: 'FinishedCrossGroupSharing' needs a record with NodeTrackRWInputSharing"],
    ["finishing with an untracked producer", feeder("Item") + finishing("Tracked"), "outputs 'Item' (4 bytes), but 'A' takes 'Tracked' (4 bytes, NodeTrackRWInputSharing)"],
    ["finishing in an entry", finishing("Tracked"), "error: node 'A' is an entry, so it cannot call FinishedCrossGroupSharing"],
    ["changing the grid", `GRIDLESS [NodeMaxDispatchGrid(2, 2, 1)] ${resizing}`, "error: node 'A' cannot change the SV_DispatchGrid field"],
    ["changing a grid that is plain data", `BROADCASTING ${resizing}`],
  ]);
});
