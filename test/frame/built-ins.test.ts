// The built-in nodes, on a device. Most of these cases have no command of their own in WebGPU.

import { expect, test } from "vitest";
import { createBuffer, createTexture } from "../support/gpu.ts";
import { bytesIn, createTarget, start, wordsIn } from "./support.ts";

const count = (length: number) => Uint8Array.from({ length }, (_, i) => i);

/** Draws WGSL over the target. `source` is the node's argument of that name. */
function drawing(device: GPUDevice, fragment: string) {
  const code = `@vertex fn cover(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
    return vec4f(f32(i / 2) * 4 - 1, f32(i % 2) * 4 - 1, 0, 1);
  } ${fragment}`;
  return ({ pass, layout, args }) => {
    const module = device.createShaderModule({ code });
    const targets = layout.colorFormats.map((format) => ({ format }));
    const multisample = { count: layout.sampleCount };
    const pipeline = device.createRenderPipeline({
      layout: "auto",
      vertex: { module },
      fragment: { module, targets },
      multisample,
    });
    pass.setPipeline(pipeline);
    const entries = args.source ? [{ binding: 0, resource: args.source.view }] : [];
    if (args.source)
      pass.setBindGroup(
        0,
        device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }),
      );
    pass.draw(3);
  };
}

test("buffers are filled by their views' formats, and copied at any byte", async () => {
  const { device, run } = await start(`export void main(buffer filled, buffer bytes) {
    clear(filled, uint4(7, 1, 1, 1));
    clear(filled.bytes(4, 4), uint4(0, 0, 0, 0));
    clear(filled.bytes(8, 4), float4(1, 0, 0, 0));
    clear(filled.bytes(12, 8).format(RPS_FORMAT_R32G32_UINT), uint4(5, 6, 0, 0));
    clear(filled.bytes(20, 4).format(RPS_FORMAT_R8G8B8A8_UNORM), float4(1, 0.2, 0, 2));
    clear(filled.bytes(24, 4).format(RPS_FORMAT_R16G16_FLOAT), float4(1, -2, 0, 0));
    copy_buffer(bytes, 1, bytes, 10, 3);
    copy_buffer(bytes.bytes(4, -1), 4, bytes, 4, 6);
  }`);
  const [filled, bytes] = [createBuffer(device, 8), createBuffer(device, count(16))];
  run({ filled, bytes });
  expect(await wordsIn(device, filled)).toEqual([
    7, 0, 0x3f800000, 5, 6, 0xff0033ff, 0xc0003c00, 7,
  ]);
  expect(await bytesIn(device, bytes)).toEqual([
    0, 10, 11, 12, 4, 5, 6, 7, 4, 5, 6, 7, 8, 9, 14, 15,
  ]);
});

test("a texture is filled with infinity, which no load operation takes", async () => {
  const { device, run } = await start(
    "export void main(texture t) { clear_uav(t, (uint4)0x7f800000); }",
  );
  const t = createTarget(device, [2, 1], "r32float");
  run({ t });
  expect(await wordsIn(device, t)).toEqual([0x7f800000, 0x7f800000]);
});

test("regions are cleared, and what lies outside them is kept", async () => {
  const { device, run } =
    await start(`export void main(texture color, texture ids, texture stored, buffer depths) {
    int4 rects[] = { -5, 0, 1, 9, 2, 1, 3, 2, 0, 0, 4, 2 };
    clear(color, float4(0.2, 0, 0, 0));
    clear_color_regions(color, float4(1, 0, 0, 0), 2, rects);
    clear(ids, uint4(0xfffffff1, 0, 0, 0));
    clear_texture_regions(ids, 9, 1, rects);
    clear_uav(stored, float4(1, 0, -1, 0));
    clear_texture_regions(stored, uint4(1, 2, 3, 0x104), 1, rects);

    texture z = create_tex2d(RPS_FORMAT_R32G8X24_TYPELESS, 4, 2);
    clear(z, 0.25, 3);
    clear_depth_stencil_regions(z, RPS_CLEAR_DEPTHSTENCIL, 0.5, 8, 1, rects);
    clear_stencil(z, 4);
    clear_depth_stencil_regions(z, RPS_CLEAR_STENCIL, 1, 6, 2, rects);
    copy_texture_to_buffer(depths, 0, 256, 0, 0, z.format(RPS_FORMAT_R32_FLOAT_X8X24_TYPELESS), 0, -1);
    copy_texture_to_buffer(depths, 16, 256, 0, 0, z.format(RPS_FORMAT_X32_TYPELESS_G8X24_UINT), 0, -1);
  }`);
  const args = {
    color: createTarget(device, [4, 2], "r8unorm"),
    ids: createTarget(device, [2, 1], "r32uint"),
    stored: createTexture(device, { size: [2, 1], format: "rgba8snorm" }),
    depths: createBuffer(device, 128),
  };
  run(args);
  expect(await bytesIn(device, args.color)).toEqual([255, 51, 51, 51, 255, 51, 255, 51]);
  expect(await wordsIn(device, args.ids)).toEqual([9, 0xfffffff1]);
  expect(await bytesIn(device, args.stored)).toEqual([1, 2, 3, 4, 127, 0, 129, 0]);
  const bytes = Uint8Array.from(await bytesIn(device, args.depths));
  for (const row of [0, 1]) {
    expect([...new Float32Array(bytes.buffer, 256 * row, 4)]).toEqual([0.5, 0.25, 0.25, 0.25]);
    expect([...bytes.subarray(256 * row + 16, 256 * row + 20)]).toEqual([6, 4, row ? 6 : 4, 4]);
  }
});

