// What the runtime reports about a run, and what the visualiser draws.

import type { NodeId } from "./format.ts";

/** What `printf` printed, in a module that is compiled with `debug`. */
export interface Printed {
  /** One for each call. Those of one thread are in order. `node` is a node's ID or a shader's name. */
  printed: { node: string; file: string; line: number; text: string }[];
  /** The number of calls that did not fit. */
  printsLost: number;
}

export interface DispatchReport extends Partial<Printed> {
  /** The number of sweeps that found work to do. */
  sweeps: number;
  /** The maximum bytes of backing memory that held records and their bookkeeping at one time. */
  peakBytes: number;
  /** One for each of the module's `nodes`, in order. All zero without statistics. */
  nodes: NodeReport[];
  /** The counters of append and consume buffers, under `Name` or `Name[element]`. */
  counters: Record<string, number>;
  /** Present if an `encode` call ran out of sweeps: names the call, and says what to change. */
  incomplete?: string;
  /** With `timing`: the GPU's time outside the nodes, in the scheduler and in render passes. */
  schedulerMilliseconds?: number;
  drawingMilliseconds?: number;
  /** With `inspect`: one for each pair of a producer and a consumer. */
  edges?: EdgeReport[];
  /** With `inspect`: a backing memory in which the same work takes one sweep. */
  singleSweepSizeInBytes?: number;
}

export interface EdgeReport {
  /** The IDs of the nodes: `Name`, or `Name[3]`. */
  from: string;
  to: string;
  records: number;
  /** The first of them by field name, if the edge was chosen and its consumer is not fused. */
  first: object[];
}

export interface NodeReport extends NodeId {
  records: number;
  /** The groups launched. A thread-launch node counts one for each record. */
  groups: number;
  /** The maximum bytes of records that were queued for the node, at one level of its recursion. */
  peakBytes: number;
  /** With `timing`: the GPU's time in the node's kernel, which includes the nodes fused into it. */
  milliseconds?: number;
  /** With `inspect`: the records at each level of recursion, from the first. */
  levels?: number[];
  /** With `inspect`: the bytes that its groups reserved in all, and those of the records they sent. */
  reservedBytes?: number;
  sentBytes?: number;
}
