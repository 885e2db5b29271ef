// Waves and quads in a pixel shader, on a device without subgroups.

import { expect, test } from "vitest";
import {
  channelsOf,
  clearing,
  columns,
  eachPixel,
  moduleOf,
  open,
  RECTANGLE,
  target,
  WIDTH,
} from "./support.ts";

async function shade(shader: string): Promise<number[]> {
  const targets = [{ format: "rgba32uint" }] as const;
  const graph = await open(await moduleOf(RECTANGLE + shader), [
    { pixelShader: "Shade", targets: [...targets] },
  ]);
  const color = await target("rgba32uint");
  await graph.dispatch({ node: "Rectangle", records: [columns(0, WIDTH, 0)] }, clearing(color));
  return channelsOf(color);
}

test("a pixel reads the exact bits of its quad", async () => {
  const hash = (x: number, y: number) => Math.imul(1 + x + 8 * y, 2654435761) >>> 0;
  const found = await shade(`uint4 Shade(float4 at : SV_Position) : SV_Target {
    uint hash = (1 + uint(at.x) + 8 * uint(at.y)) * 2654435761u;
    return uint4(QuadReadAcrossX((int)hash), QuadReadAcrossY(float2(0, hash >> 8)).y,
      QuadReadAcrossDiagonal((uint64_t)hash << 20) >> 20, QuadReadLaneAt(hash, 2) + QuadAny(at.x == 3.5));
  }`);
  expect(found).toEqual(
    eachPixel((x, y) => [
      hash(x ^ 1, y),
      hash(x, y ^ 1) >>> 8,
      hash(x ^ 1, y ^ 1),
      hash(x & ~1, y | 1) + Number(x >> 1 === 1),
    ]),
  );
});

test("a pixel is the only active lane of its wave, at its corner of the quad", async () => {
  const found = await shade(`uint4 Shade() : SV_Target {
    return uint4(WaveGetLaneCount(), WaveGetLaneIndex(), WaveActiveBallot(true).x, WaveActiveSum(7));
  }`);
  const corner = (x: number, y: number) => (x % 2) + 2 * (y % 2);
  expect(found).toEqual(eachPixel((x, y) => [4, corner(x, y), 1 << corner(x, y), 7]));
});
