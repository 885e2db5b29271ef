// WGSL has no 64-bit integers. Each operation on one becomes an operation on its two words. Vectors
// have been split already, and the bitcasts vanish once the type itself is a `vec2u`.
//
//     a + b    →    hlsl_add64(a, b)

import { apply, WORDS } from "../../intrinsics/forms.ts";
import {
  binary,
  bitcast,
  builtin,
  compose,
  convert,
  type Emitter,
  index,
  not,
  uint,
  unary,
  zero,
} from "../../ir/build.ts";
import type { Expression, ExpressionOf, Func } from "../../ir/ir.ts";
import { rewriteShader } from "../../ir/rewrite.ts";
import { BOOL, FLOAT, INT, scalarOf, type Type, UINT } from "../../ir/types.ts";
import { hasBits } from "./collect-types.ts";
import {
  ADD,
  type Arithmetic,
  MULTIPLY,
  SHIFT_LEFT,
  SIGNED,
  SUBTRACT,
  UNSIGNED,
} from "./int64-helpers.ts";

const isWide = hasBits(64);

const wordsOf = (value: Expression) => bitcast(WORDS, value);
const arithmeticOf = (type: Type): Arithmetic =>
  scalarOf(type).family === "int" ? SIGNED : UNSIGNED;

export function lowerInt64(entry: Func): void {
  rewriteShader(entry, {
    expression: (each, rewriter) => {
      if (each.kind === "unary" && isWide(each.type)) return bitcast(each.type, lowerUnary(each));
      if (each.kind === "binary" && isWide(each.left.type))
        return bitcast(each.type, lowerBinary(each));
      if (each.kind !== "convert") return undefined;
      if (isWide(each.type)) return bitcast(each.type, toWords(each.value, each.type, rewriter));
      return isWide(each.value.type)
        ? convert(fromWords(each.value, each.type), scalarOf(each.type))
        : undefined;
    },
  });
}

function lowerUnary({ operator, operand }: ExpressionOf<"unary">): Expression {
  return operator === "~"
    ? unary("~", wordsOf(operand))
    : apply(SUBTRACT, zero(WORDS), wordsOf(operand));
}

function lowerBinary({ operator, left, right }: ExpressionOf<"binary">): Expression {
  const [a, b] = [wordsOf(left), wordsOf(right)];
  const { less, divide, remainder, shiftRight } = arithmeticOf(left.type);
  switch (operator) {
    case "+":
      return apply(ADD, a, b);
    case "-":
      return apply(SUBTRACT, a, b);
    case "*":
      return apply(MULTIPLY, a, b);
    case "/":
      return apply(divide, a, b);
    case "%":
      return apply(remainder, a, b);
    case "<<":
      return apply(SHIFT_LEFT, a, index(b, 0));
    case ">>":
      return apply(shiftRight, a, index(b, 0));
    case "==":
      return builtin("all", BOOL, [binary("==", a, b)]);
    case "!=":
      return builtin("any", BOOL, [binary("!=", a, b)]);
    case "<":
      return builtin(less, BOOL, [a, b]);
    case ">":
      return builtin(less, BOOL, [b, a]);
    case "<=":
      return not(builtin(less, BOOL, [b, a]));
    case ">=":
      return not(builtin(less, BOOL, [a, b]));
    default:
      return binary(operator, a, b);
  }
}

function toWords(value: Expression, to: Type, emitter: Emitter): Expression {
  const { family, bits } = scalarOf(value.type);
  if (bits === 64) return wordsOf(value);
  if (family === "float")
    return builtin(arithmeticOf(to).fromFloat, WORDS, [convert(value, FLOAT)]);
  if (family !== "int") return compose(WORDS, [convert(value, UINT), uint(0)]);
  const low = emitter.reuse(convert(value, INT));
  return compose(WORDS, [convert(low, UINT), convert(binary(">>", low, 31), UINT)]);
}

function fromWords(value: Expression, to: Type): Expression {
  const words = wordsOf(value);
  const { family } = scalarOf(to);
  if (family === "bool") return builtin("any", BOOL, [binary("!=", words, 0)]);
  return family === "float"
    ? builtin(arithmeticOf(value.type).toFloat, FLOAT, [words])
    : index(words, 0);
}
