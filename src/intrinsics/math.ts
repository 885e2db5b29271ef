// Arithmetic that works on each component.

import { assign, binary, bitcast, convert, filled, select, unary } from "../ir/build.ts";
import { constantValue, foldComponents, valuesOf } from "../ir/constants.ts";
import type { IntrinsicName } from "../ir/intrinsic-names.ts";
import type { Expression, ScalarValue } from "../ir/ir.ts";
import { FLOAT, INT, scalarOf, withScalar } from "../ir/types.ts";
import { roundToEven } from "../module/half.ts";
import {
  compareWithInfinity,
  exponential,
  logarithm,
  lowerAtan2,
  lowerFrac,
  lowerIsNormal,
  lowerPow,
  lowerTanh,
  MAX_FRACTION,
  reduceAngle,
  trigonometric,
  withNanGuard,
} from "./domains.ts";
import { apply, folding, NOTHING, shapedHelper } from "./forms.ts";
import type { Intrinsic, Lowering, LoweringContext } from "./intrinsic.ts";

/** The row of a function whose parameters and result are all floats of one shape. */
function floats(
  name: IntrinsicName,
  parameters: string,
  wgsl: string | Lowering,
  compute: (...values: number[]) => number,
  doc: string,
): Intrinsic {
  const list = parameters.split(", ").map((parameter) => `Float* ${parameter}`);
  const signatures = [`(${list.join(", ")}) -> Float*`];
  return { name, signatures, effect: "none", wgsl, fold: folding(compute), doc };
}

const isWideInteger = ({ type }: Expression) =>
  scalarOf(type).bits === 64 && scalarOf(type).family !== "float";

/** If one argument is NaN, these return the other. */
const minimum = (a: ScalarValue, b: ScalarValue) => (b < a || Number.isNaN(a) ? b : a);
const maximum = (a: ScalarValue, b: ScalarValue) => (b > a || Number.isNaN(a) ? b : a);
const saturate = (x: number) => (x > 0 ? Math.min(x, 1) : 0);

function extreme(name: "min" | "max"): Lowering {
  return (args, { rewriter }) => {
    if (!isWideInteger(args[0])) return apply(name, ...args);
    const [a, b] = args.map((arg) => rewriter.reuse(arg));
    return select(binary(name === "min" ? "<" : ">", a, b), a, b);
  };
}

function lowerAbs([value]: Expression[], { type, rewriter }: LoweringContext): Expression {
  if (scalarOf(type).family === "uint") return value;
  if (!isWideInteger(value)) return apply("abs", value);
  const x = rewriter.reuse(value);
  return select(binary("<", x, 0), unary("-", x), x);
}

function areAscendingConstants(low: Expression, high: Expression): boolean {
  const [lows, highs] = [low, high].map(constantValue).map((each) => each && valuesOf(each));
  return !!lows && !!highs && lows.every((value, i) => value < highs[i]);
}

/** WGSL's `clamp` rejects constant bounds in reverse order, and leaves the result open for run-time ones. */
function lowerClamp([x, low, high]: Expression[], context: LoweringContext): Expression {
  if (areAscendingConstants(low, high) && !isWideInteger(x)) return apply("clamp", x, low, high);
  return extreme("min")([extreme("max")([x, low], context), high], context);
}

const SMOOTHSTEP = shapedHelper(
  "smoothstep",
  ({ f32 }) => `(low: ${f32}, high: ${f32}, x: ${f32}) -> ${f32} {
  let t = saturate((x - low) / (high - low));
  return t * t * (3.0 - 2.0 * t);
}`,
);

const lowerSmoothstep: Lowering = ([low, high, x], { type }) =>
  apply(areAscendingConstants(low, high) ? "smoothstep" : SMOOTHSTEP(type), low, high, x);

// WGSL's `mix` may compute `a * (1 - t) + b * t`, which is not exactly `a` where `b` equals it.
const LERP = shapedHelper(
  "lerp",
  ({ f32 }) => `(a: ${f32}, b: ${f32}, t: ${f32}) -> ${f32} {
  return a + t * (b - a);
}`,
);

const lowerLerp: Lowering = (args, { type }) => apply(LERP(type), ...args);

const lowerSign: Lowering = ([value], { type, rewriter }) => {
  const x = rewriter.reuse(value);
  const [one, none, minusOne] = [1, 0, -1].map((each) => filled(type, each));
  return select(binary(">", x, 0), one, select(binary("<", x, 0), minusOne, none));
};

