import { describe, expect, test } from "vitest";
import type { Resource } from "../../src/runtime/index.ts";
import { createTexture, getDevice, readTexture, type TextureOptions } from "../support/gpu.ts";
import { runGraph, runNode } from "../support/run.ts";
import { FORMATS, storedValue } from "./formats.ts";
import { errorsOf, graphOf, moduleOf, upTo } from "./support.ts";

/** Texel `i` is (i, 100 + i, 200, 255), and each texel of level 1 is 50 in every channel. */
async function numbered(options: TextureOptions): Promise<GPUTexture> {
  const device = await getDevice();
  const [width, height = 1, depth = 1] = options.size;
  const data = Uint8Array.from(upTo(width * height * depth).flatMap((i) => [i, 100 + i, 200, 255]));
  const texture = createTexture(device, { data, ...options });
  if (options.mipLevelCount) {
    const size = [width / 2, height / 2];
    const level = new Uint8Array(width * height).fill(50);
    device.queue.writeTexture({ texture, mipLevel: 1 }, level, { bytesPerRow: 2 * width }, size);
  }
  return texture;
}

/** Each value in 255ths. */
async function evaluate(prelude: string, values: string[], resources: Record<string, Resource>) {
  const body = values.map((value, i) => `Out[${i}] = round((${value}) * 255);`).join("\n");
  return runNode(body, { prelude, resources, inputs: [1] });
}

async function samplers() {
  const device = await getDevice();
  return {
    Point: device.createSampler(),
    Linear: device.createSampler({ magFilter: "linear", minFilter: "linear" }),
  };
}

/** Checks each `[expression, value]` in one shader. */
async function check(type: string, options: TextureOptions, cases: [string, number][]) {
  const resources = { T: await numbered(options), ...(await samplers()) };
  const values = await evaluate(
    `${type} T; SamplerState Point, Linear;`,
    cases.map(([text]) => text),
    resources,
  );
  expect(cases.map(([text], i) => [text, values[i]])).toEqual(cases);
}

const MIPPED: TextureOptions = { size: [4, 4], mipLevelCount: 2 };

