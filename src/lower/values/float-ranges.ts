// Some operations need a guard where WGSL promises less than D3D12. This pass notes the range of their
// operand, so that later passes can omit a guard that it does not need.
//
//     x = saturate(x);  (uint)(x * 255)    needs no test for NaN or overflow

import { GUARDED } from "../../intrinsics/groups.ts";
import { ANY_FLOAT } from "../../intrinsics/intrinsic.ts";
import { isSame } from "../../ir/compare.ts";
import { constantValue, isConstant, valuesOf } from "../../ir/constants.ts";
import { EffectCache } from "../../ir/effects.ts";
import type {
  Expression,
  ExpressionOf,
  FloatRange,
  Func,
  IntrinsicCall,
  Variable,
} from "../../ir/ir.ts";
import { isInteger, isNumeric, type ScalarType, scalarOf } from "../../ir/types.ts";
import { blockHas, operandsOf, reachable } from "../../ir/walk.ts";
import { Flow, mapValues } from "../../optimize/flow.ts";

type RangeOf = (value: Expression) => FloatRange;

/** Limits the recursion into one expression. */
const MAX_DEPTH = 12;

export function noteFloatRanges(entry: Func): void {
  const effects = new EffectCache();
  for (const func of reachable(entry)) {
    if (blockHas(func.body, isGuarded)) noteRanges(func, new Flow(effects));
  }
}

function isGuarded(each: Expression): each is IntrinsicCall | ExpressionOf<"convert"> {
  if (each.kind === "intrinsic") return GUARDED.has(each.operation.name);
  return each.kind === "convert" && isFloat(each.value) && isInteger(scalarOf(each.type));
}

function isFloat({ type }: Expression): boolean {
  return isNumeric(type) && scalarOf(type).family === "float";
}

function noteRanges(func: Func, flow: Flow): void {
  const locals = flow.facts<Variable, { version: number; range: FloatRange }>();
  const rangeOf = (value: Expression, depth = 0): FloatRange => {
    if (depth > MAX_DEPTH || !isNumeric(value.type)) return ANY_FLOAT;
    if (!isFloat(value)) return ofInteger(scalarOf(value.type));
    const known = value.kind === "variable" && locals.get(value.variable);
    if (known && known.version === flow.versionOf(value.variable)) return known.range;
    return ofFloat(value, (operand) => rangeOf(operand, depth + 1));
  };
  const noted = (original: Expression): Expression => {
    const each = mapValues(original, noted);
    if (!isGuarded(each)) return each;
    const operandRange = rangeOf(operandsOf(each)[0]);
    return operandRange === ANY_FLOAT ? each : { ...each, operandRange };
  };
  // `defined` comes after the write, too late to read the old value in `x = abs(x)`.
  let last: { value: Expression; range: FloatRange } | undefined;
  flow.rewrite(func, {
    value(original) {
      const value = noted(original);
      if (isFloat(value)) last = { value, range: rangeOf(value) };
      return value;
    },
    effect: noted,
    defined(variable, value) {
      if (variable.storage === "local" && last && value === last.value)
        locals.set(variable, { version: flow.versionOf(variable), range: last.range });
    },
  });
}

const range = (min: number, max: number, nan: FloatRange["nan"]): FloatRange => ({ min, max, nan });

const ANY_RESULT = range(-Infinity, Infinity, "quiet");
const NON_NEGATIVE = range(0, Infinity, "quiet");
const [ZERO, ONE] = [0, 1].map((value) => range(value, value, "none"));

function ofInteger({ family, bits }: ScalarType): FloatRange {
  if (family === "bool") return union(ZERO, ONE);
  return range(family === "uint" ? 0 : -(2 ** bits), 2 ** bits, "none");
}

