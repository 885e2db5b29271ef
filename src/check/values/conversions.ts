// Implicit conversions and casts.

import { component, convert, evaluate, field, uint, zero } from "../../ir/build.ts";
import type { Expression } from "../../ir/ir.ts";
import { reshape, reshapeRepeats } from "../../ir/reshape.ts";
import {
  BOOL,
  componentCount,
  INT,
  innermost,
  isNumeric,
  type NumericType,
  scalarOf,
  type Type,
  typeName,
  UINT,
  VOID,
} from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import { enums } from "../context/entities.ts";
import type { Scope } from "../context/scope.ts";
import { bailIfPoisoned, hasObjects, leafCount } from "../context/type-metrics.ts";
import { assemble, fill } from "./flatten.ts";
import { HEAP_ENTRY, typedEntry } from "./heaps.ts";
import { concretize, isLiteralType, toScalar } from "./literals.ts";
import { evaluatedOnce, sequence } from "./temporaries.ts";

/** Whether one shape converts to the other by splatting, truncating or reshaping. */
export function shapeConverts(from: NumericType, to: NumericType): boolean {
  const [have, need] = [componentCount(from), componentCount(to)];
  if (have === 1 || need === 1) return true;
  if (from.kind === "matrix" && to.kind === "matrix") {
    return from.rows >= to.rows && from.columns >= to.columns;
  }
  return isLinear(from) && isLinear(to) ? have >= need : have === need;
}

function isLinear(type: NumericType): boolean {
  return type.kind !== "matrix" || type.rows === 1 || type.columns === 1;
}

/** The field indices that lead from a struct to one of its bases or anonymous structs. */
export function pathToBase(derived: Type, base: Type): number[] | undefined {
  if (derived === base) return [];
  if (derived.kind !== "struct" || base.kind !== "struct") return undefined;
  for (const [position, { type, embedded }] of derived.fields.entries()) {
    const rest = embedded && pathToBase(type, base);
    if (rest) return [position, ...rest];
  }
  return undefined;
}

/** The `base` subobject of a struct. It is assignable if the struct is. */
export function toBase(value: Expression, base: Type): Expression | undefined {
  return pathToBase(value.type, base)?.reduce(field, value);
}

/** Unwraps a `ConstantBuffer<T>` to its `T`. Other values are returned unchanged. */
export function contentsOf(object: Expression, span: Span): Expression {
  const type = contentType(object.type);
  return type === object.type ? object : { kind: "element", type, object, index: uint(0), span };
}

function contentType(type: Type): Type {
  return (type.kind === "object" && type.traits.role === "constants" && type.element) || type;
}

export function converts(from: Type, to: Type, scope: Scope): boolean {
  if (from === to || scope.checker.options.alsoConverts?.(from, to)) return true;
  if (isNumeric(from) && isNumeric(to)) {
    const [source, target] = [scalarOf(from), scalarOf(to)];
    const needsCast = source !== target && (enums.has(target) || enums.get(source)?.isScoped);
    return !needsCast && shapeConverts(from, to);
  }
  if (from === HEAP_ENTRY) return to.kind === "object";
  if (pathToBase(contentType(from), to)) return true;
  if (!isAggregate(from) || !isAggregate(to) || leafCount(from) !== leafCount(to)) return false;
  // Before HLSL 2021, any two aggregates with the same scalars convert. Arrays still do.
  const isStrict = scope.checker.options.hlslVersion >= 2021;
  if (isStrict && (from.kind === "struct" || to.kind === "struct")) return false;
  const [ours, theirs] = [leafRuns(from), leafRuns(to)];
  return ours.length === theirs.length && ours.every((leaf, i) => leaf === theirs[i]);
}

/** Arrays of one kind of resource pass for each other if either has no size. */
export function passesAsArray(argument: Type, parameter: Type): boolean {
  if (argument.kind !== "array" || parameter.kind !== "array") return false;
  const isUnsized = argument.length === null || parameter.length === null;
  return isUnsized && argument.element === parameter.element && hasObjects(argument);
}

function isAggregate(type: Type): boolean {
  return type.kind === "struct" || (type.kind === "array" && type.length !== null);
}

