import { describe, expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import type { NodeFault } from "../../src/runtime/index.ts";
import { clearing, open, target, VALUES } from "../mesh/support.ts";
import { createTexture, getDevice } from "../support/gpu.ts";
import { runGraph } from "../support/run.ts";

/** `body` is on line 1 of its file. It has `n`, which is 7, and the input record `job`. */
const source = (
  body: string,
  produce = "r.Get().n = 7; r.Get().ids[0] = 1; r.Get().ids[1] = 2;",
) => `
RWStructuredBuffer<uint> Out; AppendStructuredBuffer<uint> Log; ConsumeStructuredBuffer<uint> Jobs;
RWByteAddressBuffer Bytes; Texture2D Image; groupshared uint slots[4];
struct Job { uint n; uint ids[2]; float2 forgotten; };
[Shader("node")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(2, 1, 1)]
void Main([MaxRecords(1)] NodeOutput<Job> Work) {
  GroupNodeOutputRecords<Job> r = Work.GetGroupNodeOutputRecords(1); ${produce} r.OutputComplete();
}
uint At(uint list[3], uint i) { return list[i]; }
[Shader("node")] [NodeDispatchGrid(2, 1, 1)] [NumThreads(4, 1, 1)]
void Work(DispatchNodeInputRecord<Job> job, uint tid : SV_GroupIndex) { uint n = job.Get().n;
#line 1 "work.hlsl"
${body}
}`;

async function faultOf(text: string, checked: true | "strict"): Promise<NodeFault | null> {
  const Image = createTexture(await getDevice(), { size: [4, 2] });
  const buffers = { Out: 4, Log: 2, Jobs: 2, Bytes: 2 };
  const resources = text.includes("Image") ? { Image } : undefined;
  const run = runGraph(text, { buffers, resources, options: { checked, iterationLimit: 5000 } });
  return run.then(
    () => null,
    (error) => error,
  );
}

describe("checked mode", () => {
  test.each([
    ["Out[0] = job.Get().ids[n];", "'ids' is indexed by 7, but has 2 elements"],
    ["slots[n] = 1; Out[0] = slots[0];", "'slots' is indexed by 7, but has 4"],
    ["uint3 v = n; Out[0] = v[int(n) - 8];", "'v' is indexed by 4294967295, but has 3 components"],
    ["uint a[2] = { 9, 9 }; for (uint i = 0; a[i] > n; i++) Out[0] = i;", "'a' is indexed by 2"],
    ["while (n != 0) n += 2; Out[0] = n;", "has not ended after 5000 iterations"],
    ["for (; n; n += 2) GroupMemoryBarrierWithGroupSync();", "has not ended"],
    ["for (; n; n += 2)\nfor (uint i = 0; i < 900; i++) Out[0] = i;", "has not ended"],
  ])("%j", async (body, message) => {
    const fault = await faultOf(source(body), true);
    expect(fault?.message).toContain(message);
    expect(fault).toMatchObject({
      node: "Work",
      file: "work.hlsl",
      line: 1,
      record: { n: 7, ids: [1, 2] },
    });
  });

  test("names the endless loop inside a finite one, and the line in a callee", async () => {
    const inner = await faultOf(
      source("for (uint i = 0; i < 9; i++)\nwhile (n) Out[0] = n;"),
      true,
    );
    const callee = await faultOf(source("uint a[3] = { 1, 2, 3 }; Out[0] = At(a, n);"), true);
    expect([inner?.line, callee?.line]).toEqual([2, 9]);
  });

  test("allows a guarded index, and what D3D12 defines", async () => {
    const body = `uint a[2] = { 1, 2 }; Out[0] = n < 2 ? a[n] : 0; if (n < 2 && a[n] || n > 1 || a[n]) Out[n] = 1;
      Out[1] = job.Get().forgotten.x; for (uint i = 0; i < 3; i++) Log.Append(i);`;
    expect(await faultOf(source(body), true)).toBeNull();
  });

  test.each([
    [300, "is given 300 vertices, but 'v' holds 3"],
    [2, "has the index 2, but SetMeshOutputCounts was given 2 vertices"],
    [3, undefined],
  ])("a triangle with %i vertices", async (count, message) => {
    const text = `struct Vertex { float4 p : SV_Position; };
      [Shader("node")] [NodeLaunch("mesh")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(3, 1, 1)] [OutputTopology("triangle")]
      void M(uint i : SV_GroupIndex, out vertices Vertex v[3], out indices uint3 t[1]) {
        SetMeshOutputCounts(${count}, 1); v[i].p = float4(i & 1, i >> 1, 0, 1); t[0] = uint3(0, 1, 2);
      }
      uint Value() : SV_Target { return 1; }`;
    const graph = await open((await compile(text, { checked: true })).module, [VALUES]);
    const fault = await graph.dispatch({ node: "M" }, clearing(await target())).then(
      () => undefined,
      (error) => error,
    );
    expect(fault?.message).toEqual(message && expect.stringContaining(message));
    expect(fault?.line).toBe(message && 4);
  });

  test("gives all the records of a coalescing node", async () => {
    const text = `struct R { int v; }; RWBuffer<uint> Out;
      [Shader("node")] [NodeLaunch("coalescing")] [NumThreads(1, 1, 1)]
      void Main([MaxRecords(4)] GroupNodeInputRecords<R> all) { Out[0] = all[all.Count()].v; }`;
    const dispatch = { node: "Main", records: [{ v: -1 }, { v: 5 }] };
    const run = runGraph(text, { buffers: { Out: 1 }, dispatch, options: { checked: true } });
    await expect(run).rejects.toMatchObject({ record: dispatch.records });
  });
});

describe("strict mode", () => {
  test.each([
    ["Out[n] = 1;", "'Out' is indexed by 7, but has 4 elements"],
    ["InterlockedAdd(Out[n], 1);", "'Out' is indexed by 7"],
    ["Out[0] = Bytes.Load2(n - 3).x;", "'Bytes' is accessed for 8 bytes from byte 4, but has 8"],
    ["Out[0] = Image[uint2(3, n)].x;", "'Image' is accessed at y = 7, but its size there is 2"],
    ["Out[0] = Image.Load(uint3(0, 0, n)).x;", "mip level 7, but has 1"],
    [
      "if (tid == 0) { Log.Append(1); Log.Append(2); }",
      /'Log' is appended to at [23], but has room for 2/,
    ],
    ["Out[0] = Jobs.Consume();", "'Jobs' is consumed from"],
    ["Out[0] = job.Get().forgotten.y;", "'forgotten' is read, but nothing has written"],
    ["Job copy = job.Get(); Out[0] = length(copy.forgotten);", "'forgotten' is read"],
  ])("%j", async (body, message) => {
    const fault = await faultOf(source(body), "strict");
    expect(fault?.message).toMatch(message);
    expect(fault?.line).toBe(1);
  });

  test("allows accesses in range, and a copy of a record that is partly written", async () => {
    const body = `Job copy = job.Get(); copy.forgotten = 1; Out[3] = copy.ids[1] + copy.forgotten.x;
      Bytes.Store2(0, Image[uint2(3, 1)].xy); if (tid == 0) Log.Append(n < 4 ? Out[n] : 0);`;
    expect(await faultOf(source(body), "strict")).toBeNull();
  });

  test("reports an SV_DispatchGrid that nothing wrote", async () => {
    const text = `struct R { uint2 grid : SV_DispatchGrid; };
      [Shader("node")] [NodeLaunch("thread")] void Main([MaxRecords(1)] NodeOutput<R> Work) {
        ThreadNodeOutputRecords<R> r = Work.GetThreadNodeOutputRecords(1); r.Get().grid.x = 1; r.OutputComplete();
      }
      [Shader("node")] [NodeMaxDispatchGrid(2, 2, 1)] [NumThreads(1, 1, 1)] void Work(DispatchNodeInputRecord<R> r) {}`;
    await expect(runGraph(text, { options: { checked: "strict" } })).rejects.toThrow(
      "nothing has written SV_DispatchGrid.y",
    );
  });
});
