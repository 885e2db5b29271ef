// D3D12's limits on nodes and graphs, and the checks of those that need the whole graph.

import { layoutOf } from "../ir/layout.ts";
import type { Context, Node } from "./node.ts";
import { nameOf } from "./node.ts";

const KB = 1024;

export const MAX_THREADS = 1024;
export const MAX_THREADS_Z = 64;
export const MAX_MESH_THREADS = 128;
/** The maximum number of vertices, and of primitives, that one group outputs. */
export const MAX_MESH_ELEMENTS = 256;
export const MAX_GRID_AXIS = 65535;
export const MAX_GROUPSHARED_BYTES = 32 * KB;
/** The maximum number of nodes on one path, counting each level of recursion. */
export const MAX_DEPTH = 32;
export const MAX_SHARING_NODES = 256;

const MAX_NODES = 0xffffff;
const MAX_OUTPUTS = 1024;
const GROUP_OUTPUT = { records: 256, bytes: 32 * KB };
const THREAD_OUTPUT = { records: 8, bytes: 128 };
/** Output records, their bookkeeping and groupshared memory together. */
const MAX_GROUP_BYTES = 48 * KB;
const BOOKKEEPING_BYTES = 8;
/** What NodeTrackRWInputSharing adds to a record. */
const TRACKING_BYTES = 4;

/** Adds the size in KB where that is whole, which is how the spec gives its limits. */
export function describeBytes(bytes: number): string {
  return bytes % KB === 0 ? `${bytes} (${bytes / KB} KB)` : `${bytes}`;
}

/** What one group, or one thread of a thread-launch node, may output. Empty records are free. */
function outputTotals({ outputs }: Node): { records: number; bytes: number } {
  const budgets = new Map<number, { records: number; bytes: number }>();
  outputs.forEach(({ record, maxRecords, sharedWith, consumers }, position) => {
    if (!record) return;
    const readers = consumers.reduce((max, { sharers }) => Math.max(max, sharers.length + 1), 1);
    const records = maxRecords * readers;
    const size = layoutOf(record, "tight").size + (record.tracksSharing ? TRACKING_BYTES : 0);
    const known = budgets.get(sharedWith ?? position);
    budgets.set(sharedWith ?? position, {
      records: Math.max(records, known?.records ?? 0),
      bytes: Math.max(records * size, known?.bytes ?? 0),
    });
  });
  const totals = { records: 0, bytes: 0 };
  for (const { records, bytes } of budgets.values()) {
    totals.records += records;
    totals.bytes += bytes;
  }
  return totals;
}

export function checkOutputLimits(node: Node, groupsharedBytes: number, context: Context): void {
  const { records, bytes } = outputTotals(node);
  const [unit, limit] =
    node.launch === "thread" ? ["thread", THREAD_OUTPUT] : ["group", GROUP_OUTPUT];
  const isShared = node.outputs.some(({ consumers }) => consumers.some((to) => to.sharers.length));
  const reject = (amount: string, max: number | string, hint?: string) => {
    const message = `node ${nameOf(node)} ${amount}, and the limit is ${max}`;
    context.graphError("output-limit", message, node.func.span, { hint });
  };
  const hint = isShared
    ? "a record counts once for each node that shares it"
    : "lower MaxRecords, or let outputs share a budget with MaxRecordsSharedWith";
  const groupBytes = bytes + groupsharedBytes + BOOKKEEPING_BYTES * records;

  if (node.outputs.length > MAX_OUTPUTS) reject(`has ${node.outputs.length} outputs`, MAX_OUTPUTS);
  if (records > limit.records) {
    reject(`has a total MaxRecords of ${records} for each ${unit}`, limit.records, hint);
  } else if (bytes > limit.bytes) {
    reject(`may output ${bytes} bytes for each ${unit}`, describeBytes(limit.bytes), hint);
  } else if (groupBytes > MAX_GROUP_BYTES && groupsharedBytes <= MAX_GROUPSHARED_BYTES) {
    const parts = `groupshared variables take ${groupsharedBytes} bytes, and each record counts as its size plus ${BOOKKEEPING_BYTES} bytes`;
    reject(
      `needs ${groupBytes} bytes for output records and groupshared memory`,
      describeBytes(MAX_GROUP_BYTES),
      parts,
    );
  }
}

/** The gaps in node arrays count, and so do the levels of recursion. */
export function checkNodeCount(arrays: Iterable<Node[]>, context: Context): void {
  let count = 0;
  for (const members of arrays) {
    const last = members[members.length - 1];
    count += members.reduce((sum, node) => sum + node.recursionDepth, last.id.value.index + 1);
    if (count <= MAX_NODES) continue;
    const message = `node ${nameOf(last)} brings the graph to ${count} nodes, and the limit is ${MAX_NODES}`;
    context.graphError("node-count", message, last.id.span, {
      hint: "the gaps in a node array count as nodes",
    });
    return;
  }
}