const lowerSincos: Lowering = ([value, sine, cosine], context) => {
  const angle = context.rewriter.capture(reduceAngle(value, context), "angle");
  const result = (name: string) => convert(apply(name, angle), scalarOf(value.type));
  context.rewriter.emit(assign(sine, result("sin")), assign(cosine, result("cos")));
  return NOTHING;
};

const lowerModf: Lowering = ([value, whole], { rewriter }) => {
  const x = rewriter.capture(value);
  rewriter.emit(assign(whole, apply("trunc", x)));
  return binary("-", x, whole);
};

/** As in DXC, the mantissa has no sign. */
const lowerFrexp: Lowering = ([value, exponent], { type, rewriter }) => {
  const x = rewriter.capture(value);
  const bits = rewriter.capture(bitcast(withScalar(type, INT), x), "bits");
  const unlessZero = (result: Expression) => select(binary("!=", x, 0), result, filled(type, 0));
  const unbiased = binary("-", binary("&", binary(">>", bits, 23), 0xff), 126);
  rewriter.emit(assign(exponent, unlessZero(convert(unbiased, FLOAT))));
  return unlessZero(bitcast(type, binary("|", binary("&", bits, 0x7fffff), 0x3f000000)));
};

function classifier(
  name: IntrinsicName,
  operator: "<" | "==" | ">",
  compute: (x: number) => boolean,
  doc: string,
): Intrinsic {
  const wgsl: Lowering = ([x]) => compareWithInfinity(operator, x);
  return {
    name,
    signatures: ["(Float* x) -> bool*"],
    effect: "none",
    wgsl,
    fold: folding(compute),
    doc,
  };
}

const lowerLdexp: Lowering = ([x, exponent], context) =>
  binary("*", x, withNanGuard("exp2")([exponent], context));

const multiplyAdd = ([a, b, c]: Expression[]) => binary("+", binary("*", a, b), c);

// biome-ignore format: one intrinsic to a line
const FLOAT_FUNCTIONS: Intrinsic[] = [
  floats("acos", "x", "acos", Math.acos, "The arccosine."),
  floats("asin", "x", "asin", Math.asin, "The arcsine."),
  floats("atan", "x", "atan", Math.atan, "The arctangent."),
  floats("atan2", "y, x", lowerAtan2, Math.atan2, "The angle of the point (x, y)."),
  floats("ceil", "x", "ceil", Math.ceil, "Rounds up."),
  floats("cos", "x", trigonometric("cos"), Math.cos, "The cosine."),
  floats("cosh", "x", withNanGuard("cosh"), Math.cosh, "The hyperbolic cosine."),
  floats("degrees", "x", "degrees", (x) => (x * 180) / Math.PI, "Radians to degrees."),
  floats("exp", "x", exponential("exp"), Math.exp, "e to the power x."),
  floats("exp2", "x", exponential("exp2"), (x) => 2 ** x, "2 to the power x."),
  floats("floor", "x", "floor", Math.floor, "Rounds down."),
  floats("fmod", "x, y", ([x, y]) => binary("%", x, y), (x, y) => x % y, "The remainder, with the sign of x."),
  floats("frac", "x", lowerFrac, (x) => Math.min(x - Math.floor(x), MAX_FRACTION), "`x - floor(x)`, which is below 1."),
  floats("ldexp", "x, e", lowerLdexp, (x, e) => x * 2 ** e, "`x * exp2(e)`."),
  floats("lerp", "a, b, t", lowerLerp, (a, b, t) => a + t * (b - a), "Goes from a to b as t goes from 0 to 1."),
  floats("log", "x", logarithm(Math.E), Math.log, "The natural logarithm."),
  floats("log10", "x", logarithm(10), Math.log10, "The logarithm to base 10."),
  floats("log2", "x", logarithm(2), Math.log2, "The logarithm to base 2."),
  floats("pow", "x, y", lowerPow, (x, y) => (x < 0 && y !== 2 ? Number.NaN : x ** y), "x to the power y. A negative x needs y to be the constant 2."),
  floats("radians", "x", "radians", (x) => (x * Math.PI) / 180, "Degrees to radians."),
  floats("round", "x", "round", roundToEven, "Rounds to the nearest whole number, ties to even."),
  floats("rsqrt", "x", "inverseSqrt", (x) => 1 / Math.sqrt(x), "`1 / sqrt(x)`."),
  floats("sin", "x", trigonometric("sin"), Math.sin, "The sine."),
  floats("sinh", "x", "sinh", Math.sinh, "The hyperbolic sine."),
  floats("smoothstep", "low, high, x", lowerSmoothstep, smoothstep, "Eases from 0 to 1 as x goes from low to high, in either order."),
  floats("sqrt", "x", "sqrt", Math.sqrt, "The square root."),
  floats("step", "edge, x", "step", (edge, x) => (x < edge ? 0 : 1), "0 below the edge, and otherwise 1."),
  floats("tan", "x", trigonometric("tan"), Math.tan, "The tangent."),
  floats("tanh", "x", lowerTanh, Math.tanh, "The hyperbolic tangent."),
  floats("trunc", "x", "trunc", Math.trunc, "Rounds toward zero."),
  classifier("isfinite", "<", Number.isFinite, "Whether x is neither infinite nor NaN."),
  classifier("isinf", "==", (x) => Math.abs(x) === Infinity, "Whether x is infinite."),
  classifier("isnan", ">", Number.isNaN, "Whether x is NaN."),
];

