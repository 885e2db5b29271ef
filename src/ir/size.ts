// How much code there is, for the limits on its growth.

import type { Block } from "./ir.ts";
import { visit } from "./walk.ts";

/** Statements and expressions together. */
export function sizeOf(block: Block): number {
  let size = 0;
  const count = (): number => size++;
  visit(block, { statement: count, expression: count });
  return size;
}
