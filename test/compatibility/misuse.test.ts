// Mistakes in calling the exported functions. Each gets an error that names its cause.

import { expect, test } from "vitest";
import { compile, compileFrame, compileShader, linkVertexShader } from "../../src/index.ts";
import {
  createComputeProgram,
  createWorkGraph,
  deviceRequirements,
  memoryRequirements,
} from "../../src/runtime/index.ts";
import { getDevice } from "../support/gpu.ts";

const COMPUTE = "[numthreads(1, 1, 1)] void main() {}";
const { shader } = await compileShader(COMPUTE);
const { module: frame } = await compileFrame("export void main() {}");

test.each([
  ["the source must be text", () => compile(undefined)],
  ["the source must be text", () => compileFrame(42)],
  [
    `'matrixPacking' must be one of "column", "row"`,
    () => compile("", { matrixPacking: "row_major" }),
  ],
  ["the iteration limit must be at least 1", () => compile("", { iterationLimit: Number.NaN })],
  ["'entryPoint' must be the name", () => compileShader(COMPUTE, { entryPoint: 3 })],
  ["takes a compiled vertex shader", () => linkVertexShader(shader)],
  ["a shader or a frame, not a graph", () => memoryRequirements(shader)],
  ["a shader or a frame, not a graph", async () => createWorkGraph(await getDevice(), frame)],
  ["not the frame", () => deviceRequirements([shader, frame])],
  ["takes a GPUDevice first", () => createComputeProgram(shader)],
])("%s (%#)", async (message, call) => {
  await expect(async () => call()).rejects.toThrow(message);
});