function smoothstep(low: number, high: number, x: number): number {
  const t = saturate((x - low) / (high - low));
  return t * t * (3 - 2 * t);
}

export const MATH: Intrinsic[] = [
  ...FLOAT_FUNCTIONS,
  {
    name: "abs",
    signatures: ["(Number* x) -> Number*"],
    effect: "none",
    wgsl: lowerAbs,
    fold: (args, type) =>
      foldComponents(type, args, (x) => (Number(x) < 0 || Object.is(x, -0) ? -x : x)),
    doc: "The absolute value.",
  },
  {
    name: "clamp",
    signatures: ["(Number* x, Number* low, Number* high) -> Number*"],
    effect: "none",
    wgsl: lowerClamp,
    fold: (args, type) =>
      foldComponents(type, args, (x, low, high) => minimum(maximum(x, low), high)),
    doc: "`min(max(x, low), high)`.",
  },
  {
    name: "fma",
    signatures: ["(Double* a, Double* b, Double* c) -> Double*"],
    effect: "none",
    wgsl: "fma",
    doc: "A fused multiply and add of doubles.",
  },
  {
    name: "frexp",
    signatures: ["(float* x, out float* exponent) -> float*"],
    effect: "none",
    wgsl: lowerFrexp,
    doc: "Splits the magnitude of x into a mantissa from 0.5 to 1 and a power of 2.",
  },
  {
    name: "isnormal",
    signatures: ["(Float* x) -> bool*"],
    effect: "none",
    wgsl: lowerIsNormal,
    doc: "Whether x is finite, and neither zero nor subnormal.",
  },
  {
    name: "mad",
    signatures: ["(Number* a, Number* b, Number* c) -> Number*"],
    effect: "none",
    wgsl: multiplyAdd,
    fold: (args) => constantValue(multiplyAdd(args)),
    doc: "`a * b + c`.",
  },
  {
    name: "max",
    signatures: ["(Number* a, Number* b) -> Number*"],
    effect: "none",
    wgsl: extreme("max"),
    fold: (args, type) => foldComponents(type, args, maximum),
    doc: "The maximum.",
  },
  {
    name: "min",
    signatures: ["(Number* a, Number* b) -> Number*"],
    effect: "none",
    wgsl: extreme("min"),
    fold: (args, type) => foldComponents(type, args, minimum),
    doc: "The minimum.",
  },
  {
    name: "modf",
    signatures: ["(Float* x, out Float* whole) -> Float*"],
    effect: "none",
    wgsl: lowerModf,
    doc: "Splits x into a fraction and a whole number, each with its sign.",
  },
  {
    name: "rcp",
    signatures: ["(Real* x) -> Real*"],
    effect: "none",
    wgsl: ([x]) => binary("/", filled(x.type, 1), x),
    fold: folding((x) => 1 / x),
    doc: "`1 / x`.",
  },
  {
    name: "saturate",
    signatures: ["(Real* x) -> Real*"],
    effect: "none",
    wgsl: "saturate",
    fold: folding(saturate),
    doc: "Clamps to the range from 0 to 1.",
  },
  {
    name: "sign",
    signatures: ["(Number* x) -> int*"],
    effect: "none",
    wgsl: lowerSign,
    fold: folding(Math.sign),
    doc: "-1, 0 or 1.",
  },
  {
    name: "sincos",
    signatures: ["(Float* x, out Float* sine, out Float* cosine)"],
    effect: "none",
    wgsl: lowerSincos,
    doc: "The sine and the cosine.",
  },
];
