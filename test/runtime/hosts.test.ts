// What a frame loop meets: calls that overlap, loads that jump, and encoders that come late or never.

import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test, vi } from "vitest";
import { memoryRequirements } from "../../src/runtime/index.ts";
import { createBuffer, createTexture } from "../support/gpu.ts";
import {
  BROADCASTING,
  moduleOf,
  type Opened,
  open,
  range,
  SPREAD,
  SUM,
  spy,
  THREAD,
  tallyOf,
  watchMemory,
} from "./support.ts";

const MIB = 2 ** 20;
/** Tallies in the slot that the call's constants name. */
const SLOTTED = `uint slot; ${SPREAD.replace("Tally(0,", "Tally(slot,")}`;
const spread = (count: number) => ({ node: "Spread", records: range(count) });

/** Each group makes `each` records, of the 256 that it declares. */
const MAKE = `uint each; struct Grid { uint groups : SV_DispatchGrid; }; ${SUM}
${BROADCASTING} [NodeMaxDispatchGrid(65535, 1, 1)] [NumThreads(1, 1, 1)]
void Make(DispatchNodeInputRecord<Grid> grid, [MaxRecords(256)] NodeOutput<Item> Sum) {
  for (uint i = 0; i < each; i++) {
    ThreadNodeOutputRecords<Item> item = Sum.GetThreadNodeOutputRecords(1);
    item.Get().value = 1;
    item.OutputComplete();
  }
}`;
const make = (groups: number) => ({ node: "Make", records: [{ groups }] });

/** The host sees one record, and the constants decide how many groups it leads to. */
const HIDDEN = `uint groups; ${MAKE}
${THREAD} void Launch([MaxRecords(1)] NodeOutput<Grid> Make) {
  ThreadNodeOutputRecords<Grid> grid = Make.GetThreadNodeOutputRecords(1);
  grid.Get().groups = groups;
  grid.OutputComplete();
}`;

function silenceWarnings() {
  return spy(console, "warn").mockImplementation(() => {});
}

/** Makes each read of the GPU take this much longer. */
function delayReads(ms: number): void {
  const { mapAsync } = GPUBuffer.prototype;
  spy(GPUBuffer.prototype, "mapAsync").mockImplementation(async function (...parameters) {
    await Promise.all([mapAsync.apply(this, parameters), sleep(ms)]);
  });
}

function reported({ graph, frame }: Opened, input, options = {}) {
  return new Promise((resolve) => {
    const onReport = (report, leftWork) => resolve({ ...report, leftWork });
    frame((encoder) => graph.encode(encoder, input, { ...options, onReport }));
  });
}

describe("frames are whole", () => {
  test("with two unequal calls in each", async () => {
    const { graph, frame, take } = await open(SLOTTED, { slack: 0, outWords: 4 });
    for (let i = 0; i < 4; i++) {
      frame((encoder) => {
        for (const [slot, records] of [80, 3].entries()) {
          graph.bind({ slot });
          graph.encode(encoder, spread(records));
        }
      });
      expect(await take()).toEqual([...tallyOf(range(80 * 64)), ...tallyOf(range(3 * 64))]);
      await graph.dispatch({ node: "Spread", records: [] });
    }
  });

  test("when the load jumps", async () => {
    const { graph, frame, take } = await open(MAKE, { slack: MIB });
    graph.bind({ each: 1 });
    for (const groups of [200, 200, 200, 5000, 200, 30_000]) {
      frame((encoder) => graph.encode(encoder, make(groups)));
      expect(await take()).toEqual([groups, groups]);
    }
  });

  test("after a few, when only the GPU knows the load", async () => {
    const opened = await open(HIDDEN, { slack: MIB });
    const isWhole = async (groups: number) => {
      opened.graph.bind({ each: 1, groups });
      return !(await reported(opened, { node: "Launch" })).incomplete;
    };
    const frames = [];
    for (const groups of [10, 10, ...new Array(8).fill(3000), 10, 10, 3000])
      frames.push(await isWhole(groups));
    expect([...frames.slice(0, 3), ...frames.slice(-6)]).toEqual([
      true,
      true,
      false,
      ...new Array(6).fill(true),
    ]);
  });
});

