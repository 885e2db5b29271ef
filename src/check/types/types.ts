// Resolves type syntax to IR types.

import { isObjectName, OBJECTS, type ObjectName } from "../../ir/objects.ts";
import {
  arrayType,
  componentCount,
  FLOAT,
  innermost,
  isNumeric,
  matrixType,
  objectType,
  type ScalarType,
  type Type,
  typeName,
  vectorType,
} from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import type * as ast from "../../syntax/ast.ts";
import { type QualifiedType, structs, type TypeEntity } from "../context/entities.ts";
import { numericTypeNamed } from "../context/predefined.ts";
import type { Scope } from "../context/scope.ts";
import { hasObjects, requireWithinLimits } from "../context/type-metrics.ts";
import { withDepthLimit } from "../context/work-limiter.ts";
import { completeInstance, instanceNamed } from "../declarations/struct-templates.ts";
import { unevaluatedType } from "../expressions/expressions.ts";
import { checkRecord } from "../values/records.ts";
import { SUBPASS_INPUTS } from "../values/subpasses.ts";
import { constantInteger } from "./constants.ts";
import { findType, isTopLevel, type Known, lastPart, undeclared } from "./names.ts";
import { asExpression, asType, instantiateAlias } from "./templates.ts";

export function resolveType(reference: ast.TypeReference, scope: Scope): QualifiedType {
  const resolved = resolveInSignature(reference, scope);
  completeInstance(resolved.type, reference.span);
  return resolved;
}

/** Does not instantiate a template's members, so that a method of `S<N>` can return `S<N + 1>`. */
export function resolveInSignature(reference: ast.TypeReference, scope: Scope): QualifiedType {
  if (reference.kind === "array") return withDepthLimit(resolveArray, reference, scope);
  const named = withDepthLimit(namedType, reference.name, scope);
  const { isConst, majority, defaultMajority } = reference;
  if (!isConst && !majority && !defaultMajority) return named;
  if (majority && innermost(named.type).kind !== "matrix") {
    throw new SourceError(
      "invalid-modifier",
      `'${majority}' applies only to matrices`,
      reference.span,
    );
  }
  const rowMajor = majority
    ? majority === "row_major"
    : (named.rowMajor ??
      (defaultMajority && innermost(named.type).kind === "matrix"
        ? defaultMajority === "row_major"
        : undefined));
  return { type: named.type, isConst: isConst || named.isConst, rowMajor };
}

function namedType(name: ast.QualifiedName, scope: Scope): QualifiedType {
  const part = lastPart(name);
  const entity = findType(name, scope);
  if (entity) return typeOfEntity(entity, part, scope);
  const builtIn = isTopLevel(name) ? builtInType(part, scope) : undefined;
  if (!builtIn) throw undeclared("types", name, scope);
  return builtIn;
}

export function typeOfEntity(
  entity: Known<TypeEntity>,
  part: ast.NamePart,
  scope: Scope,
): QualifiedType {
  switch (entity.kind) {
    case "type": {
      if (!part.templateArguments) return entity;
      // Inside a struct template, its name means the current instance unless it has arguments.
      const template = structs.get(entity.type)?.instance?.template;
      if (!template) throw notATemplate(part);
      return { type: instanceNamed(template, part, scope) };
    }
    case "struct-template":
      return { type: instanceNamed(entity, part, scope) };
    case "alias-template":
      return instantiateAlias(entity.declaration, entity.scope, part, scope);
    case "namespace":
      throw new SourceError("not-a-type", `'${part.text}' is a namespace, not a type`, part.span);
  }
}

export function notATemplate({ text, span }: ast.Identifier): SourceError {
  return new SourceError("not-a-template", `'${text}' is not a template`, span);
}

function builtInType(part: ast.NamePart, scope: Scope): QualifiedType | undefined {
  const { text } = part;
  if (text === "vector" || text === "matrix") return { type: shapedType(part, scope) };
  if (text === "decltype") return { type: typeOfOperand(part, scope) };
  const object = SUBPASS_INPUTS.get(text) ?? text;
  if (isObjectName(object)) return resolveObject(object, part, scope);
  const type = numericTypeNamed(part, scope.checker.options);
  if (!type) return undefined;
  if (part.templateArguments) throw notATemplate(part);
  // Cache the type in the scope of predefined names.
  scope.global.parent?.set("types", text, { kind: "type", type });
  return { type };
}

function typeOfOperand({ templateArguments = [], span }: ast.NamePart, scope: Scope): Type {
  if (templateArguments.length !== 1)
    throw new SourceError("argument-count", "'decltype' takes one expression", span);
  return unevaluatedType(asExpression(templateArguments[0]), scope);
}

