// How the runtime drives a module's scheduler. The module carries that scheduler whole: its
// shaders, its tables, and the dispatches of a sweep. The runtime knows only what is here.
//
// A sweep runs `intake` and `feed` on each page of input, and then the dispatches of each depth.
// `conclude` brings the status up to date. All these shaders have one group of bindings:
//
//   0                the pool
//   1 to 5           the first five `tables`
//   SUBJECT_BINDING  a page for `intake` and `feed`, the launch tables for `schedule`, and the
//                    sixth table for the others
//   STEP_BINDING     uniform: row `2 * step` of `steps`, or the next for statistics. The host's
//                    step is 0, and that of a depth is the depth plus one.

export interface Schedule {
  shaders: { wgsl: string; entryPoints: string[] }[];
  /** The words that the scheduler starts from, and goes back to when work is dropped. */
  tables: number[][];
  /** In bytes of the first table, which from there on has a `STATUS`, and a `NODE_STATS` for each node. */
  statusOffset: number;
  steps: number[][];
  /** The size of the buffer that holds launch tables and indirect arguments. */
  launchBytes: number;
  depths: Dispatch[][];
  entries: Entry[];
  /** Sizes of the pool, in bytes. */
  memory: { least: number; usual: number; most: number };
  /** Why a graph that was compiled as a library cannot run. */
  refusal: string | null;
  /** How the steps share the heap. Format 1 lacks it. */
  budgets?: Budgets;
}

export interface Budgets {
  /** By step: the words that only it uses. */
  reserveWords: number[];
  /** By step: when short of room, it takes one in this many parts of the largest gap. */
  parts: number[];
  /** What a call can reserve beyond the sum of its entries' demands. */
  fixed: Demand;
}

/** An upper bound on some work. */
export interface Demand {
  /** By step: the words of the pool that it reserves. */
  words: number[];
  /** By step: the groups whose grid is in a record. */
  groups: number[];
  /** Items and record slots, over all steps. */
  count: number;
}

export interface EntryDemand {
  perRecord: Demand;
  /** For each group of an entry whose grid is in the record; otherwise null. */
  perGroup: Demand | null;
}

/**
 * `indirect` and `table` are offsets in bytes. A launch table ends where its arguments start, and
 * a row after those come the arguments of a mesh node's draw. Mesh nodes lie at the last depth.
 */
export type Dispatch =
  | { entryPoint: string; workgroups: [x: number, y: number] }
  | { entryPoint: string; indirect: number }
  | { kernel: number; table: number; indirect: number };

export interface Entry {
  node: number;
  /** For `INPUT.segment`. */
  segment: number;
  /** Has bit `d` set if the entry's records can cause work at depth `d`. */
  depths: number;
  /** Format 1 lacks it. */
  demand?: EntryDemand;
}

export const SUBJECT_BINDING = 6;
export const STEP_BINDING = 7;

/** Every device accepts a binding whose offset is a multiple of this. */
export const BINDING_ALIGNMENT = 256;

// Rows of `u32` that the host reads or writes, each field with the value that it starts from.

export const STATUS = {
  /** Not 0 while the pool holds work. */
  liveSegments: 0,
  /** The host clears the rest, and the tallies, whenever it reads them. */
  sweeps: 0,
  /** At least 1 after `conclude`. */
  peakWords: 0,
};

export const NODE_STATS = { records: 0, recordsHigh: 0, items: 0, itemsHigh: 0, peakWords: 0 };

/** The start of a page of host input. Its inputs follow, and their records fill it from the end. */
export const PAGE = {
  /** The inputs before this one are used up. */
  consumed: 0,
  /** 1 if the last intake left records of a released input behind. */
  waiting: 0,
  /** The inputs that the last intake took records from lie in this range. */
  firstTaken: 0,
  endTaken: 0,
};

/** An input is held until the command buffer that it belongs to runs, and clears its `state`. */
export const InputState = { released: 0, held: 1, end: 2 } as const;

export const INPUT = {
  state: 0,
  segment: 0,
  /** Where its records lie in the page, and the words from one to the next. */
  data: 0,
  stride: 0,
  /** Of `count` records in all, this input has at most `capacity`, after the first `skipped`. */
  count: 0,
  skipped: 0,
  capacity: 0,
  /** 1 if its records must enter in a later sweep than those of every earlier input. */
  waits: 0,

  fed: 0,
  /** The last intake gave this many records the slots from `slot` up. */
  taken: 0,
  slot: 0,
};

export type Row = Record<string, number>;

export function rowWords(table: Row): number {
  return Object.keys(table).length;
}

/** In words. */
export function fieldOffset<Table extends Row>(table: Table, field: keyof Table & string): number {
  return Object.keys(table).indexOf(field);
}

export function unpackRow<Table extends Row>(table: Table, words: Uint32Array, at: number): Table {
  return Object.fromEntries(Object.keys(table).map((name, i) => [name, words[at + i]])) as Table;
}
