import { expect, onTestFinished, test } from "vitest";
import { createRenderProgram, type RenderProgramOptions } from "../../src/runtime/index.ts";
import { channelsOf, clearing, clearingDepth, eachPixel, target } from "../mesh/support.ts";
import { wordsOf } from "../runtime/support.ts";
import { shaderOf } from "../shaders/bare.ts";
import { createBuffer, createTexture, getPlainDevice } from "../support/gpu.ts";
import { submit } from "./support.ts";

async function open(source: string, options: Partial<RenderProgramOptions>) {
  const device = await getPlainDevice();
  const vertex = await shaderOf("vertex", source, { entryPoint: "VS" });
  const pixel = source.includes("PS(")
    ? await shaderOf("pixel", source, { entryPoint: "PS" })
    : undefined;
  const program = await createRenderProgram(device, { vertex, pixel, ...options });
  onTestFinished(() => program.destroy());
  const render = (attachments, draw: (pass: GPURenderPassEncoder) => void) =>
    submit(device, (encoder) => {
      const pass = encoder.beginRenderPass({ colorAttachments: [], ...attachments });
      draw(pass);
      pass.end();
    });
  return { device, program, render };
}

const DEPTH = { format: "depth32float", depthCompare: "less", depthWriteEnabled: true } as const;
const COVER = `float4 VS(uint i : SV_VertexID) : SV_Position {
  return float4(i == 1 ? 3 : -1, i == 2 ? 3 : -1, 0.25, 1);
}`;

const TEXTURED = `cbuffer Object { float4x4 world; float3 tint; };
  Texture2D Albedo; SamplerState Point;
  float4 VS(float2 uv : TEXCOORD, float3 position : POSITION, out float3 unread : NORMAL,
      out float2 at : TEXCOORD) : SV_Position {
    unread = position; at = uv;
    return mul(world, float4(position, 1));
  }
  float4 PS(float2 at : TEXCOORD) : SV_Target { return Albedo.Sample(Point, at) * float4(tint, 1); }`;

const POSITION = { semantic: "Position", format: "float32x3", offset: 0 } as const;
const TEXCOORD = { semantic: "TEXCOORD0", format: "float32x2", offset: 12 } as const;

test("a textured mesh is drawn twice in one pass, with a depth test", async () => {
  const { device, program, render } = await open(TEXTURED, {
    buffers: [
      { arrayStride: 20, attributes: [POSITION, TEXCOORD, { ...POSITION, semantic: "COLOR" }] },
    ],
    targets: [{ format: "rgba8unorm" }],
    primitive: { cullMode: "back" },
    depthStencil: DEPTH,
  });
  // A clockwise square from 0 to 1, whose texture coordinates follow x.
  const corners = [
    [0, 1],
    [1, 1],
    [0, 0],
    [1, 0],
  ].flatMap(([x, y]) => [x, y, 0, x, 0]);
  const upload = (data: ArrayBufferView<ArrayBuffer>, usage: number) => {
    const buffer = device.createBuffer({
      size: data.byteLength,
      usage: usage | GPUBufferUsage.COPY_DST,
    });
    device.queue.writeBuffer(buffer, 0, data);
    return buffer;
  };
  const image = (...data: number[]) =>
    createTexture(device, { size: [2], data: Uint8Array.from(data) });
  /** The square spans `width` of the 8 columns from `left`, and every row. */
  const placed = (left: number, width: number, z: number) => ({
    columns: [width / 4, 0, 0, 0, 0, 2, 0, 0, 0, 0, 1, 0, left / 4 - 1, -1, z, 1],
  });
  const [color, depth] = [await target("rgba8unorm"), await target("depth32float")];
  program.bind({ Point: device.createSampler() });
  render({ ...clearing(color), ...clearingDepth(depth) }, (pass) => {
    pass.setVertexBuffer(0, upload(Float32Array.from(corners), GPUBufferUsage.VERTEX));
    pass.setIndexBuffer(upload(Uint16Array.of(0, 1, 2, 1, 3, 2), GPUBufferUsage.INDEX), "uint16");
    for (const resources of [
      {
        Object: { world: placed(2, 2, 0.25), tint: [1, 1, 1] },
        Albedo: image(1, 2, 3, 4, 5, 6, 7, 8),
      },
      {
        Object: { world: placed(0, 6, 0.75), tint: [1, 0, 1] },
        Albedo: image(9, 9, 9, 9, 70, 70, 70, 70),
      },
    ]) {
      program.bind(resources);
      program.use(pass);
      pass.drawIndexed(6);
    }
  });
  const [left, right] = [
    [9, 0, 9, 9],
    [70, 0, 70, 70],
  ];
  const row = [left, left, [1, 2, 3, 4], [5, 6, 7, 8], right, right, [0, 0, 0, 0], [0, 0, 0, 0]];
  expect(await channelsOf(color)).toEqual(eachPixel((x) => row[x]));
});