/** `vector<T, N>` or `matrix<T, R, C>`. */
function shapedType(part: ast.NamePart, scope: Scope): Type {
  const [element, ...sizes] = part.templateArguments ?? [];
  requireAtMost(part.text === "vector" ? 2 : 3, part);
  const scalar = element ? scalarArgument(element, scope) : FLOAT;
  const [rows = 4, columns = 4] = sizes.map((argument) => {
    const size = Number(constantInteger(asExpression(argument), scope, `a ${part.text}'s size`));
    if (size >= 1 && size <= 4) return size;
    const message = `a ${part.text}'s size must be from 1 to 4, not ${size}`;
    throw new SourceError("invalid-size", message, argument.span);
  });
  return part.text === "vector" ? vectorType(scalar, rows) : matrixType(scalar, rows, columns);
}

function scalarArgument(argument: ast.TemplateArgument, scope: Scope): ScalarType {
  const { type } = resolveType(asType(argument), scope);
  if (type.kind === "scalar") return type;
  const message = `vectors and matrices are made of scalars, not of '${typeName(type)}'`;
  throw new SourceError("invalid-element", message, argument.span);
}

function requireAtMost(count: number, { text, templateArguments = [] }: ast.NamePart): void {
  if (templateArguments.length <= count) return;
  const message = `too many template arguments for '${text}'`;
  throw new SourceError("template-arguments", message, templateArguments[count].span);
}

function resolveObject(name: ObjectName, part: ast.NamePart, scope: Scope): QualifiedType {
  const traits = OBJECTS[name];
  const [first] = part.templateArguments ?? [];
  if (traits.role === "unsupported") {
    // The arguments of feedback textures are flags.
    const hasElement = first?.kind === "type" && !name.startsWith("Feedback");
    return { type: objectType(name, hasElement ? resolveType(first.type, scope).type : null) };
  }
  const isMultisampled = traits.role === "texture" && traits.multisampled;
  requireAtMost(traits.element === "none" ? 0 : isMultisampled ? 2 : 1, part);
  if (!first) {
    if (traits.element !== "required") {
      return { type: objectType(name, traits.element === "none" ? null : vectorType(FLOAT, 4)) };
    }
    throw new SourceError("template-arguments", `'${name}' needs an element type`, part.span, {
      hint: `write '${name}<T>'`,
    });
  }
  const { type: element, rowMajor } = resolveType(asType(first), scope);
  const type = objectType(name, element);
  requireComplete(element, first.span);
  if (traits.role === "input" || traits.role === "output" || traits.role === "records") {
    checkRecord(element, name, first.span, scope.checker);
    return { type };
  }
  const error = elementError(name, element);
  if (error) {
    const message = `'${name}' cannot hold '${typeName(element)}': ${error}`;
    throw new SourceError("invalid-element", message, first.span);
  }
  return { type, rowMajor };
}

function elementError(name: ObjectName, element: Type): string | undefined {
  const traits = OBJECTS[name];
  if (traits.role === "constants")
    return element.kind === "struct" ? undefined : "it takes a struct";
  if (hasObjects(element)) return "objects cannot be stored in memory";
  if (traits.element === "required") return undefined;
  return isNumeric(element) && componentCount(element) <= 4
    ? undefined
    : "it takes a scalar or a vector";
}

function resolveArray(reference: ast.ArrayType, scope: Scope): QualifiedType {
  const element = resolveType(reference.element, scope);
  requireComplete(element.type, reference.span);
  if (!reference.length) return { ...element, type: arrayType(element.type, null) };
  const length = Number(constantInteger(reference.length, scope, "an array's size"));
  if (length < 1) {
    const message = `an array's size must be at least 1, not ${length}`;
    throw new SourceError("invalid-size", message, reference.length.span);
  }
  const type = arrayType(element.type, length);
  requireWithinLimits(type, reference.span);
  return { ...element, type };
}

/** Rejects a type that cannot have values: `void`, an unsized array or an undefined struct. */
export function requireComplete(type: Type, span: Span): void {
  completeInstance(type, span);
  const isUnsized = type.kind === "array" && type.length === null;
  if (type.kind !== "void" && !isUnsized && structs.get(type)?.isComplete !== false) return;
  const reason =
    type.kind === "void" ? "has no values" : isUnsized ? "needs a size" : "is incomplete here";
  throw new SourceError("incomplete-type", `'${typeName(type)}' ${reason}`, span);
}
