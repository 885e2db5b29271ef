// Pixel shaders, and how they join mesh nodes.

import { expect, test } from "vitest";
import type { Program } from "../../src/runtime/index.ts";
import { createBuffer, createTexture, getPlainDevice, readBuffer } from "../support/gpu.ts";
import {
  channelsOf,
  clearing,
  clearingDepth,
  columns,
  eachPixel,
  everyRow,
  HEIGHT,
  meshNode,
  moduleOf,
  open,
  pictureOf,
  RECTANGLE,
  target,
  VALUES,
  WIDTH,
} from "./support.ts";

const FLOATS = { format: "rgba32float" } as const;
const near = (values: number[]) => values.map((value) => expect.closeTo(value, 3));

/** One triangle over the whole target. Its second corner, twice as far right, has a w of 3. */
const cover = (vertex: string, primitive: string, fill: string) => `
  struct Corner { float4 position : SV_Position; ${vertex} };
  struct Face { ${primitive} };
  ${meshNode(3)}
  void Cover(uint i : SV_GroupIndex, out vertices Corner corners[3], out indices uint3 shapes[1],
             out primitives Face faces[1]) {
    SetMeshOutputCounts(3, 1);
    Corner corner = (Corner)0;
    Face face = (Face)0;
    corner.position = At(float2(i % 2, i / 2) * float2(${2 * WIDTH}, ${2 * HEIGHT}), 0.25) * (i == 1 ? 3 : 1);
    ${fill}
    corners[i] = corner;
    faces[0] = face;
    shapes[0] = uint3(0, 1, 2);
  }`;

test("inputs are interpolated as they ask, and several targets are written", async () => {
  const module = await moduleOf(`
    ${cover("float a : A; float b : B; float c : C;", "uint id : SV_PrimitiveID;", "corner.a = corner.b = i == 1; corner.c = i + 5; face.id = 9;")}
    struct Taken { nointerpolation float c : c0; noperspective float b : B; };
    float4 Shade(Taken taken, centroid float a : A, uint id : SV_PrimitiveID, float4 at : SV_Position,
                 bool isFront : SV_IsFrontFace, out float4 place : SV_Target1) : SV_Target0 {
      place = at;
      return float4(a, taken.b, taken.c, isFront ? id : 0);
    }`);
  const graph = await open(module, [{ pixelShader: "Shade", targets: [FLOATS, FLOATS] }]);
  const [values, places] = [await target(FLOATS.format), await target(FLOATS.format)];
  await graph.dispatch({ node: "Cover" }, clearing(values, places));
  const weight = (x: number) => (x + 0.5) / (2 * WIDTH);
  const w = (x: number) => 1 / (1 - weight(x) + weight(x) / 3);
  expect(await channelsOf(values)).toEqual(
    near(eachPixel((x) => [(weight(x) / 3) * w(x), weight(x), 5, 9])),
  );
  expect(await channelsOf(places)).toEqual(
    near(eachPixel((x, y) => [x + 0.5, y + 0.5, 0.25, w(x)])),
  );
});

test("semantics join arrays, matrices and 16-bit values row by row", async () => {
  const source = `
    ${cover(
      "half h : H; int16_t2 s : S; float2 uv[2] : TEXCOORD3;",
      "row_major float2x2 m : M; bool flag : FLAG;",
      "corner.h = 1.5; corner.s = int16_t2(1, -7); corner.uv[1] = float2(20, 0); face.m = float2x2(1, 2, 3, 4); face.flag = true;",
    )}
    float4 Shade(half h : H, int16_t2 s : S, float u : TEXCOORD4, float2 row : M1, bool flag : FLAG) : SV_Target {
      return float4(h, s.y, u + flag, row.x * 10 + row.y);
    }`;
  const module = await moduleOf(source, { enable16BitTypes: true });
  const graph = await open(module, [{ pixelShader: "Shade", targets: [FLOATS] }]);
  const color = await target(FLOATS.format);
  await graph.dispatch({ node: "Cover" }, clearing(color));
  expect(await channelsOf(color)).toEqual(near(eachPixel(() => [1.5, -7, 21, 34])));
});

