// Vertex and pixel shaders, compiled apart and drawn with bare WebGPU.

import { expect, test } from "vitest";
import { linkVertexShader } from "../../src/index.ts";
import { createBuffer, createTexture, getDevice } from "../support/gpu.ts";
import { type Draw, drawRow, shaderOf } from "./bare.ts";

/** Vertex `i` of a triangle that covers the target. */
const COVER = "float4(i % 3 == 1 ? 3 : -1, i % 3 == 2 ? 3 : -1, 0.5, 1)";

async function draw(vertex: string, pixel: string, options?: Draw) {
  return drawRow(await shaderOf("vertex", vertex), await shaderOf("pixel", pixel), options);
}

const near = (rows: number[][]) => rows.map((row) => row.map((value) => expect.closeTo(value, 4)));

test("a textured mesh is drawn with a depth test", async () => {
  const source = `cbuffer Camera { float4x4 projection; }; Texture2D Image; SamplerState Point;
    struct Varyings { float4 position : SV_Position; float2 uv : TEXCOORD; };
    Varyings Project(float3 position : POSITION, float2 uv : TEXCOORD) {
      Varyings result = { mul(projection, float4(position, 1)), uv };
      return result;
    }
    float4 Shade(Varyings varyings) : SV_Target { return Image.Sample(Point, varyings.uv); }`;
  const device = await getDevice();
  // By columns: x from 0 to 4 spans the target.
  const projection = Float32Array.of(0.5, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, -1, 0, 0, 1);
  const data = Uint8Array.of(255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255, 255, 255, 255, 255);
  // A near triangle over the two left pixels, all in the last texel, and then a far one over all.
  const pixels = await draw(source, source, {
    counts: [6],
    attributes: {
      POSITION0: [2, -9, 0.2, 2, 9, 0.2, -9, 0, 0.2, 0, -1, 0.7, 8, -1, 0.7, 0, 3, 0.7],
      TEXCOORD0: [0.9, 0, 0.9, 0, 0.9, 0, 1, 0, -1, 0, 1, 0],
    },
    resources: {
      Camera: { buffer: createBuffer(device, projection) },
      Image: createTexture(device, { size: [4], data }).createView(),
      Point: device.createSampler(),
    },
  });
  expect(pixels).toEqual([
    [1, 1, 1, 1],
    [1, 1, 1, 1],
    [0, 1, 0, 1],
    [1, 0, 0, 1],
  ]);
});

test("SubpassLoad reads the pixel's own texel, in any function", async () => {
  const vertex = `float4 main(uint i : SV_VertexID) : SV_Position { return ${COVER}; }`;
  const pixel = `[[vk::input_attachment_index(0)]] SubpassInput<uint> Keys;
    uint Key() { return Keys.SubpassLoad(); }
    float4 main(float4 position : SV_Position) : SV_Target { return float4(Key(), position.x, 0, 1); }`;
  const data = Uint8Array.of(7, 5, 3, 9);
  const Keys = createTexture(await getDevice(), { size: [4], format: "r8uint", data }).createView();
  const pixels = await draw(vertex, pixel, { resources: { Keys } });
  expect(pixels).toEqual([...data].map((key, x) => [key, x + 0.5, 0, 1]));
  const compute = "SubpassInputMS Keys; [numthreads(1, 1, 1)] void main() { Keys.SubpassLoad(1); }";
  await expect(shaderOf("compute", compute)).rejects.toThrow("only a pixel shader can call");
});

test("the stages link by semantic, whatever the order, width, sign and interpolation", async () => {
  const vertex = `float4 main(uint i : SV_VertexID, out float4 color : COLOR, out float unused : UNUSED,
      out float2 uv[2] : TEXCOORD3, out int key : Key, out float1 first : FIRST) : SV_Position {
    color = float4(1, 2, 3, 4); unused = 9; uv[0] = 0; uv[1] = float2(5, 6); key = -1; first = i + 7;
    return ${COVER};
  }`;
  const pixel = `float4 main(nointerpolation float first : FIRST, uint1 key : KEY0, float2 uv : TEXCOORD4,
      float2 color : COLOR0, uint layer : SV_RenderTargetArrayIndex) : SV_Target {
    return float4(first, key >> 28, uv.y, color.y + layer);
  }`;
  expect(await draw(vertex, pixel)).toEqual(near(Array(4).fill([7, 15, 6, 2])));
});

