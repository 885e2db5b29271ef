// How much code there is, for the limits on its growth.

import { SourceError } from "../source/diagnostics.ts";
import { MAX_GRAPH_SIZE } from "../source/limits.ts";
import type { Block, Func } from "./ir.ts";
import { visit } from "./walk.ts";

/** Statements and expressions together. */
export function sizeOf(block: Block): number {
  let size = 0;
  const count = (): number => size++;
  visit(block, { statement: count, expression: count });
  return size;
}

/** `total` is the size of the nodes so far, of which `entry` is the last. */
export function checkGraphSize(total: number, entry: Func): void {
  if (total <= MAX_GRAPH_SIZE) return;
  const message = `with '${entry.name}', the graph has more than ${MAX_GRAPH_SIZE} operations`;
  throw new SourceError("limit-graph-size", message, entry.span, {
    hint: "each node has its own copy of the functions that it calls",
  });
}
