// `=`, the compound assignments, `++` and `--`.

import { assign, binary, evaluate, filled, local, parts, read } from "../../ir/build.ts";
import type { Block, Expression } from "../../ir/ir.ts";
import { BOOL, isNumeric, partCount, scalarOf, typeName, withScalar } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import type * as ast from "../../syntax/ast.ts";
import { trySubstitute } from "../context/checker.ts";
import { structs } from "../context/entities.ts";
import type { Scope } from "../context/scope.ts";
import { coerce } from "../values/conversions.ts";
import { fitField, type Operand } from "../values/flatten.ts";
import { toScalar } from "../values/literals.ts";
import { fieldOf, requireWritable } from "../values/places.ts";
import { capture, isRepeatable, sequence } from "../values/temporaries.ts";
import { callOperator } from "./calls.ts";
import { checkExpression, checkOperand } from "./expressions.ts";

import { invalidOperands, operandAs, operationScalar, overloaded } from "./operators.ts";

export function checkAssignment(node: ast.AssignmentExpression, scope: Scope): Expression {
  const { operator, operatorSpan } = node;
  const first: Block = [];
  const operands = [checkTarget(node.target, first, scope), checkOperand(node.value, scope)];
  const [{ value: target }, source] = operands;
  const { type } = target;
  if (operator && !(isNumeric(type) && isNumeric(source.value.type))) {
    return overloaded(`${operator}=`, operands, operatorSpan, scope);
  }
  if (!operator && node.target.kind === "cast" && target.kind === "compose" && first.length === 0) {
    const value = capture(coerce(source.value, type, source.span, scope), first);
    return sequence([...first, ...assignParts(target, value, node.target.span, scope)], value);
  }
  requireWritable(target, "assign to this", node.target.span, scope.checker);
  if (!operator) {
    if (callsAssignmentOperator(operands, operatorSpan, scope)) {
      const message = `this would call 'operator=' of '${typeName(type)}', which HLSL does not allow`;
      const hint = "make it an ordinary method, and call that";
      return {
        kind: "unsupported",
        type,
        code: "invalid-operator",
        message,
        hint,
        span: node.span,
      };
    }
    const value = fitField(coerce(source.value, type, source.span, scope), fieldOf(target));
    return sequence(first, { kind: "store", type, target, value });
  }
  const scalar = operationScalar(operator, type, source.value.type);
  if (!scalar) throw invalidOperands(`${operator}=`, operands, operatorSpan);
  const right = operandAs(source, withScalar(type, scalar), scope);
  return sequence(
    first,
    update(target, "new", (current) => binary(operator, toScalar(current, scalar), right)),
  );
}

/** A cast such as `(float3x3)m` is composed of parts of its operand, and each is assigned by itself. */
function assignParts(target: Expression, value: Expression, span: Span, scope: Scope): Block {
  if (target.kind === "compose" && target.parts.length === partCount(target.type)) {
    const values = parts(value);
    return target.parts.flatMap((part, i) => assignParts(part, values[i], span, scope));
  }
  requireWritable(target, "assign to this", span, scope.checker);
  return [assign(target, fitField(value, fieldOf(target)))];
}

function callsAssignmentOperator(operands: Operand[], span: Span, scope: Scope): boolean {
  if (!structs.get(operands[0].value.type)?.members.member("values", "operator=")) return false;
  return !(trySubstitute(() => callOperator("=", operands, span, scope)) instanceof SourceError);
}

export function checkUpdate(node: ast.UpdateExpression, scope: Scope): Expression {
  const first: Block = [];
  const operand = checkTarget(node.operand, first, scope);
  const { value: target } = operand;
  if (!isNumeric(target.type) || scalarOf(target.type) === BOOL) {
    throw invalidOperands(node.operator, [operand], node.span);
  }
  requireWritable(target, `apply '${node.operator}' to this`, operand.span, scope.checker);
  const step = (current: Expression): Expression =>
    binary(node.operator === "++" ? "+" : "-", current, filled(target.type, 1));
  return sequence(first, update(target, node.isPrefix ? "new" : "old", step));
}

/**
 * Checks an assignment's target. `++a`, `a = b` and `(f(), a)` are valid targets, and their side
 * effects are appended to `first`.
 */
function checkTarget(node: ast.Expression, first: Block, scope: Scope): Operand {
  let value = checkExpression(node, scope);
  for (; value.kind === "sequence"; value = value.value) first.push(...value.first);
  const givesTarget = value.kind === "store" || (value.kind === "update" && value.gives === "new");
  if (givesTarget && "target" in value && isRepeatable(value.target)) {
    first.push(evaluate(value));
    value = value.target;
  }
  return { value, span: node.span };
}

function update(
  target: Expression,
  gives: "old" | "new",
  compute: (current: Expression) => Expression,
): Expression {
  const { type } = target;
  const current = local("current", type);
  const value = fitField(toScalar(compute(read(current)), scalarOf(type)), fieldOf(target));
  return { kind: "update", type, target, current, value, gives };
}
