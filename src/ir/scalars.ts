// Scalar arithmetic at compile time, with the results that D3D12 gives at run time.

import type { BinaryOperator, ScalarValue, UnaryOperator } from "./ir.ts";
import { BOOL, type ScalarType } from "./types.ts";

const MAX_HALF = 65504;

/** The nearest 16-bit float, ties to even. */
export function roundToHalf(value: number): number {
  if (!Number.isFinite(value) || value === 0) return value;
  const magnitude = Math.abs(value);
  const step = 2 ** (Math.max(Math.floor(Math.log2(magnitude)), -14) - 10);
  const rounded = roundToEven(magnitude / step) * step;
  return Math.sign(value) * (rounded > MAX_HALF ? Infinity : rounded);
}

export function roundToEven(value: number): number {
  const rounded = Math.round(value);
  return Math.abs(value % 1) === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

/** Integers wrap, and fractions are cut off. */
export function toScalarValue({ family, bits }: ScalarType, value: ScalarValue): ScalarValue {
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

/** As a cast does: a float saturates at an integer type's limits. */
export function convertScalar(value: ScalarValue, from: ScalarType, to: ScalarType): ScalarValue {
  if (from.family !== "float" || to.family === "float" || to.family === "bool") {
    return toScalarValue(to, value);
  }
  const size = 2n ** BigInt(to.family === "int" ? to.bits - 1 : to.bits);
  const [least, most] = [to.family === "int" ? -size : 0n, size - 1n];
  const number = Number(value);
  return toScalarValue(to, number <= least ? least : number >= most ? most : number);
}

export function applyUnary(
  operator: UnaryOperator,
  type: ScalarType,
  operand: ScalarValue,
): ScalarValue {
  if (operator === "!") return !operand;
  return toScalarValue(type, operator === "-" ? -operand : ~BigInt(operand));
}

/** `type` is that of the operands. */
export function applyBinary(
  operator: BinaryOperator,
  type: ScalarType,
  left: ScalarValue,
  right: ScalarValue,
): ScalarValue {
  const decided = compare(operator, left, right);
  if (decided !== undefined) return toScalarValue(BOOL, decided);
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
