// Core WGSL has no 16-bit types. Each value is kept in 32 bits, always as a number that its own
// type can hold, and each operation is done in 32 bits and then wrapped or rounded.
//
//     a + b    →    (a + b) & 0xffff    or    hlsl_round_to_f16(a + b)
//
// After this pass, a conversion to or from a 16-bit type stays within its family and changes nothing.

import { apply } from "../../intrinsics/forms.ts";
import { halfBits, halfFromBits, nearestHalf } from "../../intrinsics/halves.ts";
import { binary, convert, filled } from "../../ir/build.ts";
import type { Expression, ExpressionOf, Func } from "../../ir/ir.ts";
import { sizedScalar } from "../../ir/promotion.ts";
import { mapOperands, rewriteShader } from "../../ir/rewrite.ts";
import { isInteger, type ScalarType, scalarOf, UINT, withScalar } from "../../ir/types.ts";
import { operandsOf } from "../../ir/walk.ts";
import { hasBits } from "./collect-types.ts";

const isShort = hasBits(16);

/** Operators and functions whose result fits 16 bits if their operands do. */
const EXACT = new Set([
  "&",
  "|",
  "^",
  ">>",
  "min",
  "max",
  "clamp",
  "saturate",
  "floor",
  "ceil",
  "round",
  "trunc",
]);

export function lowerSixteenBits(entry: Func): void {
  rewriteShader(entry, {
    expression: (each) =>
      isShort(each.type) || operandsOf(each).some(({ type }) => isShort(type))
        ? lowerOperation(each)
        : undefined,
  });
}

function lowerOperation(expression: Expression): Expression | undefined {
  switch (expression.kind) {
    case "unary":
      return inWords(expression, scalarOf(expression.type).family === "float");
    case "binary": {
      const { operator, right } = expression;
      const isShift = operator === "<<" || operator === ">>";
      const count = isShift ? binary("&", widen(right), 15) : right;
      return inWords({ ...expression, right: count }, EXACT.has(operator));
    }
    case "builtin":
      return inWords(
        expression,
        typeof expression.callee === "string" && EXACT.has(expression.callee),
      );
    case "convert":
      return lowerConversion(expression);
    case "bitcast":
      return lowerBitcast(expression);
    default:
      return undefined;
  }
}

const wordOf = ({ family }: ScalarType) => sizedScalar(family, 32);

function widen(value: Expression): Expression {
  return isShort(value.type) ? convert(value, wordOf(scalarOf(value.type))) : value;
}

function narrow(value: Expression, scalar: ScalarType): Expression {
  if (scalar.family === "float") return convert(nearestHalf(value), scalar);
  const isSigned = scalar.family === "int";
  return convert(
    isSigned ? binary(">>", binary("<<", value, 16), 16) : binary("&", value, 0xffff),
    scalar,
  );
}

function inWords(operation: Expression, isExact: boolean): Expression {
  const widened = mapOperands(operation, widen);
  if (!isShort(operation.type)) return widened;
  const scalar = scalarOf(operation.type);
  const result = { ...widened, type: withScalar(operation.type, wordOf(scalar)) } as Expression;
  return isExact ? convert(result, scalar) : narrow(result, scalar);
}

function lowerConversion({ type, value }: ExpressionOf<"convert">): Expression {
  const to = scalarOf(type);
  if (to.bits !== 16) return convert(widen(value), to);
  const word = convert(widen(value), wordOf(to));
  if (!isInteger(to) || scalarOf(value.type).family !== "float") return narrow(word, to);
  const [min, max] = to.family === "int" ? [-0x8000, 0x7fff] : [0, 0xffff];
  return convert(apply("clamp", word, filled(word.type, min), filled(word.type, max)), to);
}

function lowerBitcast({ type, value }: ExpressionOf<"bitcast">): Expression {
  const [from, to] = [scalarOf(value.type), scalarOf(type)];
  const bits = from.family === "float" ? halfBits(widen(value)) : convert(widen(value), UINT);
  if (to.family === "float") return convert(halfFromBits(bits), to);
  const isExact = from.family === "float" && to.family === "uint";
  return isExact ? convert(bits, to) : narrow(convert(bits, wordOf(to)), to);
}
