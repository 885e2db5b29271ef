// Reads back how the graph stands: whether work is left, what ran, and any fault.

import { BufferUsage, MAP_MODE_READ } from "../gpu/gpu.ts";
import { COUNTERS_PER_NODE, Fault } from "../module/abi.ts";
import { formatNodeId, type GraphModule } from "../module/format.ts";
import { roundUp } from "../module/layout.ts";
import {
  fieldOffset,
  PAGE,
  packRows,
  rowWords,
  STATUS,
  TALLY,
  unpackRow,
} from "../module/schedule.ts";
import type { Scheduler } from "./scheduler.ts";
import { markPage, PAGE_HEADER_BYTES, type Staging } from "./staging.ts";
import type { DispatchReport } from "./types.ts";

/** What a checked kernel found: behaviour that the work graph specification leaves undefined. */
export class NodeFault extends Error {
  override readonly name = "NodeFault";
  readonly node: string;
  readonly file: string;
  readonly line: number;
  readonly value: number;
  readonly limit: number;

  constructor(template: string, at: Omit<NodeFault, keyof Error>) {
    const message = template.replace(
      /\{(value|limit)\}/g,
      (_, name: "value" | "limit") => `${at[name]}`,
    );
    super(`${at.file}:${at.line}: in node '${at.node}': ${message}`);
    ({
      node: this.node,
      file: this.file,
      line: this.line,
      value: this.value,
      limit: this.limit,
    } = at);
  }
}

export interface Status {
  /** Of what ran since the status before. */
  report: DispatchReport;
  hasWork: boolean;
  fault: NodeFault | null;
}

export class StatusReader {
  readonly #device: GPUDevice;
  readonly #module: GraphModule;
  readonly #scheduler: Scheduler;
  readonly #staging: Staging;
  readonly #buffers = new Set<GPUBuffer>();
  readonly #idle: GPUBuffer[] = [];
  /** The counters of faults and resources, which come before the scheduler's; 0 if none is used. */
  readonly #counterBytes: number;

  constructor(device: GPUDevice, module: GraphModule, scheduler: Scheduler, staging: Staging) {
    this.#device = device;
    this.#module = module;
    this.#scheduler = scheduler;
    this.#staging = staging;
    const usesCounters =
      module.kernels.some(({ checks }) => checks.length > 0) ||
      module.resources.some((resource) => resource.kind === "buffer" && resource.counter !== null);
    const counters = module.counters - COUNTERS_PER_NODE * module.nodes.length;
    this.#counterBytes = usesCounters ? 4 * counters : 0;
  }