describe("reading", () => {
  test("Load and [], with zero outside", () =>
    check("Texture2D", MIPPED, [
      ["T[uint2(1, 2)].r", 9],
      ["T.Load(int3(3, 0, 0)).g", 103],
      ["T.Load(int3(1, 1, 0), int2(1, -1)).r", 2],
      ["T.Load(int3(1, 1, In[0])).r", 50],
      ["T.mips[1][uint2(0, 0)].r", 50],
      ["T[uint2(4, 0)].a", 0],
      ["T.Load(int3(-1, 0, 0)).a", 0],
      ["T.Load(int3(2, 0, 1)).a", 0],
      ["T.Load(int3(0, 0, In[0] + 1)).a", 0],
    ]));

  test("Sample and its relatives", () =>
    check("Texture2D<float2>", MIPPED, [
      ["T.Sample(Point, float2(0.3, 0.6)).r", 9],
      ["T.SampleLevel(Linear, float2(0.125, 0.5), 0).g", 106],
      ["T.SampleLevel(Point, 0.5, 1).r", 50],
      ["T.SampleBias(Point, 0.3, 1, 0, 0).r", 5],
      ["T.SampleGrad(Point, 0.1, float2(0.5, 0), float2(0, 0.5)).r", 50],
      ["T.SampleGrad(Point, 0.3, float2(0.1, 0), float2(0, 0.1)).r", 5],
      ["T.SampleLevel(Point, 0.1, 0, int2(2, 1)).r", 6],
      ["T.SampleLevel(Point, 0.1, 0, int2(In[0], 3)).r", 13],
    ]));

  test("Gather", () =>
    check("Texture2D", MIPPED, [
      ...[4, 5, 1, 0].map((value, i): [string, number] => [`T.Gather(Point, 0.25)[${i}]`, value]),
      ["T.GatherGreen(Point, 0.25, int2(1, 0)).x", 105],
      ["T.GatherBlue(Point, 0.25).x", 200],
      ["T.GatherRed(Point, 0.25, int2(0, In[0])).w", 4],
      ["T.GatherRed(Point, 0.25, 0, int2(2, 2), 0, 0).y", 15],
    ]));

  test("1D", () =>
    check("Texture1D<float>", { size: [4], dimension: "1d" }, [
      ["T[2]", 2],
      ["T.Load(int2(3, 0))", 3],
      ["T[4]", 0],
    ]));

  test("1D, sampled", () =>
    check("Texture1D<float>", { size: [4] }, [
      ["T.SampleLevel(Point, 0.3, 0, 1)", 2],
      ["T[3]", 3],
    ]));

  test("1D array", () =>
    check("Texture1DArray<float>", { size: [4, 1, 2] }, [
      ["T[uint2(1, 1)]", 5],
      ["T.Sample(Point, float2(0.9, 1))", 7],
    ]));

  test("2D array", () =>
    check("Texture2DArray<float>", { size: [2, 2, 3] }, [
      ["T[uint3(1, 0, 2)]", 9],
      ["T[uint3(1, 0, 3)]", 0],
      ["T.SampleLevel(Point, float3(0.1, 0.9, 0.6), 0)", 6],
      ["T.SampleLevel(Point, float3(0.1, 0.1, 7), 0)", 8],
      ["T.Gather(Point, float3(0.5, 0.5, 1)).y", 7],
    ]));

  test("3D", () =>
    check("Texture3D<float>", { size: [2, 2, 2], dimension: "3d" }, [
      ["T.Load(int4(1, 1, 1, 0))", 7],
      ["T.SampleLevel(Linear, float3(0.25, 0.25, 0.5), 0)", 2],
    ]));

  test("cube", () =>
    check("TextureCube<float>", { size: [1, 1, 6] }, [["T.Sample(Point, float3(0, -1, 0))", 3]]));

  test("cube array", () =>
    check("TextureCubeArray<float>", { size: [1, 1, 12] }, [
      ["T.SampleLevel(Point, float4(0, 0, 1, 1), 0)", 10],
    ]));

  test("integers", async () => {
    const T = createTexture(await getDevice(), {
      size: [1, 1],
      format: "rg16sint",
      data: Int16Array.of(-5, 7),
    });
    const body = "Out[0] = T[uint2(0, 0)].x; Out[1] = T.Load(0).y;";
    expect(
      await runNode(body, { prelude: "Texture2D<int2> T;", resources: { T }, type: "int" }),
    ).toEqual([-5, 7]);
  });

  test("GetDimensions", async () => {
    const resources = {
      T: await numbered({ size: [8, 4], mipLevelCount: 2 }),
      A: await numbered({ size: [2, 1, 3] }),
    };
    const body = `float w, h; T.GetDimensions(w, h); Out[0] = w; Out[1] = h; T.GetDimensions(In[0], Out[2], Out[3], Out[4]);
      A.GetDimensions(Out[5], Out[6], Out[7]); T.GetDimensions(2, Out[8], Out[9], Out[10]);`;
    const node = { prelude: "Texture2D T; RWTexture2DArray<float4> A;", resources, inputs: [1] };
    expect(await runNode(body, node)).toEqual([8, 4, 4, 2, 2, 2, 1, 3, 0, 0, 2]);
  });

  test("comparison", async () => {
    const device = await getDevice();
    const data = Uint16Array.of(0x2000, 0x6000, 0xa000, 0xe000);
    const T = createTexture(device, { size: [2, 2], format: "depth16unorm", data });
    const values = [
      "T.SampleCmpLevelZero(Less, 0.25, 0.5)",
      "T.SampleCmp(Less, 0.75, 0.5)",
      "T.SampleCmpLevel(Less, 0.25, 0.5, 0, int2(0, 1))",
      "T.GatherCmp(Less, 0.5, 0.7).x",
      "T.GatherCmpRed(Less, 0.5, 0.7).y",
      "T[uint2(0, 0)]",
    ];
    const resources = { T, Less: device.createSampler({ compare: "less" }) };
    expect(
      await evaluate("Texture2D<float> T; SamplerComparisonState Less;", values, resources),
    ).toEqual([0, 255, 255, 0, 255, 32]);
  });

  test("multisampled", async () => {
    const device = await getDevice();
    const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.TEXTURE_BINDING;
    const T = createTexture(device, { size: [2, 2], sampleCount: 4, usage });
    const encoder = device.createCommandEncoder();
    const target = {
      view: T.createView(),
      clearValue: [0.2, 0, 0, 1],
      loadOp: "clear",
      storeOp: "store",
    } as const;
    encoder.beginRenderPass({ colorAttachments: [target] }).end();
    device.queue.submit([encoder.finish()]);
    const values = [
      "T.Load(int2(1, 1), 3).r",
      "T.sample[1][uint2(0, 0)].a",
      "T.Load(int2(1, 1), 4).a",
      "T[uint2(0, 1)].r",
    ];
    expect(await evaluate("Texture2DMS<float4> T;", values, { T })).toEqual([51, 255, 0, 51]);
  });

  test("a texture and a sampler chosen at run time", async () => {
    const T = [await numbered({ size: [1, 1] }), await numbered({ size: [4, 4] })];
    const resources = { T, S: Object.values(await samplers()) };
    const values = ["T[In[0]].SampleLevel(S[In[0]], float2(0.125, 0.5), 0).r"];
    expect(await evaluate("Texture2D T[2]; SamplerState S[2];", values, resources)).toEqual([6]);
  });
});

