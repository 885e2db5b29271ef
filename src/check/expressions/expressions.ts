// Dispatches on the kind of an expression, and checks the simple kinds.

import { findIntrinsic } from "../../intrinsics/resolve.ts";
import { bool, field, read, uint } from "../../ir/build.ts";
import type { Expression } from "../../ir/ir.ts";
import { layoutOf } from "../../ir/layout.ts";
import { type StructType, type Type, typeName, VOID } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";
import { isBuiltinType } from "../../syntax/builtin-types.ts";
import type { ValueEntity } from "../context/entities.ts";
import type { Scope } from "../context/scope.ts";
import { bailIfPoisoned, hasObjects } from "../context/type-metrics.ts";
import { withDepthLimit } from "../context/work-limiter.ts";
import { instantiateVariable } from "../declarations/variable-templates.ts";
import {
  findType,
  findValue,
  isTopLevel,
  type Known,
  lastPart,
  undeclared,
} from "../types/names.ts";
import { notATemplate, requireComplete, resolveType } from "../types/types.ts";
import { cast, toBase } from "../values/conversions.ts";
import type { Operand } from "../values/flatten.ts";
import { concretize, floatLiteral, integerLiteral, stringLiteral } from "../values/literals.ts";
import { construct } from "./aggregates.ts";
import { checkAssignment, checkUpdate } from "./assignments.ts";
import { checkCall } from "./calls.ts";
import { checkIndex, checkMember } from "./members.ts";
import { checkBinary, checkComma, checkConditional, checkUnary } from "./operators.ts";

/** The result may still have a literal type: convert it, or `concretize` it. */
export function checkExpression(node: ast.Expression, scope: Scope): Expression {
  return withDepthLimit(checkByKind, node, scope);
}

function checkByKind(node: ast.Expression, scope: Scope): Expression {
  switch (node.kind) {
    case "integer":
      return integerLiteral(node);
    case "float":
      return floatLiteral(node, scope.checker);
    case "bool":
      return bool(node.value);
    case "character":
      return uint(node.value);
    case "string":
      return stringLiteral(node, scope.checker);
    case "name":
      return checkName(node.name, scope);
    case "this":
      if (scope.enclosing?.self) return read(scope.enclosing.self);
      throw new SourceError(
        "no-object",
        "'this' exists only in a method that is not static",
        node.span,
      );
    case "unary":
      return checkUnary(node, scope);
    case "update":
      return checkUpdate(node, scope);
    case "binary":
      return checkBinary(node, scope);
    case "assignment":
      return checkAssignment(node, scope);
    case "conditional":
      return checkConditional(node, scope);
    case "comma":
      return checkComma(node, scope);
    case "call":
      return checkCall(node, scope);
    case "construct":
      return construct(resolveType(node.type, scope).type, node.arguments, node.span, scope);
    case "cast": {
      const { type } = resolveType(node.type, scope);
      if (type !== VOID) requireComplete(type, node.type.span);
      return cast(checkExpression(node.operand, scope), type, node.span, scope);
    }
    case "member":
      return checkMember(node, scope);
    case "index":
      return checkIndex(node, scope);
    case "sizeof":
      return checkSizeof(node.operand, scope);
  }
}

export function checkOperand(node: ast.Expression, scope: Scope): Operand {
  return { value: checkExpression(node, scope), span: node.span };
}

/** Checks an expression that must not be `void`. */
export function checkValue(node: ast.Expression, scope: Scope): Expression {
  const value = checkExpression(node, scope);
  if (value.type === VOID)
    throw new SourceError("no-value", "this expression is void, but a value is needed", node.span);
  return value;
}

function checkName(name: ast.QualifiedName, scope: Scope): Expression {
  const part = lastPart(name);
  const entity = findValue(name, scope);
  if (entity) return entityValue(entity, part, undefined, scope);
  if (isTopLevel(name) && findIntrinsic(part.text)) throw notCalled(part);
  if (!findType(name, scope) && !isBuiltinType(part.text)) throw undeclared("values", name, scope);
  throw new SourceError("not-a-value", `'${part.text}' is not a value`, part.span);
}

/** The value of a name, or of a member of `object`. */
export function entityValue(
  entity: Known<ValueEntity>,
  part: ast.NamePart,
  object: Expression | undefined,
  scope: Scope,
): Expression {
  if (entity.kind === "functions") throw notCalled(part);
  if (entity.kind === "variable-template") {
    return entityValue(
      instantiateVariable(entity, part, scope),
      { ...part, templateArguments: undefined },
      object,
      scope,
    );
  }
  if (part.templateArguments) throw notATemplate(part);
  if (entity.kind === "field")
    return field(objectFor(entity.owner, object, part, scope), entity.position);
  if (entity.enclosing && entity.enclosing !== scope.enclosing) {
    const message = `'${part.text}' is a local of the enclosing function, and cannot be used here`;
    throw new SourceError("captured-local", message, part.span);
  }
  entity.isUsed = true;
  return entity.value;
}

/** The `owner` subobject through which a member is accessed: part of `given`, or else of `this`. */
export function objectFor(
  owner: StructType,
  given: Expression | undefined,
  member: ast.Identifier,
  scope: Scope,
): Expression {
  const self = scope.enclosing?.self;
  const object = given ?? (self && read(self));
  const base = object && toBase(object, owner);
  if (base) return base;
  const message = `'${member.text}' needs an object of type '${owner.name}'`;
  throw new SourceError("no-object", message, member.span);
}

export function notCalled({ text, span }: ast.Identifier): SourceError {
  return new SourceError("not-a-value", `'${text}' is a function, and must be called`, span, {
    hint: `write '${text}(...)'`,
  });
}

/** The type of an expression that is not evaluated. The functions that it calls need no body. */
export function unevaluatedType(node: ast.Expression, scope: Scope): Type {
  const inner = scope.child();
  inner.isUnevaluated = true;
  return concretize(checkExpression(node, inner)).type;
}

function checkSizeof(operand: ast.TemplateArgument, scope: Scope): Expression {
  const type =
    operand.kind === "type"
      ? resolveType(operand.type, scope).type
      : unevaluatedType(operand.value, scope);
  requireComplete(type, operand.span);
  bailIfPoisoned(type);
  if (hasObjects(type) || type.kind === "opaque") {
    throw new SourceError("no-size", `'${typeName(type)}' has no size in bytes`, operand.span);
  }
  return uint(layoutOf(type, "tight").size);
}
