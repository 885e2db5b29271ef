// HLSL's operators work on matrices of any scalar, component by component, and on vectors of 64-bit
// numbers. In WGSL both are arrays, which have no operators, so each is applied part by part.
//
//     a * b    →    float2x2(a[0] * b[0], a[1] * b[1])

import { partByPart } from "../../intrinsics/forms.ts";
import type { Expression, Func } from "../../ir/ir.ts";
import { rewriteShader, withOperands } from "../../ir/rewrite.ts";
import type { Type } from "../../ir/types.ts";
import { operandsOf } from "../../ir/walk.ts";

export function splitOperations(entry: Func, isSplit: (type: Type) => boolean): void {
  rewriteShader(entry, {
    expression: (expression, rewriter) => {
      if (!isComponentwise(expression)) return undefined;
      const operands = operandsOf(expression);
      if (!isSplit(expression.type) && !operands.some(({ type }) => isSplit(type)))
        return undefined;
      return partByPart(expression.type, operands, rewriter, (parts, type) =>
        withOperands({ ...expression, type } as Expression, parts),
      );
    },
  });
}

function isComponentwise(expression: Expression): boolean {
  if (expression.kind === "select") return expression.condition.type.kind !== "scalar";
  return ["unary", "binary", "convert", "bitcast"].includes(expression.kind);
}
