import { expect, test } from "vitest";
import { createComputeProgram, deviceRequirements } from "../../src/runtime/index.ts";
import { moduleOf, range, SUM, spy, wordsOf } from "../runtime/support.ts";
import { shaderOf } from "../shaders/bare.ts";
import { createBuffer, createTexture, getPlainDevice, readTexture } from "../support/gpu.ts";
import { openCompute, submit } from "./support.ts";

test("groups are given as counts, or read from a buffer", async () => {
  const { device, run, read } = await openCompute(
    "",
    "InterlockedAdd(Out[3], 1); for (uint i = 0; i < 3; i++) InterlockedMax(Out[i], id[i]);",
  );
  run([3, 2]);
  expect(await read()).toEqual([2, 1, 0, 6]);
  run({ buffer: createBuffer(device, Uint32Array.of(9, 1, 1, 4)), offset: 4 });
  expect(await read()).toEqual([2, 1, 3, 10]);
});

test("each call keeps its own constants, in any order of submission, and creates few objects", async () => {
  const { device, program, read } = await openCompute("uint at, value;", "Out[at] = value;", 600);
  const created = [spy(device, "createBuffer"), spy(device, "createBindGroup")];
  const encoders = [device.createCommandEncoder(), device.createCommandEncoder()];
  for (const at of range(600)) {
    program.bind({ at, value: 7 * at });
    program.encode(encoders[at % 2], [1]);
  }
  expect(created.map(({ mock }) => mock.calls.length)).toEqual([3, 3]);
  device.queue.submit(encoders.reverse().map((encoder) => encoder.finish()));
  expect(await read()).toEqual([...range(600)].map((at) => 7 * at));
});

test("more constant buffers than can have dynamic offsets keep their values", async () => {
  const indices = [...range(10)];
  const { device, program, read } = await openCompute(
    indices.map((i) => `cbuffer Block${i} { uint v${i}; };`).join(""),
    `Out[v0] = ${indices.map((i) => `v${i}`).join("+")};`,
    2,
  );
  program.bind(Object.fromEntries(indices.map((i) => [`Block${i}`, { [`v${i}`]: i }])));
  submit(device, (encoder) => {
    program.encode(encoder, [1]);
    program.bind({ Block0: { v0: 1 }, Block9: createBuffer(device, Uint32Array.of(100)) });
    program.encode(encoder, [1]);
  });
  expect(await read()).toEqual([45, 137]);
});

test("old constants are freed, and a command buffer that outlives them fails", async () => {
  const { device, program } = await openCompute("uint4 big[4096];", "Out[0] = big[id.x].x;");
  const now = spy(performance, "now").mockReturnValue(0);
  const destroyed = spy(GPUBuffer.prototype, "destroy");
  const record = (value: number) => {
    const encoder = device.createCommandEncoder();
    program.bind({ big: [[value, 0, 0, 0]] });
    program.encode(encoder, [1]);
    return encoder.finish();
  };
  const [first] = Array.from(range(300), record);
  expect(destroyed).not.toHaveBeenCalled();
  now.mockReturnValue(2000);
  record(300);
  expect(destroyed.mock.calls.length).toBeGreaterThanOrEqual(300 - 256);
  device.pushErrorScope("validation");
  device.queue.submit([first]);
  expect((await device.popErrorScope())?.message).toContain("submit sooner");
});

test("a counter starts where it is bound, survives a dropped encoder, and can live in a buffer", async () => {
  const { device, program, run } = await openCompute(
    "AppendStructuredBuffer<uint> List;",
    "List.Append(5);",
  );
  const buffer = createBuffer(device, 6);
  program.bind({ List: { buffer, counter: 1 } });
  program.encode(device.createCommandEncoder(), [4]);
  run();
  run();
  expect(await wordsOf(device, buffer)).toEqual([0, 5, 5, 0, 0, 0]);
  const counts = createBuffer(device, Uint32Array.of(9, 4));
  program.bind({ List: { buffer, counter: { buffer: counts, offset: 4 } } });
  run([2]);
  expect(await wordsOf(device, buffer)).toEqual([0, 5, 5, 0, 5, 5]);
  expect(await wordsOf(device, counts)).toEqual([9, 6]);
});

test("textures of any size and format are read and written in one command buffer", async () => {
  const { device, program } = await openCompute("RWTexture2D<uint> Image;", "Image[id.xy] += 1;");
  const images = [
    createTexture(device, { size: [2], format: "r32uint", data: Uint32Array.of(1, 2) }),
    createTexture(device, { size: [4], format: "r8uint", data: Uint8Array.of(3, 4, 5, 255) }),
    createTexture(device, { size: [2], format: "r16uint", data: Uint16Array.of(6, 7) }),
  ];
  submit(device, (encoder) => {
    for (const Image of images) {
      program.bind({ Image });
      program.encode(encoder, [4]);
    }
  });
  const results = await Promise.all(images.map((image) => readTexture(device, image)));
  expect(results.map((bytes) => [...new Uint8Array(bytes)])).toEqual([
    [2, 0, 0, 0, 3, 0, 0, 0],
    [4, 5, 6, 255],
    [7, 0, 8, 0],
  ]);
});

test("wrong calls are rejected with their cause", async () => {
  const { device, program, shader, run } = await openCompute(
    "ByteAddressBuffer In;",
    "Out[0] = In.Load(0);",
  );
  expect(run).toThrow(
    "nothing is bound to 'In' (ByteAddressBuffer), which compute shader 'main' uses",
  );
  expect(() => program.bind({ Inn: 1 })).toThrow("the program declares no resource 'Inn'");
  expect(() => run([65536])).toThrow("whole numbers up to 65535");
  expect(() => run([1.5])).toThrow("whole numbers");
  expect(() => run(8 as never)).toThrow("groups must be [x, y, z] or { buffer, offset }, not 8");
  expect(() => run({ buffer: createBuffer(device, 2) })).toThrow("too small");
  program.destroy();
  expect(run).toThrow("the program was destroyed");

  const pixel = await shaderOf("pixel", "float main() : SV_Target { return 0; }");
  for (const [module, message] of [
    [{ shader }, "no formatVersion"],
    [pixel, "not a pixel shader 'main'"],
    [await moduleOf(SUM), "not a graph"],
    [{ ...shader, formatVersion: 99 }, "update hlsl2wg"],
    [{ ...shader, group: 2 }, "damaged"],
    [{ ...shader, wgsl: "fn" }, "cannot build compute shader 'main'"],
  ]) {
    await expect(createComputeProgram(device, module as never)).rejects.toThrow(message as string);
  }
});

test("what a shader needs of a device is named, and can be requested", async () => {
  const shader = await shaderOf(
    "compute",
    `groupshared uint words[5000]; RWBuffer<uint> Out;
    [numthreads(2, 1, 1)] void main(uint i : SV_GroupIndex) {
      words[Out[i]] = i; GroupMemoryBarrierWithGroupSync(); Out[i] = words[i];
    }`,
  );
  expect(deviceRequirements(shader).requiredLimits).toEqual({
    maxComputeWorkgroupStorageSize: 20000,
  });
  await expect(createComputeProgram(await getPlainDevice(), shader)).rejects.toThrow(
    "compute shader 'main' needs 20000 bytes",
  );
});