function ofFloat(value: Expression, of: RangeOf): FloatRange {
  const constant = value.kind === "variable" ? constantValue(value) : isConstant(value) && value;
  if (constant) return spanning(valuesOf(constant).map(Number), "none");
  switch (value.kind) {
    case "index":
    case "swizzle":
      return of(value.base);
    case "splat":
    case "compose":
      return operandsOf(value).map(of).reduce(union);
    case "convert": {
      // Rounding to 16 bits may move a bound, but not across zero.
      const source = of(value.value);
      if (scalarOf(value.type).bits !== 16) return source;
      return range(source.min >= 0 ? 0 : -Infinity, Infinity, source.nan);
    }
    case "select":
      return union(of(value.accept), of(value.reject));
    case "unary":
      return negated(of(value.operand));
    case "binary":
      return ofBinary(value, of(value.left), of(value.right));
    case "intrinsic":
      return ofIntrinsic(value, (position) => of(value.args[position]));
    default:
      return ANY_FLOAT;
  }
}

function spanning(values: number[], nan: FloatRange["nan"]): FloatRange {
  if (values.some(Number.isNaN)) return ANY_RESULT;
  const min = values.reduce((a, b) => Math.min(a, b));
  const max = values.reduce((a, b) => Math.max(a, b));
  return range(min, max, nan);
}

function union(a: FloatRange, b: FloatRange): FloatRange {
  const nan = a.nan === "any" || b.nan === "none" ? a.nan : b.nan;
  return range(Math.min(a.min, b.min), Math.max(a.max, b.max), nan);
}

function negated({ min, max, nan }: FloatRange): FloatRange {
  return range(-max, -min, nan);
}

/** If one operand is NaN, the result is the other. */
function minimum(a: FloatRange, b: FloatRange): FloatRange {
  const limits = [Math.min(a.max, b.max)];
  if (a.nan !== "none") limits.push(b.max);
  if (b.nan !== "none") limits.push(a.max);
  const nan = a.nan === "none" || b.nan === "none" ? "none" : union(a, b).nan;
  return range(Math.min(a.min, b.min), Math.max(...limits), nan);
}

function maximum(a: FloatRange, b: FloatRange): FloatRange {
  return negated(minimum(negated(a), negated(b)));
}

function isFiniteRange({ min, max, nan }: FloatRange): boolean {
  return nan === "none" && Number.isFinite(min) && Number.isFinite(max);
}

function ofBinary(
  { operator, left, right }: ExpressionOf<"binary">,
  a: FloatRange,
  b: FloatRange,
): FloatRange {
  if (scalarOf(left.type).bits !== 32) return ANY_RESULT;
  const nan = isFiniteRange(a) && isFiniteRange(b) ? "none" : "quiet";
  const rounded = (...bounds: number[]) => spanning(bounds.map(Math.fround), nan);
  if (operator === "+") return rounded(a.min + b.min, a.max + b.max);
  if (operator === "-") return rounded(a.min - b.max, a.max - b.min);
  const keepsSign = a.min >= 0 && b.min >= 0;
  if (operator === "/") return keepsSign && b.min > 0 ? NON_NEGATIVE : ANY_RESULT;
  if (operator !== "*") return ANY_RESULT;
  const product = rounded(a.min * b.min, a.min * b.max, a.max * b.min, a.max * b.max);
  const isSquare = isSame(left, right);
  return keepsSign || isSquare ? { ...product, min: Math.max(product.min, 0) } : product;
}

function ofIntrinsic(call: IntrinsicCall, argument: (position: number) => FloatRange): FloatRange {
  switch (call.operation.name) {
    case "saturate":
    case "step":
    case "smoothstep":
      return union(ZERO, ONE);
    case "frac":
      return range(0, 1, isFiniteRange(argument(0)) ? "none" : "quiet");
    case "floor":
    case "ceil":
    case "round":
    case "trunc": {
      const { min, max, nan } = argument(0);
      return range(Math.floor(min), Math.ceil(max), nan);
    }
    case "sqrt":
    case "rsqrt":
    case "exp":
    case "exp2":
    case "pow":
    case "length":
    case "distance":
      return NON_NEGATIVE;
    case "dot":
    case "lerp":
    case "mad":
    case "mul":
    case "normalize":
    case "rcp":
      return ANY_RESULT;
    case "abs": {
      const { min, max, nan } = argument(0);
      return range(Math.max(min, -max, 0), Math.max(max, -min), nan);
    }
    case "min":
      return minimum(argument(0), argument(1));
    case "max":
      return maximum(argument(0), argument(1));
    case "clamp":
      return minimum(maximum(argument(0), argument(1)), argument(2));
    default:
      return ANY_FLOAT;
  }
}
