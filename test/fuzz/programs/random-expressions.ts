// Random expressions.

import fc from "fast-check";
import { among, weighted } from "../choices.ts";
import * as make from "./expressions.ts";
import { type Expression, type Func, isNumeric, type Operand } from "./expressions.ts";
import { anyOne, apply, inScope, oneOf, plain, type Random, sketch } from "./sketch.ts";
import { ARITHMETIC, BOOL, COMPARISONS, type Numeric, type Type, UNARY } from "./types.ts";

const SWIZZLES = ["yx", "zx", "wy", "yzx", "xwz", "wzyx"].map((letters) =>
  [...letters].map((letter) => "xyzw".indexOf(letter)),
);

const powerOfTwo = fc.constantFrom(15n, 16n, 31n, 32n, 63n).map((exponent) => 1n << exponent);

/** Small numbers, those beside a power of two, and any. */
export const bits = weighted(
  [3, fc.bigInt(-3n, 9n)],
  [2, fc.tuple(powerOfTwo, fc.bigInt(-1n, 1n)).map(([power, offset]) => power + offset)],
  [2, fc.bigInt(0n, 2n ** 64n - 1n)],
);

const anyNumeric = inScope(({ numerics }) => numerics);
const constant = apply(({ scalar }, value) => make.literal(scalar, value), anyNumeric, plain(bits));
const arithmetic = oneOf(...Object.keys(ARITHMETIC));
const operator = weighted([3, arithmetic], [1, oneOf(...Object.keys(COMPARISONS))]);

export function operand(depth: number): Random<Operand> {
  const simple = weighted([1, constant], [4, leaf(constant)]);
  return depth === 0 ? simple : weighted([2, simple], [3, compound(operand(depth - 1))]);
}

function compound(inner: Random<Operand>): Random<Operand> {
  return weighted(
    [6, apply(definedBinary, operator, inner, inner)],
    [2, apply(withBareNumber, operator, inner, plain(fc.integer({ min: 1, max: 70 })))],
    [2, apply(make.unary, oneOf(...Object.keys(UNARY)), inner)],
    [2, apply(make.cast<Numeric>, inner, anyNumeric)],
    [2, apply(make.logical, oneOf("&&", "||"), inner, inner)],
    [2, apply(make.conditional, condition(inner), inner, inner)],
    [2, leaf(inner)],
    [4, effect(inner)],
    [4, apply(partOfResult, anyCall(inner), plain(anyOne), inner)],
    [1, apply(joined, anyNumeric, inner, inner)],
    [0.5, apply(make.select, inner, inner, inner)],
    [0.5, apply(make.extreme, oneOf("min", "max"), inner, inner)],
    [0.5, apply(make.quantifier, oneOf("any", "all"), inner)],
    [0.5, apply(make.comma, inner, inner)],
  );
}

/** Most numbers are not zero, so a test of one bit goes both ways more often. */
export function condition(inner: Random<Operand>): Random<Operand> {
  return apply((value) => {
    const scalar = make.first(value);
    return scalar.type.scalar === BOOL ? scalar : withBareNumber("&", scalar, 1);
  }, inner);
}

export function withBareNumber(sign: string, left: Operand, right: number): Operand {
  return make.binary(sign, left, make.bare(right, left));
}

/** A divisor is made odd, or few programs would have a defined result. */
function safeFor(sign: string, right: Operand): Operand {
  return sign === "/" || sign === "%" ? withBareNumber("|", right, 1) : right;
}

function definedBinary(sign: string, left: Operand, right: Operand): Operand {
  return make.binary(sign, left, safeFor(sign, right));
}

function joined({ scalar }: Numeric, left: Operand, right: Operand): Operand {
  return make.vector(scalar, [left.type.width < 4 ? left : make.first(left), make.first(right)]);
}

function partOfResult(result: Expression | undefined, choice: number, other: Operand): Operand {
  if (!result) return other;
  return among(partsOf(result, other).filter(isNumeric), choice) ?? make.comma(result, other);
}