describe("an incomplete frame", () => {
  test("is reported to its own callback, with what to change", async () => {
    const opened = await open(SPREAD, { slack: 0 });
    const bytes = memoryRequirements(opened.module, spread(80)).singleSweepSizeInBytes;
    const reports = await Promise.all([
      reported(opened, spread(1)),
      reported(opened, spread(80), { sweeps: 2 }),
    ]);
    expect(reports[0].incomplete).toBeUndefined();
    expect(reports[1]).toMatchObject({ sweeps: 2, leftWork: true });
    expect(reports[1].incomplete).toMatch(
      /^encode call 2 \('Spread'\) was incomplete after 2 sweeps.*`sweeps`/,
    );
    expect(reports[1].incomplete).toContain(`\`backingMemoryBytes\` (${bytes} is enough`);
  });

  test("is reported once on the console, if there is no callback", async () => {
    const { graph, frame } = await open(SPREAD, { slack: 0 });
    const warn = silenceWarnings();
    for (let i = 0; i < 3; i++) {
      frame((encoder) => graph.encode(encoder, spread(80), { sweeps: 1 }));
      await graph.finish();
    }
    expect(warn.mock.calls).toEqual([
      [expect.stringContaining("encode call 1 ('Spread') was incomplete")],
    ]);
  });

  test("is finished with its own bindings", async () => {
    const { graph, frame, take } = await open(SLOTTED, { slack: 0, outWords: 4 });
    silenceWarnings();
    graph.bind({ slot: 0 });
    frame((encoder) => graph.encode(encoder, spread(80), { sweeps: 1 }));
    graph.bind({ slot: 1 });
    await graph.finish();
    expect(await take()).toEqual([...tallyOf(range(80 * 64)), 0, 0]);
  });

  test("is continued by calls with no input, even before its status has been read", async () => {
    const { graph, frame, take } = await open(SUM, { slack: 0 });
    silenceWarnings();
    frame((encoder) => graph.encode(encoder, { node: "Sum", records: range(3000) }, { sweeps: 1 }));
    for (let i = 0; i < 2; i++) frame((encoder) => graph.encode(encoder, [], { sweeps: 1 }));
    expect(await take()).toEqual(tallyOf(range(3000)));
  });

  test("can drop its leftovers, and leaves those of other calls alone", async () => {
    const opened = await open(SLOTTED, { slack: 0, outWords: 4 });
    opened.graph.bind({ slot: 0 });
    await reported(opened, spread(80), { sweeps: 1 });
    opened.graph.bind({ slot: 1 });
    const { incomplete } = await reported(opened, spread(80), { sweeps: 2, leftovers: "drop" });
    await opened.graph.finish();
    expect(incomplete).toContain("was dropped");
    expect(await opened.take()).toEqual([...tallyOf(range(80 * 64)), ...tallyOf(range(32 * 64))]);
    expect(() =>
      opened.frame((encoder) => opened.graph.encode(encoder, [], { leftovers: "keep" })),
    ).toThrow('"carry" or "drop"');
  });
});

describe("singleSweepSizeInBytes", () => {
  test.each([1, 700, 20_000])("is enough for %i groups, and not far too much", async (groups) => {
    const module = await moduleOf(MAKE);
    const { minSizeInBytes, singleSweepSizeInBytes } = memoryRequirements(module, make(groups));
    const slack = singleSweepSizeInBytes - minSizeInBytes;
    const { graph, take } = await open(module, { slack });
    graph.bind({ each: 2 });
    expect((await graph.dispatch(make(groups))).sweeps).toBe(1);
    expect(await take()).toEqual([2 * groups, 2 * groups]);
    expect(slack).toBeLessThan(1.05 * groups * 256 * 4);
  });

  test("allows for any grid in records on the GPU, and is Infinity past the maximum", async () => {
    const { module, device } = await open(MAKE);
    const onGpu = (count: number) => ({
      node: "Make",
      records: { buffer: createBuffer(device, 99), count },
    });
    expect(memoryRequirements(module, onGpu(1)).singleSweepSizeInBytes).toBeGreaterThan(
      65535 * 256 * 4,
    );
    expect(memoryRequirements(module, onGpu(99)).singleSweepSizeInBytes).toBe(Infinity);
  });

  test("spares frames that fit from reading their status one by one", async () => {
    const { graph, frame, take } = await open(SPREAD);
    const reads = spy(GPUBuffer.prototype, "mapAsync");
    for (let i = 0; i < 20; i++) {
      frame((encoder) => graph.encode(encoder, spread(1)));
      await null;
    }
    expect(reads.mock.calls).toEqual([]);
    expect((await take())[0]).toBe(20 * 64);
  });
});

