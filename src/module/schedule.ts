// How the runtime drives a module's scheduler. The module carries that scheduler whole: its
// shaders, its tables, and the dispatches of a sweep. The runtime knows only what is here.
//
// A sweep takes in each page of input, and then runs the dispatches of each depth. All the
// scheduler's shaders have one group of bindings:
//
//   0                 the pool
//   1 to 5            the first five `tables`
//   ARGUMENT_BINDING  a page for taking in input, and the sixth table for sorting
//   STEP_BINDING      uniform: a row of `steps`, with `StepFlag`s as its last word. Row 0 is for
//                     input and for concluding, and that of a depth is the depth plus one.
//   LAUNCHES_BINDING  the launch tables, for `schedule`

export interface Schedule {
  shaders: { wgsl: string; entryPoints: string[] }[];
  protocol: Protocol;
  /** The words that the scheduler starts from, and goes back to when work is dropped. */
  tables: number[][];
  /** The byte of the first table from which it has a `STATUS`, and `NODE_STATS` for each node. */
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

/** What differs between the schedulers of different releases. */
export interface Protocol {
  /** The entry points that admit a page's records, and that bring the status up to date. */
  intake: string;
  conclude: string;
  /** False if the status is right without `conclude` after a sweep that ran all that it could reach. */
  alwaysConcludes: boolean;
  /** The `StepFlag`s that it knows. */
  flags: number;
  launchesBinding: number;
  /** How many of the fields of `STATUS` and of `NODE_STATS` it has. */
  statusWords: number;
  nodeWords: number;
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

/** `indirect` is an offset in the launch tables, in bytes. */
export type Dispatch =
  | { entryPoint: string; workgroups: [x: number, y: number] }
  | { entryPoint: string; indirect: number }
  | Launch;

/**
 * The dispatch of a stage. Its launch table is `size` bytes from `table`. The row after its own
 * arguments has those of a mesh node's draw or, in the first member of a batch, of the batch.
 * Mesh nodes lie at the last depth, and the members of a batch are consecutive.
 */
export interface Launch {
  kernel: number;
  table: number;
  size: number;
  indirect: number;
  /** The words that one item reserves. Format 1 lacks it. */
  itemWords?: number;
  /** A position in the module's `batches`. */
  batch?: number;
}

export interface Entry {
  node: number;
  /** For `INPUT.segment`. */
  segment: number;
  /** Has bit `d` set if the entry's records can cause work at depth `d`. */
  depths: number;
  /** Format 1 lacks it. */
  demand?: EntryDemand;
}

export const ARGUMENT_BINDING = 6;
export const STEP_BINDING = 7;
export const LAUNCHES_BINDING = 8;

/** The size of the scheduler's workgroups, which compatibility mode also allows. */
export const SCHEDULER_THREADS = 128;
/** The maximum number of items in one launch, and of groups in one step's maps. */
export const MAX_ITEMS = 2 ** 26;

export const StepFlag = {
  /** Admit the records of the page first. */
  intake: 1,
  /** Equal to `LaunchFlag.statistics`. */
  statistics: 2,
  /** Also copy those records, which `feed` otherwise does. */
  feed: 4,
  /** Also write the group maps, which `map` otherwise does. */
  map: 8,
} as const;

/** Every device accepts a binding whose offset is a multiple of this. */
export const BINDING_ALIGNMENT = 256;

// Rows of `u32` that the host reads or writes, each field with the value that it starts from.

export const STATUS = {
  /** Not 0 while the pool holds work. */
  liveSegments: 0,
  /** The host clears the rest, and the nodes' statistics, at the end of each call. */
  sweeps: 0,
  /** At least 1 once the scheduler has run. */
  peakWords: 0,
  /** The heap in which no step would have been short of room, as far as the steps could tell. */
  heapWords: 0,
  /** 1 if the last page that was taken in has records left. */
  waiting: 0,
};

export const NODE_STATS = {
  records: 0,
  recordsHigh: 0,
  items: 0,
  itemsHigh: 0,
  /** The maximum words of input that were queued at one step. */
  peakWords: 0,
};

/** The start of a page of host input. Its inputs follow, and then their records. */
export const PAGE = {
  /** The inputs before this one are used up. */
  consumed: 0,
  /** 1 if the last intake left records behind. */
  waiting: 0,
  /** The inputs that the last intake took records from lie in this range. */
  firstTaken: 0,
  endTaken: 0,
};

/** A page's inputs end with a row whose `state` is `end`. */
export const InputState = { released: 0, end: 2 } as const;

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

/** Fields past the end of `words` are 0. */
export function unpackRow<Table extends Row>(table: Table, words: Uint32Array): Table {
  return Object.fromEntries(Object.keys(table).map((name, i) => [name, words[i] ?? 0])) as Table;
}
