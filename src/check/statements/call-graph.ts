// What can be known only once every function has its body.

import type { Func } from "../../ir/ir.ts";
import { checkGraphSize, sizeOf } from "../../ir/size.ts";
import type { Span } from "../../source/file.ts";
import { MAX_CALL_DEPTH, MAX_NESTING_DEPTH } from "../../source/limits.ts";
import type { Checker } from "../context/checker.ts";
import { passByValueIfUnchanged } from "./bodies.ts";

/** The longest chain of functions from this one, and the deepest nesting along any chain. */
interface Reach {
  calls: number;
  depth: number;
}

/** Refuses recursion and overlong chains of calls, and settles how each method takes `this`. */
export function checkCallGraph(checker: Checker): void {
  const reaches = new Map<Func, Reach>();
  const path: Func[] = [];
  // DXC lets recursion pass where no shader can reach it.
  let severity: "error" | "warning" = "error";

  const reportCycle = (callee: Func, span: Span): void => {
    const cycle = [...path.slice(path.indexOf(callee)), callee].map(({ name }) => name);
    const message = `'${callee.name}' is recursive: ${cycle.join(" -> ")}`;
    const hint = "HLSL has no call stack; write a loop, or let a node output to itself";
    checker.reporter[severity]("recursive-function", message, span, { hint });
  };

  const reachOf = (func: Func): Reach => {
    const known = reaches.get(func);
    if (known) return known;
    const own = checker.calls.get(func);
    const reach = { calls: 1, depth: own?.depth ?? 0 };
    path.push(func);
    for (const [callee, { span, depth }] of own?.callees ?? []) {
      if (path.includes(callee)) {
        reportCycle(callee, span);
        continue;
      }
      const inner = path.length < MAX_CALL_DEPTH ? reachOf(callee) : { calls: Infinity, depth: 0 };
      reach.calls = Math.max(reach.calls, inner.calls + 1);
      reach.depth = Math.max(reach.depth, inner.depth + depth);
      checkReach(reach, span, checker);
    }
    path.pop();
    reaches.set(func, reach);
    const [first] = func.parameters;
    if (first?.variable.name === "this" && first.direction === "inout")
      passByValueIfUnchanged(func, first.variable);
    return reach;
  };

  const { functions } = checker.program;
  const shaders = functions.filter(({ attributes }) => attributes.length > 0);
  const calledByStatics = checker.calls.get(undefined)?.callees.keys() ?? [];
  for (const func of [...shaders, ...calledByStatics]) reachOf(func);
  severity = "warning";
  for (const func of functions) reachOf(func);
  checker.attempt(() => measureNodes(shaders, checker));
}

/** Later stages walk all that each node calls, so this comes before any of them. */
function measureNodes(shaders: Func[], { calls }: Checker): void {
  const sizes = new Map<Func, number>();
  let total = 0;
  for (const shader of shaders) {
    if (!shader.attributes.some(({ args }) => args[0] === "node")) continue;
    const reached = new Set([shader]);
    for (const func of reached) {
      const size = sizes.get(func) ?? sizeOf(func.body);
      sizes.set(func, size);
      total += size;
      for (const callee of calls.get(func)?.callees.keys() ?? []) reached.add(callee);
    }
    checkGraphSize(total, shader);
  }
}

/** Passes recurse through calls, and inlining makes one function of a whole chain. */
function checkReach({ calls, depth }: Reach, span: Span, checker: Checker): void {
  if (calls > MAX_CALL_DEPTH) {
    checker.error("limit-call-depth", `calls are nested more than ${MAX_CALL_DEPTH} deep`, span);
  } else if (depth > MAX_NESTING_DEPTH) {
    const message = `with the functions that it calls, this code is nested more than ${MAX_NESTING_DEPTH} deep`;
    checker.error("limit-nesting", message, span);
  }
}
