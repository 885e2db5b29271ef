// What a mesh shader's code does besides computing values, and what it reads that may change.

import { isPinned } from "../../../ir/effects.ts";
import type { Effect, Expression, Func, Memory, Statement } from "../../../ir/ir.ts";
import {
  blockHas,
  placesWrittenBy,
  reachable,
  rootVariable,
  someStatement,
} from "../../../ir/walk.ts";
import { partsOf } from "./slice.ts";

/** Whether a statement, with its calls, does more than change variables of its own thread. */
export function hasEffect(statement: Statement): boolean {
  const callHasEffect = (each: Expression) =>
    each.kind === "call" &&
    reachable(each.callee).some(({ body }) => someStatement(body, hasOwnEffect));
  return hasOwnEffect(statement) || partsOf(statement).some(callHasEffect);
}

export function hasOwnEffect(statement: Statement): boolean {
  const expressions = partsOf(statement);
  const places = expressions.flatMap(placesWrittenBy);
  if (statement.kind === "assign") places.push(statement.target);
  return (
    statement.kind === "discard" ||
    places.some((place) => !/^(local|static)$/.test(`${rootVariable(place)?.storage}`)) ||
    expressions.some((each) => effectOf(each) === "writes")
  );
}

/** The effect of an operation itself. A call has none but those of its body. */
export function effectOf(expression: Expression): Effect {
  if (expression.kind === "intrinsic") return expression.operation.effect;
  return expression.kind === "builtin" ? expression.effect : "none";
}

export function isWritableResource({ type }: Expression): boolean {
  return type.kind === "object" && type.traits.writable;
}

/**
 * Whether an expression is a resource that the vertex stage must not bind. It cannot bind a writable
 * one, and a texture may be one of the call's attachments, which a view does not show.
 */
export function isKernelOnly(expression: Expression): boolean {
  const { type } = expression;
  return (
    isWritableResource(expression) || (type.kind === "object" && type.traits.role === "texture")
  );
}

/** Whether a function gives the same result in the vertex stage: alone, later, and perhaps twice. */
export function isPure(func: Func, readOnlyInput: Memory | undefined): boolean {
  const isShared = (each: Expression): boolean => {
    if (isKernelOnly(each)) return true;
    if (each.kind === "memory") return each.memory !== readOnlyInput;
    if (each.kind !== "variable") return isPinned(effectOf(each));
    const { storage, binding } = each.variable;
    return /^(groupshared|geometry)$/.test(storage) || binding?.space === "storage, read_write";
  };
  return !reachable(func).some(({ body }) => blockHas(body, isShared));
}
