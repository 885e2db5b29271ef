// What the semantics of a function's parameters and result show of its stage.

import type { Func } from "../ir/ir.ts";
import type { Type } from "../ir/types.ts";

/** Whether the function is no method, and so can be an entry point. */
export function isFree({ parameters }: Func): boolean {
  return parameters[0]?.variable.name !== "this";
}

/** Whether the result or an `out` parameter has a matching semantic. */
export function hasOutput({ result, semantic, parameters }: Func, pattern: RegExp): boolean {
  return (
    hasSemantic(result, semantic, pattern) ||
    parameters.some(
      (each) => each.direction !== "in" && hasSemantic(each.variable.type, each.semantic, pattern),
    )
  );
}

/** Whether the value's own semantic matches or, if it has none, that of any field within it. */
export function hasSemantic(
  type: Type,
  semantic: string | undefined,
  pattern: RegExp,
  seen = new Set<Type>(),
): boolean {
  if (semantic !== undefined) return pattern.test(semantic);
  if (type.kind !== "struct" || seen.has(type)) return false;
  seen.add(type);
  return type.fields.some((field) => hasSemantic(field.type, field.semantic, pattern, seen));
}
