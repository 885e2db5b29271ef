// How a kernel and the scheduler talk. Stored modules depend on every number here.
//
// A kernel's work is counted in *items*: a record of a thread-launch node, or a group of any other.
// Workgroup (x, y) runs the items from `(y * launch.width + x) * itemsPerWorkgroup` up, and
// ignores those from `launch.items` on. Addresses count words of `pool.words`.
//
//   struct Pool {
//     counters: array<atomic<u32>, module.counters>,
//     words: array<u32>,
//   }
//   struct Launch {
//     items: u32,
//     remainingLevels: u32,
//     flags: u32,                          // LaunchFlag
//     kernel: u32,                         // only to name the kernel in a fault
//     groupMap: u32,                       // address; see below
//     geometry: u32,                       // address; of a mesh node
//     counterSpacing: u32,
//     width: u32,                          // of the dispatch, in workgroups
//     targets: array<Row, max(kernel.targets.length, 1)>, // at byte LAUNCH_HEADER_BYTES
//     sources: array<Row, MAX_SOURCES>,
//   }
//
// A *source* row is a run of input records: (end, address, records, firstGroup). It serves the
// items from the previous row's `end` (or 0) up to its own. With `i` counted from there, an item is
//   - thread launch: record `i`;
//   - coalescing: up to `maxInputRecords` records from `i * maxInputRecords`, of the `records` left;
//   - a fixed grid of `n` groups: group `(firstGroup + i) % n` of record `(firstGroup + i) / n`.
// A node whose grid is in its record reads no sources. Item `i` has GROUP_MAP_WORDS of `groupMap`:
// the address of its record, its group's `x | y << 16`, and its `z`. Groups are numbered x first, in
// a grid that is first cut to the declared maximum on each axis, and then to MAX_GRID_GROUPS in all.
//
// A *target* row is room for output records: (counter, address, capacity, span). A kernel takes
// slots by adding to `pool.counters[counter]`, which other kernels may share. The record in slot `s`
// lies at `address + s * recordWords`; empty records take slots and no words. A shader that breaks
// its budget may push the counter past `capacity`, but writes nothing there. The last recursion
// level has a capacity of 0.
//   - An exact target is not counted: item `i` has the slots from `i * maxRecords`.
//   - Member `m` of an array has `counter + m * counterSpacing` and `address + m * span`.
//   - In a sorted array, the tag of slot `s` is at `address + span + s`.
//   - In an indexed array, member `m` has `counter + (m + 1) * counterSpacing`, and a list of record
//     addresses in the `capacity` words from `address + span + (m >> 1) * capacity`. An even member
//     fills those from the start, and an odd one from the end. Its sources are runs of that list.
//
// A *batch* binds the launch tables of all its members, each followed by two rows: its own dispatch
// size, with the first of the batch's workgroups that is its own; and, in the first member, the
// batch's dispatch size.
//
// Accesses to records that do not exist go to address 0, so the first words of the pool, as many
// as the largest record has, hold nothing.

import { roundUp } from "./layout.ts";
import { BINDING_ALIGNMENT } from "./schedule.ts";

export const SCHEDULE_GROUP = 0;
export const POOL_BINDING = 0;
export const LAUNCH_BINDING = 1;
export const RESOURCE_GROUP = 1;

export const LAUNCH_HEADER_BYTES = 32;
export const ROW_BYTES = 16;
/**
 * Maximum input ranges per launch: one from the host, plus two (a plain queue and a node array) from
 * each of the 31 earlier depths, rounded up.
 */
export const MAX_SOURCES = 64;
/** The rows after a launch table that hold indirect arguments. */
const ARGUMENT_ROWS = 2;
export const GROUP_MAP_WORDS = 3;
export const MAX_GRID_GROUPS = 2 ** 24 - 1;

export const LaunchFlag = {
  /**
   * A kernel that `holdsLastGroup` is dispatched twice. Without this flag it runs all but the last
   * group of each record, as if each grid had one fewer. With it, each item is a last group: in a
   * fixed grid, that of record `i` of its sources.
   */
  lastGroups: 1,
  /** Count the records of fused nodes. */
  statistics: 2,
} as const;

/**
 * The counters in which a checked kernel leaves the first fault: it is the first if it finds `count`
 * at zero, so all five are cleared together. `check` is an index plus one.
 */
export const Fault = { check: 0, kernel: 1, value: 2, limit: 3, count: 4 } as const;

/** Counters of append and consume buffers start here. */
export const FIRST_RESOURCE_COUNTER = 5;

/** The runtime has at least this many counters for each node, after those of resources. */
export const COUNTERS_PER_NODE = 3;

export function launchTableBytes(targets: number, sources: number): number {
  return LAUNCH_HEADER_BYTES + (Math.max(targets, 1) + sources) * ROW_BYTES;
}

/** The bytes from one launch table to the next. */
export function launchStride(targets: number, sources: number): number {
  return roundUp(launchTableBytes(targets, sources) + ARGUMENT_ROWS * ROW_BYTES, BINDING_ALIGNMENT);
}
