// Functions of whole vectors and matrices.

import {
  binary,
  builtin,
  compose,
  convert,
  type Emitter,
  filled,
  index,
  parts,
  select,
  splat,
  swizzle,
  zero,
} from "../ir/build.ts";
import { constantOf, constantValue, valuesOf } from "../ir/constants.ts";
import type { Expression } from "../ir/ir.ts";
import {
  FLOAT,
  isNumeric,
  opaqueType,
  partCount,
  partType,
  scalarOf,
  type Type,
  vectorType,
} from "../ir/types.ts";
import { lowerPow } from "./domains.ts";
import { type Fold, partByPart, spread } from "./forms.ts";
import type { Intrinsic, IntrinsicUse, Lowering, Resolution } from "./intrinsic.ts";
import { matchSignature } from "./match.ts";
import { parseSignature } from "./signature.ts";

const sum = (terms: Expression[]) => terms.reduce((total, term) => binary("+", total, term));
const numbers = (constant: Expression) => valuesOf(constant).map(Number);

/** WGSL has no vectors of one component, so those get a second component of zero. */
function onVectors(name: string): Lowering {
  return (args, { type }) => {
    if (partCount(args[0].type) > 1) return builtin(name, type, args);
    const scalar = scalarOf(type);
    const pair = vectorType(scalar, 2);
    const padded = args.map((arg) =>
      arg.type.kind === "vector" ? compose(pair, [index(arg, 0), zero(scalar)]) : arg,
    );
    if (type.kind === "scalar") return builtin(name, type, padded);
    return splat(type, index(builtin(name, pair, padded), 0));
  };
}

function dot(a: Expression, b: Expression, emitter: Emitter): Expression {
  const scalar = scalarOf(a.type);
  if (scalar.bits !== 64 && partCount(a.type) > 1) return builtin("dot", scalar, [a, b]);
  return sum(spread(binary("*", a, b), emitter));
}

const foldDot: Fold = ([a, b]) => constantValue(sum(parts(binary("*", a, b))));

/** The signatures of `mul`, by the kinds of its arguments. A vector is a row on the left, and a column on the right. */
const PRODUCTS: Record<string, string> = {
  "scalar scalar": "(Number a, Number b) -> Number",
  "scalar vector": "(Number a, Number<N> b) -> Number<N>",
  "scalar matrix": "(Number a, Number<RxC> b) -> Number<RxC>",
  "vector scalar": "(Number<N> a, Number b) -> Number<N>",
  "vector vector": "(Number<N> a, Number<N> b) -> Number",
  "vector matrix": "(Number<R> a, Number<RxC> b) -> Number<C>",
  "matrix scalar": "(Number<RxC> a, Number b) -> Number<RxC>",
  "matrix vector": "(Number<RxC> a, Number<C> b) -> Number<R>",
  "matrix matrix": "(Number<RxN> a, Number<NxC> b) -> Number<RxC>",
};

function resolveMul(call: IntrinsicUse): Resolution | undefined {
  if (call.args.length !== 2 || !call.args.every(({ type }) => isNumeric(type))) return undefined;
  const kinds = call.args.map(({ type }) => type.kind).join(" ");
  return matchSignature(parseSignature(PRODUCTS[kinds]), call);
}

/** The operations that a matrix product is made of. */
export interface Arithmetic {
  step: (operator: "+" | "-" | "*", a: Expression, b: Expression) => Expression;
  dot: (a: Expression, b: Expression) => Expression;
}

export function multiply(
  a: Expression,
  b: Expression,
  type: Type,
  emitter: Emitter,
  arithmetic: Arithmetic = { step: binary, dot: (x, y) => dot(x, y, emitter) },
): Expression {
  const { step } = arithmetic;
  if (a.type.kind === "scalar") return step("*", splat(type, a), b);
  if (b.type.kind === "scalar") return step("*", a, splat(type, b));
  if (a.type.kind === "matrix") {
    const right = emitter.reuse(b);
    return partByPart(type, [a], emitter, ([row], part) =>
      multiply(row, right, part, emitter, arithmetic),
    );
  }
  if (b.type.kind === "vector") return arithmetic.dot(a, b);
  const [weights, rows] = [spread(a, emitter), spread(b, emitter)];
  return rows
    .map((row, i) => step("*", splat(type, weights[i]), row))
    .reduce((total, term) => step("+", total, term));
}

function transpose(matrix: Expression, type: Type): Expression {
  const rows = parts(matrix);
  const column = (at: number) =>
    compose(
      partType(type, at),
      rows.map((row) => index(row, at)),
    );
  return compose(
    type,
    Array.from({ length: partCount(type) }, (_, at) => column(at)),
  );
}

