// Structural comparison of expressions.

import type { Expression } from "./ir.ts";
import { operandsOf } from "./walk.ts";

/**
 * Whether two conditions or addresses are written alike. It ignores effects and writes, and
 * knows only the kinds of expression that addresses are made of, so it is no key for a value.
 */
export function isSame(a: Expression, b: Expression): boolean {
  if (a === b) return true;
  const label = labelOf(a);
  if (
    a.kind !== b.kind ||
    a.type !== b.type ||
    label === undefined ||
    !Object.is(label, labelOf(b))
  ) {
    return false;
  }
  const [left, right] = [operandsOf(a), operandsOf(b)];
  return left.length === right.length && left.every((operand, i) => isSame(operand, right[i]));
}

/** What distinguishes the expression from others of its kind, apart from its operands. */
function labelOf(expression: Expression): unknown {
  switch (expression.kind) {
    case "literal":
      return expression.value;
    case "variable":
      return expression.variable;
    case "field":
      return expression.position;
    case "binary":
      return expression.operator;
    case "builtin":
      return expression.callee;
    case "swizzle":
      return expression.components.join();
    case "index":
    case "compose":
    case "splat":
    case "convert":
    case "address":
      return null;
    default:
      return undefined;
  }
}