/** The scalar and object types within `type`, in order, with consecutive repeats merged. */
function leafRuns(type: Type): Type[] {
  const element = innermost(type);
  if (element.kind !== "struct") return [isNumeric(element) ? scalarOf(element) : element];
  const leaves = element.fields.flatMap((field) => leafRuns(field.type));
  return leaves.filter((leaf, i) => leaf !== leaves[i - 1]);
}

/** The implicit conversion of an assignment, an argument or a result. */
export function coerce(value: Expression, type: Type, span: Span, scope: Scope): Expression {
  const from = value.type;
  if (from === type) return value;
  if (!converts(from, type, scope)) {
    const isCastable =
      isNumeric(from) && isNumeric(type)
        ? shapeConverts(from, type)
        : isAggregate(type) && from !== VOID && leafCount(from) === 1 && isNumeric(from);
    throw mismatch(value, type, span, isCastable ? `write a cast: (${typeName(type)})` : undefined);
  }
  if (isNumeric(from) && isNumeric(type) && componentCount(type) < componentCount(from)) {
    const [source, target] = [
      typeName(concretize(value).type),
      typeName(concretize(zero(type)).type),
    ];
    scope.checker.reporter.warning(
      "implicit-truncation",
      `'${source}' is implicitly truncated to '${target}'`,
      span,
      {
        hint: "if that is intended, use a swizzle or a cast",
      },
    );
  }
  return cast(value, type, span, scope);
}

export function cast(operand: Expression, type: Type, span: Span, scope: Scope): Expression {
  if (operand.type === type) return operand;
  if (type === VOID) return sequence([evaluate(concretize(operand))], zero(VOID));
  if (isNumeric(operand.type) && isNumeric(type)) {
    if (!shapeConverts(operand.type, type)) throw mismatch(operand, type, span);
    const value = isLiteralType(operand.type) ? toScalar(operand, scalarOf(type)) : operand;
    return reshapeRepeats(value.type, type)
      ? evaluatedOnce(value, (repeatable) => reshape(repeatable, type))
      : reshape(value, type);
  }
  const entry = type.kind === "object" && typedEntry(operand, type, span, scope.checker);
  if (entry) return entry;
  const value = contentsOf(operand, span);
  const base = toBase(value, type);
  if (base) return base;
  // An unsized parameter of an RPSL node takes the length of its argument.
  if (type.kind === "array" && type.length === null && converts(value.type, type, scope))
    return value;
  const [from, isFlat] = [value.type, (each: Type) => isNumeric(each) || isAggregate(each)];
  if (!isFlat(from) || !isFlat(type)) throw mismatch(operand, type, span);
  bailIfPoisoned(from);
  bailIfPoisoned(type);
  if (isNumeric(from) && componentCount(from) === 1)
    return fill(type, component(value, 0), span, scope);
  if (leafCount(from) < leafCount(type)) throw mismatch(operand, type, span);
  return assemble(type, [{ value, span }], span, scope);
}

export function mismatch(value: Expression, type: Type, span: Span, hint?: string): SourceError {
  const message = `cannot convert '${typeName(concretize(value).type)}' to '${typeName(type)}'`;
  return new SourceError("type-mismatch", message, span, { hint });
}

/** Converts the condition of a statement or a short-circuit operator to `bool`. */
export function toCondition(value: Expression, span: Span, hint?: string): Expression {
  const { type } = value;
  if (isNumeric(type) && componentCount(type) === 1) return toScalar(component(value, 0), BOOL);
  const message = `a condition must be a scalar, not '${typeName(concretize(value).type)}'`;
  throw new SourceError("invalid-condition", message, span, {
    hint: isNumeric(type) ? (hint ?? "reduce it with any() or all()") : undefined,
  });
}

/** Converts the index of a component, row or element to `int` or `uint`. */
export function toIndex(value: Expression, span: Span): Expression {
  if (!isNumeric(value.type) || componentCount(value.type) !== 1) {
    const message = `an index must be a scalar, not '${typeName(concretize(value).type)}'`;
    throw new SourceError("invalid-index", message, span);
  }
  const scalar = concretize(component(value, 0));
  return convert(scalar, scalarOf(scalar.type).family === "int" ? INT : UINT);
}
