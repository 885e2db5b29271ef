// Building blocks for the lowerings and constant folds of intrinsics.

import { builtin, compose, type Emitter, parts, splat, zero } from "../ir/build.ts";
import { foldComponents } from "../ir/constants.ts";
import type { Expression, Helper, Operation } from "../ir/ir.ts";
import {
  componentCount,
  isNumeric,
  partCount,
  partType,
  type Type,
  UINT,
  VOID,
  vectorType,
} from "../ir/types.ts";

export type Fold = NonNullable<Operation["fold"]>;

/** The halves of a 64-bit value, low word first. */
export const WORDS = vectorType(UINT, 2);

/** The result of a lowering that only emits statements. */
export const NOTHING: Expression = zero(VOID);

/** A call of a WGSL function or a helper whose result has the type of its first argument. */
export function apply(callee: string | Helper, ...args: Expression[]): Expression {
  return builtin(callee, args[0].type, args);
}

/** Folds each component as a JavaScript number. */
export function folding(compute: (...values: number[]) => number | boolean): Fold {
  return (args, type) => foldComponents(type, args, (...values) => compute(...values.map(Number)));
}

/** The rows of a matrix or the components of a vector, as expressions that may each be used once. */
export function spread(value: Expression, emitter: Emitter): Expression[] {
  const count = partCount(value.type);
  if (value.kind === "compose" && value.parts.length === count) {
    if (value.parts.every(({ type }, i) => type === partType(value.type, i))) return value.parts;
  }
  if (value.kind !== "splat") return parts(emitter.reuse(value));
  return new Array(count).fill(splat(partType(value.type, 0), emitter.reuse(value.value)));
}

/** The scalars of a numeric value, row by row. */
export function scalarsOf(value: Expression, emitter: Emitter): Expression[] {
  if (value.type.kind === "scalar") return [value];
  return spread(value, emitter).flatMap((part) => scalarsOf(part, emitter));
}

/** Builds a `type` part by part, from the same part of each operand. A scalar is used for every part. */
export function partByPart(
  type: Type,
  operands: Expression[],
  emitter: Emitter,
  build: (operands: Expression[], type: Type) => Expression,
): Expression {
  if (type.kind === "scalar") return build(operands, type);
  const count = partCount(type);
  const lists = operands.map((operand): Expression[] =>
    operand.type.kind === "scalar"
      ? new Array(count).fill(emitter.reuse(operand))
      : spread(operand, emitter),
  );
  return compose(
    type,
    Array.from({ length: count }, (_, i) =>
      build(
        lists.map((list) => list[i]),
        partType(type, i),
      ),
    ),
  );
}

/** WGSL's names for the types of one shape. */
export interface TypeNames {
  f32: string;
  i32: string;
  u32: string;
  /** The number of components. */
  length: number;
}

/** A helper for scalars and for each length of vector. `source` starts at the parameter list. */
export function shapedHelper(
  name: string,
  source: (types: TypeNames) => string,
): (shape: Type) => Helper {
  const variants = [1, 2, 3, 4].map((length) => {
    const nameOf = (scalar: string) => (length === 1 ? scalar : `vec${length}${scalar[0]}`);
    const text = source({ f32: nameOf("f32"), i32: nameOf("i32"), u32: nameOf("u32"), length });
    return length === 1
      ? helper(name, withBareLiterals(text))
      : helper(`${name}_vec${length}`, text);
  });
  return (shape) => variants[isNumeric(shape) ? componentCount(shape) - 1 : 0];
}

/** Shortens `u32(7)` to `7u` in the scalar variant of a helper. */
function withBareLiterals(source: string): string {
  const suffixes: Record<string, string> = { u: "u", i: "", f: "" };
  return source.replace(
    /\b([uif])32\((\d[\w.]*(?:-\d+)?)?\)/g,
    (_, kind: string, number = kind === "f" ? "0.0" : "0") => number + suffixes[kind],
  );
}

/** A function in WGSL. `source` starts at the parameter list. */
export function helper(name: string, source: string, ...uses: Helper[]): Helper {
  return { name: `hlsl_${name}`, source: `fn hlsl_${name}${source}`, uses };
}
