// Works out the rows of the tables in `tables.ts`, the places of the launch tables, and the fixed
// part of the pool.

import {
  GROUP_MAP_WORDS,
  LaunchFlag,
  launchStride,
  launchTableBytes,
  MAX_SOURCES,
  ROW_BYTES,
} from "../module/abi.ts";
import type { GraphModule, Grid, Target } from "../module/format.ts";
import { recordWords } from "../module/layout.ts";
import { BINDING_ALIGNMENT, type Budgets, type Entry, type Launch } from "../module/schedule.ts";
import { DemandAnalysis, type ItemCost } from "./demand.ts";
import type { StageNode } from "./stages.ts";
import {
  EDGE,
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
/** `schedule` scans this many readers, one after another. More get a workgroup each. */
const MAX_INLINE_SCANS = 4;

/** What the plan is made from. */
export interface Lowered extends Pick<GraphModule, "nodes" | "kernels" | "counters"> {
  /** The counters before this one are those of faults and resources. */
  firstFreeCounter: number;
  /** `sources` are the source rows in each member's launch table. */
  batches: { members: number[]; sources: number }[];
}

export interface Plan {
  /** The host's step, and then one for each depth. */
  steps: Step[];
  stages: Stage[];
  edges: Edge[];
  segments: Segment[];
  readers: Reader[];
  /** The dispatches of the nodes' kernels, for each step. */
  launches: Launch[][];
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
  /** By kernel. */
  readonly #batched = new Map<number, { batch: number; sources: number }>();
  /** By batch: the first of its stages. */
  readonly #firstInBatch: number[] = [];
  /** The end of the launch tables so far, in bytes. The scheduler's own arguments come first. */
  #launchEnd = BINDING_ALIGNMENT;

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
      launchBytes: BINDING_ALIGNMENT,
      entries: [],
      heap: largestRecord,
    };

    for (const [batch, { members, sources }] of module.batches.entries()) {
      for (const member of members) this.#batched.set(member, { batch, sources });
    }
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
    const batchOf = ({ kernelIndex }: StageNode) => this.#batched.get(kernelIndex)?.batch ?? -1;
    const ordered = stages.toSorted((a, b) => batchOf(a) - batchOf(b));
    ordered.filter(hasGridInRecord).forEach(add);
    step.endGridReader = this.plan.readers.length;
    const scans = step.endGridReader - step.firstGridReader;
    step.inlineScans = scans <= MAX_INLINE_SCANS ? scans : 0;
    ordered.filter((stage) => !hasGridInRecord(stage)).forEach(add);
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
          const { recordWords, slotWords } = this.plan.segments[segments[0]];
          const isSeparate = isArray && !target.isSorted && !target.isIndexed;
          rows[row] = {
            ...EDGE,
            segment: segments[0],
            segments: segments.length,
            maxRecords: hasRoom ? target.maxRecords : 0,
            isExact: Number(isArray ? target.isExact === true : target.kind === "exact"),
            spanWords: isSeparate ? slotWords : recordWords,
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
    if (target.kind !== "array") return this.#addMembers(owners);
    const { segments } = this.plan;
    const words = recordWords(this.#module.nodes[target.nodes[0]].record);
    if (target.isIndexed) {
      const indexes = this.#addSegment({ recordWords: words, slotWords: words });
      const lists = this.#addMembers(owners);
      for (const [member, i] of lists.entries()) {
        Object.assign(segments[i], {
          recordWords: 1,
          slotWords: 1,
          indexes,
          growsDown: member % 2,
        });
      }
      return [indexes, ...lists];
    }
    if (!target.isSorted) return this.#addMembers(owners);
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

  /** Counters are read and cleared after every step, so all depths use the same ones. */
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
    const slotWords = ({ segment, segments: count }: Edge) =>
      segments
        .slice(segment, segment + count)
        .reduce((sum, each) => sum + each.slotWords - each.growsDown, 0);
    const perItem = (cost: (edge: Edge) => number) =>
      outputs.reduce((sum, edge) => sum + edge.maxRecords * cost(edge), 0);
    const row: Stage = {
      ...STAGE,
      node: kernel.node,
      kernel: kernelIndex,
      remainingLevels: info.recursionDepth - level,
      ...this.#addLaunch(step, kernelIndex, outputs.length),
      flags: part === Part.last ? LaunchFlag.lastGroups : 0,
      inputWords: recordWords(info.record),
      itemsPerWorkgroup: kernel.itemsPerWorkgroup,
      recordsPerItem: info.maxInputRecords,
      itemsPerRecord: isScanned ? 0 : fixedGroups,
      firstReader: readers.length,
      endReader: readers.length + inputs.length,
      firstEdge: edges.length,
      endEdge: edges.length + outputs.length,
      outputWords: perItem(slotWords),
      outputSlots: Math.min(
        perItem(() => 1),
        NONE,
      ),
      scratchWords: (isScanned ? GROUP_MAP_WORDS : 0) + (kernel.mesh?.words ?? 0),
      geometryWords: kernel.mesh?.words ?? 0,
      corners: kernel.mesh?.corners ?? 0,
    };
    stages.push(row);
    const itemWords = row.outputWords + row.scratchWords;
    (this.plan.launches[step.index].at(-1) as Launch).itemWords = itemWords;
    this.#costs.set(stage, { words: itemWords, slots: row.outputSlots });
    readers.push(...inputs);
    edges.push(...outputs);
    growReserve(step, itemWords, kernel.itemsPerWorkgroup);
    return row;
  }

  /** Places the launch table of the next stage. */
  #addLaunch(step: Step, kernel: number, targets: number): Partial<Stage> {
    const { plan } = this;
    const { batch, sources = MAX_SOURCES } = this.#batched.get(kernel) ?? {};
    const table = this.#launchEnd;
    const indirect = table + launchTableBytes(targets, sources);
    // A kernel declares every source row. In a batch, those that it never reads overlap the next table.
    const size = launchTableBytes(targets, MAX_SOURCES);
    plan.launches[step.index].push({
      kernel,
      table,
      size,
      indirect,
      ...(batch !== undefined && { batch }),
    });
    this.#launchEnd = table + launchStride(targets, sources);
    plan.launchBytes = Math.max(plan.launchBytes, this.#launchEnd, table + size);
    if (batch !== undefined) this.#firstInBatch[batch] ??= plan.stages.length;
    return {
      headerRow: table / ROW_BYTES,
      sourcesRow: indirect / ROW_BYTES - sources,
      argumentsRow: indirect / ROW_BYTES,
      firstInBatch: batch === undefined ? NONE : this.#firstInBatch[batch],
    };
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
