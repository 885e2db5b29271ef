// Measures code and types, for the limits on their growth.

import { SourceError } from "../source/diagnostics.ts";
import { MAX_GRAPH_SIZE } from "../source/limits.ts";
import type { Block, Func } from "./ir.ts";
import type { Type } from "./types.ts";
import { blocksOf, reachable, visit } from "./walk.ts";

/** The number of statements and expressions in a block. */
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

/** Each shader has its own copy of all that it calls, so a short source can make any amount of code. */
export class CodeSizeLimit {
  readonly #sizes = new Map<Func, number>();
  #total = 0;

  /** Adds a shader to the total, replacing any earlier measurement of it. */
  measure(entry: Func): void {
    const size = reachable(entry).reduce((sum, { body }) => sum + sizeOf(body), 0);
    this.#total += size - (this.#sizes.get(entry) ?? 0);
    this.#sizes.set(entry, size);
    checkGraphSize(this.#total, entry);
  }
}

/** How deeply statements are nested in a block. */
export function depthOf(block: Block): number {
  return block.flatMap(blocksOf).reduce((depth, inner) => Math.max(depth, 1 + depthOf(inner)), 0);
}

const fieldCounts = new WeakMap<Type, number>();

/** The fields in a type's layout: a nested struct counts at each use, and an array's element once. */
export function fieldCount(type: Type): number {
  if (type.kind === "array" || type.kind === "object")
    return type.element ? fieldCount(type.element) : 0;
  if (type.kind !== "struct") return 0;
  const count =
    fieldCounts.get(type) ??
    type.fields.reduce((total, field) => total + 1 + fieldCount(field.type), 0);
  fieldCounts.set(type, count);
  return count;
}
