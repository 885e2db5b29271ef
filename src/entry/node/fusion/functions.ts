// Each node is lowered from its own copy of the functions that it calls. After fusion, this merges
// the copies that are still identical.

import type { Func } from "../../../ir/ir.ts";
import { rewriteFunction } from "../../../ir/rewrite.ts";
import { containsType, type Type } from "../../../ir/types.ts";
import { blockHas, calls, reachable } from "../../../ir/walk.ts";

export function mergeCopies(entry: Func): void {
  const byOriginal = new Map<Func, Func>();
  const merged = new Map<Func, Func>();
  for (const func of reachable(entry)) {
    let callsOnlyShared = true;
    rewriteFunction(func, {
      expression: (each) => {
        if (each.kind !== "call") return undefined;
        const callee = merged.get(each.callee);
        callsOnlyShared &&= callee !== undefined;
        return callee && { ...each, callee };
      },
    });
    const { original } = func;
    if (!original || !callsOnlyShared || dependsOnNode(original)) continue;
    if (!byOriginal.has(original)) byOriginal.set(original, func);
    merged.set(func, byOriginal.get(original) ?? func);
  }
}

/** Whether the passes so far may have treated two copies differently. */
function dependsOnNode({ parameters, result, body }: Func): boolean {
  const holdsObjects = (type: Type): boolean => containsType(type, ({ kind }) => kind === "object");
  if (holdsObjects(result) || parameters.some(({ variable }) => holdsObjects(variable.type)))
    return true;
  return blockHas(body, (each) => {
    if (each.kind === "variable")
      return each.variable.storage !== "resource" && holdsObjects(each.type);
    return calls("GetRemainingRecursionLevels", "printf")(each);
  });
}
