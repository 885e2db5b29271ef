// Operators on scalars, vectors and matrices, and overloaded operators on structs.

import { binary, evaluate, isComparison, select, unary } from "../../ir/build.ts";
import { constantValue, foldOperation, isConstant } from "../../ir/constants.ts";
import type { Expression } from "../../ir/ir.ts";
import { arithmeticScalar, commonScalar } from "../../ir/promotion.ts";
import {
  BOOL,
  componentCount,
  INT,
  isNumeric,
  LITERAL_INT,
  type NumericType,
  type ScalarType,
  scalarOf,
  type Type,
  typeName,
  UINT,
  withScalar,
} from "../../ir/types.ts";
import { operandsOf } from "../../ir/walk.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import type * as ast from "../../syntax/ast.ts";
import { enums } from "../context/entities.ts";
import { OR_HLSL_2018 } from "../context/other-language-hints.ts";
import type { Scope } from "../context/scope.ts";
import {
  cast,
  coerce,
  contentsOf,
  converts,
  shapeConverts,
  toCondition,
} from "../values/conversions.ts";
import type { Operand } from "../values/flatten.ts";
import { eitherEntry, HEAP_ENTRY } from "../values/heaps.ts";
import { concretize, isLiteralType, toScalar } from "../values/literals.ts";
import { sequence } from "../values/temporaries.ts";
import { callOperator } from "./calls.ts";
import { checkExpression, checkOperand } from "./expressions.ts";

const INTEGER_OPERATORS = new Set(["&", "|", "^", "<<", ">>", "~"]);

export function checkUnary(node: ast.UnaryExpression, scope: Scope): Expression {
  const { operator, span } = node;
  const operand = checkOperand(node.operand, scope);
  const { value } = operand;
  if (!isNumeric(value.type)) return overloaded(operator, [operand], span, scope);
  if (operator === "!") return unary("!", toScalar(value, BOOL));
  const scalar = promoted(scalarOf(value.type));
  if (operator === "~" && scalar.family === "float")
    throw invalidOperands(operator, [operand], span);
  const converted = toScalar(value, scalar);
  return operator === "+" ? converted : folded(unary(operator, converted));
}

export function checkBinary(node: ast.BinaryExpression, scope: Scope): Expression {
  const { operator, operatorSpan } = node;
  const operands = [checkOperand(node.left, scope), checkOperand(node.right, scope)];
  const [left, right] = operands;
  const [leftType, rightType] = [left.value.type, right.value.type];
  if (!isNumeric(leftType) || !isNumeric(rightType))
    return overloaded(operator, operands, operatorSpan, scope);
  const isLogical = operator === "&&" || operator === "||";
  if (isLogical && scope.checker.options.hlslVersion >= 2021) {
    const hint = `for vectors and matrices, use ${operator === "&&" ? "and" : "or"}(a, b), ${OR_HLSL_2018}`;
    return binary(
      operator,
      toCondition(left.value, left.span, hint),
      toCondition(right.value, right.span, hint),
    );
  }
  const shape = commonShape(leftType, rightType);
  let scalar = isLogical ? BOOL : operationScalar(operator, leftType, rightType);
  if (!shape || !scalar) throw invalidOperands(operator, operands, operatorSpan);
  if (
    isComparison(operator) &&
    isLiteralType(scalar) &&
    !operands.every(({ value }) => isConstant(value))
  ) {
    scalar = commonScalar(
      scalarOf(concretize(left.value).type),
      scalarOf(concretize(right.value).type),
    );
  }
  const type = withScalar(shape, scalar);
  const eager = operator === "&&" ? "&" : operator === "||" ? "|" : operator;
  const result = binary(eager, operandAs(left, type, scope), operandAs(right, type, scope));
  return isLiteralType(scalar) ? folded(result) : result;
}

/** The scalar type in which an operator works, if it applies. */
export function operationScalar(
  operator: ast.BinaryOperator,
  left: Type,
  right: Type,
): ScalarType | undefined {
  const [a, b] = [scalarOf(left), scalarOf(right)];
  if (INTEGER_OPERATORS.has(operator) && (a.family === "float" || b.family === "float"))
    return undefined;
  if (operator === "<<" || operator === ">>") {
    if (a !== LITERAL_INT || b === LITERAL_INT) return promoted(arithmeticScalar(a));
    return b === UINT ? UINT : INT;
  }
  const common = commonScalar(a, b);
  return a === b && (operator === "==" || operator === "!=") ? common : promoted(common);
}