test("a program without a pixel shader draws depth", async () => {
  const { program, render } = await open(COVER, { depthStencil: DEPTH });
  const depth = await target("depth32float");
  const cleared = clearingDepth(depth).depthStencilAttachment;
  render({ depthStencilAttachment: { ...cleared, depthStoreOp: "store" } }, (pass) => {
    program.use(pass);
    pass.draw(3);
  });
  expect(await channelsOf(depth)).toEqual(eachPixel(() => 0.25));
});

test("a pixel shader appends, and leaves a target that it does not write", async () => {
  const { device, program, render } = await open(
    `${COVER} AppendStructuredBuffer<uint> List; uint PS() : SV_Target1 { List.Append(1); return 7; }`,
    { targets: [{ format: "r32uint" }, { format: "r32uint" }] },
  );
  const [buffer, count] = [createBuffer(device, 64), createBuffer(device, 2)];
  const targets = [await target(), await target()];
  const draw = () =>
    render(clearing(...targets), (pass) => {
      program.use(pass);
      pass.draw(3);
    });
  program.bind({ List: { buffer, counter: { buffer: count } } });
  draw();
  expect(await wordsOf(device, count)).toEqual([32, 0]);
  expect(await Promise.all(targets.map(channelsOf))).toEqual([
    eachPixel(() => 0),
    eachPixel(() => 7),
  ]);
  program.bind({ List: { buffer, counter: { buffer: count, offset: 4 } } });
  expect(draw).toThrow("offset of 4, which is not a multiple of 256");
});

const layout = (...attributes: object[]) => ({ buffers: [{ arrayStride: 20, attributes }] });

// biome-ignore format: one case to a line
test.each<[string, object, string]>([
  [TEXTURED, layout(POSITION), "vertex shader 'VS' takes TEXCOORD0, but `buffers` has: POSITION0"],
  [TEXTURED, layout(POSITION, { ...TEXCOORD, format: "uint32x2" }), "takes TEXCOORD0 as f32, but `buffers` has it as uint32x2"],
  [TEXTURED, layout(POSITION, POSITION), "has POSITION0 twice"],
  [TEXTURED, layout({ shaderLocation: 0 }), "needs a `semantic`"],
  [`${COVER} uint PS() : SV_Target { return 1; }`, {}, "has rgba8unorm for SV_Target0, but pixel shader 'PS' writes u32"],
  [`${COVER} float PS(float v : VALUE) : SV_Target { return v; }`, {}, "takes VALUE0, but vertex shader 'VS' outputs only"],
  [`${COVER} float PS() : SV_Depth { return 0; }`, {}, "writes depth, so it needs a depthStencil"],
  [COVER, {}, "has targets, so it needs a pixel shader"],
])("a program that cannot draw is rejected with its cause (%#)", async (source, options, message) => {
  await expect(open(source, { targets: [{ format: "rgba8unorm" }], ...options })).rejects.toThrow(message);
});
