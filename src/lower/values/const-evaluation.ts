// A WGSL compiler evaluates every constant expression, and rejects the shader if one is infinite,
// NaN, outside a function's domain or past the end of an array, even in code that never runs. HLSL
// allows all of those. Operators are folded already. This pass defers the rest to run time.
//
//     log(0.0)    →    let value = 0.0; log(value)
//     1.#INF      →    hlsl_f32_from_bits(0x7f800000u)

import { helper } from "../../intrinsics/forms.ts";
import { assign, builtin, read, uint } from "../../ir/build.ts";
import { constantNumber, constantValue } from "../../ir/constants.ts";
import { isKnown } from "../../ir/fold.ts";
import type { Block, Expression, ExpressionOf, Func, Variable } from "../../ir/ir.ts";
import { type Rewriter, rewriteShader, withOperands } from "../../ir/rewrite.ts";
import { FLOAT, partCount } from "../../ir/types.ts";
import { operandsOf, someExpression } from "../../ir/walk.ts";

const FROM_BITS = helper("f32_from_bits", "(bits: u32) -> f32 {\n  return bitcast<f32>(bits);\n}");

export function guardConstants(entry: Func): void {
  // A global cannot start with a value that is not finite, so the entry point assigns it.
  const globals = new Map<Variable, Variable>();
  const assignments: Block = [];
  const guardGlobal = (variable: Variable, rewriter: Rewriter): Variable => {
    const { initializer, ...rest } = variable;
    if (!initializer || !someExpression(initializer, isNotFinite)) return variable;
    const assigned: Variable = { ...rest, storage: "static" };
    assignments.push(assign(read(assigned), rewriter.expression(initializer)));
    return assigned;
  };

  rewriteShader(entry, {
    expression: (each, rewriter) => {
      if (each.kind !== "variable") return guardExpression(each, rewriter);
      if (each.variable.storage !== "constant") return undefined;
      const guarded = globals.get(each.variable) ?? guardGlobal(each.variable, rewriter);
      globals.set(each.variable, guarded);
      return guarded === each.variable ? undefined : read(guarded);
    },
  });
  entry.body = [...assignments, ...entry.body];
}

function isNotFinite(expression: Expression): boolean {
  return (
    expression.kind === "literal" &&
    typeof expression.value === "number" &&
    !Number.isFinite(expression.value)
  );
}

function guardExpression(expression: Expression, rewriter: Rewriter): Expression | undefined {
  switch (expression.kind) {
    case "literal": {
      if (!isNotFinite(expression)) return undefined;
      const value = Number(expression.value);
      const bits = Number.isNaN(value) ? 0x7fc00000 : value > 0 ? 0x7f800000 : 0xff800000;
      return builtin(FROM_BITS, FLOAT, [uint(bits)]);
    }
    case "index":
      return guardIndex(expression);
    case "builtin":
      return typeof expression.callee === "string" && expression.effect === "none"
        ? postpone(expression, rewriter)
        : undefined;
    case "bitcast":
      return postpone(expression, rewriter);
    default:
      return undefined;
  }
}

function postpone(expression: Expression, rewriter: Rewriter): Expression | undefined {
  const [first, ...rest] = operandsOf(expression);
  if (!first || ![first, ...rest].every(isKnown)) return undefined;
  return withOperands(expression, [rewriter.capture(first), ...rest]);
}

/** The least constant index that is rejected. In an array with no length, naga rejects all ones. */
export function indexLimit({ base }: ExpressionOf<"index">): number {
  return partCount(base.type) || 0xffffffff;
}

/** An index out of range is undefined in HLSL, so it is clamped, as WGSL does at run time. */
function guardIndex(element: ExpressionOf<"index">): Expression | undefined {
  const position = isKnown(element.index) ? constantNumber(element.index) : undefined;
  const length = indexLimit(element);
  if (position === undefined || (position >= 0 && position < length)) return undefined;
  const guarded = { ...element, index: uint(length - 1) };
  return constantValue(guarded) ?? guarded;
}
