// Barycentrics, attributes at a vertex, clip distances and dual-source blending.

import { describe, expect, onTestFinished, test } from "vitest";
import { createWorkGraph, type Program } from "../../src/runtime/index.ts";
import { createTexture, getDevice, getPlainDevice, readTexture } from "../support/gpu.ts";
import { eachPixel, HEIGHT, meshNode, moduleOf, WIDTH } from "./support.ts";

const near = (values: number[]) => values.map((value) => expect.closeTo(value, 2));

/** Two triangles that share two vertices. The second, (3, 1, 2), covers the whole target. */
const cover = (attributes: string, fill: string) => `
  struct Corner { float4 position : SV_Position; ${attributes} };
  ${meshNode(4)}
  void Cover(uint i : SV_GroupIndex, out vertices Corner corners[4], out indices uint3 shapes[2]) {
    SetMeshOutputCounts(4, 2);
    float2 pixel = float2(i < 2, i % 2 == 0) * float2(${2 * WIDTH}, ${2 * HEIGHT});
    Corner corner;
    corner.position = At(pixel) * (i == 1 ? 3 : 1);
    ${fill}
    corners[i] = corner;
    if (i < 2) shapes[i] = uint3(3 * i, 1, 2);
  }`;

/** Draws `Cover` over a grey target, and gives every channel of every pixel. */
async function draw(device: GPUDevice, source: string, program: Program = {}) {
  const format = program.targets?.[0]?.format ?? program.depthStencil?.format ?? "rgba32float";
  const full = program.depthStencil
    ? program
    : { pixelShader: "Shade", targets: [{ format }], ...program };
  const graph = await createWorkGraph(device, await moduleOf(source), { programs: [full] });
  onTestFinished(() => graph.destroy());
  const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC;
  const view = createTexture(device, { size: [WIDTH, HEIGHT], format, usage });
  await graph.dispatch(
    { node: "Cover" },
    program.depthStencil
      ? {
          depthStencilAttachment: {
            view,
            depthClearValue: 1,
            depthLoadOp: "clear",
            depthStoreOp: "store",
          },
        }
      : {
          colorAttachments: [
            { view, clearValue: [0.4, 0.4, 0.4, 0.4], loadOp: "clear", storeOp: "store" },
          ],
        },
  );
  const bytes = await readTexture(device, view);
  return [...new (format.includes("8") ? Uint8Array : Float32Array)(bytes)];
}

test("barycentrics weigh the vertices in the order of the indices", async () => {
  const source = `${cover("", "")}
    float4 Shade(float3 deep : SV_Barycentrics0, noperspective float3 flat : SV_Barycentrics1) : SV_Target {
      return float4(flat, deep.y);
    }`;
  const expected = eachPixel((x, y) => {
    const [right, down] = [(x + 0.5) / (2 * WIDTH), (y + 0.5) / (2 * HEIGHT)];
    return [1 - right - down, right, down, right / 3 / (1 - right + right / 3)];
  });
  expect(await draw(await getPlainDevice(), source)).toEqual(near(expected));
});

test("GetAttributeAtVertex follows an attribute through functions, locals and indices", async () => {
  const source = `${cover("nointerpolation float2 a : A; uint b[2] : B;", "corner.a = float2(i, 10 * i); corner.b[0] = 100 + i; corner.b[1] = 200 + i;")}
    float Sum(float value) { return GetAttributeAtVertex(value, 1) + 2 * GetAttributeAtVertex(value, 2); }
    float4 Shade(Corner corner) : SV_Target {
      uint2 pixel = corner.position.xy;
      float2 swapped = corner.a.yx;
      return float4(Sum(swapped.x), Sum(corner.a.x), GetAttributeAtVertex(corner.a, 0).y,
                    GetAttributeAtVertex(corner.b[pixel.y % 2], pixel.x % 3));
    }`;
  const expected = eachPixel((x, y) => [50, 5, 30, 100 * (1 + (y % 2)) + [3, 1, 2][x % 3]]);
  expect(await draw(await getPlainDevice(), source)).toEqual(expected);
});

test.each([
  [
    "float4 Shade(Corner c) : SV_Target { return GetAttributeAtVertex(2 * c.a, 1); }",
    "takes an attribute of the pixel shader, unchanged",
  ],
  [
    "float4 Shade(Corner c) : SV_Target { c.a++; return GetAttributeAtVertex(c.a, 1); }",
    "takes an attribute of the pixel shader, unchanged",
  ],
  [
    "float4 Shade(float2 b : SV_Barycentrics) : SV_Target { return b.x; }",
    "SV_Barycentrics must be a float3",
  ],
  [
    `RWStructuredBuffer<float> B; [Shader("node")] [NodeLaunch("thread")] void N() { B[0] = GetAttributeAtVertex(B[1], 1); }`,
    "only a pixel shader can call GetAttributeAtVertex",
  ],
])("a misuse is rejected with its cause (%#)", async (shader, message) => {
  const source = cover("nointerpolation float a : A;", "corner.a = i;") + shader;
  await expect(draw(await getPlainDevice(), source)).rejects.toThrow(message);
});

describe.each([
  ["with every feature", getDevice],
  ["with none", getPlainDevice],
])("on a device %s", (_, open) => {
  // Five distances, of which the first keeps x > 2, and the last y < 3.
  const source = `${cover(
    "float4 first : SV_ClipDistance0; float last : SV_ClipDistance1;",
    "corner.first = float4(pixel.x - 2, 1, 1, 1) * corner.position.w; corner.last = (3 - pixel.y) * corner.position.w;",
  )} float4 Shade(float last : SV_ClipDistance1) : SV_Target { return last > 0; }`;
  const isKept = (x: number, y: number) => x >= 2 && y < 3;

  test("clip distances cut a primitive", async () => {
    const expected = eachPixel((x, y) => new Array(4).fill(isKept(x, y) ? 1 : 0.4));
    expect(await draw(await open(), source)).toEqual(near(expected));
  });

  test("clip distances cut a primitive that has no pixel shader", async () => {
    const depthStencil = {
      format: "depth32float",
      depthCompare: "less",
      depthWriteEnabled: true,
    } as const;
    const expected = eachPixel((x, y) => (isKept(x, y) ? 0.5 : 1));
    expect(await draw(await open(), source, { depthStencil })).toEqual(near(expected));
  });

  test("SV_Target1 is the second source of a blend, or the missing feature is named", async () => {
    const device = await open();
    const factors = { srcFactor: "one", dstFactor: "src1" } as const;
    const targets = [{ format: "rgba8unorm", blend: { color: factors, alpha: factors } }] as const;
    const shader =
      "float4 Shade(out float4 kept : SV_Target1) : SV_Target { kept = float4(0, 0.5, 1, 0); return 0.2; }";
    const drawn = draw(device, cover("", "") + shader, { targets });
    if (device.features.has("dual-source-blending"))
      expect(await drawn).toEqual(eachPixel(() => [51, 102, 153, 51]));
    else
      await expect(drawn).rejects.toThrow("needs a device with the feature 'dual-source-blending'");
    await expect(draw(device, source, { targets })).rejects.toThrow(
      "in just SV_Target0 and SV_Target1",
    );
  });
});
