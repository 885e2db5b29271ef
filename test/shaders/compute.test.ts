// Compute shaders, run with bare WebGPU.

import { expect, test } from "vitest";
import { createBuffer, getDevice, readBuffer } from "../support/gpu.ts";
import { dispatch, runCompute, shaderOf } from "./bare.ts";

test.each([
  ["keeps its shape", [4, 2, 3], "", [4, 2, 3]],
  ["is wider than a workgroup", [20, 10, 3], "GroupMemoryBarrierWithGroupSync();", [256, 1, 1]],
  ["has waves", [4, 2, 3], "if (WaveGetLaneCount() == 0) return;", [24, 1, 1]],
  [
    "has quads",
    [6, 4, 1],
    "if (QuadReadAcrossY(ids.thread.y) == ids.thread.y) return;",
    [24, 1, 1],
  ],
])("each thread has its IDs in a group that %s", async (_, size, statement, workgroupSize) => {
  const [x, y, z] = size;
  const count = x * y * z;
  const source = `RWStructuredBuffer<uint> Out;
    struct Ids { uint3 thread : SV_GroupThreadID; int3 group : SV_GroupID; };
    uint Pack(uint3 v) { return v.x + 100 * v.y + 10000 * v.z; }
    [numthreads(${size})] void main(uint3 id : SV_DispatchThreadID, Ids ids, uint i : SV_GroupIndex) {
      ${statement}
      uint at = 2 * (i + ${count} * (ids.group.x + 2 * ids.group.y + 4 * ids.group.z));
      Out[at] = Pack(id);
      Out[at + 1] = Pack(ids.thread);
    }`;
  const expected = Array.from({ length: 8 * count }, (_, n) => {
    const [group, i] = [Math.floor(n / count), n % count];
    const thread = (i % x) + 100 * (Math.floor(i / x) % y) + 10000 * Math.floor(i / (x * y));
    const origin = (group & 1) * x + 100 * ((group >> 1) & 1) * y + 10000 * (group >> 2) * z;
    return [origin + thread, thread];
  });
  expect((await runCompute(source, { Out: 16 * count }, [2, 2, 2])).Out).toEqual(expected.flat());
  expect(await shaderOf("compute", source)).toMatchObject({ threads: size, workgroupSize });
});

test("bindings follow the declarations, and leave out what is unused", async () => {
  const shader = await shaderOf(
    "compute",
    `SamplerState Point; Buffer<uint> Unused; cbuffer Frame { float3 tint; float scale; };
    Texture2D Image : register(t7, space2); RWStructuredBuffer<float4> Out; Buffer<uint> Dead;
    [numthreads(1, 1, 1)] void main() {
      uint dead = Dead[0];
      Out[0] = Image.SampleLevel(Point, 0, 0) * scale;
    }`,
  );
  const names = shader.bindings.map(({ resource }) => shader.resources[resource].name);
  expect(names).toEqual(["Point", "Frame", "Image", "Out"]);
  for (const [i, name] of names.entries()) {
    expect(shader.wgsl).toMatch(new RegExp(`@group\\(0\\) @binding\\(${i}\\) var.* ${name}:`));
  }
  expect(shader.bindings[2].samplers).toEqual([0]);
  expect(shader.resources[3].register).toEqual({ class: "t", index: 7, space: 2 });
});

test("an engine finds a constant's offset in the reflection", async () => {
  const source = `cbuffer Frame { float2 a; float3 b; uint wanted; }; RWByteAddressBuffer Out;
    [numthreads(1, 1, 1)] void main() { Out.Store(0, wanted); }`;
  const [frame] = (await shaderOf("compute", source)).resources;
  if (frame.kind !== "constants") throw new Error("Frame is a constant buffer");
  const { offset } = frame.layout.fields[2];
  expect(offset).toBe(28);
  const Frame = new Uint32Array(8).fill(77, offset / 4);
  expect((await runCompute(source, { Frame, Out: 1 })).Out).toEqual([77]);
});

test("one shader consumes what another appends, through a shared counter", async () => {
  const source = `AppendStructuredBuffer<uint> Queue; ConsumeStructuredBuffer<uint> Work;
    RWStructuredBuffer<uint> Sum;
    [numthreads(8, 1, 1)] void Fill(uint i : SV_GroupIndex) { if (i % 2) Queue.Append(i); }
    [numthreads(3, 1, 1)] void Drain() { InterlockedAdd(Sum[0], Work.Consume() % 2); }`;
  const device = await getDevice();
  const [items, counter, Sum] = [8, 1, 1].map((words) => ({ buffer: createBuffer(device, words) }));
  const resources = {
    Queue: items,
    "Queue.counter": counter,
    Work: items,
    "Work.counter": counter,
  };
  for (const entryPoint of ["Fill", "Drain"]) {
    await dispatch(await shaderOf("compute", source, { entryPoint }), [1], { ...resources, Sum });
  }
  expect(new Uint32Array(await readBuffer(device, Sum.buffer))[0]).toBe(3);
  expect(new Uint32Array(await readBuffer(device, counter.buffer))[0]).toBe(1);
});

test.each([
  [undefined, [2, 1, 2]],
  ["row", [1, 1, 2]],
] as const)("matrixPacking %s orders the matrices that declare no order", async (packing, Out) => {
  const source = `struct M { uint2x2 plain; row_major uint2x2 rows; column_major uint2x2 columns; };
    StructuredBuffer<M> In; RWStructuredBuffer<uint3> Out;
    [numthreads(1, 1, 1)] void main() { Out[0] = uint3(In[0].plain._12, In[0].rows._12, In[0].columns._12); }`;
  const In = Uint32Array.from({ length: 12 }, (_, i) => i % 4);
  const options = { matrixPacking: packing };
  expect((await runCompute(source, { In, Out: 3 }, [1], options)).Out).toEqual(Out);
});
