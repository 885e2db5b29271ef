// Templates, default arguments and constants made of constants let a few lines stand for any amount
// of code. Counting what the checker does bounds its time, its memory and its stack.

import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import {
  MAX_CHECKER_STEPS,
  MAX_FLATTENED_SCALARS,
  MAX_NESTING_DEPTH,
} from "../../source/limits.ts";
import { tooDeep } from "../../syntax/tree.ts";
import type { Scope } from "./scope.ts";

/** Checks a piece of syntax, one level deeper. */
export function withDepthLimit<Node extends { span: Span }, Result>(
  check: (node: Node, scope: Scope) => Result,
  node: Node,
  scope: Scope,
): Result {
  const { budget } = scope.checker;
  budget.enter(node);
  try {
    return check(node, scope);
  } finally {
    budget.depth--;
  }
}

export class WorkLimiter {
  /** How many statements, expressions and types enclose the one in hand. */
  depth = 0;
  /** The greatest `depth` since this was last set. */
  deepest = 0;
  /** Whatever searches a list adds its length here. */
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

  spellOut(scalars: number, span: Span): void {
    this.#scalars += scalars;
    if (this.#scalars <= MAX_FLATTENED_SCALARS) return;
    const message = `initialisers and casts spell out more than ${MAX_FLATTENED_SCALARS} values`;
    throw new SourceError("limit-flattened-size", message, span, {
      hint: "fill large arrays in a loop, or keep them in a buffer",
    });
  }
}
