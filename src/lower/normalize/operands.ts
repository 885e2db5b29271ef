// What `side-effects.ts` needs to know of an operand: whether it may run early, and who can change it.

import type { Expression } from "../../ir/ir.ts";
import type { Type } from "../../ir/types.ts";
import { rootOf, rootVariable, someExpression } from "../../ir/walk.ts";

export function isLazy(expression: Expression): boolean {
  if (expression.kind === "conditional") return true;
  return expression.kind === "binary" && ["&&", "||"].includes(expression.operator);
}

/** Whether it is cheap and harmless to evaluate an operand that HLSL would skip. */
export function isSafeToEvaluate(operand: Expression): boolean {
  if (operand.type.kind !== "scalar" && operand.type.kind !== "vector") return false;
  return !someExpression(operand, (each) => {
    if (each.kind === "variable") return each.variable.storage === "groupshared";
    if (each.kind === "intrinsic") return each.operation.effect !== "none";
    if (each.kind === "element") return !isUniformData(each.object.type);
    return each.kind === "call" || each.kind === "unsupported";
  });
}

function isUniformData(type: Type): boolean {
  return type.kind === "object" && type.traits.role === "constants";
}

/** Whether code other than the current function can write to the place. */
export function isShared(place: Expression): boolean {
  return isWritable(place) && rootVariable(place)?.storage !== "local";
}

export function isWritable(place: Expression): boolean {
  const root = rootOf(place);
  if (root.kind === "variable") return !["constant", "resource"].includes(root.variable.storage);
  return (
    root.kind === "element" &&
    root.object.type.kind === "object" &&
    root.object.type.traits.writable
  );
}
