// Through templates, default arguments and nested constants, a few lines can expand to any amount
// of code. Counting the checker's work bounds its time, memory and stack depth.

import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import {
  MAX_CHECKER_STEPS,
  MAX_FLATTENED_SCALARS,
  MAX_NESTING_DEPTH,
} from "../../source/limits.ts";
import { tooDeep } from "../../syntax/tree.ts";
import type { Scope } from "./scope.ts";

/** Calls `check` on a node, counting one level of nesting. */
export function withDepthLimit<Node extends { span: Span }, Result>(
  check: (node: Node, scope: Scope) => Result,
  node: Node,
  scope: Scope,
): Result {
  const { limiter } = scope.checker;
  limiter.enter(node);
  try {
    return check(node, scope);
  } finally {
    limiter.depth--;
  }
}

export class WorkLimiter {
  /** How many statements, expressions and types enclose the current one. */
  depth = 0;
  /** The maximum `depth` since this field was last reset. */
  deepest = 0;
  /** Nodes checked so far. Code that searches a list adds the list's length. */
  steps = 0;
  #scalars = 0;

  enter(node: { span: Span }): void {
    if (this.depth >= MAX_NESTING_DEPTH) throw tooDeep(node, MAX_NESTING_DEPTH);
    if (++this.steps > MAX_CHECKER_STEPS) {
      const message = `checking the program takes more than ${MAX_CHECKER_STEPS} steps`;
      throw new SourceError("limit-steps", message, node.span, {
        hint: "templates, default arguments and overloads are checked again at each use",
      });
    }
    this.deepest = Math.max(this.deepest, ++this.depth);
  }

  countScalars(scalars: number, span: Span): void {
    this.#scalars += scalars;
    if (this.#scalars <= MAX_FLATTENED_SCALARS) return;
    const message = `initialisers and casts expand to more than ${MAX_FLATTENED_SCALARS} values`;
    throw new SourceError("limit-flattened-size", message, span, {
      hint: "fill large arrays in a loop, or keep them in a buffer",
    });
  }
}
