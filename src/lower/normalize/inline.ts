// Node objects have no WGSL type that a function could take, and a barrier must sit where every
// thread of the group passes. So functions that handle either become part of their callers.
//
// Runs after sequencing, which also inlines the few calls that need a true reference.

import { calls } from "../../entry/node/shader.ts";
import { assign, bool, declare, type Emitter, local, read, zero } from "../../ir/build.ts";
import { isConstant } from "../../ir/constants.ts";
import type { Block, Expression, Func, Variable } from "../../ir/ir.ts";
import { jumpsOutOf, lowerEarlyExits } from "../../ir/jumps.ts";
import { Rewriter, rewriteFunction } from "../../ir/rewrite.ts";
import { sizeOf } from "../../ir/size.ts";
import { BOOL, containsType, isNodeObject, VOID } from "../../ir/types.ts";
import { blockHas, reachable, writtenVariables } from "../../ir/walk.ts";
import { SourceError } from "../../source/diagnostics.ts";
import { MAX_FUNCTION_SIZE } from "../../source/limits.ts";
import { synchronisesGroup } from "../sync/barriers.ts";

export function inlineNodeFunctions(entry: Func): void {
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
    if (belongsInNode(func)) inlined.set(func, size);
  }
}

function belongsInNode({ parameters, body }: Func): boolean {
  return (
    parameters.some(({ variable }) => containsType(variable.type, isNodeObject)) ||
    blockHas(body, (each) => isNodeObject(each.type) || synchronisesGroup(each)) ||
    blockHas(body, calls("SetMeshOutputCounts"))
  );
}

/** What is left of a call that was inlined for its effects alone. */
function isSpent({ kind }: Expression): boolean {
  return kind !== "call" && kind !== "intrinsic" && kind !== "unsupported";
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

/**
 * Emits a copy of the callee's body, and gives its result. An `out` or `inout` parameter stands for
 * its argument itself, so the indices in that place must not change meanwhile.
 */
export function inlineCall(
  callee: Func,
  args: Expression[],
  emitter: Emitter,
  isStable: (variable: Variable) => boolean,
): Expression {
  const values = new Map<Variable, Expression>();
  const written = writtenVariables(callee.body);
  callee.parameters.forEach(({ variable, direction }, i) => {
    const arg = args[i];
    const isFixed = isConstant(arg) || (arg.kind === "variable" && isStable(arg.variable));
    const stands = direction !== "in" || (isFixed && !written.has(variable));
    values.set(variable, stands ? arg : emitter.capture(arg, variable.name));
  });

  const body = new Rewriter(
    {
      expression: (each) => (each.kind === "variable" ? values.get(each.variable) : undefined),
      statement: (each) => {
        if (each.kind !== "declare") return undefined;
        const variable = { ...each.variable };
        values.set(each.variable, read(variable));
        return [{ ...each, variable }];
      },
    },
    callee.span,
  ).block(callee.body);

  const last = body.at(-1);
  if (last?.kind === "return" && last.value && !returnsEarly(body)) {
    for (const statement of body.slice(0, -1)) emitter.emit(statement);
    return emitter.reuse(last.value, resultName(callee));
  }
  const result = callee.result === VOID ? undefined : local(resultName(callee), callee.result);
  if (result) emitter.emit(declare(result));
  for (const statement of withoutReturns(body, result)) emitter.emit(statement);
  return result ? read(result) : zero(VOID);
}

function resultName({ name }: Func): string {
  return `${name}_result`;
}

function returnsEarly(body: Block): boolean {
  return body.slice(0, -1).some((statement) => jumpsOutOf(statement).length > 0);
}

/** A function's body, in which each `return` leads to the end. */
export function withoutReturns(body: Block, result?: Variable): Block {
  const returned = local("returned", BOOL);
  let needsFlag = false;
  const convert = (): Block =>
    lowerEarlyExits(body, {
      replace: (jump) => [
        ...(result && jump.kind === "return" && jump.value
          ? [assign(read(result), jump.value)]
          : []),
        ...(needsFlag ? [assign(read(returned), bool(true))] : []),
      ],
      taken: () => {
        needsFlag = true;
        return read(returned);
      },
    });
  const unflagged = convert();
  return needsFlag ? [declare(returned), ...convert()] : unflagged;
}