describe("writing", () => {
  async function bytesAfter(type: string, body: string, options: TextureOptions, threads = 1) {
    const device = await getDevice();
    const T = createTexture(device, options);
    await runGraph(graphOf(`${type} T;`, body, threads), { resources: { T } });
    return readTexture(device, T);
  }

  test("the format is that of the texture, and writes outside are dropped", async () => {
    const body = "T[uint2(tid, 0)] = float4(tid + 0.5, -2, 0, 1); T[int2(-1, 0)] = 9;";
    const bytes = await bytesAfter(
      "RWTexture2D<float4>",
      body,
      { size: [2, 1], format: "rgba32float" },
      4,
    );
    expect([...new Float32Array(bytes)]).toEqual([0.5, -2, 0, 1, 1.5, -2, 0, 1]);
  });

  const SHAPES: [string, string, TextureOptions][] = [
    ["RWTexture1D", "3", { size: [4], dimension: "1d" }],
    ["RWTexture1DArray", "uint2(1, 1)", { size: [2, 1, 2] }],
    ["RWTexture2D", "uint2(1, 1)", { size: [2, 2] }],
    ["RWTexture2DArray", "uint3(0, 1, 1)", { size: [1, 2, 2] }],
    ["RWTexture3D", "uint3(1, 0, 1)", { size: [2, 1, 2], dimension: "3d" }],
  ];

  test.each(SHAPES)("%s, written", async (type, at, options) => {
    const bytes = await bytesAfter(`${type}<int>`, `T[${at}] = -7;`, {
      ...options,
      format: "r32sint",
    });
    expect([...new Int32Array(bytes)]).toEqual([0, 0, 0, -7]);
  });

  test.each(SHAPES)("%s, read and with atomics", async (type, at, options) => {
    const body = `InterlockedAdd(T[${at}], T.Load(0) + T[${at} + 2]); InterlockedMax(T[${at} + 1], 99);`;
    const texture = { ...options, format: "r32uint" as const, data: Uint32Array.of(5, 6, 7, 8) };
    expect([...new Uint32Array(await bytesAfter(`${type}<uint>`, body, texture, 4))]).toEqual([
      5, 6, 7, 28,
    ]);
  });

  test.each(SHAPES)("%s, read in place and through a copy", async (type, at, options) => {
    const body = `T[${at}] += T.Load(0) + T[${at} + 2];`;
    for (const [format, Type] of [
      ["r32uint", Uint32Array],
      ["r16uint", Uint16Array],
    ] as const) {
      const bytes = await bytesAfter(`${type}<uint>`, body, {
        ...options,
        format,
        data: Type.of(5, 6, 7, 8),
      });
      expect([...new Type(bytes)]).toEqual([5, 6, 7, 13]);
    }
  });

  test("threads that write neighbouring bytes keep each other's", async () => {
    const options = {
      size: [16],
      format: "r8uint",
      data: Uint8Array.from(upTo(16)),
    } satisfies TextureOptions;
    const bytes = await bytesAfter("RWTexture2D<uint>", "T[uint2(tid, 0)] *= 3;", options, 16);
    expect([...new Uint8Array(bytes)]).toEqual(upTo(16).map((i) => 3 * i));
  });

  test("a texel outside is zero wherever it reaches more than its own store", async () => {
    const body = `uint2 at = uint2(tid, 0), far = uint2(tid + 4, 0);
      uint doubled = T[at] * 2; T[at] = doubled;
      uint outside = T[far]; T[far] = outside + 1; T[at] += outside;`;
    const options = {
      size: [3],
      format: "r32uint",
      data: Uint32Array.of(5, 6, 7),
    } satisfies TextureOptions;
    const bytes = await bytesAfter("RWTexture2D<uint>", body, options, 4);
    expect([...new Uint32Array(bytes)]).toEqual([10, 12, 14]);
  });

  test("a part of a texel", async () => {
    const options = { size: [1], data: Uint8Array.of(1, 2, 3, 4) } satisfies TextureOptions;
    const bytes = await bytesAfter(
      "RWTexture2D<unorm float4>",
      "T[uint2(0, 0)].br = float2(1, 0.2);",
      options,
    );
    expect([...new Uint8Array(bytes)]).toEqual([51, 2, 255, 4]);
  });

  test.each(FORMATS)("%s is unpacked and packed", async (format, data, channels, stored) => {
    const device = await getDevice();
    const T = createTexture(device, { size: [1], format, data });
    const [type, value] = storedValue(format);
    const source = graphOf(
      `RWTexture2D<${type}> T; RWBuffer<float4> Out;`,
      `Out[0] = T[uint2(0, 0)]; T[uint2(0, 0)] = ${type}(${value});`,
    );
    const { buffers } = await runGraph(source, {
      resources: { T },
      buffers: { Out: new Float32Array(4) },
    });
    expect(buffers.Out).toEqual(channels.map((each) => expect.closeTo(each, 2)));
    expect(new Uint8Array(await readTexture(device, T))).toEqual(new Uint8Array(stored.buffer));
  });

  test("a texture that one node reads is read-write for all", async () => {
    const other = `RWTexture2D<float> Read, Written;
      [Shader("node")] [NodeLaunch("thread")] [NodeIsProgramEntry] void Other() { Written[uint2(0, 0)] = Read[uint2(0, 0)]; }`;
    const { kernels, resources } = await moduleOf(other, "Read[uint2(0, 0)] = 1;");
    const forms = kernels.flatMap(({ bindings }) =>
      bindings.map((each) => `${resources[each.resource].name} ${each.as}`),
    );
    expect(forms.sort()).toEqual([
      "Read read-write-texture",
      "Read read-write-texture",
      "Written storage-texture",
    ]);
  });
});

test.each([
  ["Texture2DMSArray<float> T;", "T.Load(0, 0)", "unsupported-texture"],
  ["Texture2D<uint> T;", "T.SampleLevel(S, 0, 0)", "unsupported-sampling"],
  ["Texture2D<float> T;", "T.SampleCmpLevel(C, 0, 0, tid)", "unsupported-sampling"],
  ["Texture2D<float> T;", "T.SampleCmpBias(C, 0, 0, 1)", "unsupported-texture-method"],
])("%s %s is rejected", async (texture, value, code) => {
  const declarations = `${texture} SamplerState S; SamplerComparisonState C; RWBuffer<float> Out;`;
  expect(await errorsOf(declarations, `Out[0] = ${value};`)).toEqual([code]);
});
