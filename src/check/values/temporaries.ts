// Temporaries, for values that a conversion or a call needs more than once.

import { declare, local, read } from "../../ir/build.ts";
import { constantValue } from "../../ir/constants.ts";
import { isPinned } from "../../ir/effects.ts";
import type { Block, Expression } from "../../ir/ir.ts";
import { someExpression } from "../../ir/walk.ts";

/** Whether the value is cheap to evaluate again, and has no side effects. */
export function isRepeatable(value: Expression): boolean {
  switch (value.kind) {
    case "literal":
    case "zero":
    case "variable":
      return true;
    case "field":
    case "swizzle":
      return isRepeatable(value.base);
    case "index":
      return isRepeatable(value.base) && isRepeatable(value.index);
    default:
      return false;
  }
}

export function hasEffects(value: Expression): boolean {
  return someExpression(value, (each) =>
    each.kind === "intrinsic"
      ? isPinned(each.operation.effect) ||
        !!each.parameters?.some(({ passing }) => passing !== "in")
      : ["call", "store", "update", "sequence"].includes(each.kind),
  );
}

export function sequence(first: Block, value: Expression): Expression {
  return first.length === 0 ? value : { kind: "sequence", type: value.type, first, value };
}

/** Declares a temporary for `value` in `block`, and returns a read of it. */
export function capture(value: Expression, block: Block, name = "value"): Expression {
  const variable = local(name, value.type);
  block.push(declare(variable, value));
  return read(variable);
}

/** Calls `use` with an expression that it may repeat, while `value` is evaluated only once. */
export function evaluatedOnce(
  value: Expression,
  use: (value: Expression) => Expression,
): Expression {
  const first: Block = [];
  const repeatable = isRepeatable(value) ? value : (constantValue(value) ?? capture(value, first));
  return sequence(first, use(repeatable));
}
