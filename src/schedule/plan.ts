// Works out the rows of the tables in `tables.ts`, the places of the launch tables, and the fixed
// part of the pool.

import {
  GROUP_MAP_WORDS,
  LAUNCH_HEADER_BYTES,
  LaunchFlag,
  MAX_SOURCES,
  ROW_BYTES,
} from "../module/abi.ts";
import type { GraphModule, Grid, Target } from "../module/format.ts";
import { recordWords, roundUp } from "../module/layout.ts";
import { BINDING_ALIGNMENT, type Budgets, type Dispatch, type Entry } from "../module/schedule.ts";
import { DemandAnalysis, type ItemCost } from "./demand.ts";
import type { StageNode } from "./stages.ts";
import {
  type Edge,
  NONE,
  Part,
  READER,
  type Reader,
  SEGMENT,
  type Segment,
  STAGE,
  STEP,
  type Stage,
  type Step,
} from "./tables.ts";

/** However small the records, a reserve lets a sweep move more than a few of them. */
const SMALLEST_RESERVE_WORDS = 1024;
/** A reserve grows to this in order to fill a workgroup, and past it only to hold one item. */
const ROOMY_RESERVE_WORDS = 8192;
/** A step that is short of room leaves some for at most this many steps, itself included. */
const MAX_PARTS = 4;
/** Atomic operations on one cache line wait for each other, so counters lie up to a line apart. */
const CACHE_LINE_WORDS = 32;
/** A record's tag, and its rank among those with that tag. */
const SORT_WORDS = 2;

/** What the plan is made from. */
export interface Lowered extends Pick<GraphModule, "nodes" | "kernels" | "counters"> {
  /** The counters before this one are those of faults and resources. */
  firstFreeCounter: number;
}

export interface Plan {
  /** The host's step, and then one for each depth. */
  steps: Step[];
  stages: Stage[];
  edges: Edge[];
  segments: Segment[];
  readers: Reader[];
  /** The dispatches of the nodes' kernels, for each step. */
  launches: Dispatch[][];
  launchBytes: number;
  entries: Entry[];
  budgets?: Budgets;
  /** The address after the last reserve. */
  heap: number;
}

export function planStages(module: Lowered, stages: StageNode[]): Plan {
  return new Planner(module, stages).plan;
}

function hasGridInRecord({ info }: StageNode): boolean {
  return info.grid?.kind === "record";
}

function partsOf(stage: StageNode): number[] {
  if (!stage.kernel.holdsLastGroup) return [Part.all];
  return groupsPerRecord(stage) === 1 ? [Part.last] : [Part.others, Part.last];
}

class Planner {
  readonly plan: Plan;
  readonly #module: Lowered;
  /** The readers of each stage, which its producers' steps have made by the time it is planned. */
  readonly #readers = new Map<StageNode, Reader[]>();
  readonly #costs = new Map<StageNode, ItemCost>();

  constructor(module: Lowered, stages: StageNode[]) {
    this.#module = module;
    const largestRecord = module.nodes
      .flatMap((node) => [node, ...node.outputs])
      .reduce((most, { record }) => Math.max(most, recordWords(record)), 1);
    this.plan = {
      steps: [],
      stages: [],
      edges: [],
      segments: [],
      readers: [],
      launches: [],
      // The arguments of the scheduler's own indirect dispatches come first.
      launchBytes: BINDING_ALIGNMENT,
      entries: [],
      heap: largestRecord,
    };

    const depths: StageNode[][] = [];
    for (const stage of stages) {
      while (depths.length <= stage.depth) depths.push([]);
      depths[stage.depth].push(stage);
    }
    const entries = stages.filter(({ info, level }) => info.isEntry && level === 0);
    this.#addHostStep(entries);
    for (const atDepth of depths) this.#addDepthStep(atDepth);

    let needingRoom = 0;
    for (const step of this.plan.steps.toReversed()) {
      if (step.reserveWords > 0) step.parts = Math.min(++needingRoom, MAX_PARTS);
    }
    this.#addDemands(stages, entries);
  }

