// The scheduler's WGSL: the files in `shaders/`, after declarations generated from the tables.

import { GROUP_MAP_WORDS, MAX_GRID_GROUPS } from "../module/abi.ts";
import {
  ARGUMENT_BINDING,
  fieldOffset,
  INPUT,
  InputState,
  LAUNCHES_BINDING,
  MAX_ITEMS,
  NODE_STATS,
  PAGE,
  type Row,
  rowWords,
  SCHEDULER_THREADS,
  STATUS,
  STEP_BINDING,
  StepFlag,
} from "../module/schedule.ts";
import { minify } from "./minify.ts";
import admit from "./shaders/admit.wgsl?raw";
import common from "./shaders/common.wgsl?raw";
import grids from "./shaders/grids.wgsl?raw";
import heap from "./shaders/heap.wgsl?raw";
import input from "./shaders/input.wgsl?raw";
import noGrids from "./shaders/no-grids.wgsl?raw";
import schedule from "./shaders/schedule.wgsl?raw";
import sort from "./shaders/sort.wgsl?raw";
import { EDGE, NONE, Part, READER, SEGMENT, STAGE, STATE, STEP } from "./tables.ts";

/** The maximum number of workgroups along one axis of a dispatch. */
export const MAX_WIDTH = 65535;

/** Rows of the launch tables that hold the indirect arguments of the scheduler's own kernels. */
export const IndirectRow = { map: 0, sort: 1 } as const;

const CONSTANTS = {
  NONE,
  MAX_THREADS: SCHEDULER_THREADS,
  MAX_WIDTH,
  MAX_ITEMS,
  MAX_GRID_GROUPS,
  /** The sorting kernels loop over what this many workgroups leave. */
  MAX_SORT_WORKGROUPS: 1024,
  /** Consecutive groups mostly share a record, and so one search. */
  MAP_ITEMS_PER_THREAD: 8,
  GROUP_MAP_WORDS,
  PAGE_WORDS: rowWords(PAGE),
  INPUT_END: InputState.end,
  PART_ALL: Part.all,
  PART_LAST: Part.last,
  MAP_ROW: IndirectRow.map,
  SORT_ROW: IndirectRow.sort,
  INTAKE: StepFlag.intake,
  STATISTICS: StepFlag.statistics,
  FEED: StepFlag.feed,
  MAP: StepFlag.map,
  ARGUMENT_BINDING,
  STEP_BINDING,
  LAUNCHES_BINDING,
};

function struct(name: string, table: Row, atomics: string[] = [], tail = ""): string {
  const typeOf = (field: string) => (atomics.includes(field) ? "atomic<u32>" : "u32");
  const fields = Object.keys(table).map((field) => `${field}: ${typeOf(field)}, `);
  return `struct ${name} { ${fields.join("")}${tail}}`;
}

const PRELUDE = [
  ...Object.entries(CONSTANTS).map(([name, value]) => `const ${name} = ${value}u;`),
  struct("Step", STEP),
  "struct Steps { host: Step, depth: Step, flags: u32 }",
  struct("Stage", STAGE),
  struct("Edge", EDGE),
  struct("Segment", SEGMENT, ["capacity", "preallocated", "unread"]),
  struct("Reader", READER),
  struct("NodeStats", NODE_STATS, Object.keys(NODE_STATS)),
  struct("State", { ...STATE, ...STATUS }, [], "nodes: array<NodeStats>"),
].join("\n");

const INPUT_FIELDS = Object.keys(INPUT).map((name, i) => ({
  name,
  word: `page.words[at + ${i}u]`,
}));

const PAGE_ACCESS = `${struct("Input", INPUT)}
${struct("Page", PAGE, [], "words: array<u32>")}
fn loadInput(i: u32) -> Input {
let at = i * ${rowWords(INPUT)}u;
return Input(${INPUT_FIELDS.map(({ word }) => word).join(", ")});
}
fn storeInput(i: u32, input: Input) {
let at = i * ${rowWords(INPUT)}u;
${INPUT_FIELDS.slice(fieldOffset(INPUT, "fed"))
  .map(({ name, word }) => `${word} = input.${name};`)
  .join("\n")}
}`;

const PARTS = {
  /** Has `schedule` and `feed`. */
  plain: [PAGE_ACCESS, heap, input, admit, noGrids, schedule],
  /** Also has `scan` and `map`. */
  grids: [PAGE_ACCESS, heap, input, admit, grids, schedule],
  /** Has `rank`, `place` and `scatter`. */
  sort: [sort],
};

const texts: Partial<Record<keyof typeof PARTS, string>> = {};

export function schedulerWgsl(shader: keyof typeof PARTS): string {
  texts[shader] ??= minify([PRELUDE, common, ...PARTS[shader]].join("\n"));
  return texts[shader];
}
