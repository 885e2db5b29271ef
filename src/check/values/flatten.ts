// Builds an aggregate from other values, scalar by scalar, whatever their shapes. Parts that already
// have the right type are kept whole.
//
//   Item a = { cell, 2 };    Item(cell, 2.0)
//   Item b = { F() };        let value = F(); Item(int2(value.x, value.y), value.z)

import { binary, compose, convert, literal, parts, splat, zero } from "../../ir/build.ts";
import { constantValue, isConstant } from "../../ir/constants.ts";
import type { Block, Expression } from "../../ir/ir.ts";
import {
  type Field,
  isNumeric,
  partCount,
  partType,
  scalarOf,
  type Type,
  type VectorType,
  withScalar,
} from "../../ir/types.ts";
import { rootVariable } from "../../ir/walk.ts";
import type { Span } from "../../source/file.ts";
import type { Scope } from "../context/scope.ts";
import { hasObjects, leafCount } from "../context/type-metrics.ts";
import { cast, mismatch } from "./conversions.ts";
import { HEAP_ENTRY } from "./heaps.ts";
import { concretize, toScalar } from "./literals.ts";
import { capture, evaluatedOnce, hasEffects, isRepeatable, sequence } from "./temporaries.ts";

export interface Operand {
  value: Expression;
  span: Span;
}

/** Builds `type` from the leading scalars of the operands, which must have enough. */
export function assemble(type: Type, operands: Operand[], span: Span, scope: Scope): Expression {
  const trial = new Assembler(operands, span, scope);
  const value = trial.take(type);
  // An operand that is split or unused must still be evaluated exactly once.
  const isNeeded = operands.map(
    (operand) =>
      !trial.usedWhole.has(operand) && !isRepeatable(operand.value) && !isConstant(operand.value),
  );
  const last = isNeeded.lastIndexOf(true);
  if (last < 0) return value;
  const keepsOrder = operands.some((operand) => hasEffects(operand.value));
  const first: Block = [];
  const captured = operands.map((operand, position) => {
    if (!isNeeded[position] && !(keepsOrder && position < last)) return operand;
    return {
      ...operand,
      value: constantValue(operand.value) ?? capture(concretize(operand.value), first),
    };
  });
  return sequence(first, new Assembler(captured, span, scope).take(type));
}

class Assembler {
  readonly usedWhole = new Set<Operand>();
  /** The remaining operands, as a stack with the next one on top. */
  readonly #rest: Operand[];
  readonly #span: Span;
  readonly #scope: Scope;

  constructor(operands: Operand[], span: Span, scope: Scope) {
    this.#rest = operands.toReversed();
    this.#span = span;
    this.#scope = scope;
  }

  take(type: Type): Expression {
    const needed = leafCount(type);
    if (needed === 0) return zero(type);
    const isLeaf = type.kind === "scalar" || type.kind === "object";
    const next = this.#next((given) =>
      isLeaf ? partCount(given) === 0 : leafCount(given) <= needed,
    );
    const given = next.value.type;
    const hasShape =
      isNumeric(given) && isNumeric(type) && withScalar(given, scalarOf(type)) === type;
    if (given === type || hasShape || isLeaf) return this.#use(next, type);
    if (type.kind === "vector") return this.#vector(type);
    return composeParts(type, (part) => this.take(part), this.#span, this.#scope);
  }

  #vector(type: VectorType): Expression {
    const pieces: Expression[] = [];
    for (let room = type.length; room > 0; ) {
      const next = this.#next((given) =>
        given.kind === "vector" ? given.length > 1 && given.length <= room : partCount(given) === 0,
      );
      pieces.push(this.#use(next, withScalar(next.value.type, type.scalar)));
      room -= leafCount(next.value.type);
    }
    return compose(type, pieces);
  }

  /** The next operand. One that does not satisfy `fits` is split into its parts first. */
  #next(fits: (type: Type) => boolean): Operand {
    for (;;) {
      const next = this.#rest[this.#rest.length - 1];
      const { value, span } = next;
      if (leafCount(value.type) > 0 && fits(value.type)) return next;
      this.#rest.pop();
      if (leafCount(value.type) === 0) continue;
      this.#scope.checker.limiter.countScalars(partCount(value.type), this.#span);
      for (const piece of parts(value).reverse()) this.#rest.push({ value: piece, span });
    }
  }

  #use(operand: Operand, type: Type): Expression {
    const { value, span } = operand;
    this.#rest.pop();
    this.usedWhole.add(operand);
    // Constant folding will copy a named constant's scalars here, so they count.
    if (!isNumeric(value.type) && rootVariable(value)?.storage === "constant")
      this.#scope.checker.limiter.countScalars(leafCount(value.type), span);
    if (value.type === type) return value;
    if (isNumeric(value.type) && isNumeric(type)) return toScalar(value, scalarOf(type));
    if (value.type === HEAP_ENTRY) return cast(value, type, span, this.#scope);
    throw mismatch(value, type, span);
  }
}

function composeParts(
  type: Type,
  make: (part: Type) => Expression,
  span: Span,
  scope: Scope,
): Expression {
  scope.checker.limiter.countScalars(partCount(type), span);
  const made = Array.from({ length: partCount(type) }, (_, position) => {
    const field = type.kind === "struct" ? type.fields[position] : undefined;
    return fitField(make(partType(type, position)), field);
  });
  return compose(type, made);
}

/** The cast `(S)x`, which copies one scalar into every part of `S`. */
export function fill(type: Type, scalar: Expression, span: Span, scope: Scope): Expression {
  const constant = constantValue(scalar);
  if (constant?.kind === "literal" && Object.is(Number(constant.value), 0)) return zero(type);
  if (hasObjects(type)) throw mismatch(scalar, type, span);
  const spread = (value: Expression, part: Type): Expression => {
    if (isNumeric(part)) return splat(part, convert(value, scalarOf(part)));
    if (leafCount(part) === 0) return zero(part);
    return composeParts(part, (inner) => spread(value, inner), span, scope);
  };
  const source = constant ?? concretize(scalar);
  return evaluatedOnce(source, (value) => spread(value, type));
}

/** Truncates or sign-extends a value to the width of `field`, if that is a bit field. */
export function fitField(value: Expression, field: Field | undefined): Expression {
  const { type } = value;
  if (field?.bits === undefined || type.kind !== "scalar") return value;
  if (type.family === "bool" || field.bits >= type.bits) return value;
  const spare = type.bits - field.bits;
  const fitted =
    type.family === "uint" || field.bits === 0
      ? binary("&", value, literal(type, (1n << BigInt(field.bits)) - 1n))
      : binary(">>", binary("<<", value, spare), spare);
  return constantValue(fitted) ?? fitted;
}
