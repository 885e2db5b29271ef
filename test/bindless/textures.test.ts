import { expect, onTestFinished, test } from "vitest";
import { compileShader } from "../../src/index.ts";
import { createComputeProgram, createRenderProgram } from "../../src/runtime/index.ts";
import { upTo } from "../resources/support.ts";
import { createTexture, getPlainDevice, readTexture, type TextureOptions } from "../support/gpu.ts";
import { type NodeOptions, runNode } from "../support/run.ts";

const device = await getPlainDevice();
const run = (body: string, options: NodeOptions) => runNode(body, { ...options, device });
const [nearest, linear] = [device.createSampler(), device.createSampler({ magFilter: "linear" })];

/** A texture of one 8-bit channel, whose texels count up from `first`. */
function ramp(first: number, size: TextureOptions["size"] = [2, 2], step = 1): GPUTexture {
  const length = size.reduce((product: number, side = 1) => product * side, 1);
  const data = Uint8Array.from({ length }, (_, i) => first + step * i);
  return createTexture(device, { size, format: "r8unorm", data });
}

test.each([3, 40])("%i textures of two sizes are loaded, sampled and measured", async (count) => {
  const Maps = upTo(count).map((i) => ramp(5 * i, i % 2 ? [2, 2] : [4, 1]));
  const out = await run(
    `uint width, height; Maps[tid].GetDimensions(width, height);
    Out[3 * tid] = round(255 * Maps[tid][uint2(1, 0)].r);
    Out[3 * tid + 1] = round(255 * Maps[tid].SampleLevel(Point, 0.99, 0).r);
    Out[3 * tid + 2] = width;`,
    {
      prelude: "Texture2D Maps[1000]; SamplerState Point;",
      threads: 64,
      outputs: 3 * count + 3,
      resources: { Maps, Point: nearest },
    },
  );
  expect(out).toEqual([
    ...upTo(count).flatMap((i) => [5 * i + 1, 5 * i + 3, i % 2 ? 2 : 4]),
    0,
    0,
    0,
  ]);
});

test("a heap holds textures of every shape, and an entry of another type is a hole", async () => {
  const data = Uint32Array.of(77);
  const ResourceDescriptorHeap = [
    ramp(10, [1, 1, 3]),
    ramp(20, [1, 1, 6]),
    createTexture(device, {
      size: [1, 1, 2],
      dimension: "3d",
      format: "r8unorm",
      data: Uint8Array.of(30, 31),
    }),
    createTexture(device, { size: [1, 1], format: "r32uint", data }),
    { texture: ramp(40, [1, 1, 12]), baseArrayLayer: 6 },
    ...upTo(20).map((i) => ramp(100 + 6 * i, [1, 1, 6])),
  ];
  const out = await run(
    `SamplerState s = SamplerDescriptorHeap[0];
    Texture2DArray<float> layers = ResourceDescriptorHeap[0];
    Texture2D<uint> integers = ResourceDescriptorHeap[3], wrong = ResourceDescriptorHeap[0];
    uint3 size; layers.GetDimensions(size.x, size.y, size.z);
    float all[] = {
      layers[uint3(0, 0, 2)], layers[uint3(0, 0, 3)], layers.SampleLevel(s, float3(0, 0, 9), 0),
      ((TextureCube)ResourceDescriptorHeap[1]).SampleLevel(SamplerDescriptorHeap[0], float3(0, 1, 0), 0).r,
      ((TextureCube)ResourceDescriptorHeap[4]).SampleLevel(s, float3(0, 1, 0), 0).r,
      ((TextureCubeArray)ResourceDescriptorHeap[7]).SampleLevel(s, float4(-1, 0, 0, 5), 0).r,
      ((Texture3D)ResourceDescriptorHeap[2]).Load(int4(0, 0, 1, 0)).r,
      ((Texture2D)ResourceDescriptorHeap[6]).GatherRed(s, 0.5, int2(1, -1)).x };
    for (int i = 0; i < 8; i++) Out[i] = round(255 * all[i]);
    Out[8] = size.z; Out[9] = integers[uint2(0, 0)]; Out[10] = wrong[uint2(0, 0)];`,
    { resources: { ResourceDescriptorHeap, SamplerDescriptorHeap: [nearest] } },
  );
  expect(out).toEqual([12, 0, 12, 22, 48, 113, 31, 106, 3, 77, 0]);
});

test("each thread may choose its own sampler", async () => {
  const SamplerDescriptorHeap = Object.assign([], { 0: nearest, 900: linear, 901: nearest });
  const out = await run(
    `SamplerState s = SamplerDescriptorHeap[NonUniformResourceIndex(In[tid])];
    Out[tid] = round(255 * Ramp.SampleLevel(s, float2(0.375, 0.5), 0).r);`,
    {
      prelude: "Texture2D Ramp;",
      inputs: [0, 900, 901],
      threads: 3,
      resources: { Ramp: ramp(0, [2, 1], 200), SamplerDescriptorHeap },
    },
  );
  expect(out).toEqual([0, 50, 0]);
});

