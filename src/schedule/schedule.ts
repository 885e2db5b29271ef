// Gives a graph the scheduler that it needs. `docs/execution.md` explains how that works.

import { ROW_BYTES } from "../module/abi.ts";
import {
  type Dispatch,
  LAUNCHES_BINDING,
  NODE_STATS,
  type Protocol,
  type Row,
  rowWords,
  type Schedule,
  STATUS,
  StepFlag,
} from "../module/schedule.ts";
import { type Lowered, type Plan, planStages } from "./plan.ts";
import { IndirectRow, MAX_WIDTH, schedulerWgsl } from "./prelude.ts";
import { unrollStages } from "./stages.ts";
import { EDGE, READER, SEGMENT, STAGE, STATE, STEP, type Step } from "./tables.ts";

const MIB = 2 ** 20;
/** The host can always send more records, so this is a cap rather than a need. */
const MAX_BYTES = 1024 * MIB;
const DEFAULT_BYTES = 64 * MIB;
/** A frame's geometry must all be in the pool at once, if it is to be drawn in one pass. */
const DEFAULT_BYTES_FOR_GEOMETRY = 128 * MIB;
/** For a graph in which only the host makes records, and nothing is drawn. */
const DEFAULT_BYTES_FOR_INPUT = 4 * MIB;

const REFUSAL =
  "the graph has a cycle or too long a chain of nodes; compile it without `library` to see where";

const PROTOCOL: Protocol = {
  intake: "schedule",
  conclude: "schedule",
  alwaysConcludes: false,
  flags: StepFlag.intake | StepFlag.statistics | StepFlag.feed | StepFlag.map,
  launchesBinding: LAUNCHES_BINDING,
  statusWords: rowWords(STATUS),
  nodeWords: rowWords(NODE_STATS),
};

export function buildSchedule(module: Lowered): Schedule {
  const stages = unrollStages(module.nodes, module.kernels);
  const plan = planStages(module, stages ?? []);
  const state = { ...STATE, origin: module.counters, heap: plan.heap, ...STATUS };
  const statistics = module.nodes.map(() => NODE_STATS);
  const [host, ...depths] = plan.steps;
  return {
    shaders: shadersFor(plan),
    protocol: PROTOCOL,
    tables: [
      [...Object.values(state), ...words(statistics, NODE_STATS)],
      words(plan.stages, STAGE),
      words(plan.edges, EDGE),
      words(plan.segments, SEGMENT),
      words(plan.readers, READER),
      new Array(plan.steps.some((step) => sorts(plan, step)) ? plan.segments.length : 1).fill(0),
    ],
    statusOffset: 4 * rowWords(STATE),
    steps: [STEP, ...depths].map((step) => [...words([host, step], STEP), 0]),
    launchBytes: plan.launchBytes,
    depths: depths.map((step) => dispatchesOf(plan, step)),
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
  const { entries, steps } = plan;
  if (entries.length === 0) return [];
  const entryPoints = ["schedule", "feed"];
  if (steps.some((step) => gridReaders(step) > step.inlineScans)) entryPoints.push("scan");
  if (steps.some(gridReaders)) entryPoints.push("map");
  const shaders = [
    { wgsl: schedulerWgsl(steps.some(gridReaders) ? "grids" : "plain"), entryPoints },
  ];
  if (steps.some((step) => sorts(plan, step))) {
    shaders.push({ wgsl: schedulerWgsl("sort"), entryPoints: ["rank", "place", "scatter"] });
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
  const sort = [
    indirect("rank", IndirectRow.sort),
    direct("place", 1),
    indirect("scatter", IndirectRow.sort),
  ];
  return [
    ...(scanned > step.inlineScans ? [direct("scan", scanned)] : []),
    direct("schedule", 1),
    ...(scanned > 0 ? [indirect("map", IndirectRow.map)] : []),
    ...plan.launches[step.index],
    ...(sorts(plan, step) ? sort : []),
  ];
}

function memoryFor({ entries, steps, stages }: Plan, least: number): Schedule["memory"] {
  const usesHeap = entries.length > 0 && steps.some((step) => step.reserveWords > 0);
  let usual = DEFAULT_BYTES_FOR_INPUT;
  if (stages.some(({ outputWords }) => outputWords > 0)) usual = DEFAULT_BYTES;
  if (stages.some(({ geometryWords }) => geometryWords > 0)) usual = DEFAULT_BYTES_FOR_GEOMETRY;
  const upTo = (bytes: number) => (usesHeap ? Math.max(least, bytes) : least);
  return { least, usual: upTo(usual), most: upTo(MAX_BYTES) };
}
