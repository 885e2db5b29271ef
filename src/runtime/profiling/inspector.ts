// Counts the records on each edge of a graph, and keeps the first of them. A small dispatch before
// and after each stage does that, so it needs no change to the module.

import { BufferUsage } from "../../gpu/gpu.ts";
import { listOf } from "../../gpu/messages.ts";
import { unpackShortest } from "../../gpu/unpack.ts";
import { LAUNCH_HEADER_BYTES, ROW_BYTES } from "../../module/abi.ts";
import { formatNodeId, type GraphModule, type NodeId, type Target } from "../../module/format.ts";
import { recordWords, roundUp } from "../../module/layout.ts";
import type { DispatchReport, EdgeReport } from "../../module/report.ts";
import { BINDING_ALIGNMENT, type Launch } from "../../module/schedule.ts";
import { type Load, singleSweepWords } from "../calls/load.ts";
import type { Pool } from "../calls/pool.ts";
import type { Range } from "../calls/readback.ts";
import { nodesOf } from "../needs.ts";
import type { InspectOptions } from "../types.ts";
import code from "./probe.wgsl?raw";

const DEFAULT_LIMIT = 8;
const THREADS = 64;
/** The words of a probe's result before its kept records. */
const RESULT_HEADER = 3;
/** In the order of the constants in `probe.wgsl`. */
const KINDS = ["items", "queue", "exact", "separate", "sorted", "indexed", "fused"] as const;

/** One edge at one stage, or with no `edge` the stage's own items. */
interface Probe {
  launch: Launch;
  depth: number;
  level: number;
  edge?: { from: number; to: number };
  /** Where its result lies, in words. */
  result: number;
  keep: number;
}

const pipelines = new WeakMap<GPUDevice, Record<"before" | "after", GPUComputePipeline>>();

export class Inspector {
  readonly results: Range;
  readonly #device: GPUDevice;
  readonly #module: GraphModule;
  readonly #load: Load;
  readonly #limit: number;
  readonly #probes: Probe[] = [];
  readonly #rows: GPUBuffer;
  readonly #rowsOf = new Map<Launch, { offset: number; size: number; count: number }>();
  /** The records that each node has received in all batches so far. */
  readonly #received: number[];

