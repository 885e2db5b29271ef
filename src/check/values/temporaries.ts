// Temporaries, for values that a conversion or a call needs more than once.

import { declare, local, read } from "../../ir/build.ts";
import { constantValue } from "../../ir/constants.ts";
import { isPinned } from "../../ir/effects.ts";
import type { Block, Expression } from "../../ir/ir.ts";
import { someExpression } from "../../ir/walk.ts";

/** Whether repeating the value costs nothing and changes nothing. */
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

/** Adds the declaration of a variable that holds `value` to `block`, and gives the variable. */
export function capture(value: Expression, block: Block, name = "value"): Expression {
  const variable = local(name, value.type);
  block.push(declare(variable, value));
  return read(variable);
}

/** What `use` makes of `value`, which is evaluated once however often `use` repeats it. */
export function evaluatedOnce(
  value: Expression,
  use: (value: Expression) => Expression,
): Expression {
  const first: Block = [];
  const repeatable = isRepeatable(value) ? value : (constantValue(value) ?? capture(value, first));
  return sequence(first, use(repeatable));
}