/** The expression, and all that can be written after it with dots and brackets. */
function partsOf(whole: Expression, index: Operand): Expression[] {
  const members = make.membersOf(whole);
  if (members.length === 0) return [whole];
  if (whole.type.kind !== "struct") members.push(make.element(whole, index));
  if (!isNumeric(whole)) return [whole, ...members.flatMap((each) => partsOf(each, index))];
  const swizzles = SWIZZLES.filter((each) => Math.max(...each) < whole.type.width).map((each) =>
    make.swizzle(whole, each),
  );
  return [whole, ...members, ...swizzles, ...swizzles.map((each) => make.element(each, index))];
}

/** Finds a part of a variable that passes a test, if there is one. */
type Finder = (test: (part: Expression) => boolean) => Expression | undefined;

export function finder(access: "read" | "write", index: Random<Operand>): Random<Finder> {
  return sketch({ root: anyOne, part: anyOne, index }, ({ root, part, index }, scope) => (test) => {
    const at = index(scope);
    const candidates = scope.variables
      .filter(({ isWritable }) => isWritable || access === "read")
      .map((variable) => partsOf(variable, at).filter(test))
      .filter((parts) => parts.length > 0);
    return candidates.length > 0 ? among(among(candidates, root), part) : undefined;
  });
}

function leaf(index: Random<Operand>): Random<Operand> {
  const variableOr = (find: Finder, otherwise: Operand) =>
    (find(isNumeric) as Operand) ?? otherwise;
  return apply(variableOr, finder("read", index), constant);
}

/** Gives a value of whatever type is asked for. */
export type Maker = (type: Type) => Expression;

export function maker(inner: Random<Operand>): Random<Maker> {
  const from =
    (value: Operand, find: Finder): Maker =>
    (type) => {
      if (type.kind === "numeric") return make.convert(value, type);
      return find((part) => part.type === type) ?? make.cast(value, type);
    };
  return apply(from, inner, finder("read", constant));
}

/** An assignment or an increment. Where nothing can be assigned to, only the value is left. */
export function effect(inner: Random<Operand>): Random<Operand> {
  type Change = (target: Operand, value: Operand) => Operand;
  const assign: Change = (target, value) =>
    make.assignment(target, make.convert(value, target.type));
  const combine =
    (sign: string): Change =>
    (target, value) =>
      make.compoundAssignment(sign, target, safeFor(sign, value));
  const step =
    (sign: "++" | "--", isPrefix: boolean): Change =>
    (target, value) =>
      target.type.scalar === BOOL ? value : make.increment(sign, isPrefix, target);
  const anyChange = weighted(
    [3, oneOf(assign)],
    [4, apply(combine, arithmetic)],
    [2, apply(step, oneOf("++", "--"), oneOf(false, true))],
  );
  const changing = (change: Change, find: Finder, value: Operand) => {
    const target = find(isNumeric);
    return target ? change(target as Operand, value) : value;
  };
  return apply(changing, anyChange, finder("write", inner), inner);
}

/** A call, unless there is no function, or nothing to pass to it. */
export function anyCall(inner: Random<Operand>): Random<Expression | undefined> {
  const place = finder("write", inner);
  const argument = apply((value, find) => ({ value, find }), maker(inner), place);
  const calling = (func: Func | undefined, object: Finder, ...args: Argument[]) => {
    if (!func) return undefined;
    const self = func.self && object(({ type }) => type === func.self?.type);
    const passed = func.parameters.map(({ direction, variable: { type } }, i) =>
      direction === "in" ? args[i].value(type) : args[i].find((part) => canCopy(part.type, type)),
    );
    if (self === undefined || !passed.every((each) => each !== undefined)) return undefined;
    return make.call(func, self, passed);
  };
  return apply(
    calling,
    inScope(({ functions }) => functions),
    place,
    argument,
    argument,
    argument,
  );
}

interface Argument {
  value: Maker;
  find: Finder;
}

/** In both directions. */
function canCopy(a: Type, b: Type): boolean {
  return a.kind === "numeric" && b.kind === "numeric" ? a.width === b.width : a === b;
}
