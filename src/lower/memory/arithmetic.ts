// Builders for `uint` address arithmetic that fold constants as they go.

import { binary, uint } from "../../ir/build.ts";
import type { Expression } from "../../ir/ir.ts";

type Operand = Expression | number;

/** Splits `value` into its non-constant part, if any, and a constant addend. */
export function splitSum(value: Operand): [Expression | undefined, number] {
  if (typeof value === "number") return [undefined, value];
  if (value.kind === "literal") return [undefined, Number(value.value)];
  if (value.kind === "binary" && value.operator === "+" && value.right.kind === "literal") {
    return [value.left, Number(value.right.value)];
  }
  return [value, 0];
}

export function sum(...operands: Operand[]): Expression {
  let total: Expression | undefined;
  let constant = 0;
  for (const [variable, addend] of operands.map(splitSum)) {
    if (variable) total = total ? binary("+", total, variable) : variable;
    constant = (constant + addend) >>> 0;
  }
  if (!total) return uint(constant);
  return constant === 0 ? total : binary("+", total, constant);
}

export function times(value: Expression, factor: number): Expression {
  if (value.kind === "literal") return uint(Math.imul(Number(value.value), factor));
  if (factor === 0) return uint(0);
  return factor === 1 ? value : binary("*", value, factor);
}

/** Unsigned division, which rounds down. */
export function quotient(value: Expression, divisor: number): Expression {
  if (value.kind === "literal") return uint(Math.floor(Number(value.value) / divisor));
  return divisor === 1 ? value : binary("/", value, divisor);
}

export function remainder(value: Expression, divisor: number): Expression {
  if (value.kind === "literal") return uint(Number(value.value) % divisor);
  return binary("%", value, divisor);
}

export function shift(operator: "<<" | ">>", value: Expression, bits: Expression): Expression {
  return bits.kind === "literal" && bits.value === 0 ? value : binary(operator, value, bits);
}
