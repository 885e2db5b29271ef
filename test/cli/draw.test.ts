import { readFileSync } from "node:fs";
import { decode, encode } from "fast-png";
import { expect, test } from "vitest";
import { hlsl2wg, inFolder, listFiles } from "./support.ts";

/** A clockwise triangle over the left half of the target, at a depth of 0.25. */
const MESH = `
struct Vertex { float4 position : SV_Position; float shade : SHADE; };
[Shader("node")] [NodeLaunch("mesh")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(3, 1, 1)] [OutputTopology("triangle")]
void Half(uint i : SV_GroupIndex, out vertices Vertex corners[3], out indices uint3 shapes[1]) {
  SetMeshOutputCounts(3, 1);
  corners[i].position = float4(i == 2 ? -9 : 0, i == 1 ? -9 : i == 0 ? 9 : 0, 0.25, 1);
  corners[i].shade = 0.2;
  shapes[0] = uint3(0, 1, 2);
}`;
const RED = "float4 Red(float shade : SHADE) : SV_Target { return float4(1, shade, 0, 0); }";
const BLUE = "float4 Blue() : SV_Target { return float4(0, 0, 1, 1); }";
const MISFIT = "float4 Misfit(float3 normal : NORMAL) : SV_Target { return 1; }";

/** The first and the last pixel. */
function ends(path = "out/SV_Target.png"): number[][] {
  const data = [...decode(readFileSync(path)).data];
  return [data.slice(0, 4), data.slice(-4)];
}

const json = (path: string) => JSON.parse(readFileSync(path, "utf8"));
const run = (...flags: string[]) => hlsl2wg(["run", "g.hlsl", ...flags]);
const programs = (value: unknown) => `--programs=${JSON.stringify(value)}`;

test("with no flags, a mesh node draws with the one pixel shader that fits it", async () => {
  inFolder({ "g.hlsl": MESH + RED + MISFIT });
  expect((await run()).stdout).toBe(
    "SV_Target: render target, 512x512 rgba8unorm, saved as out/SV_Target.png\n",
  );
  expect(ends()).toEqual([
    [255, 51, 0, 255],
    [0, 0, 0, 255],
  ]);
});

test("with no pixel shader, it draws depth", async () => {
  inFolder({ "g.hlsl": MESH });
  await run("--size=SV_Depth=2x1");
  expect(listFiles("out")).toEqual(["SV_Depth.png"]);
  expect(ends("out/SV_Depth.png").map(([grey]) => grey)).toEqual([64, 255]);
});

test("attachments take the flags of textures", async () => {
  inFolder({
    "g.hlsl": `${MESH} cbuffer Tint { float tint; };
      float4 Both(out int id : SV_Target2) : SV_Target { id = -3; return tint; }`,
  });
  await run(
    ...["--size=SV_Target=2x1", "--texture-format=SV_Target=r16float", '--bind=Tint={"tint":2.5}'],
    ...["--bind=SV_Target=[7,0,0,0]", "--bind=SV_Depth=0.5"],
    ...["--save=SV_Target=a.json", "--save=SV_Target2=b.json", "--save=SV_Depth=c.json"],
  );
  expect([json("a.json"), json("b.json")[0][0], json("c.json")]).toEqual([
    [2.5, 7],
    -3,
    [0.25, 0.5],
  ]);
});

test("--programs gives state, and a pixel shader that is compiled apart", async () => {
  const green = encode({
    width: 2,
    height: 1,
    data: Uint8Array.of(0, 255, 0, 255, 0, 255, 0, 255),
  });
  inFolder({ "g.hlsl": `#ifdef PIXEL\n${BLUE}\n#else\n${MESH + RED}\n#endif`, "green.png": green });
  const add = { srcFactor: "one", dstFactor: "one" };
  const pixelShader = { file: "g.hlsl", name: "Blue", defines: { PIXEL: 1 } };
  const targets = [{ blend: { color: add, alpha: add } }];
  await run(programs([{ node: "Half", pixelShader, targets }]), "--bind=SV_Target=green.png");
  expect(ends()).toEqual([
    [0, 255, 255, 255],
    [0, 255, 0, 255],
  ]);
  await run(programs({ primitive: { cullMode: "front" } }), "--size=SV_Target=2x1");
  expect(ends()[0]).toEqual([0, 0, 0, 255]);
});

test("build writes each pixel shader's WGSL", async () => {
  inFolder({ "g.hlsl": MESH + RED });
  await hlsl2wg("build g.hlsl");
  expect(readFileSync("out/g.Red.wgsl", "utf8")).toContain("@fragment");
});

// biome-ignore format: one case a line
test.each([
  [RED + BLUE, "--stats", "2 pixel shaders fit mesh node 'Half', so --programs must name one"],
  [MISFIT, "--stats", "mesh node 'Half' does not output NORMAL0, which pixel shader 'Misfit' reads"],
  [RED, programs({ pixelShader: "Rde" }), "mesh node 'Half' cannot use pixel shader 'Rde'"],
  [RED, programs({ node: "Whole" }), "the graph has no mesh node 'Whole'"],
  [RED, programs([{}, {}]), "two of --programs serve the same node"],
  [RED, programs({ primitive: { cullmode: "back" } }), "did you mean 'cullMode'?"],
  [RED, programs({ pixelShader: { name: "Red" } }), "takes a name, or { file, name }"],
  [RED, programs([7]), "a program takes an object, not 7"],
  [RED, "--size=SV_Target=64", "have one size, of the form WxH"],
  [RED, "--bind=SV_Target=[1,1]", "'SV_Target' starts as a PNG, or a colour"],
  [RED, "--save=SV_Target1=a.png", "the source has no resource 'SV_Target1'"],
])("rejects what it cannot draw (%#)", async (shaders, flag, message) => {
  inFolder({ "g.hlsl": MESH + shaders });
  expect(await run(flag)).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
  expect(listFiles()).toEqual(["g.hlsl"]);
});
