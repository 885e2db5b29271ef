// Computes what is constant, with D3D's results, where a WGSL compiler would refuse an overflow or a
// division by zero. It also drops the branches that a constant rules out, so that nothing
// unsupported is reported from there. A named constant that stands alone keeps its name.
//
//     if (MODE == 2) Trace(); else x = SIZE * 4;    →    x = 64;

import { constantValue, foldOperation, isConstant } from "../../ir/constants.ts";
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

function truthOf(condition: Expression): boolean | undefined {
  const constant = isKnown(condition) ? constantValue(condition) : undefined;
  return constant?.kind === "literal" ? Boolean(constant.value) : undefined;
}

function foldExpression(expression: Expression): Expression | undefined {
  if (expression.kind === "select") {
    const truth = truthOf(expression.condition);
    if (truth !== undefined) return truth ? expression.accept : expression.reject;
  }
  if (
    expression.kind === "binary" &&
    (expression.operator === "&&" || expression.operator === "||")
  ) {
    const { operator, left, right } = expression;
    const truth = truthOf(left);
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
    return statement.condition && truthOf(statement.condition) === false ? [] : undefined;
  }
  if (statement.kind !== "if") return undefined;
  const truth = truthOf(statement.condition);
  if (truth === undefined) return undefined;
  return [{ kind: "block", body: truth ? statement.accept : statement.reject }];
}
