// Every later runtime must run the shader modules of format 1. As in stored.test.ts, the JSON files
// are never regenerated: a failure here means that the runtime has to change.

import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { createComputeProgram, createRenderProgram } from "../../src/runtime/index.ts";
import { channelsOf, clearing, eachPixel, target, WIDTH } from "../mesh/support.ts";
import { submit } from "../programs/support.ts";
import { wordsOf } from "../runtime/support.ts";
import {
  createBuffer,
  createTexture,
  getDevice,
  getPlainDevice,
  readTexture,
} from "../support/gpu.ts";

function stored(stage: string) {
  const shader = JSON.parse(readFileSync(`fixtures/stored/shader-${stage}.json`, "utf8"));
  expect(shader).toMatchObject({ formatVersion: 1, stage });
  return shader;
}

test.each([
  ["the adapter's features", getDevice],
  ["no features", getPlainDevice],
])("a compute shader, on a device with %s", async (_, deviceOf) => {
  const device = await deviceOf();
  const program = await createComputeProgram(device, stored("compute"));
  onTestFinished(() => program.destroy());
  const [Log, counter] = [createBuffer(device, 3), createBuffer(device, Uint32Array.of(1))];
  const greens = Uint8Array.from([0, 255, 255, 0].flatMap((green) => [9, green, 9, 9]));
  const Written = createTexture(device, { size: [2, 2], format: "rgba32float" });
  const Doubled = createTexture(device, {
    size: [2, 2],
    data: Uint8Array.from({ length: 16 }, (_, i) => (i % 4 ? 0 : i)),
  });
  const Counted = createTexture(device, {
    size: [1],
    format: "r32uint",
    data: Uint32Array.of(100),
  });
  program.bind({
    Settings: { turn: { columns: [2, 5, 3, 7] }, scale: 10 },
    Colors: { buffer: createBuffer(device, greens), format: "rgba8unorm" },
    Log: { buffer: Log, counter: { buffer: counter } },
    Written,
    Doubled,
    Counted,
  });
  submit(device, (encoder) => program.encode(encoder, [1]));

  // biome-ignore format: a texel a line
  expect([...new Float32Array(await readTexture(device, Written))]).toEqual([
    0, 0, 0, 60,
    20, 50, 10, 60,
    30, 70, 10, 60,
    50, 120, 0, 60,
  ]);
  const reds = new Uint8Array(await readTexture(device, Doubled)).filter((_, i) => i % 4 === 0);
  expect([...reds]).toEqual([0, 8, 16, 24]);
  expect([...new Uint32Array(await readTexture(device, Counted))]).toEqual([106]);
  expect([await wordsOf(device, Log), await wordsOf(device, counter)]).toEqual([[0, 77, 0], [2]]);
});

test("a vertex and a pixel shader, which have to be linked", async () => {
  const [device, format] = [await getPlainDevice(), "rgba32float" as const];
  const program = await createRenderProgram(device, {
    vertex: stored("vertex"),
    pixel: stored("pixel"),
    buffers: [
      { arrayStride: 8, attributes: [{ semantic: "POSITION", format: "float32x2", offset: 0 }] },
    ],
    targets: [{ format }],
  });
  onTestFinished(() => program.destroy());
  const corners = device.createBuffer({
    size: 24,
    usage: GPUBufferUsage.VERTEX | GPUBufferUsage.COPY_DST,
  });
  device.queue.writeBuffer(corners, 0, Float32Array.of(-1, -1, 3, -1, -1, 3));
  program.bind({
    Settings: { scale: 10 },
    Depths: createBuffer(device, Float32Array.of(0.75, 0.25)),
    Image: createTexture(device, { size: [2], format: "r8unorm", data: Uint8Array.of(0, 255) }),
    Point: device.createSampler(),
  });
  const color = await target(format);
  submit(device, (encoder) => {
    const pass = encoder.beginRenderPass(clearing(color));
    program.use(pass);
    pass.setVertexBuffer(0, corners);
    pass.draw(3, 2);
    pass.end();
  });
  expect(await channelsOf(color)).toEqual(eachPixel((x) => [x < WIDTH / 2 ? 0 : 10, 6, 0.25, 1]));
});
