// Nodes that are bound to plain shaders, where the frame's own resources meet the shaders' emulations.

import { expect, test } from "vitest";
import { upTo } from "../resources/support.ts";
import { createBuffer, createTexture, getPlainDevice } from "../support/gpu.ts";
import { bytesIn, createTarget, shaderOf, start, wordsIn } from "./support.ts";

const device = await getPlainDevice();
const once = () => [1];
const COVER =
  "float4 Cover(uint i : SV_VertexID) : SV_Position { return float4(float2(i / 2, i % 2) * 4 - 1, 0, 1); }";

// This comes first, since a part of the runtime stays loaded for later tests.
test("a vertex and a pixel shader load the parts of the runtime that they need", async () => {
  const source = `${COVER} Texture2D<float> photos[1]; float Show() : SV_Target { return photos[0][uint2(0, 0)]; }`;
  const shader = { vertex: await shaderOf(source, "Cover"), pixel: await shaderOf(source, "Show") };
  const { run } = await start(
    `node Show(rtv target : SV_Target0, ps_srv photos[1]);
    export void main(texture screen, texture photos[1]) { Show(screen, photos); }`,
    { nodes: { Show: { shader } } },
    device,
  );
  const screen = createTarget(device, [1, 1], "r8unorm");
  const photo = createTexture(device, { size: [1], format: "r8unorm", data: Uint8Array.of(77) });
  run({ screen, photos: [photo] });
  expect(await bytesIn(device, screen)).toEqual([77]);
});

test("draws in one pass keep their own constant buffers, though those need padding", async () => {
  const shader = await shaderOf(
    "cbuffer look { uint value; }; uint main() : SV_Target { return value; }",
  );
  const { run } = await start(
    `node Paint(rtv target : SV_Target0, [readonly(cb)] buffer look, uint4 area : SV_ScissorRect);
    export void main(texture screen) {
      buffer looks[2];
      for (uint i = 0; i < 2; i++) { looks[i] = create_buffer(4); clear(looks[i], (uint4)(i + 5)); }
      for (uint x = 0; x < 2; x++) Paint(screen, looks[x], uint4(x, 0, 1, 1));
    }`,
    { nodes: { Paint: { shader } } },
    device,
  );
  const screen = createTarget(device, [2, 1], "r8uint");
  expect(run({ screen }).passes).toHaveLength(1);
  expect(await bytesIn(device, screen)).toEqual([5, 6]);
});

test("a typed buffer has the format of its view", async () => {
  const shader =
    await shaderOf(`Buffer<uint4> bytes[1]; Buffer<uint3> triples; RWStructuredBuffer<uint> result;
    [numthreads(1, 1, 1)] void main() { result[0] = bytes[0][1].z; result[1] = triples[1].x; }`);
  const { run } = await start(
    `compute node Read(srv_buf bytes[1], srv_buf triples, uav_buf result);
    export void main(buffer data, buffer result) {
      buffer bytes[1] = { data.format(RPS_FORMAT_R8G8B8A8_UINT) };
      Read(bytes, data.format(RPS_FORMAT_R32G32B32_UINT), result);
    }`,
    { nodes: { Read: { shader, groups: once } } },
    device,
  );
  const [data, result] = [Uint8Array.from(upTo(32)), 2].map((each) => createBuffer(device, each));
  run({ data, result });
  expect(await wordsIn(device, result)).toEqual([6, 0x0f0e0d0c]);
});

test("a shader reads the depth that is attached through the same view, and the stencil through another", async () => {
  const shader = await shaderOf(`Texture2D<float> z; Texture2D<uint2> marks;
    uint2 main() : SV_Target { return uint2(round(100 * z[uint2(0, 0)]), marks[uint2(0, 0)].x); }`);
  const formats: string[] = [];
  const { run } = await start(
    `node Fog(rtv target : SV_Target0, [readonly(depth, stencil, ps)] texture z : SV_DepthStencil, ps_srv marks);
    node Peek(rtv target : SV_Target0, [readonly(depth, ps)] texture z : SV_DepthStencil, ps_srv flat);
    export void main(texture screen) {
      texture z = create_tex2d(RPS_FORMAT_R24G8_TYPELESS, 1, 1);
      clear(z, 0.25, 9);
      Fog(screen, z, z.format(RPS_FORMAT_X24_TYPELESS_G8_UINT));
      Peek(screen, z, z.format(RPS_FORMAT_R24_UNORM_X8_TYPELESS));
    }`,
    {
      nodes: { Fog: { shader }, Peek: ({ args }) => formats.push(args.z.format, args.flat.format) },
    },
    device,
  );
  const screen = createTarget(device, [1, 1], "rg8uint");
  run({ screen });
  expect(await bytesIn(device, screen)).toEqual([25, 9]);
  expect(formats).toEqual(["depth24plus", "depth24plus"]);
});

test("with more buffers than bindings, frames in flight read what each has written", async () => {
  const names = upTo(9).map((i) => `r${i}`);
  const shader = await shaderOf(`StructuredBuffer<uint> ${names}; RWStructuredBuffer<uint> sum;
    [numthreads(1, 1, 1)] void main() { sum[0] = ${names.map((name) => `${name}[0]`).join("+")}; }`);
  const { graph } = await start(
    `compute node Sum(${names.map((name) => `srv_buf ${name}`)}, uav_buf sum);
    export void main(buffer log, uint frame) {
      buffer total = create_buffer(4, 2), step = create_buffer(4);
      clear(step, (uint4)(frame + 1));
      Sum(total.temporal(1), ${new Array(8).fill("step")}, total);
      Sum(total, total, ${new Array(7).fill("step")}, total);
      copy_buffer(log, 4 * frame, total, 0, 4);
    }`,
    { nodes: { Sum: { shader, groups: once } } },
    device,
  );
  const log = createBuffer(device, 3);
  const frames = upTo(3).map((frame) => {
    const encoder = device.createCommandEncoder();
    graph.encode(encoder, { log, frame });
    return encoder.finish();
  });
  device.queue.submit(frames);
  // Each is 2 * (the last + 8 * step) + 7 * step.
  expect(await wordsIn(device, log)).toEqual([23, 92, 253]);
});
