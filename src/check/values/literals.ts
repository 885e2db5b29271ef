// Literals. One without a suffix is computed in 64 bits and takes its type from its use:
//
//   half h = 1.0 / 3.0;          the quotient is rounded once, to half
//   uint64_t n = 1 << 40;        nothing is lost on the way
//   float f = (b ? 1 : 0) + 2;   still "literal", though not constant, until it meets `float`

import { compose, convert, literal, read } from "../../ir/build.ts";
import type { Expression, Variable } from "../../ir/ir.ts";
import { isLiteralScalar } from "../../ir/promotion.ts";
import { mapOperands } from "../../ir/rewrite.ts";
import {
  arrayType,
  DOUBLE,
  FLOAT,
  FLOAT16,
  HALF,
  INT,
  INT64,
  isNumeric,
  LITERAL_FLOAT,
  LITERAL_INT,
  type ScalarType,
  scalarOf,
  type Type,
  UINT,
  UINT64,
  withScalar,
} from "../../ir/types.ts";
import { operandsOf } from "../../ir/walk.ts";
import type * as ast from "../../syntax/ast.ts";
import type { Checker } from "../context/checker.ts";

export function integerLiteral({ value, suffix, isDecimal }: ast.IntegerLiteral): Expression {
  if (suffix === "") return literal(value >> 63n ? UINT64 : LITERAL_INT, value);
  const isUnsigned = suffix.startsWith("u");
  // In HLSL 2021 `long` has 32 bits. A value that needs more gets them, as in later versions.
  if (!suffix.endsWith("ll") && !(value >> 32n))
    return literal(isUnsigned || !isDecimal || value >> 31n ? UINT : INT, value);
  return literal(isUnsigned || value >> 63n ? UINT64 : INT64, value);
}

export function floatLiteral({ value, suffix }: ast.FloatLiteral, checker: Checker): Expression {
  const half = checker.options.enable16BitTypes ? FLOAT16 : HALF;
  return literal({ "": LITERAL_FLOAT, f: FLOAT, h: half, l: DOUBLE }[suffix], value);
}

/** A constant array of the characters and a final zero. Equal strings share one. */
export function stringLiteral({ value, span }: ast.StringLiteral, checker: Checker): Expression {
  const known = checker.strings.get(value);
  if (known) return read(known);
  checker.limiter.countScalars(value.length, span);
  const codes = [...Array.from(value, (character) => character.codePointAt(0) ?? 0), 0];
  const type = arrayType(UINT, codes.length);
  const initializer = compose(
    type,
    codes.map((code) => literal(UINT, code)),
  );
  const variable: Variable = { name: "text", type, storage: "constant", initializer, span };
  checker.strings.set(value, variable);
  checker.program.globals.push(variable);
  return read(variable);
}

export function isLiteralType(type: Type): boolean {
  return isNumeric(type) && isLiteralScalar(scalarOf(type));
}

/** Converts a numeric value to another scalar type, keeping its shape. */
export function toScalar(value: Expression, scalar: ScalarType): Expression {
  if (!isLiteralType(value.type) || value.kind === "literal") return convert(value, scalar);
  if (scalarOf(value.type) === scalar) return value;
  if (value.kind === "convert") return toScalar(value.value, scalar);
  const isArithmetic = value.kind === "unary" || value.kind === "binary";
  if (!isArithmetic) return retyped(value, scalar, toScalar);
  if (isLiteralScalar(scalar)) return convert(value, scalar);
  return convert(computedIn(value, workingScalar(value, scalar)), scalar);
}

/** Gives every operation in a literal-typed expression the same scalar type. */
function computedIn(value: Expression, scalar: ScalarType): Expression {
  const isLeaf = value.kind === "literal" || value.kind === "convert";
  return isLeaf ? toScalar(value, scalar) : retyped(value, scalar, computedIn);
}

function retyped(
  value: Expression,
  scalar: ScalarType,
  retypeOperand: typeof toScalar,
): Expression {
  const changed = mapOperands(value, (operand) =>
    isLiteralType(operand.type) ? retypeOperand(operand, scalar) : operand,
  );
  return { ...changed, type: withScalar(value.type, scalar) } as Expression;
}

/** The type for run-time arithmetic on literals whose result is converted to `target`. */
function workingScalar(value: Expression, target: ScalarType): ScalarType {
  const own = naturalScalar(value);
  if (own.family === "float") return target.family === "float" ? target : own;
  return target.bits === 64 && target.family !== "float" ? INT64 : own;
}

/** The type that a literal value takes when its use does not give it one. */
function naturalScalar(value: Expression): ScalarType {
  if (scalarOf(value.type) === LITERAL_FLOAT) return FLOAT;
  const integers = integersIn(value);
  if (integers.every((integer) => BigInt.asIntN(32, integer) === integer)) return INT;
  return integers.every((integer) => BigInt.asUintN(32, integer) === integer) ? UINT : INT64;
}

function integersIn(value: Expression): bigint[] {
  if (!isLiteralType(value.type)) return [];
  return value.kind === "literal" ? [BigInt(value.value)] : operandsOf(value).flatMap(integersIn);
}

/** Gives a literal-typed value its default concrete type. Other values are unchanged. */
export function concretize(value: Expression): Expression {
  return isLiteralType(value.type) ? toScalar(value, naturalScalar(value)) : value;
}
