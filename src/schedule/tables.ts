// The tables in which the scheduler keeps its plan and its state. Every field is a `u32`, so one
// description gives the WGSL struct, the bytes to upload and the TypeScript type. A row starts as
// given here, apart from what `plan.ts` fills in. Sizes and addresses count words of the pool.

import type { Row } from "../module/schedule.ts";

export const NONE = 0xffffffff;

/** A kernel that `holdsLastGroup` has two stages, and runs each record's last group after the others. */
export const Part = { all: 0, others: 1, last: 2 };

/** What one run of the scheduler works on: the host's input, or the stages of one depth. */
export const STEP = {
  /** 0 for the host, then rising with depth. */
  index: 0,
  firstStage: 0,
  endStage: 0,
  /** The segments that this step fills. Those of sorted arrays come first. */
  firstSegment: 0,
  endSegment: 0,
  /** The readers of stages whose grid is in the record. */
  firstGridReader: 0,
  endGridReader: 0,
  /** Memory that no other step uses. */
  reserve: 0,
  reserveWords: 0,
  /** When short of room, the step takes one in this many parts of the largest gap. */
  parts: 1,
  /** From one of its segments' counters to the next. */
  counterSpacing: 0,
  /** `LaunchFlag.statistics`, or 0. */
  flags: 0,
};

/** A kernel at one level of recursion. */
export const STAGE = {
  node: 0,
  kernel: 0,
  remainingLevels: 0,
  /** The row at which its launch table starts. */
  table: 0,
  /** Of the stage for last groups: the first of the readers that its own wait for, one for one. */
  firstLeader: NONE,
  /** `LaunchFlag.lastGroups`, or 0. */
  flags: 0,
  /** Rows from the start of a table to its sources. */
  sources: 0,
  itemsPerWorkgroup: 1,
  recordsPerItem: 1,
  /** 0 where the grid is in the record. */
  itemsPerRecord: 1,
  firstReader: 0,
  endReader: 0,
  firstEdge: 0,
  endEdge: 0,
  /** The most that one item can emit, in words and in records. */
  outputWords: 0,
  outputSlots: 0,
  /** What one item needs only while it runs. */
  scratchWords: 0,
  /** Of a mesh node: the part of that which holds geometry, and the vertices that draw it. */
  geometryWords: 0,
  corners: 0,

  /** Admitted by the latest step. */
  items: 0,
};

/** A row of a kernel's targets. */
export const EDGE = {
  segment: 0,
  /** Above 1 for an array that is not sorted. Their slots are of one size. */
  segments: 1,
  maxRecords: 0,
  /** 1 where every item sends just `maxRecords`. */
  isExact: 0,
};

/** The records that one step makes for one stage, side by side. */
export const SEGMENT = {
  recordWords: 0,
  /** What one slot takes, with the words that scanning and sorting need after the records. */
  slotWords: 0,
  /** NONE where the scheduler knows the count itself, and leaves it in `capacity`. */
  counter: NONE,
  readers: 0,
  /** A sorted array has no readers. It is split into this many segments, which follow it. */
  members: 0,
  /** A segment that only counts the records of this node. */
  fusedNode: NONE,

  address: 0,
  /** Above 0 only from admission until the next step harvests the segment. */
  capacity: 0,
  records: 0,
  /** The readers that have not finished. The segment is live until this is 0. */
  unread: 0,
  /** How often it has been filled. */
  filling: 0,
  /** The next live segment in the heap, by address. */
  next: NONE,
};

/** A stage's place in one segment. */
export const READER = {
  segment: 0,
  /** Which of the segment's arrays of running totals is this reader's. */
  totalsIndex: 0,
  /** The node's `Grid`, where that is in the record. */
  gridOffset: 0,
  gridComponents: 0,
  gridComponentBytes: 0,
  maxGridX: 0,
  maxGridY: 0,
  maxGridZ: 0,
  /** Which of a grid's groups it takes: a `Part`. */
  part: 0,

  /** The last `filling` of the segment that it finished. */
  finished: 0,
  record: 0,
  /** Within `record`; or, with grids in records, within the scanned records. */
  group: 0,
  /** The records from `record` to `scanEnd` have running totals, the last being `scanGroups`. */
  scanEnd: 0,
  scanGroups: 0,
  /** For the map kernel: the step's items up to this reader's last, and the cursor before them. */
  mapEnd: 0,
  mapRecord: 0,
  mapScanEnd: 0,
  mapGroup: 0,
};

/** The host's `STATUS` and tallies follow. */
export const STATE = {
  /** Where address 0 lies in the pool. */
  origin: 0,
  heap: 0,

  firstLive: NONE,
  /** The segments of the latest step that did any work, until they are harvested. */
  firstFresh: 0,
  endFresh: 0,
  /** The live segment that they follow in the heap. */
  freshAfter: NONE,
  scratch: 0,
  scratchWords: 0,
  liveWords: 0,
  /** Of `liveWords`, those that the latest step consumed. */
  consumedWords: 0,
  lastStep: 0,
};

export type Step = typeof STEP;
export type Stage = typeof STAGE;
export type Edge = typeof EDGE;
export type Segment = typeof SEGMENT;
export type Reader = typeof READER;

export function wgslStruct(name: string, table: Row, tail = ""): string {
  const fields = Object.keys(table).map((field) => `${field}: u32, `);
  return `struct ${name} { ${fields.join("")}${tail} }`;
}
