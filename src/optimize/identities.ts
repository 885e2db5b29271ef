// Algebraic identities that hold for every value. Floats have none here, because of -0 and NaN.

import { binary, component, swizzle } from "../ir/build.ts";
import { isConstant, valuesOf } from "../ir/constants.ts";
import { foldExpression } from "../ir/fold.ts";
import type { Expression, ExpressionOf } from "../ir/ir.ts";
import { componentCount, isInteger, isNumeric, scalarOf } from "../ir/types.ts";

/** A simpler form of an expression without effects, whose operands are already simplified. */
export function simplified(expression: Expression): Expression | undefined {
  return foldExpression(expression) ?? byIdentity(expression);
}

function byIdentity(expression: Expression): Expression | undefined {
  switch (expression.kind) {
    case "binary":
      return ofBinary(expression);
    case "unary": {
      const { operator, operand } = expression;
      const isInverse = operand.kind === "unary" && operand.operator === operator;
      return isInverse ? operand.operand : undefined;
    }
    case "bitcast": {
      const { type, value } = expression;
      return value.kind === "bitcast" && value.value.type === type ? value.value : undefined;
    }
    case "compose":
      return asSwizzle(expression);
    case "field":
      return expression.base.kind === "compose"
        ? expression.base.parts[expression.position]
        : undefined;
    case "index":
      return expression.index.kind === "literal"
        ? componentOf(expression.base, Number(expression.index.value))
        : undefined;
    case "swizzle": {
      const { base, components } = expression;
      if (base.type.kind !== "vector") return undefined;
      if (components.length === base.type.length && components.every((each, i) => each === i))
        return base;
      if (base.kind !== "swizzle") return undefined;
      return swizzle(
        base.base,
        components.map((each) => base.components[each]),
      );
    }
    default:
      return undefined;
  }
}

/** `vec3(v.x, v.y, v.z)` is `v.xyz`. */
function asSwizzle({ type, parts }: ExpressionOf<"compose">): Expression | undefined {
  const [first] = parts;
  if (type.kind !== "vector" || first.kind !== "index" || first.base.type.kind !== "vector")
    return undefined;
  const components = parts.flatMap((each) =>
    each.kind === "index" && each.base === first.base && each.index.kind === "literal"
      ? Number(each.index.value)
      : [],
  );
  const { length } = first.base.type;
  const isInRange = (each: number) => each >= 0 && each < length;
  if (parts.length < 2 || components.length < parts.length || !components.every(isInRange))
    return undefined;
  const swizzled = swizzle(first.base, components);
  return byIdentity(swizzled) ?? swizzled;
}

/** The expression that gave a vector one of its components. */
export function componentOf(vector: Expression, position: number): Expression | undefined {
  const { type } = vector;
  if (type.kind !== "vector" || !(position >= 0 && position < type.length)) return undefined;
  if (vector.kind === "splat") return vector.value;
  if (vector.kind === "swizzle") return component(vector.base, vector.components[position]);
  if (vector.kind !== "compose") return undefined;
  let rest = position;
  for (const part of vector.parts) {
    const count = isNumeric(part.type) ? componentCount(part.type) : 1;
    if (rest < count) return componentOf(part, rest) ?? component(part, rest);
    rest -= count;
  }
  return undefined;
}

function isAll(value: Expression, number: number): boolean {
  return isConstant(value) && valuesOf(value).every((each) => Number(each) === number);
}

function ofBinary({ operator, left, right }: ExpressionOf<"binary">): Expression | undefined {
  if (operator === "&&" || operator === "||") {
    if (right.kind !== "literal") return undefined;
    return right.value === (operator === "&&") ? left : right;
  }
  if (!isInteger(scalarOf(left.type))) return undefined;
  switch (operator) {
    case "+":
      if (left.kind === "binary" && left.operator === "+" && right.kind === "literal") {
        const total = left.right.kind === "literal" && simplified(binary("+", left.right, right));
        if (total) return isAll(total, 0) ? left.left : binary("+", left.left, total);
      }
      return isAll(right, 0) ? left : isAll(left, 0) ? right : undefined;
    case "|":
    case "^":
      return isAll(right, 0) ? left : isAll(left, 0) ? right : undefined;
    case "-":
    case "<<":
    case ">>":
      return isAll(right, 0) ? left : undefined;
    case "*":
      if (isAll(right, 1) || isAll(left, 0)) return left;
      return isAll(left, 1) || isAll(right, 0) ? right : undefined;
    case "/":
      return isAll(right, 1) ? left : undefined;
    case "&":
      return isAll(left, 0) ? left : isAll(right, 0) ? right : undefined;
    default:
      return undefined;
  }
}