function promoted(scalar: ScalarType): ScalarType {
  return scalar.family === "bool" ? INT : scalar;
}

/** The larger shape if the smaller one splats to it, and otherwise the smaller. */
function commonShape(left: NumericType, right: NumericType): NumericType | undefined {
  const [large, small] =
    componentCount(left) >= componentCount(right) ? [left, right] : [right, left];
  if (shapeConverts(small, large)) return large;
  return shapeConverts(large, small) ? small : undefined;
}

/** Converts an operand. Unlike assignment, operators convert both scoped and unscoped enums. */
export function operandAs({ value, span }: Operand, type: Type, scope: Scope): Expression {
  if (value.type === type) return value;
  const involvesEnum = enums.has(scalarOf(value.type)) || enums.has(scalarOf(type));
  return (involvesEnum ? cast : coerce)(value, type, span, scope);
}

function folded(operation: Expression): Expression {
  return (operandsOf(operation).every(isConstant) && foldOperation(operation)) || operation;
}

export function foldedIfLiteral(operation: Expression): Expression {
  return (isLiteralType(operation.type) && constantValue(operation)) || operation;
}

export function overloaded(
  operator: string,
  operands: Operand[],
  span: Span,
  scope: Scope,
): Expression {
  const call = callOperator(operator, operands, span, scope);
  if (!call) throw invalidOperands(operator, operands, span);
  return call;
}

export function invalidOperands(operator: string, operands: Operand[], span: Span): SourceError {
  const types = operands.map(({ value }) => concretize(value).type);
  const message = `'${operator}' does not apply to ${types.map((type) => `'${typeName(type)}'`).join(" and ")}`;
  const isProduct =
    operator === "*" && types.every(isNumeric) && types.some(({ kind }) => kind === "matrix");
  return new SourceError("invalid-operands", message, span, {
    hint: isProduct ? "for a matrix product, use mul(a, b)" : undefined,
  });
}

export function checkConditional(node: ast.ConditionalExpression, scope: Scope): Expression {
  const test = checkOperand(node.condition, scope);
  const truth = test.value.type.kind === "scalar" ? toScalar(test.value, BOOL) : test.value;
  const arms = [node.whenTrue, node.whenFalse].map((arm, i) =>
    checkOperand(arm, scope.guardedBy(truth, i === 0)),
  );
  const type = armType(arms, node.span, scope);
  if (type === HEAP_ENTRY)
    return eitherEntry(
      toCondition(test.value, test.span),
      [arms[0].value, arms[1].value],
      node.span,
    );
  const testType = test.value.type;
  if (scope.checker.options.hlslVersion < 2021 && isNumeric(type) && isNumeric(testType)) {
    const shape = commonShape(type, testType);
    if (!shape) throw invalidOperands("?:", [test, ...arms], node.span);
    const condition = operandAs(
      test,
      testType.kind === "scalar" ? BOOL : withScalar(shape, BOOL),
      scope,
    );
    const [accept, reject] = arms.map((arm) =>
      operandAs(arm, withScalar(shape, scalarOf(type)), scope),
    );
    return foldedIfLiteral(select(condition, accept, reject));
  }
  const condition = toCondition(
    test.value,
    test.span,
    `for vectors and matrices, use select(c, a, b), ${OR_HLSL_2018}`,
  );
  const [accept, reject] = arms.map((arm) =>
    isNumeric(type) ? operandAs(arm, type, scope) : coerce(arm.value, type, arm.span, scope),
  );
  return foldedIfLiteral({ kind: "conditional", type, condition, accept, reject });
}

function armType(arms: Operand[], span: Span, scope: Scope): Type {
  const [a, b] = arms.map(({ value }) => value.type);
  if (a === b) return a;
  if (isNumeric(a) && isNumeric(b)) {
    const shape = commonShape(a, b);
    if (shape) return withScalar(shape, commonScalar(scalarOf(a), scalarOf(b)));
  }
  const contents = arms.map(({ value, span }) => contentsOf(value, span).type);
  const common = contents.find((type) => converts(a, type, scope) && converts(b, type, scope));
  if (!common) throw invalidOperands("?:", arms, span);
  return common;
}

export function checkComma(node: ast.CommaExpression, scope: Scope): Expression {
  const left = concretize(checkExpression(node.left, scope));
  const right = checkExpression(node.right, scope);
  return isConstant(left) ? right : sequence([evaluate(left)], right);
}
