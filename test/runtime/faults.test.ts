import { getEventListeners } from "node:events";
import { describe, expect, onTestFinished, test } from "vitest";
import {
  createWorkGraph,
  type GraphModule,
  memoryRequirements,
  NodeFault,
} from "../../src/runtime/index.ts";
import { createBuffer, createDevice, getPlainDevice } from "../support/gpu.ts";
import { moduleOf, type Opened, open, range, SPREAD, SUM, spy, tallyOf } from "./support.ts";

/** Takes thousands of sweeps in the least memory. */
const LONG = { node: "Spread", records: range(100_000) };
const SHORT = { node: "Spread", records: range(40) };

async function expectUsable({ graph, take }: Opened): Promise<void> {
  await take();
  await graph.dispatch(SHORT);
  expect(await take()).toEqual(tallyOf(range(40 * 64)));
}

describe("createWorkGraph rejects", () => {
  // biome-ignore format: one case to a line
  test.each<[string, (module: GraphModule) => unknown, string]>([
    ["a newer module", (module) => ({ ...module, formatVersion: 3 }), "formatVersion 3, but this runtime reads up to 2"],
    ["what is no module", (module) => ({ module }), "no formatVersion"],
    ["null", () => null, "no formatVersion"],
    ["a module that lacks a part", (module) => ({ ...module, kernels: undefined }), "damaged"],
    ["a module that is cut short", (module) => ({ ...module, nodes: module.nodes.slice(1) }), "damaged"],
    ["a module with a wrong number", (module) => ({ ...module, counters: module.counters + 1 }), "damaged"],
    ["a module in another order", (module) => ({ ...module, nodes: module.nodes.toReversed() }), "damaged"],
    ["a broken shader", (module) => ({ ...module, kernels: module.kernels.map((kernel) => ({ ...kernel, wgsl: "fn" })) }), "cannot build node 'S"],
  ])("%s", async (_, damage, message) => {
    const module = damage(await moduleOf(SPREAD)) as GraphModule;
    await expect(createWorkGraph(await getPlainDevice(), module)).rejects.toThrow(message);
  });

  test("no module whose keys were only sorted", async () => {
    const sorted = JSON.stringify(await moduleOf(SPREAD), (_, value) =>
      value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort()) : value,
    );
    await expectUsable(await open(JSON.parse(sorted) as GraphModule));
  });

  test.each([4, Number.NaN])("memory below the minimum (by %d)", async (lack) => {
    const module = await moduleOf(SPREAD);
    const least = memoryRequirements(module).minSizeInBytes;
    await expect(
      createWorkGraph(await getPlainDevice(), module, { backingMemoryBytes: least - lack }),
    ).rejects.toThrow(
      `a minimum of ${least} bytes of backing memory, but backingMemoryBytes is ${least - lack}`,
    );
  });
});

describe("a failed allocation", () => {
  /** Makes the buffer with this label invalid, and has the next scope for such errors report it. */
  function runOutOfMemory(device: GPUDevice, label: string): () => void {
    const { createBuffer, pushErrorScope, popErrorScope } = GPUDevice.prototype;
    const scopes: { filter: string; error?: object }[] = [];
    const mocks = [
      spy(device, "pushErrorScope").mockImplementation((filter) => {
        scopes.push({ filter });
        pushErrorScope.call(device, filter);
      }),
      spy(device, "popErrorScope").mockImplementation(async () => {
        const { error } = scopes.pop() ?? {};
        const real = await popErrorScope.call(device);
        return error ?? real;
      }),
      spy(device, "createBuffer").mockImplementation((descriptor: GPUBufferDescriptor) => {
        if (descriptor.label !== label) return createBuffer.call(device, descriptor);
        const scope = scopes.findLast(({ filter }) => filter === "out-of-memory");
        if (scope) scope.error = { message: "out of memory" };
        return createBuffer.call(device, { ...descriptor, usage: 0 });
      }),
    ];
    return () => {
      for (const mock of mocks) mock.mockRestore();
    };
  }

  test("of backing memory rejects createWorkGraph", async () => {
    const [device, module] = [await getPlainDevice(), await moduleOf(SPREAD)];
    runOutOfMemory(device, "backing memory");
    await expect(createWorkGraph(device, module)).rejects.toThrow(
      "cannot allocate 67108864 bytes of backing memory: out of memory",
    );
  });

  test("of room for input rejects that dispatch alone", async () => {
    const opened = await open(SPREAD);
    const recover = runOutOfMemory(opened.device, "graph input");
    await expect(opened.graph.dispatch(SHORT)).rejects.toThrow(
      /cannot allocate \d+ bytes for input: out of memory/,
    );
    recover();
    await expectUsable(opened);
  });
});

