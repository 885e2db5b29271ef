// From a type as written to the type that it means.

import { isObjectName, OBJECTS, type ObjectName } from "../../ir/objects.ts";
import {
  arrayType,
  componentCount,
  containsType,
  FLOAT,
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
import { MAX_TYPE_DEPTH, MAX_TYPE_SCALARS } from "../../source/limits.ts";
import type * as ast from "../../syntax/ast.ts";
import { AlreadyReported } from "../context/checker.ts";
import { type QualifiedType, structs, type TypeEntity } from "../context/entities.ts";
import { numericTypeNamed } from "../context/predefined.ts";
import type { Scope } from "../context/scope.ts";
import { withDepthLimit } from "../context/work-limiter.ts";
import { completeInstance, instanceNamed } from "../declarations/struct-templates.ts";
import { unevaluatedType } from "../expressions/expressions.ts";
import { checkRecord } from "../values/records.ts";
import { constantInteger } from "./constants.ts";
import { findType, isTopLevel, type Known, lastPart, undeclared } from "./names.ts";
import { asExpression, asType, instantiateAlias } from "./templates.ts";

export function resolveType(reference: ast.TypeReference, scope: Scope): QualifiedType {
  const resolved = resolveInSignature(reference, scope);
  completeInstance(resolved.type, reference.span);
  return resolved;
}

/** Leaves an instance without members, so that a method of `S<N>` can return an `S<N + 1>`. */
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
      // Inside a struct template, its name is also that of the instance in hand.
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
  if (isObjectName(text)) return resolveObject(text, part, scope);
  const type = numericTypeNamed(part, scope.checker.options);
  if (!type) return undefined;
  if (part.templateArguments) throw notATemplate(part);
  // The scope of predefined names remembers it, for speed.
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
    // The arguments of RayQuery and of feedback textures are flags.
    const hasElement = first?.kind === "type" && !/^(RayQuery|Feedback)/.test(name);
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
  const fault = elementFault(name, element);
  if (fault) {
    const message = `'${name}' cannot hold '${typeName(element)}': ${fault}`;
    throw new SourceError("invalid-element", message, first.span);
  }
  return { type, rowMajor };
}

function elementFault(name: ObjectName, element: Type): string | undefined {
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

/** For a type of which there is to be a value. */
export function requireComplete(type: Type, span: Span): void {
  completeInstance(type, span);
  const isUnsized = type.kind === "array" && type.length === null;
  if (type.kind !== "void" && !isUnsized && structs.get(type)?.isComplete !== false) return;
  const reason =
    type.kind === "void"
      ? "has no values"
      : isUnsized
        ? "needs a size"
        : "is not fully defined yet";
  throw new SourceError("incomplete-type", `'${typeName(type)}' ${reason}`, span);
}

/** For work that would go wrong, and say so, if a field were missing. */
export function bailIfPoisoned(type: Type): void {
  if (structs.get(innermost(type))?.hasErrors) throw new AlreadyReported();
}

export function requireWithinLimits(type: Type, span: Span): void {
  const { size, depth } = measure(type);
  if (size > MAX_TYPE_SCALARS) {
    throw new SourceError(
      "limit-type-size",
      `this type has more than ${MAX_TYPE_SCALARS} scalars`,
      span,
    );
  }
  if (depth > MAX_TYPE_DEPTH) {
    throw new SourceError(
      "limit-type-depth",
      `this type is nested more than ${MAX_TYPE_DEPTH} deep`,
      span,
    );
  }
}

interface Measure {
  leaves: number;
  /** Like `leaves`, but an empty struct counts as one, since passes visit it all the same. */
  size: number;
  depth: number;
}

const measures = new WeakMap<Type, Measure>();

function measure(type: Type): Measure {
  if (type.kind !== "array" && type.kind !== "struct") {
    const leaves = isNumeric(type) ? componentCount(type) : 1;
    return { leaves, size: leaves, depth: 0 };
  }
  const known = measures.get(type);
  if (known) return known;
  const repeats = type.kind === "array" ? (type.length ?? 0) : 1;
  const inner = type.kind === "array" ? [type.element] : type.fields.map((field) => field.type);
  const total = { leaves: 0, size: Number(inner.length === 0), depth: 1 };
  for (const { leaves, size, depth } of inner.map(measure)) {
    total.size += size * repeats;
    total.leaves += leaves * repeats;
    total.depth = Math.max(total.depth, depth + 1);
  }
  measures.set(type, total);
  return total;
}

/** How many scalars and objects it takes to initialise the type. */
export function leafCount(type: Type): number {
  return measure(type).leaves;
}

/** What an array of any dimensions is made of. */
export function innermost(type: Type): Type {
  return type.kind === "array" ? innermost(type.element) : type;
}

export function hasObjects(type: Type): boolean {
  return !isNumeric(type) && containsType(type, ({ kind }) => kind === "object");
}
