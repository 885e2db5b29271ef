// Bounds the memory that an entry's records can make each step reserve. The runtime compares the
// bounds with its pool, to choose a call's sweeps and to prove that one is enough.

import { volume } from "../module/format.ts";
import type { Demand, EntryDemand } from "../module/schedule.ts";
import type { StageNode } from "./stages.ts";

/** Beyond any pool. Bounds stop here, so that they stay finite in JSON. */
const UNBOUNDED = 2 ** 48;

/** What one item of a stage reserves at its own step. */
export interface ItemCost {
  words: number;
  slots: number;
}

export class DemandAnalysis {
  /** What any call may add, because the last group of a coalescing node's input may be part full. */
  readonly fixed: Demand;
  readonly #perItem = new Map<StageNode, Demand>();
  readonly #zero: Demand;

  constructor(stages: StageNode[], steps: number, costOf: (stage: StageNode) => ItemCost) {
    const zeros = new Array(steps).fill(0);
    this.#zero = { words: zeros, groups: zeros, count: 0 };
    let fixed = this.#zero;
    for (const stage of stages.toSorted((a, b) => b.depth - a.depth)) {
      const { words, slots } = costOf(stage);
      const own = this.#at(stage.depth + 1, words, Number(stage.info.grid?.kind === "record"));
      let demand = { ...own, count: 1 + slots };
      for (const [row, target] of stage.kernel.targets.entries()) {
        if (target.kind === "fused") continue;
        const owners = stage.targets[row].filter((owner) => owner !== undefined);
        const readers = owners.map((owner) => this.#perRecord(owner.readers));
        demand = add(demand, readers.reduce(maximum, this.#zero), target.maxRecords);
        for (const owner of owners) fixed = add(fixed, this.#roundingOf(owner), 1);
      }
      this.#perItem.set(stage, demand);
      if (stage.info.isEntry && stage.level === 0) fixed = add(fixed, this.#roundingOf(stage), 1);
    }
    this.fixed = fixed;
  }

  /** `slotWords` is what one of the host's records takes in the pool. */
  ofEntry(entry: StageNode, slotWords: number): EntryDemand {
    const hasGrid = entry.info.grid?.kind === "record";
    const others = entry.readers.filter((reader) => !(hasGrid && reader === entry));
    return {
      perRecord: add({ ...this.#at(0, slotWords, 0), count: 1 }, this.#perRecord(others), 1),
      perGroup: hasGrid ? this.#itemOf(entry) : null,
    };
  }

  #at(step: number, words: number, groups: number): Demand {
    const { words: zeros } = this.#zero;
    return { words: zeros.with(step, words), groups: zeros.with(step, groups), count: 0 };
  }

  #itemOf(stage: StageNode): Demand {
    return this.#perItem.get(stage) ?? this.#zero;
  }

  #perRecord(readers: StageNode[]): Demand {
    return readers.reduce((sum, reader) => {
      const { grid, maxInputRecords } = reader.info;
      const groups = grid ? volume(grid.kind === "fixed" ? grid.size : grid.max) : 1;
      return add(sum, this.#itemOf(reader), groups / maxInputRecords);
    }, this.#zero);
  }

  #roundingOf({ readers }: StageNode): Demand {
    const coalescing = readers.filter(({ info }) => info.maxInputRecords > 1);
    return coalescing.reduce((sum, reader) => add(sum, this.#itemOf(reader), 1), this.#zero);
  }
}

function add(a: Demand, b: Demand, times: number): Demand {
  return combine(a, b, (x, y) => Math.min(x + y * times, UNBOUNDED));
}

function maximum(a: Demand, b: Demand): Demand {
  return combine(a, b, Math.max);
}

function combine(a: Demand, b: Demand, operator: (x: number, y: number) => number): Demand {
  return {
    words: a.words.map((words, step) => operator(words, b.words[step])),
    groups: a.groups.map((groups, step) => operator(groups, b.groups[step])),
    count: operator(a.count, b.count),
  };
}
