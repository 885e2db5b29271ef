// Checks of the call graph, which run once every function has its body.

import type { Func } from "../../ir/ir.ts";
import { checkGraphSize, sizeOf } from "../../ir/size.ts";
import { reachable } from "../../ir/walk.ts";
import type { Span } from "../../source/file.ts";
import { MAX_CALL_DEPTH, MAX_NESTING_DEPTH } from "../../source/limits.ts";
import type { Checker } from "../context/checker.ts";
import { passByValueIfUnchanged } from "./bodies.ts";

/** The longest chain of calls from a function, and the deepest nesting along any chain. */
interface CallDepth {
  calls: number;
  depth: number;
}

/** Rejects recursion and overlong call chains, and decides how each method takes `this`. */
export function checkCallGraph(checker: Checker): void {
  const depths = new Map<Func, CallDepth>();
  const path: Func[] = [];
  // DXC accepts recursion that no shader reaches.
  let severity: "error" | "warning" = "error";

  const reportCycle = (callee: Func, span: Span): void => {
    const cycle = [...path.slice(path.indexOf(callee)), callee].map(({ name }) => name);
    const message = `'${callee.name}' is recursive: ${cycle.join(" -> ")}`;
    const hint = "HLSL has no call stack; write a loop, or let a node output to itself";
    checker.reporter[severity]("recursive-function", message, span, { hint });
  };

  const depthOf = (func: Func): CallDepth => {
    const known = depths.get(func);
    if (known) return known;
    const own = checker.calls.get(func);
    const total = { calls: 1, depth: own?.depth ?? 0 };
    path.push(func);
    for (const [callee, { span, depth }] of own?.callees ?? []) {
      if (path.includes(callee)) {
        reportCycle(callee, span);
        continue;
      }
      const inner = path.length < MAX_CALL_DEPTH ? depthOf(callee) : { calls: Infinity, depth: 0 };
      total.calls = Math.max(total.calls, inner.calls + 1);
      total.depth = Math.max(total.depth, inner.depth + depth);
      checkDepth(total, span, checker);
    }
    path.pop();
    depths.set(func, total);
    const [first] = func.parameters;
    if (first?.variable.name === "this" && first.direction === "inout")
      passByValueIfUnchanged(func, first.variable);
    return total;
  };

  const { functions } = checker.program;
  const shaders = functions.filter(({ attributes }) => attributes.length > 0);
  const calledByStatics = checker.calls.get(undefined)?.callees.keys() ?? [];
  for (const func of [...shaders, ...calledByStatics]) depthOf(func);
  severity = "warning";
  for (const func of functions) depthOf(func);
  checker.attempt(() => measureNodes(shaders));
}

/** Limits the size of the code now, before later stages walk all that each node calls. */
function measureNodes(shaders: Func[]): void {
  const sizes = new Map<Func, number>();
  let total = 0;
  for (const shader of shaders) {
    if (!shader.attributes.some(({ args }) => args[0] === "node")) continue;
    for (const func of reachable(shader)) {
      const size = sizes.get(func) ?? sizeOf(func.body);
      sizes.set(func, size);
      total += size;
    }
    checkGraphSize(total, shader);
  }
}

/** Passes recurse through calls, and inlining merges a whole chain, so both depths are limited. */
function checkDepth({ calls, depth }: CallDepth, span: Span, checker: Checker): void {
  if (calls > MAX_CALL_DEPTH) {
    checker.error("limit-call-depth", `calls are nested more than ${MAX_CALL_DEPTH} deep`, span);
  } else if (depth > MAX_NESTING_DEPTH) {
    const message = `with the functions that it calls, this code is nested more than ${MAX_NESTING_DEPTH} deep`;
    checker.error("limit-nesting", message, span);
  }
}