/** WGSL's matrices are lists of columns, but a transpose has the same determinant. */
const lowerDeterminant: Lowering = ([matrix], { type, rewriter }) => {
  const rows = spread(convert(matrix, FLOAT), rewriter);
  const name = `mat${rows.length}x${rows.length}f`;
  const result =
    rows.length === 1
      ? index(rows[0], 0)
      : builtin("determinant", FLOAT, [builtin(name, opaqueType(name), rows)]);
  return convert(result, scalarOf(type));
};

const lowerLit: Lowering = (args, context) => {
  const { type, rewriter } = context;
  const [light, half, power] = args.map((arg) => rewriter.reuse(arg));
  const [none, one] = [filled(light.type, 0), filled(light.type, 1)];
  const isUnlit = binary("<", light, 0);
  const specular = select(
    binary("||", isUnlit, binary("<", half, 0)),
    none,
    lowerPow([half, power], {
      ...context,
      type: half.type,
      range: { ...context.range, min: 0 },
    }),
  );
  return compose(type, [one, select(isUnlit, none, light), specular, one]);
};

const lowerDst: Lowering = (args, { type, rewriter }) => {
  const [a, b] = args.map((arg) => spread(arg, rewriter));
  return compose(type, [filled(scalarOf(type), 1), binary("*", a[1], b[1]), a[2], b[3]]);
};

const foldCross: Fold = ([a, b]) => {
  const product = (x: Expression, y: Expression) =>
    binary("*", swizzle(x, [1, 2, 0]), swizzle(y, [2, 0, 1]));
  return constantValue(binary("-", product(a, b), product(b, a)));
};

export const GEOMETRY: Intrinsic[] = [
  {
    name: "cross",
    signatures: ["(Float3 a, Float3 b) -> Float3"],
    effect: "none",
    wgsl: "cross",
    fold: foldCross,
    doc: "The cross product.",
  },
  {
    name: "determinant",
    signatures: ["(Float<NxN> m) -> Float"],
    effect: "none",
    wgsl: lowerDeterminant,
    doc: "The determinant.",
  },
  {
    name: "distance",
    signatures: ["(Float<N> a, Float<N> b) -> Float"],
    effect: "none",
    wgsl: "distance",
    doc: "`length(a - b)`.",
  },
  {
    name: "dot",
    signatures: ["(Number<N> a, Number<N> b) -> Number"],
    effect: "none",
    wgsl: ([a, b], { rewriter }) => dot(a, b, rewriter),
    fold: foldDot,
    doc: "The dot product.",
  },
  {
    name: "dst",
    signatures: ["(Number4 a, Number4 b) -> Number4"],
    effect: "none",
    wgsl: lowerDst,
    doc: "The distance vector `(1, a.y * b.y, a.z, b.w)`.",
  },
  {
    name: "faceforward",
    signatures: ["(Float<N> n, Float<N> incident, Float<N> reference) -> Float<N>"],
    effect: "none",
    wgsl: onVectors("faceForward"),
    doc: "`n` if `dot(incident, reference)` is negative, and otherwise `-n`.",
  },
  {
    name: "length",
    signatures: ["(Float<N> x) -> Float"],
    effect: "none",
    wgsl: "length",
    fold: ([x], type) => constantOf(type, [Math.hypot(...numbers(x))]),
    doc: "The Euclidean length.",
  },
  {
    name: "lit",
    signatures: ["(Float nDotL, Float nDotH, Float power) -> Float4"],
    effect: "none",
    wgsl: lowerLit,
    doc: "Ambient, diffuse and specular lighting coefficients.",
  },
  {
    name: "mul",
    signatures: Object.values(PRODUCTS),
    resolve: resolveMul,
    effect: "none",
    wgsl: ([a, b], { type, rewriter }) => multiply(a, b, type, rewriter),
    doc: "The matrix product. A vector is a row on the left, and a column on the right.",
  },
  {
    name: "normalize",
    signatures: ["(Float<N> x) -> Float<N>"],
    effect: "none",
    wgsl: onVectors("normalize"),
    fold: ([x], type) =>
      constantOf(
        type,
        numbers(x).map((each) => each / Math.hypot(...numbers(x))),
      ),
    doc: "`x / length(x)`.",
  },
  {
    name: "reflect",
    signatures: ["(Float<N> incident, Float<N> normal) -> Float<N>"],
    effect: "none",
    wgsl: onVectors("reflect"),
    doc: "The direction of a reflected ray.",
  },
  {
    name: "refract",
    signatures: ["(Float<N> incident, Float<N> normal, Float ratio) -> Float<N>"],
    effect: "none",
    wgsl: onVectors("refract"),
    doc: "The direction of a refracted ray, or zero if it is wholly reflected.",
  },
  {
    name: "transpose",
    signatures: ["(Any<RxC> m) -> Any<CxR>"],
    effect: "none",
    wgsl: ([matrix], { type, rewriter }) => transpose(rewriter.reuse(matrix), type),
    fold: ([matrix], type) => constantValue(transpose(matrix, type)),
    doc: "Swaps rows and columns.",
  },
];
