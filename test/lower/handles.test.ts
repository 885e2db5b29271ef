import { expect, test } from "vitest";
import { runGraph } from "../support/run.ts";

const sink = (name, slot, id = "") => `[Shader("node")] [NodeLaunch("thread")] ${id}
  void ${name}(ThreadNodeInputRecord<Item> i) { InterlockedAdd(Out[${slot}], i.Get().v); }`;

const graph = (body) => `RWStructuredBuffer<uint> Out; struct Item { uint v; };
  typedef ThreadNodeOutputRecords<Item> Records;
  void Send(NodeOutput<Item> to, uint v) { Records r = to.GetThreadNodeOutputRecords(1); r.Get().v = v; r.OutputComplete(); }
  void Open(NodeOutput<Item> to, out Records r) { r = to.GetThreadNodeOutputRecords(1); }
  [Shader("node")] [NodeDispatchGrid(2, 1, 1)] [NumThreads(4, 1, 1)]
  void Main(uint tid : SV_GroupIndex, uint gid : SV_GroupID, [MaxRecords(8)] NodeOutput<Item> A, [MaxRecords(8)] NodeOutput<Item> B,
            [MaxRecords(8)] [NodeArraySize(9)] [AllowSparseNodes] NodeOutputArray<Item> Row) { ${body} }
  ${sink("A", 0)} ${sink("B", 1)} ${sink("Row2", 2, '[NodeID("Row", 2)]')} ${sink("Row7", 3, '[NodeID("Row", 7)]')}`;

test.each([
  ["an output chosen by ?:", "Send(gid ? A : B, gid + 1);", [8, 4, 0, 0]],
  [
    "an output that is reassigned",
    "NodeOutput<Item> o = A; if (gid) o = Row[7]; Send(o, 1);",
    [4, 0, 0, 4],
  ],
  [
    "an array index that changes later",
    "uint i = 2; NodeOutput<Item> o = Row[i]; i = 7; Send(o, i);",
    [0, 0, 56, 0],
  ],
  [
    "records passed out",
    "Records r; Open(B, r); r.Get().v = 3; r.OutputComplete();",
    [0, 24, 0, 0],
  ],
  [
    "an array of record handles",
    "Records r[2]; Open(A, r[0]); Open(B, r[1]); for (uint i = 0; i < 2; i++) { r[i].Get().v = i + 1; r[i].OutputComplete(); }",
    [8, 16, 0, 0],
  ],
  ["a null handle", "Records r; r.OutputComplete(); Send(A, 1);", [8, 0, 0, 0]],
  [
    "writes to records that were not taken",
    "Records r = Row[2].GetThreadNodeOutputRecords(tid == 0); r[0].v = tid ? 99 : 1; r[1].v = 99; r.OutputComplete();",
    [0, 0, 2, 0],
  ],
  ["records for an absent node", "Send(Row[tid + 4], 1);", [0, 0, 0, 2]],
])("%s", async (_, body, expected) => {
  expect((await runGraph(graph(body), { buffers: { Out: 4 } })).buffers.Out).toEqual(expected);
});

test("system values fill struct parameters, in any integer shape", async () => {
  const source = `RWStructuredBuffer<uint> Out;
    struct Ids { int2 thread : SV_GroupThreadID; uint3 all : SV_DispatchThreadID; };
    [Shader("node")] [NodeDispatchGrid(1, 2, 3)] [NumThreads(1, 3, 2)]
    void Main(Ids ids) { Out[ids.all.z * 6 + ids.all.y] = ids.thread.y + 1; }`;
  const { buffers } = await runGraph(source, { buffers: { Out: 36 } });
  expect(buffers.Out).toEqual(Array.from({ length: 36 }, (_, i) => (i % 3) + 1));
});