test("mip levels keep their numbers when textures share a binding", async () => {
  const Maps = upTo(20).map((i) => {
    const texture = createTexture(device, { size: [4, 4], format: "r8uint", mipLevelCount: 3 });
    device.queue.writeTexture({ texture, mipLevel: 2 }, Uint8Array.of(i + 1), {}, [1, 1]);
    return { texture, baseMipLevel: 1, immutable: i < 10 };
  });
  const out = await run("Out[tid] = Maps[In[tid]].Load(int3(0, 0, 1));", {
    prelude: "Texture2D<uint> Maps[];",
    inputs: [0, 19],
    threads: 2,
    resources: { Maps },
  });
  expect(out).toEqual([1, 20]);
});

test("an unfilterable texture brings its own sampler, and a depth texture is compared", async () => {
  const depth = createTexture(device, {
    size: [1, 1],
    format: "depth16unorm",
    data: Uint16Array.of(0x3333),
  });
  const out = await run(
    `Texture2D<float> color = ResourceDescriptorHeap[0], depth = ResourceDescriptorHeap[1];
    Out[0] = round(255 * color.SampleLevel(Linear, 0.5, 0));
    Out[1] = round(255 * depth.SampleLevel(Linear, 0.5, 0));
    Out[2] = depth.SampleCmpLevelZero(SamplerDescriptorHeap[0], 0.5, 0.1);`,
    {
      prelude: "SamplerState Linear;",
      resources: {
        Linear: linear,
        ResourceDescriptorHeap: [ramp(0, [2, 1], 200), { texture: depth, sampler: nearest }],
        SamplerDescriptorHeap: [device.createSampler({ compare: "less" })],
      },
    },
  );
  expect(out).toEqual([100, 51, 1]);
});

test("writable textures may have any format", async () => {
  const color = createTexture(device, {
    size: [2, 1],
    data: Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8),
  });
  const half = createTexture(device, { size: [1, 1], format: "rgba16float" });
  const counts = createTexture(device, {
    size: [1, 1],
    format: "r32uint",
    data: Uint32Array.of(5),
  });
  await run(
    `RWTexture2D<float4> a = ResourceDescriptorHeap[0], b = ResourceDescriptorHeap[1], none = ResourceDescriptorHeap[9];
    RWTexture2D<uint> c = ResourceDescriptorHeap[2];
    a[uint2(0, 0)] = a[uint2(1, 0)].abgr; a[uint2(2, 0)] = 1; none[uint2(0, 0)] = 1;
    b[uint2(0, 0)].g = 2; InterlockedAdd(c[uint2(0, 0)], 3);`,
    { resources: { ResourceDescriptorHeap: [color, half, counts] } },
  );
  expect([...new Uint8Array(await readTexture(device, color))]).toEqual([8, 7, 6, 5, 5, 6, 7, 8]);
  expect([...new Uint16Array(await readTexture(device, half))]).toEqual([0, 0x4000, 0, 0]);
  expect([...new Uint32Array(await readTexture(device, counts))]).toEqual([8]);
});

test("a heap may hold the texture that the shader writes", async () => {
  const Image = createTexture(device, {
    size: [2, 1],
    data: Uint8Array.of(1, 2, 3, 4, 5, 6, 7, 8),
  });
  await run("Texture2D old = ResourceDescriptorHeap[0]; Image[uint2(0, 0)] = old[uint2(1, 0)];", {
    prelude: "RWTexture2D<float4> Image;",
    resources: { Image, ResourceDescriptorHeap: [Image] },
  });
  expect([...new Uint8Array(await readTexture(device, Image))]).toEqual([5, 6, 7, 8, 5, 6, 7, 8]);
});

test("a node may name more textures than the device has bindings", async () => {
  const names = upTo(24).map((i) => `T${i}`);
  const out = await run(
    names.map((name, i) => `Out[${i}] = round(255 * ${name}[uint2(1, 1)].r);`).join(""),
    {
      prelude: `Texture2D ${names};`,
      resources: Object.fromEntries(names.map((name, i) => [name, ramp(4 * i)])),
    },
  );
  expect(out).toEqual(upTo(24).map((i) => 4 * i + 3));
});

test("a small array of textures may have holes", async () => {
  const out = await run(
    "Out[tid] = round(255 * Few[tid].SampleLevel(Samplers[tid], 0, 0).r) + 1;",
    {
      prelude: "Texture2D Few[2]; SamplerState Samplers[2];",
      threads: 2,
      resources: { Few: [null, ramp(8)], Samplers: [nearest] },
    },
  );
  expect(out).toEqual([1, 9]);
});

