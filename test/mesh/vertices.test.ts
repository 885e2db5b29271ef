// Which vertices the vertex stage computes, and that the picture is the same either way.

import { expect, test } from "vitest";
import type { GraphModule } from "../../src/index.ts";
import type { Mesh } from "../../src/module/mesh.ts";
import { spy } from "../runtime/support.ts";
import { createBuffer, createTexture, getPlainDevice, readBuffer } from "../support/gpu.ts";
import {
  clearing,
  everyRow,
  meshNode,
  moduleOf,
  open,
  pictureOf,
  target,
  VALUES,
} from "./support.ts";

const meshOf = ({ kernels }: GraphModule) => kernels.at(-1)?.mesh as Mesh;

/** Triangle `t` covers column `t`, and has the value of its first vertex: `first + t` if all is well. */
const strips = (threads: string, body: string, input = "DispatchNodeInputRecord") => `
  struct Job { uint first; };
  struct Corner { float4 position : SV_Position; uint value : VALUE; };
  StructuredBuffer<uint> Read; RWStructuredBuffer<uint> Written; Texture2D<uint> Image;
  cbuffer Settings { uint one; };
  groupshared uint shared[24];
  static uint calls = 0;
  uint Count() { return calls++; }
  uint Setting(uint number) { return Written[number]; }
  uint Scaled(uint value) { return value * Setting(0); }
  Corner Make(uint v, uint first) {
    Corner corner = { At(float2(v / 3 + v % 3 % 2, v % 3 / 2 * 100)), first + v / 3 };
    return corner;
  }
  void Fill(out Corner corner, uint v, uint first) { corner = Make(v, first); }
  [Shader("node")] [NodeLaunch("mesh")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(${threads})]
  [OutputTopology("triangle")]
  void Strips(${input}<Job> job, uint i : SV_GroupIndex, uint2 id : SV_GroupThreadID,
              out vertices Corner corners[24], out indices uint3 shapes[8]) {
    SetMeshOutputCounts(24, 8);
    uint first = job.Get().first;
    if (i == 0) for (uint t = 0; t < 8; t++) shapes[t] = 3 * t + uint3(0, 1, 2);
    ${body}
  }`;

async function draw(module: GraphModule, resources = {}) {
  const [device, graph, color] = [
    await getPlainDevice(),
    await open(module, [VALUES]),
    await target(),
  ];
  const Written = createBuffer(device, Uint32Array.of(1, 0));
  graph.bind({
    Read: createBuffer(device, Uint32Array.of(0, 1)),
    Written,
    Image: createTexture(device, { size: [1], format: "r32uint", data: Uint32Array.of(1) }),
    Settings: { one: 1 },
    ...resources,
  });
  await graph.dispatch({ node: "Strips", records: [{ first: 1 }] }, clearing(color));
  return { picture: await pictureOf(color), Written };
}

