// Times each workload as a compiled graph and as hand-written WebGPU, in alternating runs.
import { fileURLToPath } from "node:url";
import { compileFile } from "hlsl2wg/node";
import { createWorkGraph } from "hlsl2wg/runtime";
import { createHandWritten } from "./hand-written.js";
import { mebibytes, median, milliseconds } from "./measure.js";

export const WORKLOADS = ["classify", "subdivide", "expand", "reduce", "chain"];

const ROUNDS = 15;
const DATA_USAGE = 0x80 | 0x4 | 0x8; // STORAGE | COPY_SRC | COPY_DST
const READ_USAGE = 0x1 | 0x8; // MAP_READ | COPY_DST

export function sourceOf(name) {
  return fileURLToPath(new URL(`workloads/${name}/graph.hlsl`, import.meta.url));
}

export async function measureWorkload(device, name, { scale, memory }) {
  const workload = (await import(`./workloads/${name}/workload.mjs`)).default(scale);
  const buffers = {};
  for (const [label, words] of Object.entries({ ...workload.inputs, ...workload.expected })) {
    buffers[label] = device.createBuffer({ label, size: words.byteLength, usage: DATA_USAGE });
    device.queue.writeBuffer(buffers[label], 0, words);
  }
  const { module } = await compileFile(sourceOf(name));
  const graph = await createWorkGraph(device, module, { backingMemoryBytes: memory });
  graph.bind(buffers);
  const byHand = await createHandWritten(device, name, workload, buffers);

  const timed = async (runner) => {
    const encoder = device.createCommandEncoder();
    for (const output of Object.keys(workload.expected)) encoder.clearBuffer(buffers[output]);
    device.queue.submit([encoder.finish()]);
    await device.queue.onSubmittedWorkDone();
    const time = await milliseconds(async () => {
      for (let i = 0; i < (workload.repeats ?? 1); i++) await runner.dispatch(workload.entry);
    });
    await verify(device, buffers, workload.expected);
    return time;
  };
  const pairs = [];
  // The first round warms up.
  for (let round = 0; round <= ROUNDS; round++)
    pairs.push([await timed(graph), await timed(byHand)]);
  pairs.shift();

  const dispatches = (runner) => countDispatches(device, () => runner.dispatch(workload.entry));
  const { sweeps, peakBytes } = await graph.dispatch(workload.entry);
  const ratio = median(pairs.map(([ours, theirs]) => ours / theirs));
  const row = {
    Workload: name,
    ms: median(pairs.map(([ours]) => ours)).toFixed(1),
    "By hand, ms": median(pairs.map(([, theirs]) => theirs)).toFixed(1),
    Ratio: ratio.toFixed(2),
    Dispatches: await dispatches(graph),
    "By hand": await dispatches(byHand),
    Sweeps: sweeps,
    "Peak MiB": mebibytes(peakBytes),
    "By hand, MiB": mebibytes(byHand.queueBytes),
  };
  for (const each of [graph, byHand, ...Object.values(buffers)]) each.destroy();
  return { ratio, row };
}

async function verify(device, buffers, expected) {
  for (const [name, words] of Object.entries(expected)) {
    const copy = device.createBuffer({ size: words.byteLength, usage: READ_USAGE });
    const encoder = device.createCommandEncoder();
    encoder.copyBufferToBuffer(buffers[name], 0, copy, 0, copy.size);
    device.queue.submit([encoder.finish()]);
    await copy.mapAsync(1);
    const isRight = Buffer.from(copy.getMappedRange()).equals(Buffer.from(words.buffer));
    copy.destroy();
    if (!isRight) throw new Error(`${name} differs from the reference`);
  }
}

async function countDispatches(device, work) {
  const pass = device.createCommandEncoder().beginComputePass();
  pass.end();
  const prototype = Object.getPrototypeOf(pass);
  const { dispatchWorkgroups, dispatchWorkgroupsIndirect } = prototype;
  const originals = { dispatchWorkgroups, dispatchWorkgroupsIndirect };
  let count = 0;
  for (const [name, original] of Object.entries(originals)) {
    prototype[name] = function (...args) {
      count++;
      return original.apply(this, args);
    };
  }
  await work();
  Object.assign(prototype, originals);
  return count;
}