test("a lost device rejects the calls that run, those that wait, and all later ones", async () => {
  const device = await createDevice("plain");
  const { graph, module } = await open(SPREAD, { device, slack: 0 });
  const calls = [
    graph.dispatch(LONG, { onProgress: () => device.destroy() }),
    graph.dispatch(SHORT),
    graph.finish(),
  ];
  const outcomes = await Promise.allSettled(calls);
  expect(outcomes).toMatchObject(
    calls.map(() => ({ reason: { message: expect.stringContaining("device was lost") } })),
  );
  await expect(graph.dispatch(SHORT)).rejects.toThrow("device was lost");
  await expect(createWorkGraph(device, module)).rejects.toThrow("device was lost");
});

test("a device that was lost before any graph rejects createWorkGraph", async () => {
  const [device, module] = [await createDevice("plain"), await moduleOf(SPREAD)];
  device.destroy();
  await expect(createWorkGraph(device, module)).rejects.toThrow(/device (was|is) lost/);
});

test("destroy rejects every call, and frees every buffer", async () => {
  const device = await getPlainDevice();
  const created = spy(device, "createBuffer");
  const { graph, out, frame } = await open(`uint bias; ${SPREAD.replace("+ thread", "+ bias")}`, {
    slack: 0,
  });
  graph.bind({ bias: 1 });
  const calls = Promise.allSettled([graph.dispatch(LONG), graph.dispatch(SHORT)]);
  frame((encoder) => graph.encode(encoder, SHORT));
  const destroyed = spy(GPUBuffer.prototype, "destroy");
  graph.destroy();
  const rejected = { reason: { message: "the graph was destroyed" } };
  expect(await calls).toMatchObject([rejected, rejected]);
  const buffers = created.mock.results.map(({ value }) => value);
  expect(
    buffers.filter((buffer) => buffer !== out && !destroyed.mock.contexts.includes(buffer)),
  ).toEqual([]);
  await expect(graph.finish()).rejects.toThrow("destroyed");
  expect(() => graph.bind({})).toThrow("destroyed");
  expect(() => graph.encode(device.createCommandEncoder(), SHORT)).toThrow("destroyed");
});

test("a destroyed buffer rejects the dispatch, whose records never run", async () => {
  const opened = await open(SPREAD, { slack: 0 });
  const { graph, device, out } = opened;
  const gone = createBuffer(device, 2);
  graph.bind({ Out: gone });
  await expect(graph.dispatch(LONG, { onProgress: () => gone.destroy() })).rejects.toThrow(
    /destroyed/,
  );
  await expect(graph.dispatch(SHORT)).rejects.toThrow(/cannot run the graph.*destroyed/s);
  graph.bind({ Out: out });
  await expect(
    graph.dispatch({ node: "Spread", records: { buffer: gone, count: 1 } }),
  ).rejects.toThrow(/destroyed/);
  await expectUsable(opened);
});

