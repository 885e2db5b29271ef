// Initialiser lists and constructors. Both must supply exactly as many scalars as the type has.

import { zero } from "../../ir/build.ts";
import type { Expression } from "../../ir/ir.ts";
import { arrayType, isNumeric, type Type, typeName } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import { plural } from "../../source/plural.ts";
import type * as ast from "../../syntax/ast.ts";
import type { Scope } from "../context/scope.ts";
import { bailIfPoisoned, hasObjects, leafCount } from "../context/type-metrics.ts";
import { requireComplete } from "../types/types.ts";
import { cast, coerce, contentsOf } from "../values/conversions.ts";
import { assemble, type Operand } from "../values/flatten.ts";
import { checkExpression, checkValue } from "./expressions.ts";

/** Checks an initialiser for `type`. An unsized array takes its length from the initialiser. */
export function initialize(type: Type, node: ast.Initializer, scope: Scope): Expression {
  const element = type.kind === "array" && type.length === null ? type.element : undefined;
  if (node.kind !== "initializer-list") {
    const value = checkExpression(node, scope);
    if (element && value.type.kind === "array" && value.type.element === element) return value;
    return coerce(value, type, node.span, scope);
  }
  const keepsBuffers = hasObjects(type);
  const operands = expressionsIn(node).map((each) => {
    const value = checkValue(each, scope);
    return { value: keepsBuffers ? value : contentsOf(value, each.span), span: each.span };
  });
  const length = element && Math.ceil(countLeaves(operands) / Math.max(1, leafCount(element)));
  return build(
    element ? arrayType(element, Math.max(1, length ?? 1)) : type,
    operands,
    node.span,
    scope,
  );
}

function expressionsIn(node: ast.Initializer): ast.Expression[] {
  return node.kind === "initializer-list" ? node.elements.flatMap(expressionsIn) : [node];
}

/** `float3(a, b)`, or `T(a)`, which is a cast. */
export function construct(
  type: Type,
  nodes: ast.Expression[],
  span: Span,
  scope: Scope,
): Expression {
  const operands = nodes.map((node) => ({ value: checkValue(node, scope), span: node.span }));
  requireComplete(type, span);
  if (operands.length === 0) return zero(type);
  const isShaped = type.kind === "vector" || type.kind === "matrix";
  const isCast = !isShaped || (scope.checker.instantiation && countLeaves(operands) === 1);
  if (operands.length === 1 && isCast) return cast(operands[0].value, type, span, scope);
  if (isNumeric(type)) return build(type, operands, span, scope);
  throw new SourceError("no-constructor", `'${typeName(type)}' has no constructor`, span, {
    hint: `initialise a variable from a list: ${typeName(type)} value = { ... };`,
  });
}

function countLeaves(operands: Operand[]): number {
  return operands.reduce((sum, { value }) => sum + leafCount(value.type), 0);
}

/** Builds `type` from the operands, which must have exactly as many scalars. */
function build(type: Type, operands: Operand[], span: Span, scope: Scope): Expression {
  bailIfPoisoned(type);
  for (const { value } of operands) bailIfPoisoned(value.type);
  const [given, needed] = [countLeaves(operands), leafCount(type)];
  if (given === needed) return assemble(type, operands, span, scope);
  const name = typeName(type);
  const message = `'${name}' needs ${plural(needed, "value")}, but is given ${given}`;
  throw new SourceError("initializer-count", message, span, {
    hint:
      given <= 1 && needed > 1 && type.kind !== "array"
        ? `to give every part one value, cast it: (${name})0`
        : undefined,
  });
}
