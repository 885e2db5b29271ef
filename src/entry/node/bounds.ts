// Static upper bounds on counts of records.

import { constantNumber } from "../../ir/constants.ts";
import type { Block, Expression, Variable } from "../../ir/ir.ts";
import { BOOL, INT, UINT } from "../../ir/types.ts";
import { placesWrittenBy, rootVariable, visit } from "../../ir/walk.ts";

/** Longer chains of variables are not followed. */
const MAX_DEPTH = 32;

function unlessWrapped(bound: number): number {
  return bound < 2 ** 31 ? bound : Infinity;
}

/**
 * The returned function gives `Infinity` for a count that has no known bound, or may be negative.
 */
export function upperBounds(body: Block): (count: Expression) => number {
  /** Every value that is assigned to each local. */
  const values = new Map<Variable | undefined, Expression[]>();
  const bounds = new Map<Variable | undefined, number>();
  visit(body, {
    statement: (each) => {
      if (each.kind === "declare") {
        values.set(each.variable, [...(values.get(each.variable) ?? []), each.value ?? []].flat());
      } else if (each.kind === "assign") {
        const variable = rootVariable(each.target);
        if (each.target.kind === "variable") values.get(variable)?.push(each.value);
        else bounds.set(variable, Infinity);
      }
    },
    expression: (each) => {
      for (const place of placesWrittenBy(each)) bounds.set(rootVariable(place), Infinity);
    },
  });

  const ofVariable = (variable: Variable, depth: number): number => {
    if (!bounds.has(variable)) {
      // Set first, so that a variable that depends on itself is unbounded.
      bounds.set(variable, Infinity);
      const max = values.get(variable)?.reduce((all, each) => Math.max(all, of(each, depth)), 0);
      bounds.set(variable, max ?? Infinity);
    }
    return bounds.get(variable) ?? Infinity;
  };
  const of = (count: Expression, depth: number): number => {
    if (count.type === BOOL) return 1;
    if ((count.type !== UINT && count.type !== INT) || depth > MAX_DEPTH) return Infinity;
    const known = constantNumber(count);
    if (known !== undefined) return known >= 0 ? unlessWrapped(known) : Infinity;
    const inner = (operand: Expression): number => of(operand, depth + 1);
    switch (count.kind) {
      case "variable":
        return ofVariable(count.variable, depth + 1);
      case "convert":
        return inner(count.value);
      case "select":
        return Math.max(inner(count.accept), inner(count.reject));
      case "intrinsic":
        return count.operation.name === "min" && count.type === UINT
          ? Math.min(...count.args.map(inner))
          : Infinity;
      case "binary": {
        const [left, right] = [inner(count.left), inner(count.right)];
        if (count.operator === "+") return unlessWrapped(left + right);
        if (count.operator === "*") return unlessWrapped(left * right);
        if (count.operator === "&") return Math.min(left, right);
        const divisor =
          count.type === UINT && count.operator === "%" && constantNumber(count.right);
        return divisor ? divisor - 1 : Infinity;
      }
      default:
        return Infinity;
    }
  };
  return (count) => of(count, 0);
}