  constructor(device: GPUDevice, module: GraphModule, load: Load, options: InspectOptions) {
    const { keep = [], limit = DEFAULT_LIMIT } = options;
    if (!Array.isArray(keep) || keep.some((edge) => Object(edge) !== edge)) {
      throw new TypeError("inspect.keep must be an array of edges, each as { from, to }");
    }
    if (!(Number.isInteger(limit) && limit >= 0)) {
      throw new RangeError(`inspect.limit must be a whole number, not ${limit}`);
    }
    this.#device = device;
    this.#module = module;
    this.#load = load;
    this.#limit = limit;
    this.#received = module.nodes.map(() => 0);
    const chosen = keep.map(({ from, to }) => [nodesNamed(module, from), nodesNamed(module, to)]);
    const isKept = (from: number, to: number) => chosen.some(([a, b]) => a.has(from) && b.has(to));

    const words: number[] = [];
    let end = 0;
    for (const { launch, depth, level } of stagesOf(module)) {
      const offset = 4 * words.length;
      const header = launch.table / ROW_BYTES;
      const probes = [
        { kind: "items" as const, row: 0, member: 0, maxRecords: 0, edge: undefined },
        ...edgesOf(module, launch),
      ];
      for (const { kind, row, member, maxRecords, edge } of probes) {
        const size = edge ? recordWords(module.nodes[edge.to].record) : 0;
        const kept = edge && size > 0 && kind !== "fused" && isKept(edge.from, edge.to) ? limit : 0;
        const targetRow = header + LAUNCH_HEADER_BYTES / ROW_BYTES + row;
        words.push(
          KINDS.indexOf(kind),
          header,
          targetRow,
          member,
          size,
          maxRecords,
          module.counters,
          end,
          kept,
        );
        this.#probes.push({ launch, depth, level, edge, result: end, keep: kept });
        end += RESULT_HEADER + kept * size;
      }
      this.#rowsOf.set(launch, { offset, size: 4 * words.length - offset, count: probes.length });
      words.length = roundUp(words.length, BINDING_ALIGNMENT / 4);
    }
    const usage = BufferUsage.STORAGE | BufferUsage.COPY_SRC | BufferUsage.COPY_DST;
    const create = (size: number) =>
      device.createBuffer({ label: "graph inspection", size, usage });
    this.#rows = create(4 * words.length);
    device.queue.writeBuffer(this.#rows, 0, Uint32Array.from(words));
    this.results = { buffer: create(4 * end), offset: 0, size: 4 * end };
  }

  probe(encoder: GPUCommandEncoder, pool: Pool, launch: Launch, when: "before" | "after"): void {
    const pipeline = pipelinesFor(this.#device)[when];
    const { count = 0, ...rows } = this.#rowsOf.get(launch) ?? {};
    const resources = [
      { buffer: pool.memory },
      { buffer: pool.launches },
      { buffer: this.#rows, ...rows },
      this.results,
    ];
    const entries = resources.map((resource, binding) => ({ binding, resource }));
    const pass = encoder.beginComputePass({ label: "inspect" });
    pass.setPipeline(pipeline);
    pass.setBindGroup(
      0,
      this.#device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }),
    );
    pass.dispatchWorkgroups(Math.ceil(count / THREADS));
    pass.end();
  }

  /** Adds the totals of all the batches so far to the report of the last. */
  extend(report: DispatchReport, results: Uint32Array): DispatchReport {
    const { nodes, kernels, schedule } = this.#module;
    const view = new DataView(results.buffer, results.byteOffset);
    const edges = new Map<string, EdgeReport>();
    const usage = nodes.map(() => ({ reservedBytes: 0, sentBytes: 0, levels: [0] }));
    const stepWords = [this.#load.worst?.words[0] ?? 0, ...schedule.depths.map(() => 0)];
    for (const { launch, depth, level, edge, result, keep } of this.#probes) {
      const count = results[result] + results[result + 1] * 2 ** 32;
      const own = usage[kernels[launch.kernel].node];
      if (!edge) {
        own.reservedBytes += 4 * count * (launch.itemWords ?? 0);
        stepWords[depth + 1] += count * (launch.itemWords ?? 0);
        continue;
      }
      const [from, to] = [edge.from, edge.to].map((node) => formatNodeId(nodes[node]));
      const { record } = nodes[edge.to];
      const bytes = 4 * recordWords(record);
      const total = edges.get(`${edge.from} ${edge.to}`) ?? { from, to, records: 0, first: [] };
      edges.set(`${edge.from} ${edge.to}`, total);
      total.records += count;
      if (!nodesOf(kernels[launch.kernel]).includes(edge.to, 1)) own.sentBytes += count * bytes;
      if (edge.from === edge.to && level < nodes[edge.to].recursionDepth) {
        own.levels[level + 1] = (own.levels[level + 1] ?? 0) + count;
      }
      for (
        let i = 0;
        record && i < Math.min(count, keep) && total.first.length < this.#limit;
        i++
      ) {
        total.first.push(
          unpackShortest(view, 4 * (result + RESULT_HEADER) + i * bytes, record) as object,
        );
      }
    }
    for (const [node, { levels }] of usage.entries()) {
      this.#received[node] += report.nodes[node].records;
      levels[0] = this.#received[node] - levels.reduce((sum, records) => sum + records);
    }
    const measured = { ...this.#load, worst: { words: stepWords, groups: [], count: 0 } };
    return {
      ...report,
      nodes: report.nodes.map((node, i) => ({ ...node, ...usage[i] })),
      edges: [...edges.values()],
      singleSweepSizeInBytes: schedule.memory.least + 4 * singleSweepWords(schedule, measured),
    };
  }

  destroy(): void {
    this.#rows.destroy();
    this.results.buffer.destroy();
  }
}

/** All nodes if there is no name. The name of an array stands for all its members. */
function nodesNamed({ nodes }: GraphModule, id: string | NodeId | undefined): Set<number> {
  const matches = ({ name, index }: NodeId) =>
    typeof id === "object"
      ? id.name === name && (id.index ?? 0) === index
      : [name, `${name}[${index}]`].includes(id ?? name);
  const found = new Set([...nodes.keys()].filter((node) => matches(nodes[node])));
  if (found.size > 0) return found;
  const name = typeof id === "object" ? formatNodeId(id) : id;
  throw new Error(`the graph has no node '${name}'; it has: ${listOf(nodes.map(formatNodeId))}`);
}

/** Each depth at which a kernel runs is its next level of recursion. */
function stagesOf({ schedule }: GraphModule): { launch: Launch; depth: number; level: number }[] {
  const depthsOf = new Map<number, Set<number>>();
  return schedule.depths.flatMap((dispatches, depth) =>
    dispatches.flatMap((launch) => {
      if (!("kernel" in launch)) return [];
      const depths = (depthsOf.get(launch.kernel) ?? new Set<number>()).add(depth);
      depthsOf.set(launch.kernel, depths);
      return { launch, depth, level: depths.size - 1 };
    }),
  );
}

function edgesOf({ nodes, kernels }: GraphModule, launch: Launch) {
  const kernel = kernels[launch.kernel];
  const counted = new Set<string>();
  return kernel.targets.flatMap((target, row) => {
    const kind = kindOf(target);
    const members = target.kind === "array" ? target.nodes : [target.node];
    // Two outputs to one queue share its counter.
    const key = `${kind} ${kind === "exact" ? row : members[0]}`;
    if (counted.has(key)) return [];
    counted.add(key);
    const maxRecords = target.kind === "fused" ? 0 : target.maxRecords;
    return members.flatMap((to, member) => {
      const from = nodesOf(kernel).find((node) =>
        nodes[node].outputs.some((output) => output.nodes.includes(to)),
      );
      return from === undefined ? [] : { kind, row, member, maxRecords, edge: { from, to } };
    });
  });
}

function kindOf(target: Target): (typeof KINDS)[number] {
  if (target.kind !== "array") return target.kind;
  if (target.isIndexed) return "indexed";
  return target.isSorted ? "sorted" : "separate";
}

function pipelinesFor(device: GPUDevice): Record<"before" | "after", GPUComputePipeline> {
  const create = (entryPoint: string) =>
    device.createComputePipeline({
      label: "inspect",
      layout: "auto",
      compute: { module: device.createShaderModule({ code }), entryPoint },
    });
  const both = pipelines.get(device) ?? { before: create("before"), after: create("after") };
  pipelines.set(device, both);
  return both;
}
