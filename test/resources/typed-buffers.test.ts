import { expect, test } from "vitest";
import { emulateFormats } from "../../src/gpu/formats/emulation.ts";
import { loadValidator } from "../../src/wgsl/validate.ts";
import { openCompute } from "../programs/support.ts";
import { open, THREAD, wordsOf } from "../runtime/support.ts";
import { createBuffer, readBuffer } from "../support/gpu.ts";
import { FORMATS, storedValue } from "./formats.ts";

const bytesOf = ({ buffer }: ArrayBufferView) => [...new Uint8Array(buffer)];

test.each(FORMATS)(
  "an element of %s is loaded and stored",
  async (format, data, channels, stored) => {
    const [type, value] = storedValue(format);
    const { device, program, shader, run, read } = await openCompute(
      `Buffer<${type}> From; RWBuffer<${type}> To;`,
      `for (uint i = 0; i < 4; i++) Out[i] = asuint(float(From[1][i])); To[2] = ${type}(${value});`,
    );
    const filler = bytesOf(data).fill(0x11);
    const elements = (...all: number[][]) => createBuffer(device, Uint8Array.from(all.flat()));
    const [from, to] = [elements(filler, bytesOf(data)), elements(filler, filler, filler, filler)];
    program.bind({ From: { buffer: from, format }, To: { buffer: to, format } });
    run();
    const loaded = new Float32Array(Uint32Array.from(await read()).buffer);
    expect([...loaded]).toEqual(channels.map((each) => expect.closeTo(each, 2)));
    expect([...new Uint8Array(await readBuffer(device, to))]).toEqual(
      [filler, filler, bytesOf(stored), filler].flat(),
    );

    const emulated = [1, 2].map((binding) => ({
      group: 0,
      binding,
      info: shader.resources[binding],
      format,
    }));
    (await loadValidator())(emulateFormats(shader.wgsl, emulated));
  },
);

test("the format sets the number of elements, and what lies past them", async () => {
  const { graph, device, take } = await open(
    `Buffer<uint> Indices; RWBuffer<float3> Points;
    ${THREAD} void Main() {
      Indices.GetDimensions(Out[0]); Points.GetDimensions(Out[1]);
      Out[2] = Indices[2]; Out[3] = Indices.Load(4); Out[4] = Indices[0x80000000];
      Points[0] = Points[1].zyx; Points[2] = 9;
    }`,
    { outWords: 5 },
  );
  const indices = createBuffer(device, Uint16Array.of(5, 6, 7, 8, 9, 9));
  const points = createBuffer(device, Int8Array.of(1, 1, 1, 1, 127, 0, -127, 5));
  graph.bind({
    Indices: { buffer: indices, size: 6, format: "r16uint" },
    Points: { buffer: points, format: "rgba8snorm" },
  });
  await graph.dispatch({ node: "Main" });
  expect(await take()).toEqual([4, 2, 7, 0, 0]);
  expect([...new Int8Array(await readBuffer(device, points))]).toEqual([
    -127, 0, 127, 0, 127, 0, -127, 5,
  ]);

  graph.bind({
    Indices: indices,
    Points: { buffer: createBuffer(device, 9), format: "rgb32float" },
  });
  await graph.dispatch({ node: "Main" });
  expect(await take()).toEqual([3, 3, 0x90009, 0, 0]);
});

test("threads that store the same or neighbouring bytes all take effect", async () => {
  const { device, program, run } = await openCompute(
    "RWBuffer<uint> Flags;",
    "Flags[id.x % 7] = id.x % 7 + 1;",
  );
  const buffer = createBuffer(device, 2);
  program.bind({ Flags: { buffer, format: "r8uint" } });
  run([1400]);
  expect(await wordsOf(device, buffer)).toEqual([0x04030201, 0x00070605]);
});

test("a format that cannot apply is rejected", async () => {
  const { device, program } = await openCompute(
    "Buffer<float4> Colors; RWBuffer<uint> Counts;",
    "Out[0] = Colors[0].x; InterlockedAdd(Counts[0], 1);",
  );
  const bind = (name: string, format: string) => () =>
    program.bind({ [name]: { buffer: createBuffer(device, 4), format } });
  expect(bind("Colors", "r16uint")).toThrow("a Buffer<float4> needs float elements");
  expect(bind("Colors", "rgb8unorm")).toThrow("not a plain colour format");
  expect(bind("Out", "r32uint")).toThrow("a RWStructuredBuffer<uint> can have none");
  expect(bind("Counts", "r16uint")).toThrow("it has atomics");
  bind("Counts", "r32uint")();
});
