// `--until-empty`: runs a job that is deeper than a graph may be. What one round appends to a buffer
// is the input of the next.

import { readBytes } from "../../gpu/read-bytes.ts";
import { formatNodeId, type GraphModule, type NodeInfo } from "../../module/format.ts";
import { roundUp } from "../../module/layout.ts";
import type { DispatchReport } from "../../module/report.ts";
import { elementLayout } from "../../module/resources.ts";
import { addReports } from "../../runtime/calls/receipts.ts";
import type { GraphInput, WorkGraph } from "../../runtime/index.ts";
import { InputError, suggest } from "../errors.ts";
import type { RunBuffer } from "./resources/buffer.ts";

/** An append buffer, and the entry node that takes its elements as records. */
export interface Spill {
  name: string;
  entry: NodeInfo;
}

/** `first` is the entry of the first round, which is preferred. */
export function findSpill(module: GraphModule, name: string, first: NodeInfo): Spill {
  const buffers = module.resources.flatMap((info) =>
    info.kind === "buffer" && info.type.startsWith("Append") && info.count === null ? [info] : [],
  );
  const info = buffers.find((each) => each.name === name);
  if (!info) {
    const names = buffers.map((each) => each.name);
    throw new InputError(
      `--until-empty takes an append buffer, and '${name}' is not one`,
      suggest(name, names),
    );
  }
  const element = JSON.stringify(elementLayout(info));
  const takers = module.nodes.filter(
    ({ isEntry, record }) => isEntry && JSON.stringify(record) === element,
  );
  if (takers.includes(first)) return { name, entry: first };
  if (takers.length === 1) return { name, entry: takers[0] };
  throw new InputError(
    `${takers.length || "no"} entry nodes take the elements of '${name}' as their records`,
    takers.length > 0
      ? `name one with --node: ${takers.map(formatNodeId).join(", ")}`
      : "give the buffer the type of a node's record, and mark that node [NodeIsProgramEntry]",
  );
}

/** Empties the buffer, and returns its `count` elements as the next round's input. */
export async function takeSpilled(
  device: GPUDevice,
  graph: WorkGraph,
  { name, entry }: Spill,
  { buffer, length, slot }: RunBuffer,
  count: number,
): Promise<GraphInput> {
  if (count > length) {
    throw new InputError(
      `${count} elements were appended to '${name}', which has room for ${length}`,
      "give it a larger --size",
    );
  }
  const stride = elementLayout(slot.info).size;
  const size = roundUp(count * stride, 4);
  const elements = new Uint8Array(await readBytes(device, [{ buffer, offset: 0, size }]));
  // A record takes whole words, and an element of 16-bit fields may not.
  const recordBytes = roundUp(stride, 4);
  const records = new Uint8Array(count * recordBytes);
  for (let i = 0; i < count; i++) {
    records.set(elements.subarray(i * stride, (i + 1) * stride), i * recordBytes);
  }
  device.queue.writeBuffer(buffer, 0, new Uint8Array(size));
  graph.bind({ [name]: { buffer, counter: 0 } });
  return { node: { name: entry.name, index: entry.index }, records };
}

/** As `addReports`, but also for what `inspect` adds. Each edge keeps its earliest records. */
export function addRound(earlier: DispatchReport, later: DispatchReport): DispatchReport {
  const total = addReports(earlier, later);
  if (!earlier.edges || !later.edges) return total;
  const edges = new Map(earlier.edges.map((edge) => [JSON.stringify([edge.from, edge.to]), edge]));
  for (const edge of later.edges) {
    const key = JSON.stringify([edge.from, edge.to]);
    const { records = 0, first = [] } = edges.get(key) ?? {};
    edges.set(key, {
      ...edge,
      records: records + edge.records,
      first: first.length > 0 ? first : edge.first,
    });
  }
  const nodes = total.nodes.map((node, i) => {
    const { levels = [], reservedBytes = 0, sentBytes = 0 } = earlier.nodes[i];
    const length = Math.max(levels.length, node.levels?.length ?? 0);
    return {
      ...node,
      levels: Array.from({ length }, (_, at) => (levels[at] ?? 0) + (node.levels?.[at] ?? 0)),
      reservedBytes: reservedBytes + (node.reservedBytes ?? 0),
      sentBytes: sentBytes + (node.sentBytes ?? 0),
    };
  });
  const sizes = [earlier, later].map((report) => report.singleSweepSizeInBytes ?? 0);
  return {
    ...total,
    nodes,
    edges: [...edges.values()],
    singleSweepSizeInBytes: Math.max(...sizes),
  };
}
