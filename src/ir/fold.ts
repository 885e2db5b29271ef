// One step of constant folding, for an expression whose operands are already folded.

import { foldOperation, isConstant, truthOf } from "./constants.ts";
import type { Expression } from "./ir.ts";
import { mapOperands } from "./rewrite.ts";
import { operandsOf } from "./walk.ts";

/** Whether an expression that is already folded is a constant, by name or by value. */
export function isKnown(expression: Expression): boolean {
  return expression.kind === "variable"
    ? expression.variable.storage === "constant"
    : isConstant(expression);
}

/** Operands are folded first, so a condition that is not known by now is not constant. */
export function foldedTruth(condition: Expression): boolean | undefined {
  return isKnown(condition) ? truthOf(condition) : undefined;
}

export function foldExpression(expression: Expression): Expression | undefined {
  if (expression.kind === "select") {
    const truth = foldedTruth(expression.condition);
    if (truth !== undefined) return truth ? expression.accept : expression.reject;
  }
  if (
    expression.kind === "binary" &&
    (expression.operator === "&&" || expression.operator === "||")
  ) {
    const { operator, left, right } = expression;
    const truth = foldedTruth(left);
    if (truth !== undefined) return truth === (operator === "||") ? left : right;
  }
  const operands = operandsOf(expression);
  if (operands.length === 0 || !operands.every(isKnown)) return undefined;
  return foldOperation(
    mapOperands(
      expression,
      (each) => (each.kind === "variable" && each.variable.initializer) || each,
    ),
  );
}
