import { onTestFinished, vi } from "vitest";
import { type CompileOptions, compile } from "../../src/index.ts";
import {
  createWorkGraph,
  type DispatchReport,
  type GraphModule,
  memoryRequirements,
  type WorkGraph,
} from "../../src/runtime/index.ts";
import { createBuffer, getPlainDevice, readBuffer } from "../support/gpu.ts";

export const THREAD = '[Shader("node")] [NodeLaunch("thread")]';
export const BROADCASTING = '[Shader("node")] [NodeLaunch("broadcasting")]';
export const COALESCING = '[Shader("node")] [NodeLaunch("coalescing")]';

/** `Tally(slot, value)` counts its calls in `Out[2 * slot]`, and sums their values in the next word. */
export const PRELUDE = `
RWStructuredBuffer<uint> Out : register(u0);
struct Item { uint value; };
void Tally(uint slot, uint value) {
  InterlockedAdd(Out[2 * slot], 1u);
  InterlockedAdd(Out[2 * slot + 1], value);
}`;

/** Tallies each record's value. */
export const SUM = `${THREAD} void Sum(ThreadNodeInputRecord<Item> input) { Tally(0, input.Get().value); }`;

/** A record `v` for Spread becomes `64 v` to `64 v + 63` at Sum. */
export const SPREAD = `${SUM}
${BROADCASTING} [NodeIsProgramEntry] [NodeDispatchGrid(1, 1, 1)] [NumThreads(64, 1, 1)]
void Spread(DispatchNodeInputRecord<Item> input, uint thread : SV_GroupIndex,
            [MaxRecords(64)] NodeOutput<Item> Sum) {
  ThreadNodeOutputRecords<Item> record = Sum.GetThreadNodeOutputRecords(thread < 64);
  record.Get().value = input.Get().value * 64 + thread;
  record.OutputComplete();
}`;

export function range(length: number, start = 0): Uint32Array {
  return Uint32Array.from({ length }, (_, i) => start + i);
}

/** What `Tally` leaves after it has seen these values. */
export function tallyOf(values: Iterable<number>): [count: number, sum: number] {
  let [count, sum] = [0, 0];
  for (const value of values) [count, sum] = [count + 1, (sum + value) >>> 0];
  return [count, sum];
}

export async function moduleOf(source: string, options?: CompileOptions): Promise<GraphModule> {
  const all = { fileName: "test.hlsl", fusion: false, ...options };
  return JSON.parse(JSON.stringify((await compile(PRELUDE + source, all)).module));
}

export interface OpenOptions extends CompileOptions {
  /** Bytes of backing memory above the minimum. */
  slack?: number;
  /** By default, one with WebGPU's default limits and no features. */
  device?: GPUDevice;
  outWords?: number;
}

export interface Opened {
  device: GPUDevice;
  module: GraphModule;
  graph: WorkGraph;
  out: GPUBuffer;
  /** Gives `Out`, and zeroes it. */
  take(): Promise<number[]>;
  /** Submits one command buffer. */
  frame(record: (encoder: GPUCommandEncoder) => void): void;
}

/** A graph with `Out` bound, which lasts until the test ends. Nodes are not fused unless asked. */
export async function open(
  source: string | GraphModule,
  options: OpenOptions = {},
): Promise<Opened> {
  const { slack, outWords = 2, device = await getPlainDevice(), ...compileOptions } = options;
  const module = typeof source === "string" ? await moduleOf(source, compileOptions) : source;
  const least = memoryRequirements(module).minSizeInBytes;
  const backingMemoryBytes = slack === undefined ? undefined : least + slack;
  const graph = await createWorkGraph(device, module, { backingMemoryBytes });
  onTestFinished(() => graph.destroy());
  const out = createBuffer(device, outWords);
  graph.bind({ Out: out });
  return {
    device,
    module,
    graph,
    out,
    async take() {
      const words = await wordsOf(device, out);
      device.queue.writeBuffer(out, 0, new Uint32Array(outWords));
      return words;
    },
    frame(record) {
      const encoder = device.createCommandEncoder();
      record(encoder);
      device.queue.submit([encoder.finish()]);
    },
  };
}

export async function wordsOf(device: GPUDevice, buffer: GPUBuffer): Promise<number[]> {
  return [...new Uint32Array(await readBuffer(device, buffer))];
}

/** `[records, groups]` by node name. */
export function countsOf({ nodes }: DispatchReport): Record<string, number[]> {
  return Object.fromEntries(
    nodes.map(({ name, index, records, groups }) => [
      index ? `${name}[${index}]` : name,
      [records, groups],
    ]),
  );
}

/** Watches a method until the test ends. */
export function spy<Target extends object>(target: Target, method: keyof Target & string) {
  const mock = vi.spyOn(target as Record<string, (...parameters: never[]) => unknown>, method);
  onTestFinished(() => mock.mockRestore());
  return mock;
}

/** Counts the dispatches that are recorded from now on. */
export function countDispatches(): () => number {
  const direct = spy(GPUComputePassEncoder.prototype, "dispatchWorkgroups");
  const indirect = spy(GPUComputePassEncoder.prototype, "dispatchWorkgroupsIndirect");
  return () => direct.mock.calls.length + indirect.mock.calls.length;
}

/** Returns a function that gives the bytes of the buffers made from now on, less those destroyed. */
export function watchMemory(device: GPUDevice, counts = (_label?: string) => true): () => number {
  const live = new Map<GPUBuffer, number>();
  const { createBuffer } = GPUDevice.prototype;
  const { destroy } = GPUBuffer.prototype;
  device.createBuffer = (descriptor) => {
    const buffer = createBuffer.call(device, descriptor);
    if (counts(descriptor.label)) live.set(buffer, descriptor.size);
    return buffer;
  };
  GPUBuffer.prototype.destroy = function () {
    live.delete(this);
    destroy.call(this);
  };
  onTestFinished(() => {
    delete (device as Partial<GPUDevice>).createBuffer;
    GPUBuffer.prototype.destroy = destroy;
  });
  return () => [...live.values()].reduce((sum, bytes) => sum + bytes, 0);
}