test("stages that already agree are not rewritten", async () => {
  const source = `struct V { float4 p : SV_Position; centroid float2 uv : UV; uint id : ID; };
    V Project() { return (V)0; }
    float4 Shade(V v) : SV_Target { return v.uv.x + v.id; }`;
  const vertex = await shaderOf("vertex", source);
  expect(linkVertexShader(vertex, await shaderOf("pixel", source))).toBe(vertex.wgsl);
});

test.each([
  ["float n : NORMAL", "takes NORMAL0, but vertex shader 'Project' outputs only SV_POSITION, UV0"],
  ["float3 uv : UV", "takes UV0 as vec3<f32>, but vertex shader 'Project' outputs it as vec2<f32>"],
  ["uint2 uv : UV", "takes UV0 as vec2<u32>"],
])("a pixel shader that takes %s does not link", async (input, message) => {
  const source = `float4 Project(out float2 uv : UV) : SV_Position { uv = 0; return 0; }
    float4 Shade(${input}) : SV_Target { return ${input.split(" ")[1]}.x; }`;
  const [vertex, pixel] = [await shaderOf("vertex", source), await shaderOf("pixel", source)];
  expect(() => linkVertexShader(vertex, pixel)).toThrow(message);
});

const SHOW = "float4 main(nointerpolation float4 value : VALUE) : SV_Target { return value; }";

test("an index plus its start location counts from the start of the buffer", async () => {
  const vertex = `float4 main(uint i : SV_VertexID, uint instance : SV_InstanceID,
      int v0 : SV_StartVertexLocation, uint i0 : SV_StartInstanceLocation, out float4 value : VALUE) : SV_Position {
    value = float4(i + v0, instance + i0, 0, 0);
    return ${COVER};
  }`;
  expect((await draw(vertex, SHOW, { counts: [3, 1, 6, 5] }))[0]).toEqual([6, 5, 0, 0]);
});

test("a matrix takes one attribute for each column", async () => {
  const vertex = `float4 main(uint i : SV_VertexID, float2x2 m : WORLD, out float4 value : VALUE) : SV_Position {
    value = float4(m[0], m[1]);
    return ${COVER};
  }`;
  const attributes = { WORLD0: [1, 2, 1, 2, 1, 2], WORLD1: [3, 4, 3, 4, 3, 4] };
  expect((await draw(vertex, SHOW, { attributes }))[0]).toEqual([1, 3, 2, 4]);
});

test("a vertex shader reads a writable buffer", async () => {
  const vertex = `RWStructuredBuffer<float4> Values;
    float4 main(uint i : SV_VertexID, out float4 value : VALUE) : SV_Position { value = Values[0]; return ${COVER}; }`;
  const Values = { buffer: createBuffer(await getDevice(), Float32Array.of(1, 2, 3, 4)) };
  expect((await draw(vertex, SHOW, { resources: { Values } }))[0]).toEqual([1, 2, 3, 4]);
});

test("clip distances cut a triangle", async () => {
  const vertex = `float4 main(uint i : SV_VertexID, out float4 value : VALUE, out float2 d : SV_ClipDistance) : SV_Position {
    float4 position = ${COVER};
    value = 1; d = float2(position.x + 0.5, 0.5 - position.x);
    return position;
  }`;
  expect((await draw(vertex, SHOW)).map(([red]) => red)).toEqual([0, 1, 1, 0]);
});

test.each([
  ["i == 0 ? 0 : -5", 1],
  ["i == 2 ? 0.001 : -5", 1],
  ["-1e-6", 0],
])("a triangle with the cull distances %s is kept whole or not at all", async (distance, red) => {
  const vertex = `float4 main(uint i : SV_VertexID, out float4 value : VALUE, out float d : SV_CullDistance) : SV_Position {
    value = 1; d = ${distance};
    return ${COVER};
  }`;
  expect((await draw(vertex, SHOW)).map(([first]) => first)).toEqual(Array(4).fill(red));
});

test("a pixel shader counts with a buffer's counter", async () => {
  const vertex = `float4 main(uint i : SV_VertexID) : SV_Position { return ${COVER}; }`;
  const pixel = `RWStructuredBuffer<uint> List; float4 main() : SV_Target { return List.IncrementCounter(); }`;
  const counter = { buffer: createBuffer(await getDevice(), Uint32Array.of(10)) };
  const pixels = await draw(vertex, pixel, { resources: { "List.counter": counter } });
  expect(pixels.map(([red]) => red).sort()).toEqual([10, 11, 12, 13]);
});
