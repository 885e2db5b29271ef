import { expect, test } from "vitest";
import type { DispatchReport, EncodeOptions } from "../../src/runtime/index.ts";
import { createBuffer } from "../support/gpu.ts";
import {
  countsOf,
  type Opened,
  open,
  range,
  SPREAD,
  SUM,
  spy,
  THREAD,
  tallyOf,
} from "./support.ts";

const SCALED = `cbuffer Frame { uint scale; };
${THREAD} void Sum(ThreadNodeInputRecord<Item> input) { Tally(0, scale * input.Get().value); }`;

/** Submits one frame for Spread, and waits for its report as a frame loop would not. */
function reportedFrame({ graph, frame }: Opened, records: Uint32Array, options?: EncodeOptions) {
  return new Promise<DispatchReport>((onReport) =>
    frame((encoder) =>
      graph.encode(encoder, { node: "Spread", records }, { ...options, onReport }),
    ),
  );
}

test("encode does its work in the caller's command buffer, and neither submits nor maps", async () => {
  const { graph, device, frame, out } = await open(SPREAD);
  const copy = device.createBuffer({
    size: 8,
    usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST,
  });
  const [submit, map] = [spy(GPUQueue.prototype, "submit"), spy(GPUBuffer.prototype, "mapAsync")];
  frame((encoder) => {
    graph.encode(encoder, { node: "Spread", records: range(10) });
    expect([submit.mock.calls, map.mock.calls]).toEqual([[], []]);
    encoder.copyBufferToBuffer(out, 0, copy, 0, 8);
  });
  await copy.mapAsync(GPUMapMode.READ);
  expect([...new Uint32Array(copy.getMappedRange())]).toEqual(tallyOf(range(640)));
});

test("two encodes in one command buffer keep their own records and constants", async () => {
  const { graph, frame, take } = await open(SCALED);
  const records = range(2, 1);
  frame((encoder) => {
    for (const scale of [10, 1000]) {
      graph.bind({ Frame: { scale } });
      graph.encode(encoder, { node: "Sum", records });
      records.fill(7);
    }
  });
  expect(await take()).toEqual(tallyOf([10, 20, 7000, 7000]));
});

test("records and their count are read where the call stands among the commands", async () => {
  const { graph, device, frame, take } = await open(SUM);
  const source = createBuffer(device, Uint32Array.of(2, 5, 6, 7));
  const buffer = createBuffer(device, 4);
  frame((encoder) => {
    encoder.copyBufferToBuffer(source, 0, buffer, 0, 16);
    graph.encode(encoder, { node: "Sum", records: { buffer, offset: 4, count: { buffer } } });
    encoder.clearBuffer(buffer);
  });
  expect(await take()).toEqual(tallyOf([5, 6]));
});

test("work that does not fit stays queued behind later frames, and finish drains it", async () => {
  const { graph, frame, take } = await open(SPREAD, { slack: 0 });
  for (let i = 0; i < 3; i++) {
    const records = range(1500, 1500 * i);
    frame((encoder) => graph.encode(encoder, { node: "Spread", records }, { statistics: true }));
  }
  const report = await graph.finish();
  expect(await take()).toEqual(tallyOf(range(4500 * 64)));
  expect(countsOf(report)).toEqual({ Spread: [4500, 4500], Sum: [288_000, 288_000] });
  expect([graph.hasQueuedWork, (await graph.finish()).sweeps]).toEqual([false, 0]);
});

test("the caller hears of queued work, and later frames catch up", async () => {
  const opened = await open(SPREAD, { slack: 0 });
  const queued: boolean[] = [];
  for (let i = 0; i < 4; i++) {
    await reportedFrame(opened, range(80, 80 * i), i === 0 ? { sweeps: 1 } : {});
    queued.push(opened.graph.hasQueuedWork);
  }
  expect(queued).toEqual([true, false, false, false]);
  expect(await opened.take()).toEqual(tallyOf(range(4 * 80 * 64)));
});

test("the caller can choose the number of sweeps", async () => {
  const opened = await open(SPREAD, { slack: 0 });
  expect((await reportedFrame(opened, range(80), { sweeps: 9 })).sweeps).toBe(5);
  expect(await opened.take()).toEqual(tallyOf(range(80 * 64)));
  expect(() => opened.frame((encoder) => opened.graph.encode(encoder, [], { sweeps: 0 }))).toThrow(
    "sweeps must be",
  );
});

test("an encoder's input waits until it is submitted, in whatever order, or never", async () => {
  const { graph, device, take } = await open(SUM, { slack: 0 });
  const [early, , late] = [0, 3000, 6000].map((start) => {
    const encoder = device.createCommandEncoder();
    graph.encode(encoder, { node: "Sum", records: range(3000, start) });
    return encoder.finish();
  });
  for (const [commands, start] of [
    [late, 6000],
    [early, 0],
  ] as const) {
    await graph.finish();
    expect(await take()).toEqual([0, 0]);
    device.queue.submit([commands]);
    await graph.finish();
    expect(await take()).toEqual(tallyOf(range(3000, start)));
  }
});

test("a dispatch first completes what frames left, with their constants", async () => {
  const { graph, frame, take } = await open(SCALED, { slack: 0 });
  graph.bind({ Frame: { scale: 1 } });
  frame((encoder) => graph.encode(encoder, { node: "Sum", records: range(5000) }));
  graph.bind({ Frame: { scale: 2 } });
  const report = await graph.dispatch({ node: "Sum", records: range(1, 2500) });
  expect([await take(), countsOf(report)]).toEqual([tallyOf(range(5001)), { Sum: [1, 1] }]);
});

test("a frame loop stops making GPU objects", async () => {
  const opened = await open(`${SCALED} ${SPREAD.replace(SUM, "")}`);
  const { graph, device } = opened;
  const outs = [opened.out, createBuffer(device, 2)];
  const run = async (frames: number) => {
    for (let scale = 0; scale < frames; scale++) {
      graph.bind({ Frame: { scale }, Out: outs[scale % 2] });
      await reportedFrame(opened, range(2));
    }
  };
  await run(4);
  const [buffers, groups] = [spy(device, "createBuffer"), spy(device, "createBindGroup")];
  await run(50);
  expect([buffers.mock.calls, groups.mock.calls]).toEqual([[], []]);
});

test("many frames with no pause lose nothing, and share few buffers", async () => {
  const { graph, device, frame, take } = await open(SUM);
  const buffers = spy(device, "createBuffer");
  for (let i = 0; i < 300; i++) {
    frame((encoder) => graph.encode(encoder, { node: "Sum", records: range(1000, 1000 * i) }));
  }
  expect(buffers.mock.calls.length).toBeLessThan(8);
  expect(await take()).toEqual(tallyOf(range(300_000)));
});