// biome-ignore format: one case a line
test.each<[string, boolean, string, string, string?]>([
  ["one for each thread", false, "32, 1, 1", "if (i < 24) corners[i] = Make(i, first);"],
  ["a return before them", false, "32, 1, 1", "if (i >= 24) return; Fill(corners[i], i, first);"],
  ["field by field", false, "8, 3, 1", "uint v = 8 * id.y + id.x; corners[v].value = first + v / 3; corners[v].position = Make(v, 0).position;"],
  ["a strided loop", false, "5, 1, 1", "for (int v = i; v < 24; v += 5) corners[v] = Make(v, first);"],
  ["a counted loop that breaks", false, "7, 1, 1", "for (uint k = 0; ; k++) { uint v = i + 7 * k; if (v >= 24) break; corners[v] = Make(v, first); }"],
  ["a loop that carries a sum", false, "3, 1, 1", "for (uint v = i; v < 24; v += 3) { corners[v] = Make(v, first - v / 3); first++; }"],
  ["a loop that carries a static", false, "3, 1, 1", "for (uint v = i; v < 24; v += 3) corners[v] = Make(v, first + Count() - v / 3);"],
  ["a switch", false, "24, 1, 1", "uint f = 9; switch (first) { case 1: f = 1; break; default: f = 5; } corners[i] = Make(i, f);"],
  ["a later store that wins", false, "24, 1, 1", "corners[i] = Make(0, 9); if (first == 1) corners[i] = Make(i, first);"],
  ["read-only buffers", false, "24, 1, 1", "corners[i] = Make(i, one * Read[first + i / 24]);"],
  ["a setting from a texture", false, "24, 1, 1", "corners[i] = Make(i, Image[uint2(0, 0)]);"],
  ["a texture, by a varying index", true, "24, 1, 1", "corners[i] = Make(i, Image[uint2(i / 24, 0)]);"],
  ["barriers and waves that serve others", false, "24, 1, 1", "shared[i] = WaveActiveSum(i); GroupMemoryBarrierWithGroupSync(); Written[1] = shared[0]; corners[i] = Make(i, first);"],
  ["groupshared memory", true, "24, 1, 1", "shared[23 - i] = first; GroupMemoryBarrierWithGroupSync(); corners[i] = Make(i, shared[i]);"],
  ["a wave operation", true, "24, 1, 1", "corners[i] = Make(i, WaveActiveMax(first));"],
  ["a setting from a writable buffer", false, "24, 1, 1", "corners[i] = Make(i, Setting(0) * Written[0] + Scaled(first) - 1);"],
  ["a setting that the group changes", true, "24, 1, 1", "Written[1] = 1; DeviceMemoryBarrierWithGroupSync(); corners[i] = Make(i, Setting(1));"],
  ["a writable buffer, by a varying index", true, "24, 1, 1", "corners[i] = Make(i, Setting(i / 24));"],
  ["a writable buffer, by an index from the record", false, "24, 1, 1", "uint f = Setting(first - 1); corners[i] = Make(i, f);"],
  ["a first thread that leaves before a shared value", true, "24, 1, 1", "if (i == 0) { corners[i] = Make(i, first); return; } uint f = Setting(first - 1); corners[i] = Make(i, f);"],
  ["a writable record", true, "24, 1, 1", "corners[i] = Make(i, first);", "RWDispatchNodeInputRecord"],
  ["another thread's index", true, "24, 1, 1", "corners[23 - i] = Make(23 - i, first);"],
  ["three neighbours for each thread", true, "8, 1, 1", "for (uint k = 0; k < 3; k++) corners[3 * i + k] = Make(3 * i + k, first);"],
  ["too many for each thread", true, "1, 1, 1", "for (uint v = 0; v < 24; v++) corners[v] = Make(v, first);"],
])("vertices with %s (stored: %s)", async (_, isStored, threads, body, input) => {
  const module = await moduleOf(strips(threads, body, input));
  expect(meshOf(module).storesVertices).toBe(isStored);
  expect((await draw(module)).picture).toEqual(everyRow("12345678"));
});

test("the side effects of a sliced shader happen once", async () => {
  const module = await moduleOf(
    strips("24, 1, 1", "InterlockedAdd(Written[1], i); corners[i] = Make(i, first);"),
  );
  expect(meshOf(module).storesVertices).toBe(false);
  const { Written } = await draw(module);
  expect([...new Uint32Array(await readBuffer(await getPlainDevice(), Written))]).toEqual([1, 276]);
});

test("vertices may depend on the texture that they are drawn to", async () => {
  const body = "corners[i] = Make(i, Image[uint2(i / 3, 0)] - i / 3 + 2);";
  const graph = await open(await moduleOf(strips("24, 1, 1", body)), [VALUES]);
  const color = await target("r32uint", 1, GPUTextureUsage.TEXTURE_BINDING);
  graph.bind({ Image: color.createView() });
  const colorAttachments = [
    { view: color.createView(), loadOp: "load", storeOp: "store" },
  ] as const;
  for (let frame = 0; frame < 3; frame++)
    await graph.dispatch({ node: "Strips", records: [{ first: 1 }] }, { colorAttachments });
  expect(await pictureOf(color)).toEqual(everyRow("66666666"));
});

test("vertices may depend on a buffer that the pixel shader writes", async () => {
  const module = await moduleOf(`
    ${strips("24, 1, 1", "corners[i] = Make(i, first + Read[i / 24] / 32);")}
    uint Tally(uint value : VALUE) : SV_Target { InterlockedAdd(Written[0], 1); return value; }`);
  expect(meshOf(module).storesVertices).toBe(false);
  const [device, color] = [await getPlainDevice(), await target()];
  const graph = await open(module, [{ ...VALUES, pixelShader: "Tally" }]);
  const pixels = device.createBuffer({ size: 4, usage: GPUBufferUsage.STORAGE });
  graph.bind({ Read: pixels, Written: pixels });
  for (const row of ["12345678", "23456789", "3456789a"]) {
    await graph.dispatch({ node: "Strips", records: [{ first: 1 }] }, clearing(color));
    expect(await pictureOf(color)).toEqual(everyRow(row));
  }
});

