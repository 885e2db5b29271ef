// Users keep compiled modules, so every later runtime must run those of every format. The JSON files
// in fixtures/stored were compiled once, from the HLSL there, and are never regenerated: a
// failure here means that the runtime has to change.

import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { createAccelerationStructure } from "../../src/rays/index.ts";
import {
  createWorkGraph,
  type GraphModule,
  memoryRequirements,
  type WorkGraphOptions,
} from "../../src/runtime/index.ts";
import { countsOf, range, tallyOf, wordsOf } from "../runtime/support.ts";
import {
  createBuffer,
  createTexture,
  getDevice,
  getPlainDevice,
  readBuffer,
  readTexture,
} from "../support/gpu.ts";

function storedModule(name: string, format: number): GraphModule {
  const folder = format === 1 ? "fixtures/stored" : `fixtures/stored/format-${format}`;
  const module = JSON.parse(readFileSync(`${folder}/${name}.json`, "utf8"));
  expect(module.formatVersion).toBe(format);
  return module;
}

async function create(device: GPUDevice, module: GraphModule, options?: WorkGraphOptions) {
  const graph = await createWorkGraph(device, module, options);
  onTestFinished(() => graph.destroy());
  return graph;
}

describe.each([1, 2])("format %i:", (format) => {
  const stored = (name: string) => storedModule(name, format);

  test("every launch mode, node arrays, grids, recursion and sharing", async () => {
    const [device, module] = [await getPlainDevice(), stored("flow")];
    expect(module.kernels.flatMap(({ targets }) => targets)).toContainEqual(
      expect.objectContaining({ kind: "array" }),
    );
    const jobs = [...range(30)].map((id) => ({ grid: [id % 9, id % 4], id }));
    const values = jobs.flatMap(({ grid: [width, height], id }) =>
      [...range(height)].flatMap((y) => [...range(2 * width, 100 * id + 20 * y)]),
    );
    const where = (divisor: number, rest: number) => values.filter((v) => v % divisor === rest);
    const expected = [
      tallyOf(jobs.flatMap(({ id }) => [id, id + 1, id + 2])),
      ...[0, 1, 2].map((bin) => tallyOf(where(3, bin))),
      tallyOf(where(4, 0)),
      tallyOf(where(4, 3).map((value) => value >> 3)),
      [2 * values.length, 0],
      tallyOf([15, 15]),
    ].flat();
    const invite = { node: "Invite", records: 2 };

    const roomy = await create(device, module);
    const Out = createBuffer(device, expected.length);
    roomy.bind({ Out });
    const report = await roomy.dispatch([{ node: "Start", records: jobs }, invite]);
    expect(await wordsOf(device, Out)).toEqual(expected);
    expect(countsOf(report)).toMatchObject({ Start: [30, values.length / 2], Meet: [2, 10] });

    // Again in the least memory, as a frame, with the records and their count on the GPU.
    const backingMemoryBytes = memoryRequirements(module).minSizeInBytes;
    const tight = await create(device, module, { backingMemoryBytes, reuse: roomy });
    const words = jobs.flatMap(({ grid, id }) => [...grid, id]);
    const buffer = createBuffer(device, Uint32Array.of(jobs.length, ...words));
    const records = { buffer, offset: 4, count: { buffer } };
    const encoder = device.createCommandEncoder();
    encoder.clearBuffer(Out);
    tight.bind({ Out });
    tight.encode(encoder, [{ node: "Start", records }, invite]);
    device.queue.submit([encoder.finish()]);
    expect((await tight.finish()).sweeps).toBeGreaterThan(1);
    expect(await wordsOf(device, Out)).toEqual(expected);
  });

  test.each([
    ["the adapter's features", getDevice],
    ["no features", getPlainDevice],
  ])("records, constants, buffers and textures, on a device with %s", async (_, deviceOf) => {
    const device = await deviceOf();
    const graph = await create(device, stored("resources"));
    const [Out, Log] = [createBuffer(device, 6), createBuffer(device, 3)];
    const Written = createTexture(device, { size: [1], format: "rgba32float" });
    const Counted = createTexture(device, { size: [2], format: "r32uint", data: range(2, 1000) });
    // biome-ignore format: a matrix
    const turn = [[2, 3], [5, 7]];
    graph.bind({
      Frame: { turn, scales: [0, 10] },
      bias: 1,
      "register(t0, space1)": createBuffer(device, Float32Array.of(0, 1, 2, 3, 4, 5)),
      Pair: [createBuffer(device, range(2, 10)), createBuffer(device, range(2, 20))],
      Ramp: createTexture(device, { size: [2], format: "r8unorm", data: Uint8Array.of(100, 200) }),
      Smooth: device.createSampler({ magFilter: "linear" }),
      Log: { buffer: Log, counter: 1 },
      Written,
      Counted,
      Out,
    });
    const fields = { wide: 9n << 36n, narrow: -4, small: 1.5, flag: true, low: 7, high: 300 };
    const report = await graph.dispatch([{ node: "Read", records: [fields] }, { node: "Paint" }]);

    const turned = (2 * 4 + 3 * 5) * 10 + 1;
    expect([...new Int32Array(await readBuffer(device, Out))]).toEqual([
      9,
      -6,
      293,
      turned,
      21,
      150,
    ]);
    expect([await wordsOf(device, Log), report.counters]).toEqual([[0, 300, 0], { Log: 2 }]);
    expect(countsOf(report).Write).toEqual([1, 1]);
    expect([...new Float32Array(await readTexture(device, Written))]).toEqual([1, 2, 3, 4]);
    expect([...new Uint32Array(await readTexture(device, Counted))]).toEqual([1000, 1001 + 120]);
  });

  test("the checked mode", async () => {
    const device = await getPlainDevice();
    const graph = await create(device, stored("checked"));
    const Out = createBuffer(device, 1);
    graph.bind({ Out });
    await graph.dispatch({ node: "Copy", records: range(5) });
    expect(await wordsOf(device, Out)).toEqual([10]);
    await expect(graph.dispatch({ node: "Copy", records: [{ copies: 6 }] })).rejects.toMatchObject({
      name: "NodeFault",
      node: "Copy",
      file: "fixtures/stored/checked.hlsl",
      line: 12,
      value: 6,
      limit: 4,
    });
  });

  test("a mesh node and its pixel shader", async () => {
    const [device, format] = [await getPlainDevice(), "rgba8uint" as const];
    const programs = [{ pixelShader: "Shade", targets: [{ format }] }];
    const graph = await create(device, stored("mesh"), { programs });
    const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.COPY_SRC;
    const target = createTexture(device, { size: [4], format, usage });
    graph.bind({ Look: { alpha: 99 } });
    await graph.dispatch(
      { node: "Place" },
      { colorAttachments: [{ view: target.createView(), loadOp: "clear", storeOp: "store" }] },
    );
    const blank = [0, 0, 0, 0];
    expect([...new Uint8Array(await readTexture(device, target))]).toEqual(
      [[10, 5, 0, 99], blank, [12, 25, 2, 99], blank].flat(),
    );
  });
});

