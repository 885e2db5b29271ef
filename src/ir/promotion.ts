// The usual arithmetic conversions, as DXC makes them. Unlike C, nothing is first widened to `int`,
// and one unsigned operand makes the result unsigned whatever the widths.

import {
  BOOL,
  DOUBLE,
  FLOAT,
  FLOAT16,
  HALF,
  INT,
  INT16,
  INT64,
  LITERAL_FLOAT,
  LITERAL_INT,
  MIN16FLOAT,
  MIN16INT,
  MIN16UINT,
  type ScalarType,
  UINT,
  UINT16,
  UINT64,
} from "./types.ts";

const SIZED = {
  bool: { 16: BOOL, 32: BOOL, 64: BOOL },
  int: { 16: INT16, 32: INT, 64: INT64 },
  uint: { 16: UINT16, 32: UINT, 64: UINT64 },
  float: { 16: FLOAT16, 32: FLOAT, 64: DOUBLE },
};

const MINIMUM_PRECISION = { bool: BOOL, int: MIN16INT, uint: MIN16UINT, float: MIN16FLOAT };

/** The ordinary scalar of a family and size: never an enum, a literal, `half` or `min16…`. */
export function sizedScalar(family: ScalarType["family"], bits: ScalarType["bits"]): ScalarType {
  return SIZED[family][bits];
}

export function isLiteralScalar(type: ScalarType): boolean {
  return type === LITERAL_INT || type === LITERAL_FLOAT;
}

/** An enum's underlying type, or else the type itself. */
export function arithmeticScalar(type: ScalarType): ScalarType {
  const isBuiltIn = type === HALF || isLiteralScalar(type) || isMinimumPrecision(type);
  return isBuiltIn ? type : sizedScalar(type.family, type.bits);
}

/** The type in which an operator works on `a` and `b`. Two of one type keep it, even `bool`. */
export function commonScalar(a: ScalarType, b: ScalarType): ScalarType {
  if (a === b) return a;
  if (isLiteralScalar(a) && isLiteralScalar(b)) return LITERAL_FLOAT;
  const both = [a, b].map(arithmeticScalar);
  if (both.includes(HALF) && both.some(isSizeless)) return HALF;

  const floats = both.filter(({ family }) => family === "float");
  const deciding = (floats.length > 0 ? floats : both).filter((type) => !isSizeless(type));
  const isUnsigned = both.some(({ family }) => family === "uint");
  const family = floats.length > 0 ? "float" : isUnsigned ? "uint" : "int";
  if (deciding.length === 0) return sizedScalar(family, 32);
  if (deciding.every(isMinimumPrecision)) return MINIMUM_PRECISION[family];
  const widest = deciding.reduce((x, y) => (y.bits > x.bits ? y : x));
  return sizedScalar(family, widest.bits);
}

export function isMinimumPrecision(type: ScalarType): boolean {
  return type !== BOOL && type === MINIMUM_PRECISION[type.family];
}

/** Whether the type takes its width from the other operand. */
function isSizeless(type: ScalarType): boolean {
  return type === BOOL || isLiteralScalar(type);
}
