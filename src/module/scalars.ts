// Scalar arithmetic on the host, with the results that D3D12 gives on the GPU.

import { roundToHalf } from "./half.ts";

/** The two properties of a scalar type that its arithmetic depends on. */
export interface ScalarDomain {
  family: "bool" | "int" | "uint" | "float";
  bits: 16 | 32 | 64;
}

/** A `bigint` for 64-bit integers, a `boolean` for `bool`, and otherwise a `number`. */
export type ScalarValue = number | bigint | boolean;

export type UnaryOperator = "-" | "!" | "~";
export type BinaryOperator =
  | ("+" | "-" | "*" | "/" | "%")
  | ("&" | "|" | "^" | "<<" | ">>")
  | ("==" | "!=" | "<" | "<=" | ">" | ">=")
  | ("&&" | "||");

/** Fits a value to a type: floats round, integers wrap, and fractions are truncated. */
export function toScalarValue({ family, bits }: ScalarDomain, value: ScalarValue): ScalarValue {
  if (family === "bool") return typeof value === "boolean" ? value : Number(value) !== 0;
  if (family === "float") {
    const number = Number(value);
    return bits === 64 ? number : bits === 32 ? Math.fround(number) : roundToHalf(number);
  }
  if (bits === 32 && typeof value === "number") return family === "int" ? value | 0 : value >>> 0;
  const finite = typeof value !== "number" ? value : Number.isFinite(value) ? Math.trunc(value) : 0;
  const wrapped = (family === "int" ? BigInt.asIntN : BigInt.asUintN)(bits, BigInt(finite));
  return bits === 64 ? wrapped : Number(wrapped);
}

/** Converts as a cast does: a float saturates at an integer type's limits. */
export function convertScalar(
  value: ScalarValue,
  from: ScalarDomain,
  to: ScalarDomain,
): ScalarValue {
  if (from.family !== "float" || to.family === "float" || to.family === "bool") {
    return toScalarValue(to, value);
  }
  const size = 2n ** BigInt(to.family === "int" ? to.bits - 1 : to.bits);
  const [min, max] = [to.family === "int" ? -size : 0n, size - 1n];
  const number = Number(value);
  return toScalarValue(to, number <= min ? min : number >= max ? max : number);
}

export function applyUnary(
  operator: UnaryOperator,
  type: ScalarDomain,
  operand: ScalarValue,
): ScalarValue {
  if (operator === "!") return !operand;
  return toScalarValue(type, operator === "-" ? -operand : ~BigInt(operand));
}

/** `type` is the type of the operands. */
export function applyBinary(
  operator: BinaryOperator,
  type: ScalarDomain,
  left: ScalarValue,
  right: ScalarValue,
): ScalarValue {
  const decided = compare(operator, left, right);
  if (decided !== undefined) return Boolean(decided);
  return toScalarValue(
    type,
    type.family === "float"
      ? floatArithmetic(operator, Number(left), Number(right))
      : integerArithmetic(operator, BigInt(left), BigInt(right), type.bits),
  );
}

function compare(
  operator: BinaryOperator,
  a: ScalarValue,
  b: ScalarValue,
): ScalarValue | undefined {
  switch (operator) {
    case "==":
      return a === b;
    case "!=":
      return a !== b;
    case "<":
      return a < b;
    case "<=":
      return a <= b;
    case ">":
      return a > b;
    case ">=":
      return a >= b;
    case "&&":
      return a && b;
    case "||":
      return a || b;
    default:
      return undefined;
  }
}

function floatArithmetic(operator: BinaryOperator, a: number, b: number): number {
  switch (operator) {
    case "+":
      return a + b;
    case "-":
      return a - b;
    case "*":
      return a * b;
    case "/":
      return a / b;
    case "%":
      return a % b;
    default:
      throw new Error(`floats have no ${operator}`);
  }
}

function integerArithmetic(operator: BinaryOperator, a: bigint, b: bigint, bits: number): bigint {
  switch (operator) {
    case "+":
      return a + b;
    case "-":
      return a - b;
    case "*":
      return a * b;
    // Dividing by zero sets every bit.
    case "/":
      return b === 0n ? -1n : a / b;
    case "%":
      return b === 0n ? -1n : a % b;
    case "&":
      return a & b;
    case "|":
      return a | b;
    case "^":
      return a ^ b;
    case "<<":
      return a << (b & BigInt(bits - 1));
    case ">>":
      return a >> (b & BigInt(bits - 1));
    default:
      throw new Error(`integers have no ${operator}`);
  }
}
