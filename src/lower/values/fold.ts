// Computes what is constant, with D3D's results, where a WGSL compiler would refuse an overflow or a
// division by zero. It also drops the branches that a constant rules out, so that nothing
// unsupported is reported from there. A named constant that stands alone keeps its name.
//
//     if (MODE == 2) Trace(); else x = SIZE * 4;    →    x = 64;

import { foldOperation, isConstant, truthOf } from "../../ir/constants.ts";
import type { Block, Expression, Func, Statement } from "../../ir/ir.ts";
import { mapOperands, rewriteShader } from "../../ir/rewrite.ts";
import { operandsOf } from "../../ir/walk.ts";

export function foldConstants(entry: Func): void {
  rewriteShader(entry, { expression: foldExpression, statement: foldStatement });
}

/** Whether an expression that is already folded is a constant, by name or by value. */
export function isKnown(expression: Expression): boolean {
  return expression.kind === "variable"
    ? expression.variable.storage === "constant"
    : isConstant(expression);
}

/** Operands are folded first, so a condition that is not known by now is not constant. */
function foldedTruth(condition: Expression): boolean | undefined {
  return isKnown(condition) ? truthOf(condition) : undefined;
}

function foldExpression(expression: Expression): Expression | undefined {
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

function foldStatement(statement: Statement): Block | undefined {
  if (statement.kind === "loop") {
    return statement.condition && foldedTruth(statement.condition) === false ? [] : undefined;
  }
  if (statement.kind !== "if") return undefined;
  const truth = foldedTruth(statement.condition);
  if (truth === undefined) return undefined;
  return [{ kind: "block", body: truth ? statement.accept : statement.reject }];
}
