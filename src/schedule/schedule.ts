// Gives a graph the scheduler that it needs. `docs/execution.md` explains how that works.

import { LaunchFlag, ROW_BYTES } from "../module/abi.ts";
import {
  type Dispatch,
  NODE_STATS,
  type Row,
  rowWords,
  type Schedule,
  STATUS,
} from "../module/schedule.ts";
import { type Lowered, type Plan, planStages } from "./plan.ts";
import { unrollStages } from "./stages.ts";
import { EDGE, READER, SEGMENT, STAGE, STATE, type Step } from "./tables.ts";
import { ADMISSION } from "./wgsl/admit.ts";
import { COMMON, IndirectRow, MAX_WIDTH } from "./wgsl/common.ts";
import { GRIDS } from "./wgsl/grids.ts";
import { HEAP } from "./wgsl/heap.ts";
import { HOST } from "./wgsl/input.ts";
import { SORT } from "./wgsl/sort.ts";

const MIB = 2 ** 20;
/** The host can always send more records, so this is a cap rather than a need. */
const MAX_BYTES = 1024 * MIB;
const DEFAULT_BYTES = 64 * MIB;
/** For a graph in which only the host makes records, and nothing is drawn. */
const DEFAULT_BYTES_FOR_INPUT = 4 * MIB;

const REFUSAL =
  "the graph has a cycle or too long a chain of nodes; compile it without `library` to see where";

export function buildSchedule(module: Lowered): Schedule {
  const stages = unrollStages(module.nodes, module.kernels);
  const plan = planStages(module, stages ?? []);
  const state = { ...STATE, origin: module.counters, heap: plan.heap };
  return {
    shaders: shadersFor(plan),
    tables: [
      [
        ...Object.values({ ...state, ...STATUS }),
        ...words(
          module.nodes.map(() => NODE_STATS),
          NODE_STATS,
        ),
      ],
      words(plan.stages, STAGE),
      words(plan.edges, EDGE),
      words(plan.segments, SEGMENT),
      words(plan.readers, READER),
      new Array(plan.steps.some((step) => sorts(plan, step)) ? plan.segments.length : 1).fill(0),
    ],
    statusOffset: 4 * rowWords(STATE),
    steps: plan.steps.flatMap((step) =>
      [0, LaunchFlag.statistics].map((flags) => Object.values({ ...step, flags })),
    ),
    launchBytes: plan.launchBytes,
    depths: plan.steps.slice(1).map((step) => dispatchesOf(plan, step)),
    entries: plan.entries,
    memory: memoryFor(plan, 4 * (module.counters + plan.heap)),
    refusal: stages ? null : REFUSAL,
    budgets: plan.budgets,
  };
}

/** A binding cannot be empty, so a table with no rows gets a blank one. */
function words(rows: Row[], blank: Row): number[] {
  return (rows.length > 0 ? rows : [blank]).flatMap(Object.values);
}

function gridReaders(step: Step): number {
  return step.endGridReader - step.firstGridReader;
}

function sorts({ segments }: Plan, step: Step): boolean {
  return step.firstSegment < step.endSegment && segments[step.firstSegment].members > 0;
}

function shadersFor(plan: Plan): Schedule["shaders"] {
  const shader = (entryPoints: string[], ...parts: string[]) => ({
    wgsl: [COMMON, ...parts].join("\n"),
    entryPoints,
  });
  if (plan.entries.length === 0) return [];
  const shaders = [shader(["intake", "feed", "schedule", "conclude"], HEAP, HOST, ADMISSION)];
  if (plan.steps.some(gridReaders)) shaders.push(shader(["scan", "map"], GRIDS));
  if (plan.steps.some((step) => sorts(plan, step))) {
    shaders.push(shader(["rank", "place", "scatter"], SORT));
  }
  return shaders;
}

function dispatchesOf(plan: Plan, step: Step): Dispatch[] {
  const direct = (entryPoint: string, count: number): Dispatch => ({
    entryPoint,
    workgroups: [Math.min(count, MAX_WIDTH), Math.ceil(count / MAX_WIDTH)],
  });
  const indirect = (entryPoint: string, row: number) => ({ entryPoint, indirect: row * ROW_BYTES });
  const scanned = gridReaders(step);
  const schedule = direct("schedule", 1);
  const sort = [
    indirect("rank", IndirectRow.sort),
    direct("place", 1),
    indirect("scatter", IndirectRow.sort),
  ];
  return [
    ...(scanned
      ? [direct("scan", scanned), schedule, indirect("map", IndirectRow.map)]
      : [schedule]),
    ...plan.launches[step.index],
    ...(sorts(plan, step) ? sort : []),
  ];
}

function memoryFor({ entries, steps, stages }: Plan, least: number): Schedule["memory"] {
  const usesHeap = entries.length > 0 && steps.some((step) => step.reserveWords > 0);
  const usual = stages.some((stage) => stage.outputWords + stage.geometryWords > 0)
    ? DEFAULT_BYTES
    : DEFAULT_BYTES_FOR_INPUT;
  const upTo = (bytes: number) => (usesHeap ? Math.max(least, bytes) : least);
  return { least, usual: upTo(usual), most: upTo(MAX_BYTES) };
}
