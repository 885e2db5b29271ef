// Conversions between shapes: splats, truncations, and casts that go scalar by scalar.

import { component, compose, convert, index, parts, splat, swizzle } from "./build.ts";
import type { Expression } from "./ir.ts";
import {
  componentCount,
  isNumeric,
  type NumericType,
  partCount,
  partType,
  scalarOf,
  type Type,
  withScalar,
} from "./types.ts";

const upTo = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

/** The scalars and objects in a value, in order. Each of them evaluates `value` again. */
export function leavesOf(value: Expression): Expression[] {
  const { kind } = value.type;
  return kind === "scalar" || kind === "object" ? [value] : parts(value).flatMap(leavesOf);
}

/** Builds a value from the leaves that `next` gives, in order, for each leaf type. */
export function fromLeaves(type: Type, next: (leaf: Type) => Expression): Expression {
  if (type.kind === "scalar" || type.kind === "object") return next(type);
  return compose(
    type,
    upTo(partCount(type)).map((position) => fromLeaves(partType(type, position), next)),
  );
}

/** Whether `reshape` uses its value more than once. */
export function reshapeRepeats(from: Type, to: Type): boolean {
  if (!isNumeric(from) || !isNumeric(to)) return from !== to;
  if (componentCount(from) === 1 || to.kind === "scalar" || to.kind === "vector") return false;
  return withScalar(from, to.scalar) !== to;
}

/**
 * `value` as a `type`, by HLSL's rules. The checker has made sure that the conversion exists: the
 * value is one scalar, or has at least as many as the type needs.
 */
export function reshape(value: Expression, type: Type): Expression {
  if (value.type === type) return value;
  if (isNumeric(value.type) && isNumeric(type)) {
    const shaped = reshapeNumeric(value, value.type, type);
    if (shaped) return shaped;
  }
  const leaves = leavesOf(value);
  let used = 0;
  return fromLeaves(type, (leaf) => {
    const next = leaves[leaves.length === 1 ? 0 : used++];
    return leaf.kind === "scalar" ? convert(next, leaf) : next;
  });
}

function reshapeNumeric(
  value: Expression,
  from: NumericType,
  to: NumericType,
): Expression | undefined {
  const scalar = scalarOf(to);
  if (withScalar(from, scalar) === to) return convert(value, scalar);
  if (componentCount(from) === 1 || componentCount(to) === 1) {
    return splat(to, convert(component(value, 0), scalar));
  }
  if (to.kind === "vector") return convert(swizzle(value, upTo(to.length)), scalar);
  // A matrix is cut down to its upper left corner.
  if (from.kind !== "matrix" || to.kind !== "matrix") return undefined;
  if (from.rows < to.rows || from.columns < to.columns) return undefined;
  return compose(
    to,
    upTo(to.rows).map((row) => reshape(index(value, row), partType(to, row))),
  );
}
