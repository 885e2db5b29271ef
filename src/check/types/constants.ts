// Expressions whose value must be known at compile time.

import { component } from "../../ir/build.ts";
import { constantValue } from "../../ir/constants.ts";
import type { ExpressionOf } from "../../ir/ir.ts";
import { componentCount, isNumeric, typeName } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";
import type { Scope } from "../context/scope.ts";
import { checkExpression } from "../expressions/expressions.ts";

/** `role` names the value in messages, as in "an array's size". */
export function constantScalar(
  node: ast.Expression,
  scope: Scope,
  role: string,
): ExpressionOf<"literal"> {
  const value = checkExpression(node, scope);
  if (!isNumeric(value.type) || componentCount(value.type) !== 1) {
    const message = `${role} must be a scalar, not '${typeName(value.type)}'`;
    throw new SourceError("not-constant", message, node.span);
  }
  const constant = constantValue(component(value, 0));
  if (constant?.kind === "literal") return constant;
  throw new SourceError("not-constant", `${role} must be known at compile time`, node.span, {
    hint:
      value.kind === "field" ? "a global is a constant only if it is 'static const'" : undefined,
  });
}

export function constantInteger(node: ast.Expression, scope: Scope, role: string): bigint {
  const { type, value } = constantScalar(node, scope, role);
  if (type.family !== "float") return BigInt(value);
  throw new SourceError("not-an-integer", `${role} must be an integer`, node.span);
}

export function checkStaticAssert({ condition, message }: ast.StaticAssert, scope: Scope): void {
  if (constantScalar(condition, scope, "a static assertion").value) return;
  const text = `static assertion failed${message ? `: ${message}` : ""}`;
  throw new SourceError("static-assert", text, condition.span);
}
