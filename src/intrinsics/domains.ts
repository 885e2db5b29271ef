// D3D12 defines a result for some arguments for which WGSL promises none. These lowerings add a
// guard for those arguments, and omit it where the argument's range shows that it is not needed.
// Tests for NaN and infinity look at the bits, because a WGSL compiler may assume finite floats.

import { binary, bitcast, convert, type Emitter, select } from "../ir/build.ts";
import { constantValue, valuesOf } from "../ir/constants.ts";
import type { Expression } from "../ir/ir.ts";
import { FLOAT, scalarOf, UINT, withScalar } from "../ir/types.ts";
import { apply, shapedHelper } from "./forms.ts";
import type { Lowering, LoweringContext } from "./intrinsic.ts";

const INFINITY_BITS = 0x7f800000;
const MIN_NORMAL = 2 ** -126;

/** The largest `float` below 1. */
export const MAX_FRACTION = 1 - 2 ** -24;

function magnitudeBits(x: Expression): Expression {
  return binary("&", bitcast(withScalar(x.type, UINT), convert(x, FLOAT)), 0x7fffffff);
}

/** Compares the bits of `abs(x)` with those of infinity, so `>` finds NaN. */
export function compareWithInfinity(operator: "<" | "==" | ">", x: Expression): Expression {
  return binary(operator, magnitudeBits(x), INFINITY_BITS);
}

export const lowerIsNormal: Lowering = ([x]) => {
  const minNormal = scalarOf(x.type).bits === 16 ? 0x38800000 : 0x800000;
  return binary("<", binary("-", magnitudeBits(x), minNormal), INFINITY_BITS - minNormal);
};

/** Calls a WGSL function, and returns NaN for NaN. */
export function withNanGuard(name: string): Lowering {
  return ([value], { rewriter }) => {
    const x = rewriter.reuse(value);
    return select(compareWithInfinity(">", x), x, apply(name, x));
  };
}

/**
 * The NaN guard would double the cost of a 32-bit `exp`, so only 16-bit floats get it: rounding
 * their result costs far more than the guard.
 */
export function exponential(name: "exp" | "exp2"): Lowering {
  return (args, context) =>
    scalarOf(context.type).bits === 16 ? withNanGuard(name)(args, context) : apply(name, ...args);
}

const LOG2 = shapedHelper(
  "log2",
  ({ f32, u32 }) => `(x: ${f32}) -> ${f32} {
  let below = select(${u32}(0x7fc00000), ${u32}(0xff800000), x > -${f32}(0x1p-126));
  return select(log2(x), bitcast<${f32}>(below), x < ${f32}(0x1p-126));
}`,
);

/** Zero and subnormal floats give minus infinity, and negative ones give NaN. */
export function logarithm(base: number): Lowering {
  return ([value], { type, rewriter, range }) => {
    const isPositive = range.min >= MIN_NORMAL;
    const keepsNan = scalarOf(type).bits === 16 || base === 10;
    const x = keepsNan ? rewriter.reuse(convert(value, FLOAT)) : convert(value, FLOAT);
    const log2 = apply(isPositive ? "log2" : LOG2(type), x);
    const power = keepsNan ? select(compareWithInfinity(">", x), x, log2) : log2;
    return convert(base === 2 ? power : binary("*", power, 1 / Math.log2(base)), scalarOf(type));
  };
}

// D3D12 computes `exp2(y * log2(x))` with `log2(0)` as minus infinity, for which -1e30 stands here.
const POW = shapedHelper(
  "pow",
  ({ f32 }) => `(x: ${f32}, y: ${f32}) -> ${f32} {
  return select(pow(x, y), exp2(y * -1e30), abs(x) < ${f32}(0x1p-126));
}`,
);

/** Up to this exponent, multiplying is cheaper than a guarded `pow`. */
const MAX_MULTIPLIED_EXPONENT = 8;

