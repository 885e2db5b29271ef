// Questions about a resolved type that every layer of the checker asks: its size, its contents, and
// whether its definition had errors.

import { componentCount, containsType, innermost, isNumeric, type Type } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import { MAX_TYPE_DEPTH, MAX_TYPE_SCALARS } from "../../source/limits.ts";
import { AlreadyReported } from "./checker.ts";
import { structs } from "./entities.ts";

/** Abandons the current work if a struct had errors, as its missing fields would cause more. */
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
  /** Like `leaves`, but an empty struct counts as one, because passes still visit it. */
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

export function hasObjects(type: Type): boolean {
  return !isNumeric(type) && containsType(type, ({ kind }) => kind === "object");
}
