// A barrier orders the accesses before it against those after it, so it is redundant where one side
// has none. WGSL also zeroes workgroup memory, so a shader that starts by doing that needs no barrier:
//
//   if (thread < 16) bins[thread] = 0;
//   GroupMemoryBarrierWithGroupSync();
//   InterlockedAdd(bins[key], 1);            InterlockedAdd(bins[key], 1);
//
// Runs after `barriers.ts` and fusion, while node objects and resources still have their types.

import { constantValue, valuesOf } from "../../ir/constants.ts";
import { isControlBarrier, isPinned } from "../../ir/effects.ts";
import type { Block, Expression, Func, Statement, Variable } from "../../ir/ir.ts";
import { jumpsOutOf } from "../../ir/jumps.ts";
import { Rewriter } from "../../ir/rewrite.ts";
import { containsType } from "../../ir/types.ts";
import {
  blockHas,
  reachable,
  rootVariable,
  someStatement,
  visit,
  writtenVariables,
} from "../../ir/walk.ts";
import type { Span } from "../../source/file.ts";
import { barrier, usesGroupShared } from "./barriers.ts";

type Test = (expression: Expression) => boolean;

export function removeRedundantBarriers(entry: Func): void {
  if (!entry.body.some(isControlBarrier)) return;
  const communicates = communication(entry);
  entry.body = withoutLeading(withoutTrailing(entry.body, communicates), communicates, entry.span);
}

/** In a shader with no barrier at all, SwiftShader zeroes workgroup memory again for each subgroup. */
export function keepOneBarrier(entry: Func): void {
  if (usesGroupShared(entry) && !someStatement(entry.body, isControlBarrier)) {
    entry.body = [barrier("workgroupBarrier"), ...entry.body];
  }
}

/** Returns a test for the expressions through which one thread could affect or observe another. */
function communication(entry: Func): Test {
  const communicators = new Set<Func>();
  const communicates: Test = (each) => {
    if (each.kind === "call") return communicators.has(each.callee);
    if (each.kind === "intrinsic") return isPinned(each.operation.effect);
    if (each.kind === "builtin") return isPinned(each.effect);
    if (each.kind !== "variable") return false;
    const { storage, type } = each.variable;
    return (
      storage === "groupshared" ||
      storage === "geometry" ||
      containsType(type, (part) => part.kind === "object" && part.traits.writable)
    );
  };
  for (const func of reachable(entry)) {
    if (blockHas(func.body, communicates)) communicators.add(func);
  }
  return communicates;
}

function withoutTrailing(body: Block, communicates: Test): Block {
  const last = body.findLastIndex(
    (each) => !isControlBarrier(each) && blockHas([each], communicates),
  );
  return body.filter((each, i) => i < last || !isControlBarrier(each));
}

function withoutLeading(body: Block, communicates: Test, span: Span): Block {
  const prefix: Block = [];
  for (const [i, statement] of body.entries()) {
    if (isControlBarrier(statement)) continue;
    const rest = withoutZeroing(statement, span);
    if (blockHas(rest, communicates)) return [...prefix, ...body.slice(i)];
    prefix.push(...rest);
  }
  return prefix;
}

/** The statement without its zeroing of groupshared memory; empty if it did nothing else. */
function withoutZeroing(statement: Statement, span: Span): Block {
  if (!someStatement([statement], isZeroing)) return [statement];
  const rules = { enterStatement: (each: Statement) => (isZeroing(each) ? [] : undefined) };
  const rest = new Rewriter(rules, span).block([statement]);
  return hasNoEffect(rest) ? [] : rest;
}

function isZeroing(statement: Statement): boolean {
  if (statement.kind !== "assign") return false;
  if (rootVariable(statement.target)?.storage !== "groupshared") return false;
  const value = constantValue(statement.value);
  return value !== undefined && valuesOf(value).every(isZeroBits);
}

function isZeroBits(value: unknown): boolean {
  return Object.is(Number(value), 0);
}

/** Whether the block changes only the variables that it declares, and calls nothing. */
function hasNoEffect(block: Block): boolean {
  const own = new Set<Variable>();
  visit(block, { statement: (each) => each.kind === "declare" && own.add(each.variable) });
  return (
    [...writtenVariables(block)].every((variable) => own.has(variable)) &&
    !someStatement(block, (each) => each.kind === "assign" && !rootVariable(each.target)) &&
    block.flatMap(jumpsOutOf).length === 0 &&
    !someStatement(block, ({ kind }) => kind === "evaluate") &&
    !blockHas(block, ({ kind }) => kind === "call" || kind === "intrinsic")
  );
}
