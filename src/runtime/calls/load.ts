// What the host can tell of a call's work before it runs, from its records and the module's bounds.

import { MAX_GRID_GROUPS } from "../../module/abi.ts";
import { type GraphModule, type Grid, volume } from "../../module/format.ts";
import { type Demand, MAX_ITEMS, type Schedule } from "../../module/schedule.ts";
import type { Input } from "../inputs.ts";

/** One workgroup writes the maps of so many groups as fast as another dispatch would start. */
const MAX_SEARCHED_GROUPS = 512;
/** It takes more if they belong to so few records that finding them needs no search to speak of. */
const MAX_FEW_RECORDS = 8;
const MAX_GROUPS_OF_FEW = 2 ** 15;
/** The scheduler adds up its demand in `f32`, so a proof leaves room for the rounding. */
const ROUNDING = 1.001;
const MAX_RECENT_LOADS = 64;

export interface Load {
  /** The same for calls that feed the same entries. */
  key: string;
  /** The number of records, or of their groups where the grid is in the record. */
  size: number;
  /** The depths that the records can reach, as in `Entry`. */
  depths: number;
  /** The sweeps that `inOrder` takes, whatever the memory. */
  minSweeps: number;
  /** The maximum that the call can reserve. Null for a module that carries no bounds. */
  worst: Demand | null;
  /** The part of `worst` that is certain: the host's records, and the groups that they launch. */
  visible: Demand;
  /** The depths whose group maps are small, as a mask like `depths`. */
  smallMaps: number;
}

/** Measures loads, and gives the same object for the same load, as frames often repeat theirs. */
export class Loads {
  readonly #module: GraphModule;
  readonly #recent = new Map<string, Load>();

  constructor(module: GraphModule) {
    this.#module = module;
  }

  of(inputs: Input[]): Load {
    let signature = "";
    const groups: number[] = [];
    for (const input of inputs) {
      const { entry, capacity, source, gpuCount, waits } = input;
      const { grid } = this.#module.nodes[entry.node];
      const count = grid?.kind === "record" ? countGroups(input, grid) : 0;
      groups.push(count);
      signature += `${entry.node} ${capacity} ${count} ${source instanceof Uint8Array} ${!gpuCount} ${waits},`;
    }
    let load = this.#recent.get(signature);
    if (load) return load;
    if (this.#recent.size >= MAX_RECENT_LOADS) this.#recent.clear();
    load = measureLoad(this.#module.schedule, inputs, groups);
    this.#recent.set(signature, load);
    return load;
  }
}

/** `groupCounts` are those of the inputs whose grid is in the record. */
function measureLoad(schedule: Schedule, inputs: Input[], groupCounts: number[]): Load {
  const { budgets } = schedule;
  const [worst, visible] = [noDemand(schedule), noDemand(schedule)];
  const load: Load = {
    key: "",
    size: 0,
    depths: 0,
    minSweeps: 0,
    worst: null,
    visible,
    smallMaps: 0,
  };
  let records = 0;
  for (const [i, input] of inputs.entries()) {
    const { entry, capacity, gpuCount } = input;
    const isOnHost = input.source instanceof Uint8Array;
    const groups = groupCounts[i];
    if (!load.key.endsWith(` ${entry.node}`)) load.key += ` ${entry.node}`;
    load.size += isOnHost ? Math.max(groups, capacity) : capacity;
    records += capacity;
    load.depths |= entry.depths;
    load.minSweeps += Number(input.waits ?? 0);
    if (!entry.demand) continue;
    const { perRecord, perGroup } = entry.demand;
    const firstStep = 32 - Math.clz32(entry.depths & -entry.depths);
    accumulate(worst, perRecord, capacity);
    if (perGroup) accumulate(worst, perGroup, groups);
    if (!gpuCount) accumulate(visible, perRecord, capacity, firstStep);
    if (perGroup && isOnHost && !gpuCount) accumulate(visible, perGroup, groups, firstStep);
  }
  if (budgets) {
    accumulate(worst, budgets.fixed, 1);
    for (let step = 1; step < worst.words.length; step++) {
      const depth = 1 << (step - 1);
      const groups = worst.groups[step];
      const isOfFew = records <= MAX_FEW_RECORDS && groups === visible.groups[step];
      if (!(load.depths & depth)) worst.words[step] = 0;
      else if (groups <= (isOfFew ? MAX_GROUPS_OF_FEW : MAX_SEARCHED_GROUPS))
        load.smallMaps |= depth;
    }
    load.worst = worst;
  }
  load.minSweeps ||= 1;
  return load;
}

/**
 * The words of heap in which every step of an empty pool provably admits all its work, or Infinity.
 * A step does so if its reserve is enough, or if it needs at most half of the largest gap; the last
 * step that needs room may take the whole gap.
 */
export function singleSweepWords({ budgets }: Schedule, { worst }: Load): number {
  if (!budgets || !worst || worst.count > MAX_ITEMS) return Infinity;
  let [needed, used] = [0, 0];
  for (const [step, bound] of worst.words.entries()) {
    const words = Math.ceil(bound);
    if (words > budgets.reserveWords[step]) {
      needed = Math.max(needed, used + words * Math.min(budgets.parts[step], 2) * ROUNDING);
    }
    used += words;
  }
  return Math.ceil(needed);
}

/** Estimates the sweeps that a demand takes, by following how steps share the heap. */
export function sweepsFor({ budgets }: Schedule, demand: Demand, heapWords: number): number {
  let [sweeps, free] = [1, heapWords];
  for (const [step, parts] of budgets?.parts.entries() ?? []) {
    const words = demand.words[step] / sweeps;
    const share = 2 * words <= free ? free : free / parts;
    const room = Math.max(share, budgets?.reserveWords[step] ?? 0);
    if (words > room) sweeps *= Math.ceil(words / room);
    free -= Math.min(words, share);
  }
  return sweeps;
}

function noDemand({ budgets }: Schedule): Demand {
  const zeros = () => budgets?.parts.map(() => 0) ?? [];
  return { words: zeros(), groups: zeros(), count: 0 };
}

function accumulate(sum: Demand, each: Demand, times: number, lastStep = Infinity): void {
  for (let step = 0; step < each.words.length && step <= lastStep; step++) {
    sum.words[step] += each.words[step] * times;
    sum.groups[step] += each.groups[step] * times;
  }
  sum.count += each.count * times;
}

/** The groups that an input launches or, if its records are on the GPU, can launch. */
function countGroups(
  { source, stride, capacity }: Input,
  { field, max }: Grid & { kind: "record" },
): number {
  if (!(source instanceof Uint8Array)) return capacity * Math.min(volume(max), MAX_GRID_GROUPS);
  const view = new DataView(source.buffer, source.byteOffset, source.byteLength);
  const distinct = stride === 0 ? Math.min(capacity, 1) : capacity;
  let total = 0;
  for (let record = 0; record < distinct; record++) {
    let groups = 1;
    for (let axis = 0; axis < field.components; axis++) {
      const at = record * stride + field.offset + axis * field.componentBytes;
      const size = field.componentBytes === 2 ? view.getUint16(at, true) : view.getUint32(at, true);
      groups *= Math.min(size, max[axis]);
    }
    total += Math.min(groups, MAX_GRID_GROUPS);
  }
  return stride === 0 ? total * capacity : total;
}
