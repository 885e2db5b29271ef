// A call's receipt: what its last commands copy out of the pool, and what the host makes of that.
//
//   | what `printf` wrote | counters of faults and resources | STATUS | NODE_STATS for each node | input is waiting |

import type { PrintBuffer } from "../../gpu/debug/prints.ts";
import { debugPart } from "../../gpu/on-demand.ts";
import type { Value } from "../../gpu/unpack.ts";
import { COUNTERS_PER_NODE, Fault } from "../../module/abi.ts";
import { formatNodeId, type GraphModule } from "../../module/format.ts";
import { PRINT_BUFFER_BYTES } from "../../module/prints.ts";
import {
  fieldOffset,
  NODE_STATS,
  PAGE,
  rowWords,
  STATUS,
  unpackRow,
} from "../../module/schedule.ts";
import type { DispatchReport } from "../types.ts";
import { type InputPage, PAGE_HEADER_BYTES } from "./pages.ts";
import type { Pool } from "./pool.ts";
import type { Range } from "./readback.ts";

const WAITING = fieldOffset(PAGE, "waiting");
const FAULT_BYTES = 4 * Object.keys(Fault).length;
/** The part of the status before this byte outlasts a call. */
const FIRST_CLEARED = 4 * fieldOffset(STATUS, "sweeps");

/** What a checked kernel found: behaviour that the work graph specification leaves undefined. */
export class NodeFault extends Error {
  override readonly name = "NodeFault";
  readonly node: string;
  readonly file: string;
  readonly line: number;
  readonly value: number;
  readonly limit: number;
  /** The node's input by field name: a list for a coalescing node. Null if it has none, or over 4 KiB. */
  readonly record: Value | null;

  constructor(
    template: string,
    at: Omit<NodeFault, keyof Error | "record"> & { record?: Value | null },
  ) {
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
      record: this.record = null,
    } = at);
  }
}

export interface Receipt {
  report: DispatchReport;
  /** The pool held work when the call ended. */
  leftWork: boolean;
  /** Some of the call's input had not entered the pool when the call ended. */
  leftInput: boolean;
  fault: NodeFault | null;
  /** The heap in which the call would have taken one sweep, if the scheduler reports it. */
  heapWords?: number;
}

export class Receipts {
  readonly bytes: number;
  /** Whether a call can report a violation, which the caller should hear of promptly. */
  readonly isChecked: boolean;
  readonly #module: GraphModule;
  /** 0 if no kernel uses the counters of faults or resources. */
  readonly #counterBytes: number;
  readonly #statusBytes: number;
  readonly #prints: PrintBuffer[];
  readonly #printBytes: number;
  /** The scheduler's status lacks `waiting`, so the receipt gets that word from the page. */
  readonly #copiesWaiting: boolean;

  constructor(module: GraphModule, prints: PrintBuffer[]) {
    this.#prints = prints;
    this.#printBytes = prints.length * PRINT_BUFFER_BYTES;
    const { kernels, resources, nodes } = module;
    this.#module = module;
    this.isChecked = kernels.some(({ checks }) => checks.length > 0);
    const counters = module.counters - COUNTERS_PER_NODE * nodes.length;
    const usesCounters = this.isChecked || hasCounters(resources);
    this.#counterBytes = usesCounters ? 4 * counters : 0;
    const { statusWords, nodeWords } = module.schedule.protocol;
    this.#statusBytes = 4 * (statusWords + nodes.length * nodeWords);
    this.#copiesWaiting = statusWords <= fieldOffset(STATUS, "waiting");
    this.bytes = this.#printBytes + this.#counterBytes + this.#statusBytes + 4;
  }

