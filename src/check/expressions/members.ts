// `a.b` and `a[i]`: fields, swizzles, array elements, and the elements of resources and records.

import { findMethod, methodNames } from "../../intrinsics/resolve.ts";
import { compose, evaluate, index, literal, swizzle } from "../../ir/build.ts";
import type { Expression } from "../../ir/ir.ts";
import { missingFeatureError, type TextureShape } from "../../ir/objects.ts";
import {
  componentCount,
  FLOAT,
  INT,
  isNumeric,
  type NumericType,
  type ObjectType,
  objectType,
  partCount,
  scalarOrVector,
  type Type,
  typeName,
  UINT,
  vectorType,
} from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import type * as ast from "../../syntax/ast.ts";
import { structs, type ValueEntity } from "../context/entities.ts";
import type { Scope } from "../context/scope.ts";
import { bailIfPoisoned } from "../context/type-metrics.ts";
import {
  findValue,
  isTopLevel,
  type Known,
  known,
  lastPart,
  noMember,
  scopeNamed,
} from "../types/names.ts";
import { cast, coerce, contentsOf, toIndex } from "../values/conversions.ts";
import type { Operand } from "../values/flatten.ts";
import { heapEntry, isHeapName } from "../values/heaps.ts";
import { concretize } from "../values/literals.ts";
import { hasEffects, sequence } from "../values/temporaries.ts";
import { callOperator } from "./calls.ts";
import { checkExpression, checkOperand, entityValue, notCalled } from "./expressions.ts";
import { callMethodOfObject } from "./intrinsic-calls.ts";
import { foldedIfLiteral } from "./operators.ts";

export function checkMember(node: ast.MemberExpression, scope: Scope): Expression {
  return memberOf(contentsOf(checkExpression(node.object, scope), node.object.span), node, scope);
}

export function memberOf(object: Expression, node: ast.MemberExpression, scope: Scope): Expression {
  const { type } = object;
  if (isNumeric(type)) return foldedIfLiteral(swizzled(object, componentsNamed(node.member, type)));
  if (type.kind === "object") {
    if (findMethod(type, node.member.text)) throw notCalled(node.member);
    return unknownMember(type, node.member);
  }
  const entity = findMember(type, node, scope);
  const value = entityValue(entity, node.member, object, scope);
  // The object's side effects happen even if the member is static.
  return entity.kind !== "field" && hasEffects(object)
    ? sequence([evaluate(object)], value)
    : value;
}

export function findMember(
  type: Type,
  node: ast.MemberExpression,
  scope: Scope,
): Known<ValueEntity> {
  const { member, qualifier } = node;
  const own = structs.get(type)?.members;
  if (!own) throw noMemberOf(type, member);
  const isInherited = qualifier && own.member("types", qualifier.parts[0].text);
  const members = qualifier ? scopeNamed(qualifier, isInherited ? own : scope) : own;
  const entity = known(members.member("values", member.text));
  if (entity) return entity;
  bailIfPoisoned(type);
  throw noMember(typeName(type), member, members.memberNames("values"));
}

/** Rejects the member. On an unsupported object, the error waits for a shader to reach it. */
export function unknownMember(
  type: ObjectType,
  member: ast.Identifier,
  result: Type = UINT,
): Expression {
  if (type.traits.role !== "unsupported") throw noMemberOf(type, member);
  return {
    kind: "unsupported",
    type: result,
    ...missingFeatureError(type.name, type.traits.feature),
    span: member.span,
  };
}

function noMemberOf(type: Type, member: ast.Identifier): SourceError {
  if (type.kind !== "object") return noMember(typeName(type), member, []);
  const error = noMember(typeName(type), member, [
    ...methodNames(type),
    ...(holdsRecords(type) ? ["Get"] : []),
  ]);
  const isField = type.element && structs.get(type.element)?.members.member("values", member.text);
  if (isField && holdsRecords(type))
    error.details.hint = `get the record first: '.Get().${member.text}'`;
  return error;
}

