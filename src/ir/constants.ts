// Constant folding. A constant is a `literal`, a `zero`, or a `splat` or `compose` of constants.

import { applyBinary, applyUnary, convertScalar } from "../module/scalars.ts";
import { compose, literal, splat, zero } from "./build.ts";
import type { Expression, ScalarValue, Variable } from "./ir.ts";
import { fromLeaves } from "./reshape.ts";
import { mapOperands } from "./rewrite.ts";
import {
  componentCount,
  isNumeric,
  partCount,
  partType,
  type ScalarType,
  scalarOf,
  type Type,
} from "./types.ts";
import { operandsOf } from "./walk.ts";

export function isConstant(expression: Expression): boolean {
  switch (expression.kind) {
    case "literal":
    case "zero":
      return true;
    case "splat":
    case "compose":
      return operandsOf(expression).every(isConstant);
    default:
      return false;
  }
}

/** The scalars of a constant, row by row. A `zero` struct or array gives an empty list. */
export function valuesOf(constant: Expression): ScalarValue[] {
  if (constant.kind === "literal") return [constant.value];
  if (constant.kind === "compose") return constant.parts.flatMap(valuesOf);
  if (!isNumeric(constant.type)) return [];
  const [value] = valuesOf(
    constant.kind === "splat" ? constant.value : zero(scalarOf(constant.type)),
  );
  return new Array(componentCount(constant.type)).fill(value);
}

/** The numeric constant with these scalars, wrapped or rounded to fit. */
export function constantOf(type: Type, values: ScalarValue[]): Expression {
  const scalar = scalarOf(type);
  if (values.length > 1 && values.every((value) => Object.is(value, values[0]))) {
    return splat(type, literal(scalar, values[0]));
  }
  let used = 0;
  return fromLeaves(type, () => literal(scalar, values[used++]));
}

/** Applies `compute` to each component of constants that have the shape of `type`. */
export function foldComponents(
  type: Type,
  operands: Expression[],
  compute: (...values: ScalarValue[]) => ScalarValue,
): Expression {
  const lists = operands.map(valuesOf);
  return constantOf(
    type,
    lists[0].map((_, i) => compute(...lists.map((list) => list[i]))),
  );
}

/** The value of a named constant. A static has none: the entry point assigns its initialiser. */
export function valueOfConstant({ storage, initializer }: Variable): Expression | undefined {
  return storage === "constant" ? initializer : undefined;
}

/** The constant value of an expression, if it has one. Named constants are resolved. */
export function constantValue(expression: Expression): Expression | undefined {
  if (expression.kind === "variable") return valueOfConstant(expression.variable);
  if (expression.kind === "conditional") {
    const condition = constantValue(expression.condition);
    return (
      condition && constantValue(valuesOf(condition)[0] ? expression.accept : expression.reject)
    );
  }
  if (expression.kind === "binary" && ["&&", "||"].includes(expression.operator)) {
    const left = constantValue(expression.left);
    const decides = left && valuesOf(left)[0] === (expression.operator === "||");
    return decides ? left : left && constantValue(expression.right);
  }
  let known = true;
  const folded = mapOperands(expression, (operand) => {
    const value = known ? constantValue(operand) : undefined;
    known = value !== undefined;
    return value ?? operand;
  });
  return known ? foldOperation(folded) : undefined;
}

/** The value of a constant scalar. */
export function constantNumber(expression: Expression): number | undefined {
  const constant = constantValue(expression);
  return constant?.kind === "literal" ? Number(constant.value) : undefined;
}

/** The value of a constant scalar condition. */
export function truthOf(condition: Expression): boolean | undefined {
  const constant = constantValue(condition);
  return constant?.kind === "literal" ? Boolean(constant.value) : undefined;
}

/** One step of folding, for an expression whose operands are all constants. */
export function foldOperation(expression: Expression): Expression | undefined {
  const { type } = expression;
  const operands = operandsOf(expression);
  switch (expression.kind) {
    case "literal":
    case "zero":
    case "splat":
    case "compose":
      return expression;
    case "field":
      return constantPart(expression.base, expression.position);
    case "index":
      return constantPart(expression.base, Number(valuesOf(expression.index)[0]));
    case "swizzle": {
      const values = valuesOf(expression.base);
      return constantOf(
        type,
        expression.components.map((position) => values[position]),
      );
    }
    case "unary":
      return foldComponents(type, operands, (a) =>
        applyUnary(expression.operator, scalarOf(type), a),
      );
    case "binary": {
      const scalar = scalarOf(expression.left.type);
      return foldComponents(type, operands, (a, b) =>
        applyBinary(expression.operator, scalar, a, b),
      );
    }
    case "convert": {
      const from = scalarOf(expression.value.type);
      return foldComponents(type, operands, (a) => convertScalar(a, from, scalarOf(type)));
    }
    case "bitcast":
      return foldBitcast(type, expression.value);
    case "select": {
      const { condition, accept, reject } = expression;
      if (condition.kind === "literal") return condition.value ? accept : reject;
      return foldComponents(type, operands, (test, a, b) => (test ? a : b));
    }
    case "intrinsic":
      return expression.operation.fold?.(operands, type);
    default:
      return undefined;
  }
}

function constantPart(base: Expression, position: number): Expression | undefined {
  if (!(position >= 0 && position < partCount(base.type))) return undefined;
  const type = partType(base.type, position);
  if (base.kind === "zero") return zero(type);
  if (base.kind === "splat") return splat(type, base.value);
  if (base.kind === "compose" && base.type.kind !== "vector") return base.parts[position];
  return compose(type, [literal(scalarOf(type), valuesOf(base)[position])]);
}

const scratch = new DataView(new ArrayBuffer(4));

function foldBitcast(type: Type, value: Expression): Expression | undefined {
  const [from, to] = [scalarOf(value.type), scalarOf(type)];
  const hasFloat = from.family === "float" || to.family === "float";
  if (from.bits !== to.bits || (hasFloat && from.bits !== 32)) return undefined;
  const folded = foldComponents(type, [value], (a) => (hasFloat ? reinterpret(a, from, to) : a));
  // A JavaScript number does not keep a NaN's bits.
  return valuesOf(folded).some(Number.isNaN) ? undefined : folded;
}

function reinterpret(value: ScalarValue, from: ScalarType, to: ScalarType): number {
  if (from.family === "float") scratch.setFloat32(0, Number(value));
  else scratch.setUint32(0, Number(value));
  return to.family === "float" ? scratch.getFloat32(0) : scratch.getUint32(0);
}
