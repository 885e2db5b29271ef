// WGSL has no 64-bit floats. Each operation on one is computed with integers, on its two words. The
// bitcasts vanish once the type itself is a `vec2u`.
//
//     a / b    →    hlsl_divide_f64(a, b)

import { apply, partByPart, WORDS } from "../../intrinsics/forms.ts";
import { binary, bitcast, bool, builtin, compose, convert, literal, uint } from "../../ir/build.ts";
import type { BinaryOperator, Expression, Func, Helper } from "../../ir/ir.ts";
import { type Rewriter, rewriteShader } from "../../ir/rewrite.ts";
import {
  DOUBLE,
  FLOAT,
  INT64,
  isNumeric,
  type ScalarType,
  scalarOf,
  type Type,
  UINT,
  UINT64,
} from "../../ir/types.ts";
import { operandsOf } from "../../ir/walk.ts";
import { SourceError } from "../../source/diagnostics.ts";
import {
  COMPARE,
  DIVIDE,
  DOUBLE_FROM_FLOAT,
  DOUBLE_FROM_INTEGER,
  EXTREME,
  FLOAT_FROM_DOUBLE,
  FUSED_MULTIPLY_ADD,
  INTEGER_FROM_DOUBLE,
  ORDER,
} from "./double-helpers.ts";

/** Takes the words of its operands. It gives words too, unless its result is no double. */
type Operation = (...operands: Expression[]) => Expression;

const bits = (value: bigint) =>
  compose(
    WORDS,
    [value % 2n ** 32n, value >> 32n].map((word) => uint(Number(word))),
  );
const constant = (value: number) => bitcast(WORDS, literal(DOUBLE, value));

const fma: Operation = (a, b, c) => apply(FUSED_MULTIPLY_ADD, a, b, c);
const negate: Operation = (a) => binary("^", a, bits(1n << 63n));
const min: Operation = (a, b) => apply(EXTREME, a, b, uint(ORDER.less));
const max: Operation = (a, b) => apply(EXTREME, a, b, uint(ORDER.greater));

function comparison(outcomes: number): Operation {
  return (a, b) => binary("!=", binary("&", builtin(COMPARE, UINT, [a, b]), outcomes), 0);
}

const differ = comparison(ORDER.less | ORDER.greater | ORDER.unordered);

const OPERATORS: Partial<Record<BinaryOperator, Operation>> = {
  "+": (a, b) => fma(a, constant(1), b),
  "-": (a, b) => fma(a, constant(1), negate(b)),
  "*": (a, b) => fma(a, b, constant(-0)),
  "/": (a, b) => apply(DIVIDE, a, b),
  "<": comparison(ORDER.less),
  "<=": comparison(ORDER.less | ORDER.equal),
  ">": comparison(ORDER.greater),
  ">=": comparison(ORDER.greater | ORDER.equal),
  "==": comparison(ORDER.equal),
  "!=": differ,
};

const FUNCTIONS = new Map<string | Helper, Operation>([
  ["abs", (a) => binary("&", a, bits((1n << 63n) - 1n))],
  ["clamp", (a, low, high) => min(max(a, low), high)],
  ["fma", fma],
  ["max", max],
  ["min", min],
  ["saturate", (a) => min(max(constant(0), a), constant(1))],
]);

export function lowerDoubles(entry: Func): void {
  rewriteShader(entry, {
    expression: (each, rewriter) => {
      const { kind } = each;
      if (kind !== "unary" && kind !== "binary" && kind !== "convert" && kind !== "builtin")
        return undefined;
      const operands = operandsOf(each);
      if (![each, ...operands].some(({ type }) => isDouble(type))) return undefined;
      const lower = kind === "convert" ? converted : scalarForm(each, rewriter);
      const split = (values: Expression[], type: Type): Expression =>
        type.kind === "scalar" ? lower(values, type) : partByPart(type, values, rewriter, split);
      return split(operands, each.type);
    },
  });
}

function isDouble(type: Type): boolean {
  return isNumeric(type) && scalarOf(type).family === "float" && scalarOf(type).bits === 64;
}

function scalarForm(expression: Expression, { span }: Rewriter) {
  const operation = operationOf(expression);
  if (!operation) {
    throw new SourceError("unsupported-double", "this operation does not apply to 'double'", span, {
      hint: "convert its operands to 'float'",
    });
  }
  return (operands: Expression[], type: ScalarType): Expression => {
    const result = operation(...operands.map((each) => bitcast(WORDS, each)));
    return isDouble(type) ? bitcast(type, result) : result;
  };
}

function operationOf(expression: Expression): Operation | undefined {
  if (expression.kind === "binary") return OPERATORS[expression.operator];
  return expression.kind === "builtin" ? FUNCTIONS.get(expression.callee) : negate;
}

function converted([value]: Expression[], to: ScalarType): Expression {
  return isDouble(to) ? bitcast(to, toDouble(value)) : fromDouble(bitcast(WORDS, value), to);
}

function toDouble(value: Expression): Expression {
  const { family } = scalarOf(value.type);
  if (isDouble(value.type)) return bitcast(WORDS, value);
  if (family === "float") return builtin(DOUBLE_FROM_FLOAT, WORDS, [convert(value, FLOAT)]);
  const wide = bitcast(WORDS, convert(value, family === "int" ? INT64 : UINT64));
  return apply(DOUBLE_FROM_INTEGER, wide, bool(family === "int"));
}

function fromDouble(words: Expression, to: ScalarType): Expression {
  if (to.family === "bool") return differ(words, constant(0));
  if (to.family === "float") return convert(builtin(FLOAT_FROM_DOUBLE, FLOAT, [words]), to);
  const range = 1n << BigInt(to.bits);
  const below = to.family === "int" ? range / 2n : 0n;
  const integer = apply(INTEGER_FROM_DOUBLE, words, bits(below), bits(range - below - 1n));
  return convert(bitcast(INT64, integer), to);
}
