// The interpreter's operations on scalars. Operators share their arithmetic with constant folding.

import { pack } from "../gpu/pack.ts";
import { roundToEven } from "../module/half.ts";
import type { ScalarFormat, ScalarLayout } from "../module/layout.ts";
import {
  applyBinary,
  applyUnary,
  type BinaryOperator,
  convertScalar,
  type ScalarValue,
  toScalarValue,
  type UnaryOperator,
} from "../module/scalars.ts";
import { domainOf, readScalar, type Scalar } from "./values.ts";

const NOT_FOUND = 0xffffffff;
const DOUBLE = domainOf("f64");
const stored = (value: ScalarValue): Scalar => (typeof value === "boolean" ? Number(value) : value);
const math = Math as unknown as Record<string, (...operands: Scalar[]) => number>;

/** Each takes the binary digits of an integer, highest first. */
const BIT_FUNCTIONS: Record<string, (digits: string, isSigned: boolean) => Scalar> = {
  countbits: (digits) => digits.replaceAll("0", "").length,
  firstbitlow: (digits) => positionOf(digits, digits.lastIndexOf("1")),
  firstbithigh: (digits, isSigned) =>
    positionOf(digits, digits.indexOf(isSigned && digits[0] === "1" ? "0" : "1")),
  reversebits: (digits) => BigInt(`0b${[...digits].reverse().join("")}`),
};

const positionOf = (digits: string, index: number) =>
  index < 0 ? NOT_FOUND : digits.length - 1 - index;

export function unaryOperation(name: string, format: ScalarFormat): (x: Scalar) => Scalar {
  const type = domainOf(format);
  const ofBits = BIT_FUNCTIONS[name];
  if (ofBits) {
    return (x) => {
      const digits = BigInt.asUintN(type.bits, BigInt(x)).toString(2).padStart(type.bits, "0");
      const result = ofBits(digits, type.family === "int");
      return typeof result === "bigint" ? stored(toScalarValue(type, result)) : result;
    };
  }
  const ofFloat = name === "round" ? (roundToEven as (x: Scalar) => number) : math[name];
  if (ofFloat) return (x) => stored(toScalarValue(type, ofFloat(x)));
  return (x) => stored(applyUnary(name as UnaryOperator, type, x));
}

export function binaryOperation(
  name: string,
  format: ScalarFormat,
): (a: Scalar, b: Scalar) => Scalar {
  const type = domainOf(format);
  const operator = name as BinaryOperator;
  // Where one is NaN, these give the other.
  if (name === "min") return (a, b) => (b < a || Number.isNaN(a) ? b : a);
  if (name === "max") return (a, b) => (b > a || Number.isNaN(a) ? b : a);
  if (math[name]) return (a, b) => stored(toScalarValue(type, math[name](a, b)));
  if (format === "i64" || format === "u64")
    return (a, b) => stored(applyBinary(operator, type, BigInt(a), BigInt(b)));
  // A sum is exact in a double, which is much faster than the bigints that other integers take.
  if (name === "+" || name === "-")
    return (a, b) => stored(toScalarValue(type, applyBinary(operator, DOUBLE, a, b)));
  return (a, b) => stored(applyBinary(operator, type, a, b));
}

export function conversion(
  kind: "convert" | "bitcast",
  to: ScalarFormat,
  from: ScalarFormat,
): (x: Scalar) => Scalar {
  const [target, source] = [domainOf(to), domainOf(from)];
  if (kind === "convert") return (x) => stored(convertScalar(x, source, target));
  const bytes = new DataView(new ArrayBuffer(8));
  const layout = { kind: "scalar", scalar: from } as ScalarLayout;
  return (x) => {
    pack(bytes, 0, layout, x, String);
    return readScalar(bytes, 0, to);
  };
}
