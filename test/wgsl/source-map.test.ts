import { originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { expect, test } from "vitest";
import { compile, compileShader } from "../../src/index.ts";
import { originOf } from "../../src/module/source-map.ts";
import { createComputeProgram, createWorkGraph } from "../../src/runtime/index.ts";
import { getDevice } from "../support/gpu.ts";

const HEADER = `uint Scramble(uint x) {
  for (uint i = 0; i < 3; i++)
    x = x * 77 + i;
  return x;
}`;
const sourceOf = (attributes) => `RWStructuredBuffer<uint> Out;
#include "scramble.hlsli"
#define STORE(value) Out[0] = (value) ^ 55
${"\n".repeat(40)}${attributes} [NumThreads(4, 1, 1)]
void Main(uint tid : SV_GroupIndex) {
  uint hashed = Scramble(tid) + 33;
  if (hashed == 1) return;
  else if (hashed == 44)
    STORE(WaveActiveSum(hashed));
#line 200 "generated.hlsl"
  Out[0] += 66;
}`;
const NODE = sourceOf(`[Shader("node")] [NodeDispatchGrid(1, 1, 1)]`);
const options = { fileName: "main.hlsl", readFile: () => HEADER, sourceMap: true };

const lineOf = (wgsl, text) => wgsl.split("\n").findIndex((line) => line.includes(text)) + 1;

test.each(["wgsl", "subgroupWgsl"])("each statement of %s maps to its HLSL", async (key) => {
  const [kernel] = (await compile(NODE, options)).module.kernels;
  const map = new TraceMap(kernel.sourceMaps[key]);
  const origins = ["> Out:", "* 77u", "+ 33u", "== 44u", "^ 55u", "66u"].map((text) => {
    const at = lineOf(kernel[key], text);
    const { source, line, column } = originalPositionFor(map, { line: at, column: 99 });
    expect(originOf(kernel, kernel[key], at)).toBe(`${source}:${line}:${column + 1}`);
    return `${source}:${line}`;
  });
  expect(origins).toEqual([
    "main.hlsl:1",
    "scramble.hlsli:3",
    "main.hlsl:46",
    "main.hlsl:48",
    "main.hlsl:49",
    "generated.hlsl:200",
  ]);
});

test("the maps change nothing else in a module", async () => {
  const { module } = await compile(NODE, options);
  const plain = (await compile(NODE, { ...options, sourceMap: false })).module;
  expect(plain.kernels[0]).not.toHaveProperty("sourceMaps");
  for (const kernel of module.kernels) delete kernel.sourceMaps;
  expect(module).toEqual(plain);
});

/** Stands for WGSL that one browser rejects. */
function spoil(shader) {
  for (const key of ["wgsl", "subgroupWgsl"]) shader[key] = shader[key].replace("77u", "true");
}

test("a device's error is reported at the HLSL line", async () => {
  const device = await getDevice();
  const { module } = await compile(NODE, options);
  spoil(module.kernels[0]);
  await expect(createWorkGraph(device, module)).rejects.toThrow(
    /^scramble\.hlsli:3:5: cannot build node 'Main'/,
  );
  const { shader } = await compileShader(sourceOf(""), options);
  spoil(shader);
  await expect(createComputeProgram(device, shader)).rejects.toThrow(/^scramble\.hlsli:3:5: /);
});