describe("an abort signal", () => {
  test("stops a running dispatch, and drops the rest of its work", async () => {
    const opened = await open(SPREAD, { slack: 0 });
    const controller = new AbortController();
    const onProgress = () => controller.abort(new Error("enough"));
    await expect(
      opened.graph.dispatch(LONG, { signal: controller.signal, onProgress }),
    ).rejects.toThrow("enough");
    expect((await opened.take())[0]).toBe(16 * 64);
    await expectUsable(opened);
  });

  test("keeps a waiting dispatch from starting, and lets the others run", async () => {
    const { graph, take } = await open(SPREAD, { slack: 0 });
    const controller = new AbortController();
    const calls = [
      graph.dispatch(SHORT),
      graph.dispatch(LONG, { signal: controller.signal }),
      graph.dispatch(SHORT),
    ];
    controller.abort();
    expect(await Promise.allSettled(calls)).toMatchObject([
      { value: {} },
      { reason: { name: "AbortError" } },
      { value: {} },
    ]);
    await expect(graph.dispatch(SHORT, { signal: controller.signal })).rejects.toThrow("abort");
    expect((await take())[0]).toBe(2 * 40 * 64);
  });

  test("stops finish, and leaves the work queued", async () => {
    const { graph, frame, take } = await open(SPREAD, { slack: 0 });
    frame((encoder) =>
      graph.encode(encoder, { node: "Spread", records: range(400) }, { sweeps: 1 }),
    );
    const controller = new AbortController();
    await expect(
      graph.finish({ signal: controller.signal, onProgress: () => controller.abort() }),
    ).rejects.toThrow("abort");
    await graph.finish();
    expect(await take()).toEqual(tallyOf(range(400 * 64)));
  });
});

describe("a checked kernel's fault", () => {
  const source = SPREAD.replace(
    "Records(thread < 64)",
    "Records(input.Get().value == 99 && thread == 0 ? 2 : 1)",
  );
  const faulty = { node: "Spread", records: range(200) };

  test("rejects the dispatch with its node, place, value and limit", async () => {
    const opened = await open(source, { checked: true, slack: 0 });
    const fault = await opened.graph.dispatch(faulty).catch((error) => error);
    expect(fault).toBeInstanceOf(NodeFault);
    expect(fault).toMatchObject({
      node: "Spread",
      file: "test.hlsl",
      line: 11,
      value: 65,
      limit: 64,
    });
    expect(fault.message).toMatch(/^test\.hlsl:11: in node 'Spread': .*65.*64/);
    await expectUsable(opened);
  });

  test("in a frame is thrown once, by finish or by the next encode", async () => {
    const opened = await open(source, { checked: true });
    const { graph, frame } = opened;
    frame((encoder) => graph.encode(encoder, faulty));
    await expect(graph.finish()).rejects.toThrow(NodeFault);
    await new Promise((onReport) =>
      frame((encoder) => graph.encode(encoder, faulty, { onReport })),
    );
    expect(() => frame((encoder) => graph.encode(encoder, SHORT))).toThrow(NodeFault);
    await graph.finish();
    await expectUsable(opened);
  });
});

test("ten thousand dispatches leave no GPU objects, listeners or memory behind", async () => {
  const { device, module, out, take } = await open(SUM);
  // Deno takes 10 ms to map a buffer, so several graphs wait at once.
  const graphs = await Promise.all([...range(10)].map(() => createWorkGraph(device, module)));
  for (const graph of graphs) {
    graph.bind({ Out: out });
    onTestFinished(() => graph.destroy());
  }
  const { signal } = new AbortController();
  const heapAfter = async (values: Uint32Array) => {
    for (let i = 0; i < values.length; i += graphs.length) {
      await Promise.all(
        graphs.map((graph, j) =>
          graph.dispatch({ node: "Sum", records: [{ value: values[i + j] }] }, { signal }),
        ),
      );
    }
    gc();
    return process.memoryUsage().heapUsed;
  };
  const before = await heapAfter(range(1000));
  const made = (["createBuffer", "createBindGroup", "createComputePipeline"] as const).map((name) =>
    spy(device, name),
  );
  const after = await heapAfter(range(9000, 1000));
  expect(made.flatMap(({ mock }) => mock.calls)).toEqual([]);
  expect(getEventListeners(signal, "abort")).toEqual([]);
  expect((after - before) / 9000, "bytes kept by each dispatch").toBeLessThan(64);
  expect(await take()).toEqual(tallyOf(range(10_000)));
});
