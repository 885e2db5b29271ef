import { expect, test } from "vitest";
import {
  createBuffer,
  createTexture,
  getDevice,
  getPlainDevice,
  readBuffer,
  readTexture,
  wgslErrors,
} from "../support/gpu.ts";

test("a device has at least the default limits, and a plain one has just those", async () => {
  expect((await getPlainDevice()).limits.maxStorageBuffersPerShaderStage).toBe(8);
  expect((await getDevice()).limits.maxStorageBuffersPerShaderStage).toBeGreaterThanOrEqual(8);
});

test("buffers and textures come back as they were written", async () => {
  const device = await getDevice();
  const data = Float32Array.from({ length: 3 * 2 * 2 * 2 }, (_, index) => index / 2);
  const texture = createTexture(device, { size: [3, 2, 2], format: "rg32float", data });
  expect(new Float32Array(await readBuffer(device, createBuffer(device, data)))).toEqual(data);
  expect(new Float32Array(await readTexture(device, texture))).toEqual(data);
});

test("the device judges WGSL", async () => {
  expect(await wgslErrors("fn f() {}")).toEqual([]);
  expect(await wgslErrors("fn f() { g(); }")).toHaveLength(1);
});
