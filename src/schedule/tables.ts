// The tables in which the scheduler keeps its plan and its state. Every field is a `u32`, so one
// description gives the WGSL struct, the bytes to upload and the TypeScript type. A row starts as
// given here, apart from what `plan.ts` fills in. Sizes and addresses count words of the pool.

export const NONE = 0xffffffff;

/** A kernel that `holdsLastGroup` has two stages, and runs each record's last group after the others. */
export const Part = { all: 0, others: 1, last: 2 };

/**
 * What one run of the scheduler works on: the host's input, or the stages of one depth. It lies in
 * a uniform buffer, so its fields must number a multiple of four.
 */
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
  /** How many of those `schedule` scans itself: all or none. */
  inlineScans: 0,
  /** Memory that no other step uses. */
  reserve: 0,
  reserveWords: 0,
  /** When short of room, the step takes one in this many parts of the largest gap. */
  parts: 1,
  /** The distance from one of its segments' counters to the next. */
  counterSpacing: 0,
};

/** A kernel at one level of recursion. */
export const STAGE = {
  node: 0,
  kernel: 0,
  remainingLevels: 0,
  /** `LaunchFlag.lastGroups`, or 0. */
  flags: 0,
  /** Rows of the launch tables: where its own starts, its sources, and its indirect arguments. */
  headerRow: 0,
  sourcesRow: 0,
  argumentsRow: 0,
  /**
   * Set on the stage that runs each grid's last group. Its reader `i` starts only once reader
   * `firstLeader + i`, which runs the other groups, has finished.
   */
  firstLeader: NONE,
  /** The first stage of its batch, whose stages are consecutive. */
  firstInBatch: NONE,
  itemsPerWorkgroup: 1,
  recordsPerItem: 1,
  /** 0 where the grid is in the record. */
  itemsPerRecord: 1,
  /** The size of one input record, for statistics. */
  inputWords: 0,
  firstReader: 0,
  endReader: 0,
  firstEdge: 0,
  endEdge: 0,
  /** The maximum that one item can emit, in words and in records. */
  outputWords: 0,
  outputSlots: 0,
  /** What one item needs only while it runs. */
  scratchWords: 0,
  /** For a mesh node: the part of the scratch that holds geometry, and the vertices that draw it. */
  geometryWords: 0,
  corners: 0,

  /** The items that the latest step admitted. */
  items: 0,
  /** The workgroups of the step's batched stages before this one. */
  firstWorkgroup: 0,
};

/** A row of a kernel's targets. */
export const EDGE = {
  segment: 0,
  /** Above 1 for an array that is not sorted: this many segments get room for the budget. */
  segments: 1,
  maxRecords: 0,
  /** 1 where every item sends exactly `maxRecords`. */
  isExact: 0,
  /** The target row's `span` is this many words for each slot. */
  spanWords: 0,

  /** The first slot that the latest step set aside for an exact edge. */
  firstSlot: 0,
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
  /** For an index list: the segment with the records, which lives as long as any of its lists. */
  indexes: NONE,
  /**
   * 1 for an index list that fills the room of the list before it, from the end. Together they have
   * no more entries than there are records, so they never meet.
   */
  growsDown: 0,
  /** For a segment that only counts: the fused node whose records it counts. */
  fusedNode: NONE,

  address: 0,
  /** Above 0 only from admission until the next step commits the segment. */
  capacity: 0,
  /** The part of `capacity` that is set aside for exact edges. */
  preallocated: 0,
  records: 0,
  /** The readers that have not finished. The segment is live until this is 0. */
  unread: 0,
  /** How often it has been filled. */
  generation: 0,
};

/** A stage's cursor in one segment. */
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

  /** The last `generation` of the segment that it finished. */
  finished: 0,
  record: 0,
  /** The next group within `record`; or, with grids in records, within the scanned records. */
  group: 0,
  /** The records from `record` to `scanEnd` have running totals, the last being `scanGroups`. */
  scanEnd: 0,
  scanGroups: 0,
  /** For the map: the step's items up to this reader's last, and the cursor before admission. */
  mapEnd: 0,
  mapRecord: 0,
  mapScanEnd: 0,
  mapGroup: 0,
};

/** The host's `STATUS` and `NODE_STATS` follow. */
export const STATE = {
  /** Where address 0 lies in the pool. */
  origin: 0,
  /** The address after the last reserve. */
  heap: 0,

  /** The segments of the latest step, until they are committed. None if it did no work. */
  firstFresh: 0,
  endFresh: 0,
  /** The address of the latest step's group maps, and their rows. */
  scratch: 0,
  mappedItems: 0,
  /** The words that the latest step held before its output. */
  busyWords: 0,
  /** The latest step that did any work. */
  lastStep: 0,
};

export type Step = typeof STEP;
export type Stage = typeof STAGE;
export type Edge = typeof EDGE;
export type Segment = typeof SEGMENT;
export type Reader = typeof READER;