const MATRIX_COMPONENT = /_m([0-3])([0-3])|_([1-4])([1-4])/g;

function componentsNamed({ text, span }: ast.Identifier, type: NumericType): number[] {
  const components =
    type.kind === "matrix" ? matrixComponents(text, type.columns) : vectorComponents(text);
  const name = typeName(type).replace("literal ", "");
  if (!components) throw noMember(name, { text, span }, []);
  if (components.length > 4) {
    throw new SourceError("invalid-swizzle", "a swizzle has at most four components", span);
  }
  if (components.every((position) => position < componentCount(type))) return components;
  throw new SourceError(
    "invalid-swizzle",
    `'${text}' names a component that '${name}' lacks`,
    span,
  );
}

function vectorComponents(text: string): number[] | undefined {
  const letters = /^[xyzw]+$/.test(text) ? "xyzw" : /^[rgba]+$/.test(text) ? "rgba" : undefined;
  return letters ? Array.from(text, (letter) => letters.indexOf(letter)) : undefined;
}

function matrixComponents(text: string, columns: number): number[] | undefined {
  if (!/^((_m[0-3]{2})+|(_[1-4]{2})+)$/.test(text)) return undefined;
  return Array.from(text.matchAll(MATRIX_COMPONENT), ([, row0, column0, row1, column1]) => {
    const [row, column] = row0
      ? [Number(row0), Number(column0)]
      : [Number(row1) - 1, Number(column1) - 1];
    return column < columns ? row * columns + column : Infinity;
  });
}

/** Merges a swizzle of a swizzle into one. */
function swizzled(base: Expression, components: number[]): Expression {
  if (base.kind !== "swizzle") return swizzle(base, components);
  return swizzle(
    base.base,
    components.map((position) => base.components[position]),
  );
}

export function checkIndex(node: ast.IndexExpression, scope: Scope): Expression {
  const special = entryOfHeap(node, scope) ?? texelOfLevel(node, scope);
  if (special) return special;
  const base = checkOperand(node.object, scope);
  return indexed(base, checkOperand(node.index, scope), node.span, scope);
}

function indexed(base: Operand, at: Operand, span: Span, scope: Scope): Expression {
  const { value } = base;
  const { type } = value;
  if (type.kind === "vector" || type.kind === "matrix" || type.kind === "array") {
    const position = toIndex(at.value, at.span);
    if (position.kind !== "literal") return index(concretize(value), position);
    const [number, count] = [Number(position.value), partCount(type) || Infinity];
    if (number >= 0 && number < count) {
      return foldedIfLiteral(
        type.kind === "vector" ? swizzled(value, [number]) : index(value, position),
      );
    }
    // DXC accepts this in templates and dead code, where a test of the size may guard it.
    if (scope.checker.instantiation || scope.isDead) return index(concretize(value), position);
    const message = `index ${number} is out of range for '${typeName(concretize(value).type)}'`;
    throw new SourceError("index-out-of-range", message, at.span);
  }
  const element = type.kind === "object" ? elementAt(value, type, at, span, scope) : undefined;
  const result =
    element ?? callOperator("[]", [{ ...base, value: contentsOf(value, span) }, at], span, scope);
  if (result) return result;
  throw new SourceError(
    "not-indexable",
    `'${typeName(concretize(value).type)}' cannot be indexed`,
    base.span,
  );
}

const COORDINATES: Partial<Record<TextureShape, number>> = {
  "1d": 1,
  "1d-array": 2,
  "2d": 2,
  "2d-array": 3,
  "3d": 3,
};