  #addDemands(stages: StageNode[], entries: StageNode[]): void {
    const { steps, segments } = this.plan;
    const costOf = (stage: StageNode) => this.#costs.get(stage) as ItemCost;
    const analysis = new DemandAnalysis(stages, steps.length, costOf);
    for (const [i, entry] of this.plan.entries.entries()) {
      entry.demand = analysis.ofEntry(entries[i], segments[entry.segment].slotWords);
    }
    this.plan.budgets = {
      reserveWords: steps.map(({ reserveWords }) => reserveWords),
      parts: steps.map(({ parts }) => parts),
      fixed: analysis.fixed,
    };
  }

  #addHostStep(entries: StageNode[]): void {
    const step = this.#openStep();
    for (const entry of entries) {
      const segment = this.#addQueue(entry);
      const depths = entry.readers.reduce((all, { reach }) => all | reach, 0) >>> 0;
      this.plan.entries.push({ node: entry.kernel.node, segment, depths });
      growReserve(step, this.plan.segments[segment].slotWords, entry.kernel.itemsPerWorkgroup);
    }
    this.#closeStep(step);
  }

  #addDepthStep(stages: StageNode[]): void {
    const step = this.#openStep();
    const edges = this.#addOutputs(step, stages);
    const add = (stage: StageNode): void => {
      const [first, last] = partsOf(stage).map((part) =>
        this.#addStage(step, stage, part, edges.get(stage) ?? []),
      );
      if (last) last.firstLeader = first.firstReader;
    };
    stages.filter(hasGridInRecord).forEach(add);
    step.endGridReader = this.plan.readers.length;
    stages.filter((stage) => !hasGridInRecord(stage)).forEach(add);
    this.#closeStep(step);
  }

  #openStep(): Step {
    const { steps, stages, segments, readers, launches, heap } = this.plan;
    const step = {
      ...STEP,
      index: steps.length,
      firstStage: stages.length,
      firstSegment: segments.length,
      firstGridReader: readers.length,
      endGridReader: readers.length,
      reserve: heap,
    };
    steps.push(step);
    launches.push([]);
    return step;
  }

  #closeStep(step: Step): void {
    step.endStage = this.plan.stages.length;
    step.endSegment = this.plan.segments.length;
    this.plan.heap += step.reserveWords;
  }

  /** Makes the segments that the stages of one depth share, and gives each stage's edges. */
  #addOutputs(step: Step, stages: StageNode[]): Map<StageNode, Edge[]> {
    const made = new Map<string, number[]>();
    const edges = new Map<StageNode, Edge[]>(stages.map((stage) => [stage, []]));
    for (const wantSorted of [true, false]) {
      for (const [{ kernel, targets }, rows] of edges) {
        for (const [row, target] of kernel.targets.entries()) {
          const isArray = target.kind === "array";
          if ((isArray && target.isSorted) !== wantSorted) continue;
          const owners = targets[row];
          const key = `${isArray ? [wantSorted, target.nodes[0]] : target.node} ${owners[0]?.level}`;
          const segments = made.get(key) ?? this.#addTarget(target, owners);
          made.set(key, segments);
          const hasRoom = target.kind !== "fused" && owners.some(Boolean);
          rows[row] = {
            segment: segments[0],
            segments: segments.length,
            maxRecords: hasRoom ? target.maxRecords : 0,
            isExact: Number(target.kind === "exact"),
          };
        }
      }
    }
    this.#assignCounters(step, [...made.values()].flat());
    return edges;
  }

  /** Gives the segments that need a counter. */
  #addTarget(target: Target, owners: (StageNode | undefined)[]): number[] {
    if (target.kind === "fused") return [this.#addSegment({ fusedNode: target.node })];
    if (target.kind !== "array" || !target.isSorted) return this.#addMembers(owners);
    const { segments } = this.plan;
    const words = recordWords(this.#module.nodes[target.nodes[0]].record);
    const array = this.#addSegment({ recordWords: words, members: owners.length });
    const [member] = this.#addMembers(owners);
    segments[array].slotWords = words + SORT_WORDS + segments[member].slotWords;
    return [array];
  }

  /** Their slots get one size, so that equal capacities put them at equal distances. */
  #addMembers(owners: (StageNode | undefined)[]): number[] {
    const { segments } = this.plan;
    const members = owners.map((owner) => (owner ? this.#addQueue(owner) : this.#addSegment({})));
    const slotWords = members.reduce((most, i) => Math.max(most, segments[i].slotWords), 0);
    for (const i of members) segments[i].slotWords = slotWords;
    return members;
  }

  /** Counters are harvested after every step, so all depths use the same ones. */
  #assignCounters(step: Step, segments: number[]): void {
    const { counters, firstFreeCounter } = this.#module;
    const room = Math.floor((counters - firstFreeCounter) / segments.length);
    if (room === 0) throw new Error("one depth has more targets than counters");
    step.counterSpacing = Math.min(room, CACHE_LINE_WORDS);
    for (const [i, segment] of segments.entries()) {
      this.plan.segments[segment].counter = counters - (segments.length - i) * step.counterSpacing;
    }
  }

  #addSegment(fields: Partial<Segment>): number {
    return this.plan.segments.push({ ...SEGMENT, ...fields }) - 1;
  }

  #addQueue({ info, readers }: StageNode): number {
    const segment = this.plan.segments.length;
    let totals = 0;
    for (const stage of readers) {
      const rows = this.#readers.get(stage) ?? [];
      const { grid } = stage.info;
      const scan = grid?.kind === "record" && { totalsIndex: totals, ...gridFields(grid) };
      if (scan) totals += partsOf(stage).length;
      rows.push({ ...READER, segment, ...scan });
      this.#readers.set(stage, rows);
    }
    const words = recordWords(info.record);
    const slotWords = words + totals;
    return this.#addSegment({
      recordWords: words,
      slotWords,
      readers: readers.flatMap(partsOf).length,
    });
  }

  #addStage(step: Step, stage: StageNode, part: number, outputs: Edge[]): Stage {
    const { stages, readers, edges, segments } = this.plan;
    const { kernel, kernelIndex, info, level } = stage;
    const inputs = (this.#readers.get(stage) ?? []).map((reader) => ({
      ...reader,
      part,
      totalsIndex: reader.totalsIndex + Number(part === Part.last),
    }));
    const isScanned = hasGridInRecord(stage);
    const fixedGroups =
      part === Part.last ? 1 : groupsPerRecord(stage) - Number(part === Part.others);
    const sources = LAUNCH_HEADER_BYTES / ROW_BYTES + Math.max(outputs.length, 1);
    const perItem = (cost: (edge: Edge) => number) =>
      outputs.reduce((sum, edge) => sum + edge.maxRecords * cost(edge), 0);
    const row: Stage = {
      ...STAGE,
      node: kernel.node,
      kernel: kernelIndex,
      remainingLevels: info.recursionDepth - level,
      table: this.#addLaunch(step, kernelIndex, sources),
      flags: part === Part.last ? LaunchFlag.lastGroups : 0,
      sources,
      itemsPerWorkgroup: kernel.itemsPerWorkgroup,
      recordsPerItem: info.maxInputRecords,
      itemsPerRecord: isScanned ? 0 : fixedGroups,
      firstReader: readers.length,
      endReader: readers.length + inputs.length,
      firstEdge: edges.length,
      endEdge: edges.length + outputs.length,
      outputWords: perItem((edge) => edge.segments * segments[edge.segment].slotWords),
      outputSlots: Math.min(
        perItem(() => 1),
        NONE,
      ),
      scratchWords: (isScanned ? GROUP_MAP_WORDS : 0) + (kernel.mesh?.words ?? 0),
      geometryWords: kernel.mesh?.words ?? 0,
      corners: kernel.mesh?.corners ?? 0,
    };
    stages.push(row);
    this.#costs.set(stage, { words: row.outputWords + row.scratchWords, slots: row.outputSlots });
    readers.push(...inputs);
    edges.push(...outputs);
    growReserve(step, row.outputWords + row.scratchWords, kernel.itemsPerWorkgroup);
    return row;
  }

  /** Gives the row at which the new table starts. */
  #addLaunch(step: Step, kernel: number, sourcesRow: number): number {
    const table = this.plan.launchBytes;
    const indirect = table + (sourcesRow + MAX_SOURCES) * ROW_BYTES;
    this.plan.launches[step.index].push({ kernel, table, indirect });
    this.plan.launchBytes = roundUp(indirect + 2 * ROW_BYTES, BINDING_ALIGNMENT);
    return table / ROW_BYTES;
  }
}

function gridFields({ field, max }: Grid & { kind: "record" }): Partial<Reader> {
  return {
    gridOffset: field.offset,
    gridComponents: field.components,
    gridComponentBytes: field.componentBytes,
    maxGridX: max[0],
    maxGridY: max[1],
    maxGridZ: max[2],
  };
}

/** 0 where the grid is in the record. */
function groupsPerRecord({ info: { grid } }: StageNode): number {
  if (!grid) return 1;
  return grid.kind === "fixed" ? grid.size[0] * grid.size[1] * grid.size[2] : 0;
}

function growReserve(step: Step, itemWords: number, itemsPerWorkgroup: number): void {
  if (itemWords === 0) return;
  const workgroupWords = Math.min(itemWords * itemsPerWorkgroup, ROOMY_RESERVE_WORDS);
  step.reserveWords = Math.max(
    step.reserveWords,
    SMALLEST_RESERVE_WORDS,
    workgroupWords,
    itemWords,
  );
}