  /**
   * Ends a call: writes its receipt into the first of its `pages`, and clears the totals for the
   * next. With `notesInput`, the receipt says whether input waited, in case a later call takes it.
   */
  record(encoder: GPUCommandEncoder, pool: Pool, pages: InputPage[], notesInput: boolean): void {
    const { buffer, offset } = pages[0].binding;
    if (this.#printBytes > 0)
      debugPart.code.recordPrints(encoder, this.#prints, buffer, offset - this.bytes);
    const start = offset - this.bytes + this.#printBytes;
    const { statusOffset } = this.#module.schedule;
    const copiesWaiting = notesInput && this.#copiesWaiting;
    const statusBytes = this.#statusBytes + (copiesWaiting ? 4 : 0);
    if (copiesWaiting) {
      // WebGPU cannot copy within one buffer, so this word goes by way of the tables.
      const last = pages[pages.length - 1].binding;
      const spare = statusOffset + this.#statusBytes;
      encoder.copyBufferToBuffer(last.buffer, last.offset + 4 * WAITING, pool.tables, spare, 4);
    }
    const counterBytes = this.#counterBytes;
    encoder.copyBufferToBuffer(
      pool.tables,
      statusOffset,
      buffer,
      start + counterBytes,
      statusBytes,
    );
    const totals = this.#statusBytes - FIRST_CLEARED;
    encoder.clearBuffer(pool.tables, statusOffset + FIRST_CLEARED, totals);
    if (counterBytes > 0) encoder.copyBufferToBuffer(pool.memory, 0, buffer, start, counterBytes);
    if (this.isChecked) encoder.clearBuffer(pool.memory, 0, FAULT_BYTES);
  }

  /** What to read of a call's pages. Each range ends with a header, and the first has the receipt. */
  rangesOf(pages: InputPage[]): Range[] {
    return pages.map(({ binding: { buffer, offset } }, i) => {
      const before = i === 0 ? this.bytes : 0;
      return { buffer, offset: offset - before, size: before + PAGE_HEADER_BYTES };
    });
  }

  /** Decodes the first of `rangesOf`. Null if the call has not run. */
  decode(all: Uint32Array): Receipt | null {
    const words = all.subarray(this.#printBytes / 4);
    const { nodes, resources, schedule } = this.#module;
    const { statusWords, nodeWords } = schedule.protocol;
    const at = this.#counterBytes / 4;
    const status = unpackRow(STATUS, words.subarray(at, at + statusWords));
    if (status.peakWords === 0) return null;
    const counters = resources.flatMap((resource) => {
      if (resource.kind !== "buffer" || resource.counter === null) return [];
      const { name, count, counter } = resource;
      return Array.from({ length: count ?? 1 }, (_, i) => [
        count === null ? name : `${name}[${i}]`,
        words[counter + i],
      ]);
    });
    const report = {
      sweeps: status.sweeps,
      peakBytes: 4 * status.peakWords,
      nodes: nodes.map(({ name, index }, node) => {
        const row = at + statusWords + node * nodeWords;
        const stats = unpackRow(NODE_STATS, words.subarray(row, row + nodeWords));
        const records = stats.records + stats.recordsHigh * 2 ** 32;
        const groups = stats.items + stats.itemsHigh * 2 ** 32;
        return { name, index, records, groups, peakBytes: 4 * stats.peakWords };
      }),
      counters: Object.fromEntries(counters),
      ...(this.#printBytes > 0 && debugPart.code.decodePrints(all, this.#prints)),
    };
    return {
      report,
      leftWork: status.liveSegments > 0,
      leftInput: status.waiting + all[this.bytes / 4 - 1] > 0,
      heapWords: statusWords > fieldOffset(STATUS, "heapWords") ? status.heapWords : undefined,
      fault: this.isChecked ? this.#fault(words) : null,
    };
  }

  #fault(counters: Uint32Array): NodeFault | null {
    const { kernels, nodes } = this.#module;
    const kernel = kernels[counters[Fault.kernel]];
    const check = kernel?.checks[counters[Fault.check] - 1];
    if (!check) return null;
    const { message, file, line } = check;
    const node = formatNodeId(nodes[check.node]);
    const [value, limit] = [counters[Fault.value], counters[Fault.limit]];
    const at = kernel.faultInput;
    const record =
      at === undefined ? null : debugPart.code.inputOf(nodes[check.node], counters.subarray(at));
    return new NodeFault(message, { node, file, line, value, limit, record });
  }
}

export function hasCounters(resources: GraphModule["resources"]): boolean {
  return resources.some((resource) => resource.kind === "buffer" && resource.counter !== null);
}

/** Whether the header at the end of one of `Receipts.rangesOf` shows records that wait for room. */
export function isWaiting(words: Uint32Array): boolean {
  return words[words.length - rowWords(PAGE) + WAITING] > 0;
}

export function emptyReport({ nodes, resources }: GraphModule): DispatchReport {
  const blank = nodes.map(({ name, index }) => ({
    name,
    index,
    records: 0,
    groups: 0,
    peakBytes: 0,
  }));
  const prints = resources.some(({ printSites }) => printSites) && { printed: [], printsLost: 0 };
  return { sweeps: 0, peakBytes: 0, nodes: blank, counters: {}, ...prints };
}

export function addReports(earlier: DispatchReport | null, later: DispatchReport): DispatchReport {
  if (!earlier) return later;
  return {
    ...earlier,
    ...later,
    ...(later.printed && debugPart.code.addPrints(earlier, later)),
    ...addTimes(earlier, later, "schedulerMilliseconds"),
    ...addTimes(earlier, later, "drawingMilliseconds"),
    sweeps: earlier.sweeps + later.sweeps,
    peakBytes: Math.max(earlier.peakBytes, later.peakBytes),
    nodes: later.nodes.map((node, i) => ({
      ...node,
      ...addTimes(earlier.nodes[i], node, "milliseconds"),
      records: earlier.nodes[i].records + node.records,
      groups: earlier.nodes[i].groups + node.groups,
      peakBytes: Math.max(earlier.nodes[i].peakBytes, node.peakBytes),
    })),
  };
}

/** The sum of a field, under its name, unless neither report has it. */
function addTimes<Key extends string>(
  a: { [key in Key]?: number },
  b: { [key in Key]?: number },
  key: Key,
) {
  return (a[key] ?? b[key]) === undefined ? {} : { [key]: (a[key] ?? 0) + (b[key] ?? 0) };
}
