// Finds nodes by ID. The nodes of one name are an array, whose members must be alike.

import { layoutOf } from "../ir/layout.ts";
import type { StructType } from "../ir/types.ts";
import type { NodeId } from "../module/format.ts";
import { nearestName } from "../source/suggest.ts";
import { type Context, idKey, type Node, nameOf, noteAt } from "./node.ts";

export class NodeTable {
  /** The nodes of each name, in order of index. */
  readonly arrays = new Map<string, Node[]>();

  /** If several nodes have the same ID, only the first is entered. */
  constructor(nodes: Node[], context: Context) {
    const byId = new Map<string, Node>();
    for (const node of nodes) {
      const { value: id, span } = node.id;
      const earlier = byId.get(idKey(id));
      if (earlier) {
        const [first, second] = [earlier.func.name, node.func.name];
        const which = first === second ? "" : `: the functions '${first}' and '${second}'`;
        const message = `two nodes have the ID ${nameOf(node)}${which}`;
        context.graphError("node-id-clash", message, span, {
          hint: 'give one another name or index, with [NodeID("name", index)] or an override',
          notes: [{ message: "the other is here", span: earlier.id.span }],
        });
        continue;
      }
      byId.set(idKey(id), node);
      const members = this.arrays.get(id.name) ?? [];
      members.push(node);
      this.arrays.set(id.name, members);
    }
    for (const members of this.arrays.values()) {
      members.sort((a, b) => a.id.value.index - b.id.value.index);
      for (const member of members.slice(1)) checkCompatible(members[0], member, context);
    }
  }

  /** The nodes that are present among `count` indices from `first` up. */
  range(first: NodeId, count: number): Node[] {
    const members = this.arrays.get(first.name) ?? [];
    return members.slice(
      countBelow(members, first.index),
      countBelow(members, first.index + count),
    );
  }

  /** A "did you mean" suffix for a message about a missing node, or "". */
  suggestion({ name }: NodeId): string {
    const near = this.arrays.has(name) ? undefined : nearestName(name, this.arrays.keys());
    return near === undefined ? "" : `; did you mean '${near}'?`;
  }
}

function countBelow(members: Node[], index: number): number {
  let [low, high] = [0, members.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (members[middle].id.value.index < index) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Two record types match if their sizes and sharing do. D3D12 compares nothing else. */
export function recordsMatch(a: StructType | null, b: StructType | null): boolean {
  if (!a || !b) return a === b;
  const haveOneSize = layoutOf(a, "tight").size === layoutOf(b, "tight").size;
  return haveOneSize && !a.tracksSharing === !b.tracksSharing;
}

export function describeRecord(record: StructType | null): string {
  if (!record) return "empty records";
  const tracking = record.tracksSharing ? ", NodeTrackRWInputSharing" : "";
  return `'${record.name}' (${layoutOf(record, "tight").size} bytes${tracking})`;
}

export function inputRecord({ input }: Node): StructType | null {
  return input?.record ?? null;
}

function checkCompatible(first: Node, other: Node, context: Context): void {
  const message = (describe: (node: Node) => string) =>
    `the nodes of an array must match, but ${nameOf(other)} ${describe(other)} and ${nameOf(first)} ${describe(first)}`;
  const details = { notes: [noteAt(first)] };
  const difference = differenceBetween(first, other);
  if (difference) {
    context.graphError("node-array", message(difference), other.func.span, details);
  } else if (first.grid && other.grid && first.grid.kind !== other.grid.kind) {
    // The spec forbids this too, but published graphs do it, and each member has its own launches.
    context.reporter.warning("node-array", message(describeGrid), other.func.span, details);
  }
}

function describeGrid({ grid }: Node): string {
  return grid?.kind === "fixed" ? "has a fixed grid" : "has its grid in its record";
}

/** If the nodes differ, a function that describes the first difference for either of them. */
function differenceBetween(a: Node, b: Node): ((node: Node) => string) | undefined {
  if (a.launch !== b.launch) return ({ launch }) => `has ${launch} launch`;
  if (!recordsMatch(inputRecord(a), inputRecord(b))) {
    return (node) => `takes ${describeRecord(inputRecord(node))}`;
  }
  if (!a.input?.writable !== !b.input?.writable) {
    return ({ input }) => `has a ${input?.writable ? "writable" : "read-only"} input`;
  }
  return undefined;
}