test("the vertex stage reads bindless resources, and more buffers than it has bindings", async () => {
  const names = [..."ABCDEFGHI"];
  const module = await moduleOf(`
    StructuredBuffer<uint> ${names}, Many[1000];
    ${strips("24, 1, 1", `corners[i] = Make(i, ${names.map((name) => `${name}[0]`).join(" + ")} - Many[700 + first][0]);`)}`);
  expect(meshOf(module).storesVertices).toBe(false);
  const device = await getPlainDevice();
  const holding = (value: number) => createBuffer(device, Uint32Array.of(value));
  const resources = Object.fromEntries(names.map((name, i) => [name, holding(i)]));
  const Many = Object.assign([], { 701: holding(35) });
  expect((await draw(module, { ...resources, Many })).picture).toEqual(everyRow("12345678"));
});

test("a dear value that the group shares is computed once, by the kernel", async () => {
  const module = await moduleOf(`
    uint Dear(uint x) { uint y = x; ${"y = reversebits(y) ^ (y >> 3) * 77;".repeat(40)} return x + (y == 12345); }
    ${strips("24, 1, 1", "uint f = Dear(first); corners[i] = Make(i, f);")}`);
  expect(meshOf(module)).toMatchObject({
    storesVertices: false,
    wgsl: expect.not.stringMatching(/reverseBits/),
  });
  expect((await draw(module)).picture).toEqual(everyRow("12345678"));
});

test("a group takes room only for the counts that its code can set", async () => {
  const wordsFor = async (counts: string) => {
    const module = await moduleOf(`${meshNode(64)}
      void Few(uint i : SV_GroupIndex, out vertices Vertex corners[256], out indices uint3 shapes[256]) {
        SetMeshOutputCounts(${counts});
        corners[i].position = i;
        shapes[i] = i;
      }`);
    return meshOf(module).words;
  };
  // Two counts, and for each triangle a packed word and three indices.
  expect(await wordsFor("30, 10")).toBe(2 + 4 * 10);
});

test("many groups draw just their real primitives, in order, in one indexed draw", async () => {
  // Group g has g % 4 triangles, all over column g % 8. The third is culled.
  const module = await moduleOf(`
    struct Face { uint value : VALUE; bool isCulled : SV_CullPrimitive; };
    ${meshNode(8, "triangle", "NodeDispatchGrid(3001, 1, 1)")}
    void Many(uint i : SV_GroupIndex, uint group : SV_GroupID, out vertices Vertex corners[3],
              out indices uint3 shapes[7], out primitives Face faces[7]) {
      SetMeshOutputCounts(3, min(group - group / 4 * 4, 7));
      if (i < 3) corners[i].position = At(float2(group % 8 + i % 2, i / 2 * 100));
      if (i >= 7) return;
      shapes[i] = uint3(0, 1, 2);
      faces[i].value = group / 100 + i;
      faces[i].isCulled = i == 2;
    }
    RWStructuredBuffer<uint> Pixels;
    uint Tally(uint value : VALUE) : SV_Target { InterlockedAdd(Pixels[0], 1); return value; }`);
  const [device, color] = [await getPlainDevice(), await target()];
  const graph = await open(module, [{ ...VALUES, pixelShader: "Tally" }]);
  const Pixels = createBuffer(device, 1);
  graph.bind({ Pixels });
  const draws: unknown[][] = [];
  const onRenderPass = (pass: GPURenderPassEncoder) =>
    draws.push(spy(pass, "drawIndexedIndirect").mock.calls);
  await graph.dispatch({ node: "Many" }, { ...clearing(color), onRenderPass });
  expect(draws.map(({ length }) => length)).toEqual([1]);
  expect(await pictureOf(color)).toEqual(everyRow(".tuu.tuu"));
  expect([...new Uint32Array(await readBuffer(device, Pixels))]).toEqual([750 * 5 * 4]);
});

test("a resource that only the vertex stage uses is checked, and can have a format", async () => {
  const body = "corners[i] = Make(i, first + Bytes[1]);";
  const module = await moduleOf(`Buffer<uint> Bytes; ${strips("24, 1, 1", body)}`);
  const [device, graph, color] = [
    await getPlainDevice(),
    await open(module, [VALUES]),
    await target(),
  ];
  const bare = device.createBuffer({ size: 4, usage: GPUBufferUsage.COPY_DST });
  expect(() => graph.bind({ Bytes: bare })).toThrow("lacks the usage STORAGE");
  graph.bind({ Bytes: { buffer: createBuffer(device, Uint8Array.of(9, 1)), format: "r8uint" } });
  await graph.dispatch({ node: "Strips", records: [{ first: 1 }] }, clearing(color));
  expect(await pictureOf(color)).toEqual(everyRow("23456789"));
});
