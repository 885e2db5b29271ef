// Mip levels and sample positions, which WGSL cannot ask for.

import { expect, test } from "vitest";
import { compileShader } from "../../src/index.ts";
import { createTexture, getDevice } from "../support/gpu.ts";
import { drawRow, type Resources, shaderOf } from "./bare.ts";

const COVER = `float4 main(uint i : SV_VertexID) : SV_Position {
  return float4(i == 1 ? 3 : -1, i == 2 ? 3 : -1, 0.5, 1);
}`;

/** The value of a `float4` expression in the first pixel. `p` is its position, counted from 0. */
async function shade(declarations: string, value: string, resources: Resources) {
  const pixel = `${declarations} float4 main(float4 position : SV_Position) : SV_Target {
    float2 p = position.xy - 0.5;
    return ${value};
  }`;
  const shaders = [await shaderOf("vertex", COVER), await shaderOf("pixel", pixel)] as const;
  return (await drawRow(...shaders, { resources }))[0];
}

/** 16 by 16, with 4 levels. Each texel holds the number of its level. */
async function pyramid(layers = 1): Promise<GPUTexture> {
  const device = await getDevice();
  const texture = createTexture(device, { size: [16, 16, layers], mipLevelCount: 4 });
  for (const mipLevel of [1, 2, 3]) {
    const [data, size] = [new Uint8Array(256).fill(mipLevel), 16 >> mipLevel];
    device.queue.writeTexture({ texture, mipLevel }, data, { bytesPerRow: 4 * size }, [size, size]);
  }
  return texture;
}

const near = (values: number[]) => values.map((value) => expect.closeTo(value, 1));

test("the level follows the longer gradient, and is clamped to the texture's levels", async () => {
  const levels = `float4(
    T.CalculateLevelOfDetail(S, p * float2(0.125, 0.25)), T.CalculateLevelOfDetail(S, p * 4),
    T.CalculateLevelOfDetailUnclamped(S, p / 64), T.CalculateLevelOfDetail(S, 0.5))`;
  const T = (await pyramid()).createView();
  expect(await shade("Texture2D T; SamplerState S;", levels, { T })).toEqual(near([2, 3, -2, 0]));
});

test("a cube's level does not depend on the length of the direction", async () => {
  // A step of 1/2 on a face that spans 2 is 4 of its 16 texels.
  const levels = `float4(
    T.CalculateLevelOfDetail(S, float3(p / 2, 1)), T.CalculateLevelOfDetail(S, float3(-8, p * 4)),
    T.CalculateLevelOfDetail(S, float3(p.x, 4, 0)), T.CalculateLevelOfDetail(S, float3(1, 2, 4) * (1 + p.x)))`;
  const T = (await pyramid(6)).createView({ dimension: "cube" });
  expect(await shade("TextureCube T; SamplerState S;", levels, { T })).toEqual(near([2, 2, 1, 0]));
});

test("a sample's clamp keeps it from finer levels", async () => {
  const levels = `255 * float4(
    T.Sample(S, p / 8, 0, 2).r, T.Sample(S, p / 2, int2(1, 0), 2).r,
    T.SampleBias(S, p / 8, 1, 0, 1).r, T.SampleGrad(S, p, 0, 0, 0, 1).r)`;
  const resources = { T: (await pyramid()).createView(), S: (await getDevice()).createSampler() };
  expect(await shade("Texture2D T; SamplerState S;", levels, resources)).toEqual(
    near([2, 3, 2, 1]),
  );
});

test("a computed level comes with a warning", async () => {
  const { warnings } = await compileShader(`Texture2D T; SamplerState S;
    float main(float2 uv : UV) : SV_Target { return T.CalculateLevelOfDetail(S, uv); }`);
  expect(warnings).toMatchObject([{ code: "assumed-sampler", line: 2 }]);
});

test("samples lie in the standard pattern", async () => {
  const positions = "16 * float4(T.GetSamplePosition(p.x + 1), T.GetSamplePosition(4))";
  expect(await shade("Texture2DMS<float> T;", positions, {})).toEqual([6, -2, 0, 0]);
});