test("a pixel shader discards, writes depth and a buffer, and leaves other targets alone", async () => {
  const module = await moduleOf(`${RECTANGLE}
    RWStructuredBuffer<uint> Count;
    struct Result { uint value : SV_Target1; float depth : SV_Depth; };
    void Punch(uint x) { if (x == 1) discard; }
    Result Shade(float4 at : SV_Position) {
      Punch(at.x);
      clip(float2(1, 6 - at.x));
      InterlockedAdd(Count[0], 1);
      Result result = { at.x + 1, at.x / 16 };
      return result;
    }`);
  const program: Program = {
    pixelShader: "Shade",
    targets: [{ format: "r32uint" }, { format: "r32uint" }],
    depthStencil: { format: "depth32float", depthCompare: "always", depthWriteEnabled: true },
  };
  const [device, graph] = [await getPlainDevice(), await open(module, [program])];
  const [unwritten, color, depth] = [await target(), await target(), await target("depth32float")];
  const Count = createBuffer(device, 1);
  graph.bind({ Count });
  await graph.dispatch(
    { node: "Rectangle", records: [columns(0, WIDTH, 0)] },
    { ...clearing(unwritten, color), ...clearingDepth(depth) },
  );
  expect(await pictureOf(unwritten)).toEqual(everyRow("........"));
  expect(await pictureOf(color)).toEqual(everyRow("1.3456.."));
  expect(await channelsOf(depth)).toEqual(
    eachPixel((x) => (x === 1 || x > 5 ? 1 : (x + 0.5) / 16)),
  );
  expect([...new Uint32Array(await readBuffer(device, Count))]).toEqual([5 * HEIGHT]);
});

test("sampling and derivatives work in flow that only some quads take", async () => {
  const module = await moduleOf(`${RECTANGLE}
    Texture2D<float> Levels; SamplerState Nearest;
    float4 Shade(float4 at : SV_Position) : SV_Target {
      if (at.x < 2) return -1;
      // Texels for each pixel: 1, then 2, then 4.
      float2 uv = at.xy * (1u << (uint(at.x) / 2 - 1)) / 8;
      float4 result = 0;
      if (at.y > 2) result.x = ddx(3 * at.x) + 10 * ddy_fine(2 * at.y) + 100 * fwidth(at.y - at.x);
      result.y = 255 * Levels.Sample(Nearest, uv);
      result.z = 255 * Levels.SampleBias(Nearest, uv, 1);
      result.w = ddx(uv.x) * 8;
      return result;
    }`);
  const device = await getPlainDevice();
  const Levels = createTexture(device, { size: [8, 8], format: "r8unorm", mipLevelCount: 4 });
  for (let mipLevel = 0; mipLevel < 4; mipLevel++) {
    const side = 8 >> mipLevel;
    const texels = new Uint8Array(side * side).fill(50 + mipLevel);
    device.queue.writeTexture({ texture: Levels, mipLevel }, texels, { bytesPerRow: side }, [
      side,
      side,
    ]);
  }
  const graph = await open(module, [{ pixelShader: "Shade", targets: [FLOATS] }]);
  graph.bind({ Levels, Nearest: device.createSampler() });
  const color = await target(FLOATS.format);
  await graph.dispatch({ node: "Rectangle", records: [columns(0, WIDTH, 0)] }, clearing(color));
  const expected = eachPixel((x, y) => {
    const level = (x >> 1) - 1;
    return x < 2 ? [-1, -1, -1, -1] : [y >= 2 ? 223 : 0, 50 + level, 51 + level, 2 ** level];
  });
  expect((await channelsOf(color)).map(Math.round)).toEqual(expected);
});

