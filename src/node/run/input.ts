// What a run sends to its entry node.

import { formatNodeId, type GraphModule, type NodeInfo } from "../../module/format.ts";
import { recordWords } from "../../module/layout.ts";
import type { GraphInput } from "../../runtime/index.ts";
import { InputError, listNames, suggest } from "../errors.ts";
import type { Data } from "./host.ts";
import { checkFloats, packArray } from "./pack-json.ts";

export function chooseEntry(
  { nodes }: Pick<GraphModule, "nodes">,
  name: string | undefined,
): NodeInfo {
  const entries = nodes.filter(({ isEntry }) => isEntry);
  const names = entries.map(formatNodeId);
  if (nodes.length === 0) throw new InputError("the source has no nodes to run");
  if (name === undefined) {
    if (entries.length === 1) return entries[0];
    throw new InputError(
      `the graph has ${entries.length} entry nodes, so --node must name one`,
      listNames(names),
    );
  }
  const node = findNode(nodes, name, names);
  if (node.isEntry) return node;
  throw new InputError(
    `node '${name}' is not an entry`,
    `mark it [NodeIsProgramEntry], give --isolate, or ${listNames(names)}`,
  );
}

export function findNode(
  nodes: NodeInfo[],
  name: string,
  choices = nodes.map(formatNodeId),
): NodeInfo {
  const node =
    nodes.find((each) => `${each.name}[${each.index}]` === name) ??
    nodes.find((each) => each.name === name && each.index === 0);
  if (!node) throw new InputError(`the graph has no node '${name}'`, suggest(name, choices));
  return node;
}

/** The runtime checks the records against the node's layout. */
export function inputFor(entry: NodeInfo, data: Data | undefined): GraphInput {
  const node = { name: entry.name, index: entry.index };
  if (data?.kind === "bytes") return { node, records: data.bytes };
  const json = data?.kind === "json" ? data : undefined;
  if (json && entry.record) {
    const describe = (index: number) =>
      `the records of node '${formatNodeId(entry)}', record ${index}`;
    const packed = packArray(json, entry.record, 4 * recordWords(entry.record), describe);
    if (packed) return { node, records: packed.bytes, count: packed.count };
  }
  const value = data ? json?.parse() : 1;
  if (json && typeof value === "object" && value) {
    if (entry.record) checkFloats(json, entry.record, value);
    return { node, records: Array.isArray(value) ? value : [value] };
  }
  if (typeof value !== "number") {
    throw new InputError("--records takes a JSON array of objects, a count, or a .bin file");
  }
  if (!entry.record) return { node, records: value };
  return { node, records: blankRecord(entry), stride: 0, count: value };
}

/** All zeros, except for a grid of one group, because an empty grid would run nothing. */
function blankRecord({ record, grid }: NodeInfo): Uint8Array {
  const bytes = new Uint8Array(4 * recordWords(record));
  if (grid?.kind === "record") {
    const { offset, components, componentBytes } = grid.field;
    for (let axis = 0; axis < components; axis++) bytes[offset + axis * componentBytes] = 1;
  }
  return bytes;
}