test("textures are copied within themselves, by mips and layers, and from rows of any pitch", async () => {
  const { device, run } =
    await start(`export void main(texture line, buffer rows, texture layers, texture volume) {
    copy_texture(line, uint3(1, 0, 0), line, 0, uint3(3, 1, 1));

    texture a = create_tex2d(RPS_FORMAT_R8_UINT, 4, 2, 2, 2), b = create_texture(a.desc());
    copy_buffer_to_texture(a.mips(1), 0, rows, 1, 3, uint3(3, 2, 1), uint3(1, 1, 0), uint3(2, 1, 1));
    copy_texture(b, a);
    copy_texture(layers, b.mips(1));

    texture solid = create_tex3d(RPS_FORMAT_R8_UINT, 2, 1, 3);
    clear(solid, uint4(9, 0, 0, 0));
    copy_texture(solid, uint3(0, 0, 1), line, uint3(2, 0, 0), uint3(2, 1, 1));
    copy_texture(volume, solid);
  }`);
  const args = {
    line: createTexture(device, { size: [5], format: "r8uint", data: count(5) }),
    rows: createBuffer(device, count(16)),
    layers: createTexture(device, { size: [2, 1, 2], format: "r8uint" }),
    volume: createTexture(device, { size: [2, 1, 3], format: "r8uint", dimension: "3d" }),
  };
  run(args);
  expect(await bytesIn(device, args.line)).toEqual([0, 0, 1, 2, 4]);
  expect(await bytesIn(device, args.layers)).toEqual([5, 6, 11, 12]);
  expect(await bytesIn(device, args.volume)).toEqual([9, 9, 1, 2, 9, 9]);
});

test("a resolve takes the average, the least or the greatest sample, of any region", async () => {
  const { device, graph, run } = await start(`node Samples(discard_rtv target : SV_Target0);
    export void main(texture whole, texture parts) {
      texture samples = create_tex2d(RPS_FORMAT_R8_UNORM, 2, 1, 1, 1, 1, 2);
      Samples(samples);
      resolve(whole, 0, samples, 0, -1, RPS_RESOLVE_MODE_AVERAGE);
      resolve(parts, 0, samples, 0, -1, RPS_RESOLVE_MODE_MIN);
      resolve(parts, uint2(2, 0), samples, uint2(1, 0), -1, RPS_RESOLVE_MODE_MAX);
      resolve(parts, uint2(4, 0), samples, 0, 1, RPS_RESOLVE_MODE_AVERAGE);
    }`);
  const Samples = drawing(
    device,
    `@fragment fn shade(@builtin(position) at: vec4f, @builtin(sample_index) i: u32) -> @location(0) vec4f {
    return vec4f(floor(at.x) * 100 + f32(i) * 20 + 10) / 255;
  }`,
  );
  await graph.bind({ Samples });
  const args = {
    whole: createTarget(device, [2, 1], "r8unorm"),
    parts: createTarget(device, [5, 1], "r8unorm"),
  };
  run(args);
  expect(await bytesIn(device, args.whole)).toEqual([40, 140]);
  expect(await bytesIn(device, args.parts)).toEqual([10, 110, 170, 0, 40]);
});

test("a view may add sRGB, and a node that reads its own target reads a copy", async () => {
  const { device, graph, run } =
    await start(`node Mirror(rtv target : SV_Target0, ps_srv source); compute node Touch(uav t);
    export void main(texture screen) {
      texture t = create_tex2d(RPS_FORMAT_R8G8B8A8_UNORM_SRGB, 2, 1);
      int4 left[] = { 0, 0, 1, 1 };
      clear(t, float4(0, 0, 0, 0));
      clear_color_regions(t, float4(0.2159, 1, 0, 0), 1, left);
      Touch(t.format(RPS_FORMAT_R8G8B8A8_UNORM));
      Mirror(t, t);
      copy_texture(screen, t);
    }`);
  const Mirror = drawing(
    device,
    `@group(0) @binding(0) var source: texture_2d<f32>;
    @fragment fn shade(@builtin(position) at: vec4f) -> @location(0) vec4f { return textureLoad(source, vec2(1 - i32(at.x), 0), 0); }`,
  );
  await graph.bind({ Mirror, Touch: () => {} });
  const screen = createTarget(device, [2, 1]);
  run({ screen });
  expect(await bytesIn(device, screen)).toEqual([0, 0, 0, 0, 128, 255, 0, 0]);
});
