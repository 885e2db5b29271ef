// NodeShareInputOf: a node that also runs on each record of another, the input's owner.

import { formatNodeId } from "../module/format.ts";
import { MAX_SHARING_NODES } from "./limits.ts";
import { type Context, type Node, nameOf, noteAt } from "./node.ts";
import { describeRecord, inputRecord, type NodeTable, recordsMatch } from "./node-table.ts";

export function connectSharers(
  nodes: Node[],
  targeted: Set<Node>,
  table: NodeTable,
  context: Context,
): void {
  for (const node of nodes) {
    if (!node.sharesInputOf) continue;
    const { value: id, span } = node.sharesInputOf;
    const subject = `node ${nameOf(node)} cannot share the input of '${formatNodeId(id)}'`;
    const owner = table.range(id, 1).at(0);
    if (!owner) {
      const message = `${subject}, as there is no such node${table.suggestion(id)}`;
      if (!context.library) context.graphError("missing-node", message, span);
      continue;
    }
    const reason = sharingError(node, owner, targeted);
    if (reason) {
      const notes = [noteAt(owner)];
      context.graphError("shared-input", `${subject}: ${reason}`, span, { notes });
      continue;
    }
    node.owner = owner;
    owner.sharers.push(node);
  }
}

function sharingError(sharer: Node, owner: Node, targeted: Set<Node>): string | undefined {
  if (owner === sharer) return "that is the node itself";
  if (owner.sharesInputOf) {
    return `that node itself shares the input of '${formatNodeId(owner.sharesInputOf.value)}', so name that one instead`;
  }
  if (!recordsMatch(inputRecord(sharer), inputRecord(owner))) {
    return `it takes ${describeRecord(inputRecord(sharer))}, not ${describeRecord(inputRecord(owner))}`;
  }
  const writer = [sharer, owner].find(({ input }) => input?.writable);
  if (writer) return `shared records are read-only, and ${nameOf(writer)} has a writable input`;
  if (owner.recursionDepth > 0) return "that node is recursive";
  if (sharer.entry) return "a node that shares an input cannot be an entry";
  if (owner.entry && targeted.has(owner)) return "both the host and other nodes feed that node";
  if (owner.sharers.length + 1 < MAX_SHARING_NODES) return undefined;
  return `${owner.sharers.length + 2} nodes would share one input, and the limit is ${MAX_SHARING_NODES}`;
}