test("a pixel shader can run for each sample, and choose which it covers", async () => {
  const module = await moduleOf(`${RECTANGLE}
    [Shader("pixel")]
    float Shade(float4 at : SV_Position, uint index : SV_SampleIndex, uint covered : SV_Coverage,
                uint view : SV_ViewID, out uint kept : SV_Coverage) : SV_Target {
      kept = covered & ((1u << uint(at.x)) - 1);
      return 40 * (index + 1 + view) / 255.0;
    }`);
  const targets = [{ format: "r8unorm" }] as const;
  const graph = await open(module, [{ pixelShader: "Shade", targets, multisample: { count: 4 } }]);
  const [view, resolveTarget] = [await target("r8unorm", 4), await target("r8unorm")];
  await graph.dispatch(
    { node: "Rectangle", records: [columns(0, 5, 0)] },
    { colorAttachments: [{ view, resolveTarget, loadOp: "clear", storeOp: "store" }] },
  );
  const tens = (await channelsOf(resolveTarget)).map((byte) => Math.round(byte / 10));
  expect(tens).toEqual(eachPixel((x) => [0, 1, 3, 6, 10, 0, 0, 0][x]));
});

test("each node has its own program, whose pixel shader may come from another module", async () => {
  const overrides = [0, 1, 2].map((index) => ({
    shader: "Rectangle",
    node: { name: "Box", index },
  }));
  const module = await moduleOf(`${RECTANGLE} cbuffer Both : register(b0) { uint step; };`, {
    overrides,
  });
  const other = await moduleOf(`
    cbuffer Own : register(b1) { uint own; };
    cbuffer Both : register(b0) { uint step; };
    uint Add(Primitive data) : SV_Target { return data.value + step + own; }`);
  const graph = await open(module, [
    { ...VALUES, pixelShader: { module: other, name: "Add" } },
    { ...VALUES, node: "Box[1]" },
  ]);
  graph.bind({ Both: { step: 2 }, Own: { own: 0 } });
  graph.bind({ "register(b1)": { own: 4 } }, { name: "Box", index: 2 });
  const inputs = overrides.map(({ node }, i) => ({ node, records: [columns(i, i + 1, 1)] }));
  const color = await target();
  await graph.dispatch(inputs, clearing(color));
  expect(await pictureOf(color)).toEqual(everyRow("317....."));
});

const shading = (pixelShader: string): Program[] => [{ ...VALUES, pixelShader }];

// biome-ignore format: one case a line
test.each<[string, Program[], string]>([
  ["", [], "mesh node 'Rectangle' has no program"],
  ["", [{ ...VALUES, node: "Rect" }], "the graph has no mesh node 'Rect'; it has: Rectangle"],
  ["", [VALUES, VALUES], "two programs name no node"],
  ["", [{ targets: VALUES.targets }], "mesh node 'Rectangle' needs a pixelShader"],
  ["", shading("Valeu"), "mesh node 'Rectangle' cannot use pixel shader 'Valeu': the module's pixel shaders are: Value"],
  ["", [{ ...VALUES, targets: [FLOATS] }], "mesh node 'Rectangle' has a program with rgba32float for SV_Target0, but pixel shader 'Value' writes u32"],
  ["uint P(float2 uv : TEXCOORD) : SV_Target { return 1; }", shading("P"), "mesh node 'Rectangle' does not output TEXCOORD0, which pixel shader 'P' reads"],
  ["uint P(float v : VALUE) : SV_Target { return 1; }", shading("P"), "mesh node 'Rectangle' outputs VALUE0 as 1 of u32, but pixel shader 'P' reads 1 of f32"],
  ["uint P(uint2 v : VALUE) : SV_Target { return 1; }", shading("P"), "outputs VALUE0 as 1 of u32, but pixel shader 'P' reads 2 of u32"],
  ["uint P(uint b : SV_InnerCoverage) : SV_Target { return 1; }", shading("P"), "'Rectangle' cannot use pixel shader 'P': test.hlsl:20: WebGPU has no SV_INNERCOVERAGE"],
  ["groupshared uint G; uint P() : SV_Target { return G; }", shading("P"), "a pixel shader cannot use 'G', which is groupshared"],
  ["RWBuffer<uint> B; [earlydepthstencil] uint P() : SV_Target { return B[0] = 1; }", shading("P"), "ahead of a pixel shader that has a writable resource"],
  ["uint P(out uint again : SV_Target0) : SV_Target { again = 1; return 1; }", shading("P"), "SV_TARGET0 is written twice"],
])("a program that cannot draw is rejected with its cause (%#)", async (source, programs, message) => {
  await expect(open(await moduleOf(RECTANGLE + source), programs)).rejects.toThrow(message);
});