describe("a dispatch", () => {
  test("and finish settle beside a frame loop whose reads outlast its frames", async () => {
    const { graph, device, frame } = await open(SPREAD, { slack: 0 });
    silenceWarnings();
    delayReads(50);
    let isRunning = true;
    const loop = (async () => {
      while (isRunning) {
        frame((encoder) => graph.encode(encoder, spread(17), { sweeps: 1 }));
        await device.queue.onSubmittedWorkDone();
      }
    })();
    try {
      await sleep(20);
      await graph.finish();
      expect((await graph.dispatch(spread(40))).nodes[0].records).toBe(40 * 64);
    } finally {
      isRunning = false;
      await loop;
    }
  });

  test("keeps its bindings and its fate apart from a frame that comes while it runs", async () => {
    const { graph, frame, take } = await open(SLOTTED, { slack: 0, outWords: 4 });
    const controller = new AbortController();
    silenceWarnings();
    graph.bind({ slot: 0 });
    const running = graph.dispatch(spread(999), { signal: controller.signal });
    graph.bind({ slot: 1 });
    frame((encoder) => graph.encode(encoder, spread(80), { sweeps: 1 }));
    controller.abort();
    await expect(running).rejects.toThrow("abort");
    await graph.finish();
    expect(await take()).toEqual([...tallyOf(range(16 * 64)), ...tallyOf(range(80 * 64))]);
  });

  test("that was aborted leaves nothing for the next frame", async () => {
    const { graph, frame, take } = await open(SLOTTED, { slack: 0, outWords: 4 });
    const controller = new AbortController();
    graph.bind({ slot: 0 });
    const running = graph.dispatch(spread(999), { signal: controller.signal });
    controller.abort();
    await expect(running).rejects.toThrow("abort");
    graph.bind({ slot: 1 });
    frame((encoder) => graph.encode(encoder, spread(50)));
    await graph.finish();
    expect((await take()).slice(2)).toEqual(tallyOf(range(50 * 64)));
  });

  test("is split into submissions of a few sweeps", async () => {
    const { graph, take } = await open(SPREAD, { slack: 0 });
    await graph.dispatch(spread(16 * 64));
    const submits = spy(GPUQueue.prototype, "submit");
    await graph.dispatch(spread(16 * 64));
    expect(submits.mock.calls.length).toBeGreaterThanOrEqual(64 / 16);
    expect((await take())[0]).toBe(2 * 16 * 64 * 64);
  });
});

describe("a texture that dies with its task, as a canvas's does,", () => {
  const PAINTED = `RWTexture2D<unorm float4> Canvas; ${HIDDEN.replace("Tally(0,", "Canvas[uint2(0, 0)] = 1; Tally(0,")}`;
  async function withCanvas(options) {
    const opened = await open(PAINTED, options);
    const bindCanvas = (groups: number) => {
      const Canvas = createTexture(opened.device, { size: [1] });
      opened.graph.bind({ Canvas, groups, each: 1 });
      queueMicrotask(() => queueMicrotask(() => Canvas.destroy()));
    };
    return { ...opened, bindCanvas };
  }

  test("takes a dispatch that follows a frame", async () => {
    const { graph, frame, take, bindCanvas } = await withCanvas({});
    bindCanvas(5);
    frame((encoder) => graph.encode(encoder, { node: "Launch" }));
    await graph.dispatch({ node: "Launch" });
    expect(await take()).toEqual([10, 10]);
  });

  test("is named when a dispatch outlasts it, and later dispatches get enough sweeps", async () => {
    const { graph, take, bindCanvas } = await withCanvas({ slack: 100_000 });
    const errors = [];
    for (let i = 0; i < 4; i++) {
      await take();
      bindCanvas(1200);
      errors.push(
        await graph.dispatch({ node: "Launch" }).then(
          () => null,
          ({ message }) => message,
        ),
      );
    }
    expect([errors[0], errors[3]]).toEqual([
      expect.stringContaining("a canvas texture lasts only"),
      null,
    ]);
    expect(await take()).toEqual([1200, 1200]);
  });

  test("fails one finish, after which the rest of the frame runs with the present bindings", async () => {
    const { graph, device, frame, take, bindCanvas } = await withCanvas({ slack: 100_000 });
    silenceWarnings();
    bindCanvas(1200);
    frame((encoder) => graph.encode(encoder, { node: "Launch" }, { sweeps: 1 }));
    graph.bind({ Canvas: createTexture(device, { size: [1] }) });
    await expect(graph.finish()).rejects.toThrow("a canvas texture lasts only");
    await graph.finish();
    expect(await take()).toEqual([1200, 1200]);
  });

  test("does not fail a later dispatch through the work that a frame left", async () => {
    const { graph, device, frame, take, bindCanvas } = await withCanvas({ slack: 100_000 });
    const warn = silenceWarnings();
    bindCanvas(1200);
    frame((encoder) => graph.encode(encoder, { node: "Launch" }, { sweeps: 1 }));
    await sleep(0);
    graph.bind({ Canvas: createTexture(device, { size: [1] }), groups: 7 });
    await graph.dispatch({ node: "Launch" });
    expect(await take()).toEqual([1207, 1207]);
    expect(warn.mock.calls.join()).toContain("a canvas texture lasts only");
  });
});

