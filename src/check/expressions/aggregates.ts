// Initialiser lists, constructors and aggregate casts. HLSL matches them up scalar by scalar,
// whatever the braces and shapes; parts that already fit are kept whole.
//
//   Item a = { cell, 2 };    Item(cell, 2.0)
//   Item b = { F() };        let value = F(); Item(int2(value.x, value.y), value.z)

import { binary, compose, convert, literal, parts, splat, zero } from "../../ir/build.ts";
import { constantValue, isConstant } from "../../ir/constants.ts";
import type { Block, Expression } from "../../ir/ir.ts";
import {
  arrayType,
  type Field,
  isNumeric,
  partCount,
  partType,
  scalarOf,
  type Type,
  typeName,
  type VectorType,
  withScalar,
} from "../../ir/types.ts";
import { rootVariable } from "../../ir/walk.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import type * as ast from "../../syntax/ast.ts";
import { plural } from "../context/checker.ts";
import type { Scope } from "../context/scope.ts";
import { bailIfPoisoned, hasObjects, leafCount, requireComplete } from "../types/types.ts";
import { cast, coerce, contentsOf, HEAP_ENTRY, mismatch } from "../values/conversions.ts";
import { concretize, toScalar } from "../values/literals.ts";
import {
  capture,
  evaluatedOnce,
  hasEffects,
  isRepeatable,
  sequence,
} from "../values/temporaries.ts";
import { checkExpression, checkValue } from "./expressions.ts";

export interface Operand {
  value: Expression;
  span: Span;
}

/** The value that an initialiser gives a `type`. An array without a size takes the value's. */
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

/** From exactly as many scalars as the type has. */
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

/** From the first scalars of the operands, which have enough. */
export function assemble(type: Type, operands: Operand[], span: Span, scope: Scope): Expression {
  const trial = new Assembler(operands, span, scope);
  const value = trial.take(type);
  // An operand that is taken apart, or left out, must still be evaluated exactly once.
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
  /** What is left of the operands, with the next one last. */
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

  /** The next operand, after taking apart any that does not fit. */
  #next(fits: (type: Type) => boolean): Operand {
    for (;;) {
      const next = this.#rest[this.#rest.length - 1];
      const { value, span } = next;
      if (leafCount(value.type) > 0 && fits(value.type)) return next;
      this.#rest.pop();
      if (leafCount(value.type) === 0) continue;
      this.#scope.checker.budget.spellOut(partCount(value.type), this.#span);
      for (const piece of parts(value).reverse()) this.#rest.push({ value: piece, span });
    }
  }

  #use(operand: Operand, type: Type): Expression {
    const { value, span } = operand;
    this.#rest.pop();
    this.usedWhole.add(operand);
    // Folding puts a named constant's value in its place.
    if (!isNumeric(value.type) && rootVariable(value)?.storage === "constant")
      this.#scope.checker.budget.spellOut(leafCount(value.type), span);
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
  scope.checker.budget.spellOut(partCount(type), span);
  const made = Array.from({ length: partCount(type) }, (_, position) => {
    const field = type.kind === "struct" ? type.fields[position] : undefined;

    return fitField(make(partType(type, position)), field);
  });
  return compose(type, made);
}

/** `(S)x`: one scalar in every part. */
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

/** The value as a bit field keeps it: wrapped, or sign-extended. Other fields keep it as it is. */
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
