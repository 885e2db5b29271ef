// Data that goes into a run and comes out of it is exact, or the command says that it is not.

import { readFileSync, truncateSync } from "node:fs";
import { expect, test } from "vitest";
import { hlsl2wg, inFolder, oneNode } from "./support.ts";

const FLOATS = oneNode(
  `struct R { float2 v; }; cbuffer C { float a; float b; };
   StructuredBuffer<float> F; StructuredBuffer<half> H; Texture2D<float> T; RWStructuredBuffer<float> Out;`,
  "Out[0] = F[0]; Out[1] = H[0] + a + b + r.Get().v.y + T[uint2(0, 0)];",
  "ThreadNodeInputRecord<R> r",
);
const ALL_BOUND =
  "run g.hlsl -enable-16bit-types --bind F=[1] --bind H=[1,2] --bind C={} --size T=1x1 -f json";

test("append and consume buffers are saved up to their counters", async () => {
  const declarations = "ConsumeStructuredBuffer<uint> In; AppendStructuredBuffer<uint> Out;";
  inFolder({ "g.hlsl": oneNode(declarations, "Out.Append(In.Consume());") });
  await hlsl2wg("run g.hlsl --bind In=[5,6,7] --save Out=o.bin --save In=i.json");
  expect([...readFileSync("o.bin")]).toEqual([7, 0, 0, 0]);
  expect(readFileSync("i.json", "utf8")).toBe("[5, 6]\n");
  await hlsl2wg("run g.hlsl --bind In=o.bin --size Out=9 --save Out=o.json");
  expect(readFileSync("o.json", "utf8")).toBe("[7]\n");
});

test.each([
  ["--bind F=[]", "'F' has 0 elements, but GetDimensions gives 1"],
  ["--bind H=[1,2,3]", "'H' has 3 elements, but GetDimensions gives 4"],
  ["--bind C=five.bin", "'C' takes 8 bytes and its file has 5"],
  ["--bind F=[1e39,1e40]", "1e+39 in --bind F is too large for a float"],
  ["--bind F=[1e999]", "1e999 in --bind F is too large"],
  ["--bind H=[65519,-65520]", "-65520 in --bind H is too large for a half"],
  ['--bind C={"b":1e39}', "1e+39 in --bind C is too large"],
  ["--bind T=[1e39]", "1e+39 in --bind T is too large"],
  ['--records [{"v":[0,1e39]}]', "1e+39 in --records is too large"],
  ['--records {"v":[0,1e39]}', "1e+39 in --records is too large"],
])("%s runs, with one warning", async (args, warning) => {
  inFolder({ "g.hlsl": FLOATS, "five.bin": "12345" });
  const { status, stderr } = await hlsl2wg(`${ALL_BOUND} ${args}`);
  expect([status, stderr.match(/^warning:/gm)?.length]).toEqual([0, 1]);
  expect(stderr).toContain(warning);
});

test("inputs that nothing fills are named in a warning", async () => {
  inFolder({ "g.hlsl": FLOATS });
  expect(await hlsl2wg("run g.hlsl -enable-16bit-types --size H=2")).toMatchObject({
    status: 0,
    stderr: "warning: the graph reads zeros from 'C', 'F', 'T', which no --bind fills\n",
  });
});

test("a float may be written as a long integer", async () => {
  inFolder({ "g.hlsl": FLOATS });
  const { stdout, stderr } = await hlsl2wg(`${ALL_BOUND} --bind F=[99999998430674940]`);
  expect(stderr).toBe("");
  expect(JSON.parse(stdout).buffers.Out[0]).toBe(1e17);
});

test("JSON past the size limit is rejected before it is read", async () => {
  inFolder({ "g.hlsl": FLOATS, "sparse.json": "[" });
  truncateSync("sparse.json", 256 * 2 ** 20 + 1);
  expect((await hlsl2wg(`${ALL_BOUND} --records sparse.json`)).stderr).toContain(
    "limit of 256 MiB",
  );
});