describe("an encoder", () => {
  test("that is submitted after an await is still watched", async () => {
    const { graph, device } = await open(SPREAD, { slack: 0 });
    silenceWarnings();
    const encoder = device.createCommandEncoder();
    graph.encode(encoder, spread(80), { sweeps: 1 });
    await sleep(30);
    device.queue.submit([encoder.finish()]);
    await vi.waitFor(() => expect(graph.hasQueuedWork).toBe(true), { timeout: 60_000 });
  });

  test("that is dropped holds its input only up to a limit, and then is an error", async () => {
    const { graph, device, take } = await open(SUM);
    const memory = watchMemory(device);
    const input = { node: "Sum", records: range(2 * MIB) };
    const errors = [];
    for (let i = 0; i < 30; i++) {
      graph.encode(device.createCommandEncoder(), input, { sweeps: 1 });
      await graph.finish().catch(({ message }) => errors.push(message));
    }
    expect(memory()).toBeLessThan(128 * MIB);
    expect(errors[0]).toMatch(/^encode call 1 \('Sum'\) has not run.*submit every encoder/);
    await graph.dispatch({ node: "Sum", records: range(4) });
    expect(await take()).toEqual([4, 6]);
  });

  test("that is dropped does not use up the reset of a counter", async () => {
    const { graph, device } = await open(
      `AppendStructuredBuffer<uint> Log; ${THREAD} void Add() { Log.Append(1); }`,
    );
    const buffer = createBuffer(device, 16);
    graph.bind({ Log: buffer });
    await graph.dispatch({ node: "Add", records: 5 });
    graph.bind({ Log: { buffer, counter: 1 } });
    graph.encode(device.createCommandEncoder(), { node: "Add" });
    expect((await graph.dispatch({ node: "Add", records: 2 })).counters).toEqual({ Log: 3 });
  });
});

test("records on the GPU hold one page for each frame in flight", async () => {
  const { graph, device, frame, take } = await open(SUM);
  const buffer = createBuffer(device, 4 * MIB);
  device.queue.writeBuffer(buffer, 0, range(11).reverse());
  const memory = watchMemory(device);
  const reports = [];
  for (let i = 0; i < 10; i++) {
    await reports[i - 3];
    const records = { buffer, offset: 4, count: { buffer } };
    reports.push(
      new Promise((onReport) =>
        frame((encoder) => graph.encode(encoder, { node: "Sum", records }, { onReport })),
      ),
    );
    await null;
  }
  expect(memory()).toBeLessThan(3.5 * 18 * MIB);
  expect(await take()).toEqual([100, 450]);
});

test("`count` limits an array of objects, and records may lie in shared memory", async () => {
  const { graph, take } = await open(`${SUM} ${THREAD} void Blank() { Tally(0, 1000); }`);
  const shared = new Uint32Array(new SharedArrayBuffer(4 * 9000)).fill(2);
  await graph.dispatch([
    { node: "Sum", records: [{ value: 5 }, { value: 6 }, { value: 7 }], count: 2 },
    { node: "Sum", records: shared },
    { node: "Blank", count: 3 },
  ]);
  expect(await take()).toEqual([9005, 11 + 18_000 + 3000]);
  await expect(graph.dispatch({ node: "Sum", records: [{}], count: 2 })).rejects.toThrow(
    "it holds 1",
  );
});