test("a hole among writable textures drops writes, and reads as zero after them", async () => {
  const out = await run(
    `uint width, height, layers;
    Flat[1][uint2(0, 0)] = 7; Layered[1][uint3(0, 0, 0)] = 8; Volume[1][uint3(0, 0, 0)] = 9;
    InterlockedAdd(Counts[1][0], 5); Layered[1].GetDimensions(width, height, layers);
    DeviceMemoryBarrier();
    Out[0] = 1 + dot(Flat[1][In[0].xx], 1) + Layered[1][In[0].xxx] + Counts[1][In[0]] + width + layers;`,
    {
      prelude: `RWTexture2D<float4> Flat[2]; RWTexture2DArray<uint> Layered[2];
        RWTexture3D<int4> Volume[2]; RWTexture1D<uint> Counts[2];`,
      resources: { Flat: [], Layered: [], Volume: [], Counts: [] },
    },
  );
  expect(out).toEqual([1]);
});

test("bind refuses textures that two arrays, or an array and a binding, cannot have together", async () => {
  const { shader } = await compileShader(`Texture2D A[], B[]; RWTexture2D<float4> Image; uint i;
    [numthreads(1, 1, 1)] void main() { Image[uint2(0, 0)] = A[i][uint2(0, 0)] + B[i][uint2(0, 0)]; }`);
  const program = await createComputeProgram(device, shader);
  onTestFinished(() => program.destroy());
  const maps = upTo(18).map((i) => ramp(0, [i + 1, 1]));
  program.bind({ A: maps.slice(0, 9) });
  expect(() => program.bind({ B: maps.slice(9) })).toThrow(/'B\[8\]' does not fit/);
  const usage = GPUTextureUsage.TEXTURE_BINDING | GPUTextureUsage.STORAGE_BINDING;
  const Image = createTexture(device, { size: [1], usage });
  program.bind({ B: [null, Image] });
  expect(() => program.bind({ Image })).toThrow(/'B\[1\]', which the shader also writes.*COPY_SRC/);
});

test.each([
  [
    "too many sizes",
    () => upTo(17).map((i) => ramp(0, [i + 1, 1])),
    /'Maps\[16\]' does not fit.*size/,
  ],
  ["a view", () => [ramp(0).createView()], /bind (a|the) GPUTexture,? or \{ texture \}/],
])("%s is rejected", async (_, maps, message) => {
  const options = { prelude: "Texture2D Maps[];", resources: { Maps: maps() } };
  await expect(run("Out[0] = Maps[In[0]][uint2(0, 0)].r;", options)).rejects.toThrow(message);
});

test("neighbouring pixels sample different textures at the right level", async () => {
  const source = `float4 VS(uint i : SV_VertexID) : SV_Position { return float4(4.0 * (i & 1) - 1, 2.0 * (i & 2) - 1, 0, 1); }
    float4 PS(float4 at : SV_Position) : SV_Target {
      Texture2D map = ResourceDescriptorHeap[NonUniformResourceIndex(uint(at.x))];
      return map.Sample((SamplerState)SamplerDescriptorHeap[0], at.xy);
    }`;
  const [vertex, pixel] = await Promise.all(
    ["VS", "PS"].map(async (entryPoint) => (await compileShader(source, { entryPoint })).shader),
  );
  const ResourceDescriptorHeap = [50, 60].map((value) => {
    const texture = createTexture(device, { size: [2, 2], format: "r8unorm", mipLevelCount: 2 });
    device.queue.writeTexture({ texture, mipLevel: 1 }, Uint8Array.of(value), {}, [1, 1]);
    return texture;
  });
  const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC;
  const target = createTexture(device, { size: [2, 2], format: "r8unorm", usage });
  const program = await createRenderProgram(device, {
    vertex,
    pixel,
    targets: [{ format: "r8unorm" }],
  });
  onTestFinished(() => program.destroy());
  program.bind({ ResourceDescriptorHeap, SamplerDescriptorHeap: [nearest] });
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginRenderPass({
    colorAttachments: [{ view: target.createView(), loadOp: "clear", storeOp: "store" }],
  });
  program.use(pass);
  pass.draw(3);
  pass.end();
  device.queue.submit([encoder.finish()]);
  expect([...new Uint8Array(await readTexture(device, target))]).toEqual([50, 60, 50, 60]);
});

test("a node may write more mip levels than the device has storage textures", async () => {
  const texture = createTexture(device, { size: [64, 64], format: "r32uint", mipLevelCount: 7 });
  const Mips = upTo(6).map((baseMipLevel) => ({ texture, baseMipLevel }));
  const Last = { texture, baseMipLevel: 6 };
  await run("for (uint i = 0; i < 6; i++) Mips[i][uint2(0, 0)] = i + 1; Last[uint2(0, 0)] += 7;", {
    prelude: "RWTexture2D<uint> Mips[6], Last;",
    resources: { Mips, Last },
  });
  const out = await run("Out[tid] = All.Load(int3(0, 0, tid));", {
    prelude: "Texture2D<uint> All;",
    threads: 7,
    resources: { All: texture },
  });
  expect(out).toEqual([1, 2, 3, 4, 5, 6, 7]);
});
