// Node objects have no WGSL type that a function could take, and a barrier must sit where every
// thread of the group passes. So functions that handle either become part of their callers.
//
// Runs after `hoistSideEffects`, which also inlines the few calls that need a true reference.

import { inlineCall } from "../../ir/inline.ts";
import type { Expression, Func, Variable } from "../../ir/ir.ts";
import { rewriteFunction } from "../../ir/rewrite.ts";
import { sizeOf } from "../../ir/size.ts";
import { containsType, isNodeObject } from "../../ir/types.ts";
import { blockHas, calls, reachable, writtenVariables } from "../../ir/walk.ts";
import { SourceError } from "../../source/diagnostics.ts";
import { MAX_FUNCTION_SIZE } from "../../source/limits.ts";
import { isGroupSync } from "../sync/barriers.ts";

export function inlineNodeFunctions(entry: Func): void {
  inlineFunctions(entry, belongsInNode);
}

/** Inlines each function that passes `test` once its own such callees are inlined. */
export function inlineFunctions(entry: Func, test: (func: Func) => boolean): void {
  const inlined = new Map<Func, number>();
  for (const func of reachable(entry)) {
    const written = writtenVariables(func.body);
    const isStable = (variable: Variable): boolean =>
      variable.storage === "local" && !written.has(variable);
    let size = sizeOf(func.body);
    rewriteFunction(func, {
      expression: (each, rewriter) => {
        if (each.kind !== "call" || !inlined.has(each.callee)) return undefined;
        size += inlined.get(each.callee) ?? 0;
        if (size > MAX_FUNCTION_SIZE) throw tooLarge(func, each.callee);
        return inlineCall(each.callee, each.args, rewriter, isStable);
      },
      statement: (each) => (each.kind === "evaluate" && isSpent(each.value) ? [] : undefined),
    });
    if (test(func)) inlined.set(func, size);
  }
}

function belongsInNode({ parameters, body }: Func): boolean {
  return (
    parameters.some(({ variable }) => containsType(variable.type, isNodeObject)) ||
    blockHas(body, (each) => isNodeObject(each.type) || isGroupSync(each)) ||
    blockHas(body, calls("SetMeshOutputCounts"))
  );
}

/** What is left of a call that was inlined for its effects alone. */
function isSpent({ kind }: Expression): boolean {
  return kind !== "call" && kind !== "intrinsic" && kind !== "builtin" && kind !== "unsupported";
}

export function tooLarge(caller: Func, callee: Func): SourceError {
  const limit = MAX_FUNCTION_SIZE.toLocaleString("en");
  return new SourceError(
    "limit-inlining",
    `'${caller.name}' grows past ${limit} operations when '${callee.name}' is inlined into it`,
    caller.span,
    { hint: "functions that use node objects or group barriers are inlined; call them in a loop" },
  );
}