function elementAt(
  object: Expression,
  type: ObjectType,
  at: Operand,
  span: Span,
  scope: Scope,
): Expression | undefined {
  const { traits, element } = type;
  const make = (held: Type | null, coordinates: number | undefined): Expression | undefined => {
    if (!held || !coordinates) return undefined;
    const position =
      coordinates === 1 && at.value.type.kind === "scalar"
        ? cast(at.value, UINT, at.span, scope)
        : coerce(at.value, scalarOrVector(UINT, coordinates), at.span, scope);
    return { kind: "element", type: held, object, index: position, span };
  };
  switch (traits.role) {
    case "buffer":
      return traits.form === "structured" || traits.form === "typed" ? make(element, 1) : undefined;
    case "texture":
      return make(element, COORDINATES[traits.shape]);
    case "input":
    case "records":
      return holdsManyRecords(type) ? make(element, 1) : undefined;
    case "output":
      return traits.array
        ? make(objectType(element ? "NodeOutput" : "EmptyNodeOutput", element), 1)
        : undefined;
    case "unsupported":
      // Lowering rejects the object itself, so any index will do.
      return {
        kind: "element",
        type: element ?? vectorType(FLOAT, 4),
        object,
        index: literal(UINT, 0),
        span,
      };
    default:
      return undefined;
  }
}

export function holdsRecords({ traits, element }: ObjectType): boolean {
  return element !== null && (traits.role === "input" || traits.role === "records");
}

function holdsManyRecords({ traits }: ObjectType): boolean {
  return traits.role === "records" || (traits.role === "input" && traits.launch === "coalescing");
}

/** `records.Get(i)`, and `record.Get()`. */
export function getRecord(
  object: Expression,
  type: ObjectType,
  args: Operand[],
  span: Span,
  scope: Scope,
): Expression {
  const maxArguments = holdsManyRecords(type) ? 1 : 0;
  if (args.length > maxArguments || !type.element) {
    const message = `'Get' of '${typeName(type)}' takes ${maxArguments ? "at most one argument" : "no arguments"}`;
    throw new SourceError("argument-count", message, span);
  }
  const position = args[0] ? coerce(args[0].value, UINT, args[0].span, scope) : literal(UINT, 0);
  return { kind: "element", type: type.element, object, index: position, span };
}

function entryOfHeap(
  { object, index, span }: ast.IndexExpression,
  scope: Scope,
): Expression | undefined {
  if (object.kind !== "name" || !isTopLevel(object.name)) return undefined;
  const { text } = lastPart(object.name);
  if (!isHeapName(text) || findValue(object.name, scope)) return undefined;
  const position = toIndex(checkExpression(index, scope), index.span);
  return heapEntry(text, coerce(position, UINT, index.span, scope), span);
}

/** `texture.mips[level][xy]` and `texture.sample[n][xy]`, which are calls of `Load`. */
function texelOfLevel(node: ast.IndexExpression, scope: Scope): Expression | undefined {
  const inner = node.object;
  if (inner.kind !== "index" || inner.object.kind !== "member") return undefined;
  const access = inner.object;
  const { text, span } = access.member;
  if (text !== "mips" && text !== "sample") return undefined;
  const object = checkOperand(access.object, scope);
  const [level, at] = [checkOperand(inner.index, scope), checkOperand(node.index, scope)];
  const { type } = object.value;
  if (type.kind === "object" && type.traits.role === "unsupported")
    return indexed(object, at, node.span, scope);
  if (type.kind !== "object" || type.traits.role !== "texture") {
    const member = {
      value: memberOf(contentsOf(object.value, span), access, scope),
      span: access.span,
    };
    return indexed(
      { value: indexed(member, level, inner.span, scope), span: inner.span },
      at,
      node.span,
      scope,
    );
  }
  const { shape, multisampled, writable } = type.traits;
  const count = COORDINATES[shape];
  if (!count || writable || multisampled !== (text === "sample"))
    throw noMemberOf(type, access.member);
  const coordinates = coerce(at.value, scalarOrVector(INT, count), at.span, scope);
  const number = coerce(level.value, INT, level.span, scope);
  const values = multisampled
    ? [coordinates, number]
    : [compose(vectorType(INT, count + 1), [coordinates, number])];
  const args = values.map((value) => ({ value, span: node.span }));
  return callMethodOfObject(object, type, { text: "Load", span }, args, node.span, scope);
}