  /** Ends the encoder, whose last pass concluded the scheduler's state, and submits it. */
  async submit(encoder: GPUCommandEncoder): Promise<Status> {
    const { tables, pool } = this.#scheduler;
    const { nodes, schedule } = this.#module;
    const statusBytes = 4 * (rowWords(STATUS) + nodes.length * rowWords(TALLY));
    const marks = this.#staging.pages.map(markPage);
    const pagesAt = statusBytes + this.#counterBytes;
    const size = pagesAt + marks.length * PAGE_HEADER_BYTES;
    const buffer = this.#takeBuffer(size);

    encoder.copyBufferToBuffer(tables, schedule.statusOffset, buffer, 0, statusBytes);
    const tallies = 4 * fieldOffset(STATUS, "sweeps");
    encoder.clearBuffer(tables, schedule.statusOffset + tallies, statusBytes - tallies);
    if (this.#counterBytes > 0) {
      encoder.copyBufferToBuffer(pool, 0, buffer, statusBytes, this.#counterBytes);
      encoder.clearBuffer(pool, 0, 4 * Object.keys(Fault).length);
    }
    for (const [i, { page }] of marks.entries()) {
      const at = pagesAt + i * PAGE_HEADER_BYTES;
      encoder.copyBufferToBuffer(page.buffer, 0, buffer, at, PAGE_HEADER_BYTES);
    }
    // If the device refuses the commands, the buffer must not pass for a status.
    this.#device.queue.writeBuffer(buffer, 0, packRows([STATUS]));
    this.#device.queue.submit([encoder.finish()]);

    await buffer.mapAsync(MAP_MODE_READ).catch((error) => {
      this.#drop(buffer);
      throw error;
    });
    const words = new Uint32Array(buffer.getMappedRange().slice(0, size));
    buffer.unmap();
    this.#idle.push(buffer);

    const state = unpackRow(STATUS, words, 0);
    if (state.peakWords === 0) throw new Error("the device did not run the graph's commands");
    let hasWork = state.liveSegments > 0;
    for (const [i, mark] of marks.entries()) {
      const header = unpackRow(PAGE, words, (pagesAt + i * PAGE_HEADER_BYTES) / 4);
      this.#staging.update(mark, header);
      hasWork ||= header.waiting > 0;
    }
    const counters = words.subarray(statusBytes / 4, pagesAt / 4);
    return { report: this.#report(state, words, counters), hasWork, fault: this.#fault(counters) };
  }

  destroy(): void {
    for (const buffer of this.#buffers) this.#drop(buffer);
  }

  #takeBuffer(bytes: number): GPUBuffer {
    const idle = this.#idle.pop();
    if (idle && idle.size >= bytes) return idle;
    if (idle) this.#drop(idle);
    const usage = BufferUsage.MAP_READ | BufferUsage.COPY_DST;
    const size = roundUp(bytes, 1024);
    const buffer = this.#device.createBuffer({ label: "graph status", size, usage });
    this.#buffers.add(buffer);
    return buffer;
  }

  #drop(buffer: GPUBuffer): void {
    this.#buffers.delete(buffer);
    buffer.destroy();
  }

  #report(state: typeof STATUS, words: Uint32Array, counters: Uint32Array): DispatchReport {
    const { nodes, resources } = this.#module;
    const counted = resources.flatMap((resource) => {
      if (resource.kind !== "buffer" || resource.counter === null) return [];
      const { name, count, counter } = resource;
      return Array.from({ length: count ?? 1 }, (_, i) => [
        count === null ? name : `${name}[${i}]`,
        counters[counter + i],
      ]);
    });
    return {
      sweeps: state.sweeps,
      peakBytes: 4 * state.peakWords,
      nodes: nodes.map(({ name, index }, node) => {
        const tally = unpackRow(TALLY, words, rowWords(STATUS) + node * rowWords(TALLY));
        const records = tally.records + tally.recordsHigh * 2 ** 32;
        const groups = tally.items + tally.itemsHigh * 2 ** 32;
        return { name, index, records, groups, peakBytes: 4 * tally.peakWords };
      }),
      counters: Object.fromEntries(counted),
    };
  }

  #fault(counters: Uint32Array): NodeFault | null {
    const { kernels, nodes } = this.#module;
    const check = kernels[counters[Fault.kernel]]?.checks[counters[Fault.check] - 1];
    if (!check) return null;
    const { message, file, line } = check;
    const node = formatNodeId(nodes[check.node]);
    const [value, limit] = [counters[Fault.value], counters[Fault.limit]];
    return new NodeFault(message, { node, file, line, value, limit });
  }
}

export function emptyReport({ nodes }: GraphModule): DispatchReport {
  const blank = nodes.map(({ name, index }) => ({
    name,
    index,
    records: 0,
    groups: 0,
    peakBytes: 0,
  }));
  return { sweeps: 0, peakBytes: 0, nodes: blank, counters: {} };
}

export function addReports(earlier: DispatchReport | null, later: DispatchReport): DispatchReport {
  if (!earlier) return later;
  return {
    sweeps: earlier.sweeps + later.sweeps,
    peakBytes: Math.max(earlier.peakBytes, later.peakBytes),
    nodes: later.nodes.map((node, i) => ({
      ...node,
      records: earlier.nodes[i].records + node.records,
      groups: earlier.nodes[i].groups + node.groups,
      peakBytes: Math.max(earlier.nodes[i].peakBytes, node.peakBytes),
    })),
    counters: later.counters,
  };
}
