import { readFileSync } from "node:fs";
import { decode, encode, type ImageData } from "fast-png";
import { expect, test } from "vitest";
import { hlsl2wg, inFolder, oneNode } from "./support.ts";

const SWAP = oneNode(
  "Texture2D<float4> In; RWTexture2D<float4> Out;",
  "Out[uint2(0, 0)] = In[uint2(1, 0)]; Out[uint2(1, 0)] = In[uint2(0, 0)];",
);

const twoPixels = (data: number[], rest: Partial<ImageData> = {}) =>
  encode({
    width: 2,
    height: 1,
    data: (rest.depth === 16 ? Uint16Array : Uint8Array).from(data),
    ...rest,
  });

const pixelsOf = (path: string) => [...decode(readFileSync(path)).data];

async function succeed(args: string): Promise<string> {
  const { stdout, stderr } = await hlsl2wg(args);
  expect(stderr).toBe("");
  return stdout;
}

test.each([
  ["RGBA", twoPixels([1, 2, 3, 4, 5, 6, 7, 8]), [5, 6, 7, 8, 1, 2, 3, 4]],
  ["RGB", twoPixels([1, 2, 3, 5, 6, 7], { channels: 3 }), [5, 6, 7, 255, 1, 2, 3, 255]],
  ["grey and alpha", twoPixels([1, 2, 3, 4], { channels: 2 }), [3, 3, 3, 4, 1, 1, 1, 2]],
  [
    "16-bit",
    twoPixels([257, 65535], { channels: 1, depth: 16 }),
    [255, 255, 255, 255, 1, 1, 1, 255],
  ],
  ["1-bit", twoPixels([0x80], { channels: 1, depth: 1 }), [0, 0, 0, 255, 255, 255, 255, 255]],
  [
    "indexed",
    twoPixels([1, 0], {
      channels: 1,
      palette: [
        [9, 8, 7],
        [6, 5, 4],
      ],
    }),
    [9, 8, 7, 255, 6, 5, 4, 255],
  ],
])("reads a PNG that is %s", async (_, png, swapped) => {
  inFolder({ "g.hlsl": SWAP, "in.png": png });
  await succeed("run g.hlsl --bind In=in.png --size Out=2x1");
  expect(pixelsOf("out/Out.png")).toEqual(swapped);
});

test("needs no flags: textures are blank, and samplers have defaults", async () => {
  const declarations = `Texture2D A; TextureCube B; Texture3D<int> C; Texture2D<float> D; Texture2DMS<float4> E;
    SamplerState S; SamplerComparisonState T; RWTexture2D<float> Out;`;
  const body = `Out[uint2(0, 0)] = 1 - A.SampleLevel(S, 0.5, 0).x - B.SampleLevel(S, 1, 0).x
    - C[uint3(0, 0, 0)] - D.SampleCmpLevelZero(T, 0.5, 0.5) - E.Load(int2(0, 0), 0).x;`;
  inFolder({ "g.hlsl": oneNode(declarations, body) });
  const { stdout, stderr } = await hlsl2wg("run g.hlsl");
  expect(stdout).toContain("256x256 r32float");
  expect(stderr).toContain("reads zeros from 'A', 'B', 'C', 'D', 'E',");
  expect(pixelsOf("out/Out.png").slice(0, 8)).toEqual([255, 255, 255, 255, 0, 0, 0, 255]);
});

test.each([
  ["", 4],
  [' --bind S={"magFilter":"nearest","minFilter":"nearest"}', 8],
])("a sampler is linear unless it is told otherwise:%s", async (flags, expected) => {
  const declarations = "Texture2D<float> In; SamplerState S; RWStructuredBuffer<float> Out;";
  inFolder({ "g.hlsl": oneNode(declarations, "Out[0] = round(In.SampleLevel(S, 0.51, 0));") });
  const args = `--bind In=[0,8] --size In=2x1 --texture-format In=r16float --format json${flags}`;
  expect(JSON.parse(await succeed(`run g.hlsl ${args}`)).buffers.Out).toEqual([expected]);
});

test("a texture that is read and written is saved as numbers", async () => {
  inFolder({ "g.hlsl": oneNode("RWTexture2D<int> T;", "T[uint2(1, 1)] -= 1000;") });
  await succeed("run g.hlsl --bind T=[1,2,3,4] --size T=2x2 --save T=t.json");
  expect(readFileSync("t.json", "utf8")).toBe("[1, 2, 3, -996]\n");
});

test("--show draws in shades, or on a terminal in colour", async () => {
  inFolder({ "g.hlsl": oneNode("RWTexture2D<float4> T;", "T[uint2(1, 0)] = float4(1, 0, 0, 1);") });
  const args = "run g.hlsl --size T=2x2 --show";
  expect(await succeed(args)).toMatch(/png\n \+\n$/);
  expect((await hlsl2wg(args, { isTTY: true })).stdout).toContain(" \x1b[38;2;255;0;0m▀\x1b[0m\n");
});

test.each([
  ["--bind In=text.png", "not a PNG"],
  ["--bind In=cut.png", "cannot read the picture for 'In'"],
  ["--save Out=pic.jpg", "picture format that is not supported"],
  ["--bind In=photo.JPEG", "picture format that is not supported"],
  ["--bind In=in.png --size In=4x4", "is 2x1"],
  ["--bind In=[1]", "needs a size"],
  ["--bind In=[1] --size In=2x2", "4 texels"],
  ["--bind In=in.png --save Out=in.png", "is an input"],
  ["--texture-format Out=bc7", "cannot use the texture format 'bc7'"],
  ["--texture-format Out=rgb8unorm", "rgb8unorm"],
  ["--size Out=99999x1", "cannot create 'Out'"],
])("%s gets one clear message", async (args, message) => {
  const png = twoPixels([1, 2, 3, 4, 5, 6, 7, 8]);
  inFolder({ "g.hlsl": SWAP, "in.png": png, "cut.png": png.slice(0, 45), "text.png": "text" });
  const { status, stderr } = await hlsl2wg(`run g.hlsl ${args}`);
  expect(status).toBe(1);
  expect(stderr).toContain(message);
  expect(stderr).toMatch(/^(warning: .*\n)?error: .*\n( {2}hint: .*\n)?$/);
});
