// What can be known only once every function has its body.

import type { Func } from "../ir/ir.ts";
import { MAX_CALL_DEPTH } from "../source/limits.ts";
import { passByValueIfUnchanged } from "./bodies.ts";
import type { Checker } from "./checker.ts";

/** Refuses recursion and overlong chains of calls, and settles how each method takes `this`. */
export function checkCallGraph(checker: Checker): void {
  const heights = new Map<Func, number>();
  const path: Func[] = [];
  let isTooDeep = false;
  // DXC lets recursion pass where no shader can reach it.
  let severity: "error" | "warning" = "error";

  const heightOf = (func: Func): number => {
    const known = heights.get(func);
    if (known !== undefined) return known;
    let height = 1;
    path.push(func);
    for (const [callee, span] of checker.calls.get(func) ?? []) {
      if (path.includes(callee)) {
        const cycle = [...path.slice(path.indexOf(callee)), callee].map(({ name }) => name);
        checker.reporter[severity](
          "recursive-function",
          `'${callee.name}' is recursive: ${cycle.join(" -> ")}`,
          span,
          {
            hint: "HLSL has no call stack; write a loop, or let a node output to itself",
          },
        );
      } else if (path.length < MAX_CALL_DEPTH && heightOf(callee) < MAX_CALL_DEPTH) {
        height = Math.max(height, heightOf(callee) + 1);
      } else if (!isTooDeep) {
        isTooDeep = true;
        checker.error(
          "limit-call-depth",
          `calls are nested more than ${MAX_CALL_DEPTH} deep`,
          span,
        );
      }
    }
    path.pop();
    heights.set(func, height);
    const [first] = func.parameters;
    if (first?.variable.name === "this" && first.direction === "inout")
      passByValueIfUnchanged(func, first.variable);
    return height;
  };

  const { functions } = checker.program;
  const shaders = functions.filter(({ attributes }) => attributes.length > 0);
  for (const func of [...shaders, ...(checker.calls.get(undefined)?.keys() ?? [])]) heightOf(func);
  severity = "warning";
  for (const func of functions) heightOf(func);
}