/** DXC multiplies for a constant exponent of 2, so only that power of a negative base is a number. */
export const lowerPow: Lowering = ([base, exponent], { type, rewriter, range }) => {
  const { min } = range;
  const y = sameConstant(exponent);
  if (y === 2) return multiplyOut(base, y, rewriter);
  if (y === 0.5) return apply("sqrt", base);
  const isSmallCount = y !== undefined && y % 1 === 0 && y >= 1 && y <= MAX_MULTIPLIED_EXPONENT;
  if (isSmallCount && min >= 0 && scalarOf(type).bits === 32) return multiplyOut(base, y, rewriter);
  return apply(min >= MIN_NORMAL ? "pow" : POW(type), base, exponent);
};

/** The constant that is in every component, if there is one. */
function sameConstant(value: Expression): number | undefined {
  const constant = constantValue(value);
  const values = new Set(constant && valuesOf(constant));
  return values.size === 1 ? Number([...values][0]) : undefined;
}

function multiplyOut(base: Expression, exponent: number, emitter: Emitter): Expression {
  if (exponent === 1) return base;
  const x = emitter.reuse(base);
  const even = multiplyOut(binary("*", x, x), exponent >> 1, emitter);
  return exponent % 2 === 0 ? even : binary("*", even, x);
}

const REDUCE_ANGLE = shapedHelper(
  "reduce_angle",
  ({ f32 }) => `(x: ${f32}) -> ${f32} {
  let turns = x * 0.15915494;
  return (turns - round(turns)) * 6.2831855;
}`,
);

/** WGSL's `sin`, `cos` and `tan` are accurate from -π to π, and D3D12's from -100π to 100π. */
export function reduceAngle(angle: Expression, { range }: LoweringContext): Expression {
  const { min, max } = range;
  const isSmall = Math.max(-min, max) <= Math.fround(Math.PI);
  return isSmall ? convert(angle, FLOAT) : apply(REDUCE_ANGLE(angle.type), convert(angle, FLOAT));
}

export function trigonometric(name: "sin" | "cos" | "tan"): Lowering {
  return ([x], context) => convert(apply(name, reduceAngle(x, context)), scalarOf(context.type));
}

// WGSL's `atan2` promises nothing where either argument is zero. This is DXC's expansion, which
// treats -0 as 0.
const ATAN2 = shapedHelper(
  "atan2",
  ({ f32 }) => `(y: ${f32}, x: ${f32}) -> ${f32} {
  let angle = atan(y / x);
  let half_turn = select(${f32}(3.1415927), -${f32}(3.1415927), y < ${f32}());
  return select(select(angle, angle + half_turn, x < ${f32}()), 0.5 * half_turn, x == ${f32}());
}`,
);

export const lowerAtan2: Lowering = (args, { type }) => apply(ATAN2(type), ...args);

/** From here on `tanh` rounds to 1. WGSL may compute `sinh / cosh`, which overflows further out. */
const TANH_LIMIT = 10;

const TANH = shapedHelper(
  "tanh",
  ({ f32 }) => `(x: ${f32}) -> ${f32} {
  return select(tanh(x), clamp(x, -${f32}(1.0), ${f32}(1.0)), abs(x) > ${f32}(${TANH_LIMIT}.0));
}`,
);

export const lowerTanh: Lowering = ([x], { type, range }) => {
  const { min, max } = range;
  return apply(Math.max(-min, max) <= TANH_LIMIT ? "tanh" : TANH(type), x);
};

const FRAC = shapedHelper(
  "frac",
  ({ f32 }) => `(x: ${f32}) -> ${f32} {
  return min(fract(x), ${f32}(0.99999994));
}`,
);

/** D3D12's result is below 1. WGSL's may round up to 1 for a small negative argument. */
export const lowerFrac: Lowering = ([value], { type, rewriter, range }) => {
  if (scalarOf(type).bits === 32) return apply(range.min >= 0 ? "fract" : FRAC(type), value);
  const x = rewriter.reuse(value);
  return binary("-", x, apply("floor", x));
};
