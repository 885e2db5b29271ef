// Bounds on the values of float expressions, with which an intrinsic omits a guard that it does not
// need. They hold for every component, and say nothing about NaN.
//
//     float x = saturate(a);  pow(x, b)    needs no test for a negative base

import type { Range } from "../../intrinsics/intrinsic.ts";
import { constantValue, isConstant, valuesOf } from "../../ir/constants.ts";
import type { Block, Expression, ExpressionOf, IntrinsicCall, Variable } from "../../ir/ir.ts";
import { isNumeric, scalarOf } from "../../ir/types.ts";
import { operandsOf, visit, writtenVariables } from "../../ir/walk.ts";

const range = (min: number, max: number): Range => ({ min, max });

const UNBOUNDED = range(-Infinity, Infinity);
const NON_NEGATIVE = range(0, Infinity);

/** Limits the recursion through long chains of locals. */
const MAX_DEPTH = 12;

/** The ranges within one function, whose intrinsics must not be lowered yet. */
export class FloatRanges {
  readonly #body: Block;
  readonly #known = new Map<Expression, Range>();
  #locals?: Map<Variable, Expression | undefined>;

  constructor(body: Block) {
    this.#body = body;
  }

  of(value: Expression, depth = 0): Range {
    if (depth > MAX_DEPTH || !isNumeric(value.type)) return UNBOUNDED;
    const { family } = scalarOf(value.type);
    if (family !== "float") return family === "int" ? UNBOUNDED : NON_NEGATIVE;
    const found = this.#known.get(value) ?? this.#find(value, (each) => this.of(each, depth + 1));
    this.#known.set(value, found);
    return found;
  }

  #find(value: Expression, of: (operand: Expression) => Range): Range {
    if (isConstant(value)) return spanning(valuesOf(value).map(Number));
    switch (value.kind) {
      case "variable": {
        const source = constantValue(value) ?? this.#valueOf(value.variable);
        return source ? of(source) : UNBOUNDED;
      }
      case "index":
      case "swizzle":
        return of(value.base);
      case "splat":
      case "compose":
        return union(operandsOf(value).map(of));
      case "convert": {
        // Rounding to 16 bits may move a bound, but not across zero.
        const source = of(value.value);
        if (scalarOf(value.type).bits !== 16) return source;
        return source.min >= 0 ? NON_NEGATIVE : UNBOUNDED;
      }
      case "select":
        return union([of(value.accept), of(value.reject)]);
      case "unary":
        return negated(of(value.operand));
      case "binary":
        return ofBinary(value, of(value.left), of(value.right));
      case "intrinsic":
        return ofIntrinsic(value, of);
      default:
        return UNBOUNDED;
    }
  }

  /** The value of a local that is declared once and never assigned. */
  #valueOf(variable: Variable): Expression | undefined {
    if (!this.#locals) {
      const locals = new Map<Variable, Expression | undefined>();
      visit(this.#body, {
        statement: (each) =>
          each.kind === "declare" &&
          locals.set(each.variable, locals.has(each.variable) ? undefined : each.value),
      });
      for (const written of writtenVariables(this.#body)) locals.delete(written);
      this.#locals = locals;
    }
    return this.#locals.get(variable);
  }
}

function spanning(values: number[]): Range {
  return values.some(Number.isNaN) ? UNBOUNDED : range(Math.min(...values), Math.max(...values));
}

const union = (ranges: Range[]) => spanning(ranges.flatMap(({ min, max }) => [min, max]));
const negated = ({ min, max }: Range) => range(-max, -min);
const minimum = (a: Range, b: Range) => range(Math.min(a.min, b.min), Math.min(a.max, b.max));
const maximum = (a: Range, b: Range) => range(Math.max(a.min, b.min), Math.max(a.max, b.max));

function ofBinary({ operator, left, right }: ExpressionOf<"binary">, a: Range, b: Range): Range {
  const rounded = (...bounds: number[]) => spanning(bounds.map(Math.fround));
  if (scalarOf(left.type).bits !== 32) return UNBOUNDED;
  if (operator === "+") return rounded(a.min + b.min, a.max + b.max);
  if (operator === "-") return rounded(a.min - b.max, a.max - b.min);
  const keepsSign = a.min >= 0 && b.min >= 0;
  if (operator === "/") return keepsSign && b.min > 0 ? NON_NEGATIVE : UNBOUNDED;
  if (operator !== "*") return UNBOUNDED;
  const product = rounded(a.min * b.min, a.min * b.max, a.max * b.min, a.max * b.max);
  return keepsSign || left === right ? maximum(product, range(0, 0)) : product;
}

function ofIntrinsic(call: IntrinsicCall, of: (operand: Expression) => Range): Range {
  const argument = (position: number) => of(call.args[position]);
  switch (call.operation.name) {
    case "saturate":
    case "frac":
    case "step":
    case "smoothstep":
      return range(0, 1);
    case "sqrt":
    case "rsqrt":
    case "exp":
    case "exp2":
    case "pow":
    case "length":
    case "distance":
      return NON_NEGATIVE;
    case "abs":
      return maximum(maximum(argument(0), negated(argument(0))), range(0, 0));
    case "min":
      return minimum(argument(0), argument(1));
    case "max":
      return maximum(argument(0), argument(1));
    case "clamp":
      return minimum(maximum(argument(0), argument(1)), argument(2));
    default:
      return UNBOUNDED;
  }
}
