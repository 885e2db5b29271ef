// Times each workload as a compiled graph and as hand-written WebGPU, in alternating runs. It runs
// in Node and in browsers: `readText` gives a file of `workloads/` by its path there.
import { compile } from "hlsl2wg";
import { createWorkGraph } from "hlsl2wg/runtime";
import { createHandWritten } from "./hand-written.js";
import { formatTable, mebibytes, median, milliseconds } from "./measure.js";

export const WORKLOADS = ["classify", "subdivide", "expand", "reduce", "chain"];

const ROUNDS = 15;
const DATA_USAGE = 0x80 | 0x4 | 0x8; // STORAGE | COPY_SRC | COPY_DST
const READ_USAGE = 0x1 | 0x8; // MAP_READ | COPY_DST
const QUERY_USAGE = 0x200 | 0x4; // QUERY_RESOLVE | COPY_SRC

/** Returns the results as text, to paste into a report. */
export async function measureWorkloads(device, names, options) {
  const results = [];
  for (const name of names) results.push(await measureWorkload(device, name, options));
  const product = results.reduce((all, { ratio }) => all * ratio, 1);
  return [
    formatTable(results.map(({ row }) => row)),
    `Geometric mean of the ratios: ${(product ** (1 / results.length)).toFixed(2)}\n`,
    "One frame of `encode`:\n",
    formatTable(results.map(({ frameRow }) => frameRow)),
  ].join("\n");
}

export function describeAdapter({ adapterInfo }) {
  const { vendor, architecture, device, isFallbackAdapter } = adapterInfo;
  return `Adapter: ${vendor} ${device || architecture}${isFallbackAdapter ? " (software)" : ""}\n`;
}

async function measureWorkload(device, name, { scale, memory, readText }) {
  const workload = (await import(`./workloads/${name}/workload.mjs`)).default(scale);
  const buffers = {};
  for (const [label, words] of Object.entries({ ...workload.inputs, ...workload.expected })) {
    buffers[label] = device.createBuffer({ label, size: words.byteLength, usage: DATA_USAGE });
    device.queue.writeBuffer(buffers[label], 0, words);
  }
  const fileName = `${name}/graph.hlsl`;
  const { module } = await compile(readText(fileName), { fileName, readFile: readText });
  const graph = await createWorkGraph(device, module, { backingMemoryBytes: memory });
  graph.bind(buffers);
  const byHand = await createHandWritten(
    device,
    readText("common.wgsl") + readText(`${name}/baseline.wgsl`),
    workload,
    buffers,
  );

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

  const frames = [];
  for (let round = 0; round < ROUNDS; round++) {
    frames.push([
      await timeFrame(device, graph, workload),
      await timeFrame(device, byHand, workload),
    ]);
  }
  const middle = (side, key, digits) =>
    frames[0][side][key] === undefined
      ? "-"
      : median(frames.map((pair) => pair[side][key])).toFixed(digits);
  const dispatches = (runner) => countDispatches(device, () => timeFrame(device, runner, workload));
  const frameRow = {
    Workload: name,
    Dispatches: await dispatches(graph),
    "By hand": await dispatches(byHand),
    "Host µs": middle(0, "hostMicroseconds", 0),
    "By hand, µs": middle(1, "hostMicroseconds", 0),
    "GPU ms": middle(0, "gpuMilliseconds", 2),
    "By hand, ms": middle(1, "gpuMilliseconds", 2),
  };

  const { sweeps, peakBytes } = await graph.dispatch(workload.entry);
  const ratio = median(pairs.map(([ours, theirs]) => ours / theirs));
  const row = {
    Workload: name,
    ms: median(pairs.map(([ours]) => ours)).toFixed(1),
    "By hand, ms": median(pairs.map(([, theirs]) => theirs)).toFixed(1),
    Ratio: ratio.toFixed(2),
    Sweeps: sweeps,
    "Peak MiB": mebibytes(peakBytes),
    "By hand, MiB": mebibytes(byHand.queueBytes),
  };
  for (const each of [graph, byHand, ...Object.values(buffers)]) each.destroy();
  return { ratio, row, frameRow };
}

/** The host's time to record a frame and, if the device has timestamps, the GPU's time to run it. */
async function timeFrame(device, runner, { entry }) {
  const querySet =
    device.features.has("timestamp-query") &&
    device.createQuerySet({ type: "timestamp", count: 2 });
  const encoder = device.createCommandEncoder();
  const stamp = (index) =>
    encoder.beginComputePass({ timestampWrites: { querySet, endOfPassWriteIndex: index } }).end();
  if (querySet) stamp(0);
  const start = performance.now();
  runner.encode(encoder, entry);
  const hostMicroseconds = 1000 * (performance.now() - start);
  if (querySet) stamp(1);
  const resolved = device.createBuffer({ size: 16, usage: QUERY_USAGE });
  if (querySet) encoder.resolveQuerySet(querySet, 0, 2, resolved, 0);
  device.queue.submit([encoder.finish()]);
  const [begin, end] = new BigUint64Array(await readBuffer(device, resolved));
  for (const each of [querySet, resolved]) if (each) each.destroy();
  return { hostMicroseconds, gpuMilliseconds: querySet ? Number(end - begin) / 1e6 : undefined };
}

async function readBuffer(device, buffer) {
  const copy = device.createBuffer({ size: buffer.size, usage: READ_USAGE });
  const encoder = device.createCommandEncoder();
  encoder.copyBufferToBuffer(buffer, 0, copy, 0, copy.size);
  device.queue.submit([encoder.finish()]);
  await copy.mapAsync(1);
  const bytes = copy.getMappedRange().slice(0);
  copy.destroy();
  return bytes;
}

async function verify(device, buffers, expected) {
  for (const [name, words] of Object.entries(expected)) {
    const actual = new Uint32Array(await readBuffer(device, buffers[name]));
    if (words.some((word, i) => word !== actual[i]))
      throw new Error(`${name} differs from the reference`);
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
