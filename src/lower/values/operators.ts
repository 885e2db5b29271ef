// Rewrites the operators on 32-bit values that WGSL lacks, or defines differently from D3D.
//
//     -u            0u - u
//     a << n        the count is unsigned, and a constant one is cut to five bits
//     a / b, a % b  dividing an integer by zero sets every bit, where WGSL gives `a` or 0
//     (int)f        NaN gives 0 and a large value the limit, where WGSL stops short of it
//     select        WGSL selects only scalars and vectors

import { apply, shapedHelper } from "../../intrinsics/forms.ts";
import {
  assign,
  binary,
  builtin,
  convert,
  declare,
  type Emitter,
  filled,
  local,
  read,
  when,
} from "../../ir/build.ts";
import { constantValue, valuesOf } from "../../ir/constants.ts";
import { isKnown } from "../../ir/fold.ts";
import type { Expression, ExpressionOf, Func } from "../../ir/ir.ts";
import { rewriteShader } from "../../ir/rewrite.ts";
import { isInteger, isNumeric, scalarOf, UINT } from "../../ir/types.ts";

/** Far enough below the largest `int` that the device's rounding cannot reach it. */
const MAX_UNGUARDED_FLOAT = 2 ** 30;

export function lowerOperators(entry: Func): void {
  rewriteShader(entry, { expression: lowerOperator });
}

function lowerOperator(expression: Expression, emitter: Emitter): Expression | undefined {
  const { type } = expression;
  switch (expression.kind) {
    case "unary": {
      const negatesUnsigned = expression.operator === "-" && scalarOf(type).family === "uint";
      return negatesUnsigned ? binary("-", filled(type, 0), expression.operand) : undefined;
    }
    case "binary":
      if (expression.operator === "<<" || expression.operator === ">>")
        return lowerShift(expression);
      return expression.operator === "/" || expression.operator === "%"
        ? lowerDivision(expression)
        : undefined;
    case "convert": {
      if (scalarOf(expression.value.type).family !== "float" || !isInteger(scalarOf(type)))
        return undefined;
      const range = expression.operandRange;
      if (range?.nan === "none" && range.max <= MAX_UNGUARDED_FLOAT) return undefined;
      const helper = scalarOf(type).family === "int" ? INT_FROM_FLOAT : UINT_FROM_FLOAT;
      return builtin(helper(type), type, [expression.value]);
    }
    case "select":
      return isNumeric(type) ? undefined : selectAggregate(expression, emitter);
    default:
      return undefined;
  }
}

function lowerShift(shift: ExpressionOf<"binary">): Expression {
  const count = convert(shift.right, UINT);
  const masked = isKnown(shift.right) ? constantValue(binary("&", count, 31)) : undefined;
  return { ...shift, right: masked ?? count };
}

function division(name: string, operator: string, scalar: "i32" | "u32") {
  return shapedHelper(`${name}_${scalar}`, ({ [scalar]: type }) => {
    return `(a: ${type}, b: ${type}) -> ${type} {\n  return select(a ${operator} b, ~${type}(), b == ${type}());\n}`;
  });
}

const QUOTIENT = { int: division("divide", "/", "i32"), uint: division("divide", "/", "u32") };
const REMAINDER = {
  int: division("remainder", "%", "i32"),
  uint: division("remainder", "%", "u32"),
};

function lowerDivision({
  type,
  operator,
  left,
  right,
}: ExpressionOf<"binary">): Expression | undefined {
  const { family } = scalarOf(type);
  if (family !== "int" && family !== "uint") return undefined;
  const divisor = isKnown(right) ? constantValue(right) : undefined;
  if (divisor && !valuesOf(divisor).includes(0)) return undefined;
  return apply((operator === "/" ? QUOTIENT : REMAINDER)[family](type), left, right);
}

const INT_FROM_FLOAT = shapedHelper(
  "i32_from_f32",
  ({ f32, i32 }) => `(x: ${f32}) -> ${i32} {
  let beyond = select(${i32}(), ${i32}(0x7fffffff), x > ${f32}());
  return select(beyond, ${i32}(x), x < ${f32}(0x1p31));
}`,
);

const UINT_FROM_FLOAT = shapedHelper(
  "u32_from_f32",
  ({ f32, u32 }) => `(x: ${f32}) -> ${u32} {
  let beyond = select(${u32}(), ${u32}(0xffffffff), x > ${f32}());
  return select(beyond, ${u32}(x), x < ${f32}(0x1p32));
}`,
);

function selectAggregate(
  { type, condition, accept, reject }: ExpressionOf<"select">,
  emitter: Emitter,
): Expression {
  const variable = local("chosen", type);
  const chosen = read(variable);
  emitter.emit(
    declare(variable),
    when(condition, [assign(chosen, accept)], [assign(chosen, reject)]),
  );
  return chosen;
}