test("format 2: a batch of siblings on index lists, with printf and a descriptor heap", async () => {
  const device = await getPlainDevice();
  const module = storedModule("siblings", 2);
  const graph = await create(device, module);
  const Out = createBuffer(device, 4);
  graph.bind({ Out, ResourceDescriptorHeap: [undefined, createBuffer(device, range(1, 100))] });
  const { printed } = await graph.dispatch({ node: "Route", records: range(8) });
  // Member m gets m and m + 4, each plus 100, and multiplies them by m + 1.
  expect(await wordsOf(device, Out)).toEqual([0, 1, 2, 3].map((m) => (2 * m + 204) * (m + 1)));
  expect([module.batches.length, printed.map(({ text }) => text)]).toEqual([1, ["routing 5"]]);
});

test("format 2: a ray query in an emulated wave", async () => {
  const device = await getPlainDevice();
  const graph = await create(device, storedModule("rays", 2));
  // The triangle lies 5 away, in front of the first three lanes.
  const positions = Float32Array.of(0, 0, 5, 3, 0, 5, 0, 3, 5);
  const Scene = await createAccelerationStructure(device, {
    instances: [{ geometry: [{ positions }] }],
  });
  const Out = createBuffer(device, 1);
  graph.bind({ Scene, Out });
  await graph.dispatch({ node: "Cast" });
  expect(await wordsOf(device, Out)).toEqual([15]);
});
