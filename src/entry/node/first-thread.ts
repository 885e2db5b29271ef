// Broadcasting a group's allocation to all its threads takes a barrier. Often only the first thread
// uses the records, and then it can allocate them for itself:
//
//   r = Next.GetGroupNodeOutputRecords(n);         r = Next.GetThreadNodeOutputRecords(
//   if (thread == 0) r.Get().x = 1;                        thread == 0 ? n : 0);
//
// Runs after fusion, since a consumer that was fused here would leave the other threads idle.

import { systemValueOf } from "../../graph/system-values.ts";
import { binary, select, uint } from "../../ir/build.ts";
import { constantNumber } from "../../ir/constants.ts";
import type { Block, Expression, Operation, Variable } from "../../ir/ir.ts";
import { rewriteFunction } from "../../ir/rewrite.ts";
import {
  blocksOf,
  calls,
  expressionsOf,
  intrinsicCallsOf,
  visitExpression,
  writtenVariables,
} from "../../ir/walk.ts";
import { type NodeShader, threadCount } from "./shader.ts";

const FOR_THREAD: Operation = { name: "GetThreadNodeOutputRecords", effect: "writes" };
const allocatesForGroup = calls("GetGroupNodeOutputRecords");

/** `thread` is SV_GroupIndex. */
export function allocateInFirstThread(shader: NodeShader, thread: Expression): void {
  if (shader.mayLoseThreads || threadCount(shader.node) === 1) return;
  const { entry } = shader;
  if (!intrinsicCallsOf(entry).some(allocatesForGroup)) return;
  const shared = usedByAnyThread(entry.body, firstThreadTest(shader));
  const exact = new Set(shader.outputs.flatMap((each) => (each.isExact ? each.variable : [])));
  rewriteFunction(entry, {
    enterExpression: (each) => each,
    statement: (each) => {
      if (each.kind !== "declare" || shared.has(each.variable)) return undefined;
      const { value } = each;
      if (value?.kind !== "intrinsic" || !allocatesForGroup(value)) return undefined;
      const [output, count] = value.args;
      if (output.kind === "variable" && exact.has(output.variable)) return undefined;
      const args = [output, select(binary("==", thread, 0), count, uint(0))];
      return [{ ...each, value: { ...value, operation: FOR_THREAD, args } }];
    },
  });
}

/** The variables that are used outside the first thread's code, other than by `OutputComplete`. */
function usedByAnyThread(body: Block, isFirst: (condition: Expression) => boolean): Set<Variable> {
  const used = new Set<Variable>();
  const note = {
    expression: (each: Expression) => each.kind === "variable" && used.add(each.variable),
  };
  const walk = (block: Block): void => {
    for (const statement of block) {
      if (statement.kind === "evaluate" && calls("OutputComplete")(statement.value)) continue;
      for (const root of expressionsOf(statement)) visitExpression(root, note);
      if (statement.kind === "if" && isFirst(statement.condition)) walk(statement.reject);
      else blocksOf(statement).forEach(walk);
    }
  };
  walk(body);
  return used;
}

/** A test for the conditions that can hold only in thread 0. */
function firstThreadTest({ entry, node }: NodeShader): (condition: Expression) => boolean {
  const written = writtenVariables(entry.body);
  const isRow = node.info.threads[0] === threadCount(node);
  const indices = new Set<Variable>();
  for (const { variable, semantic } of entry.parameters) {
    const value = systemValueOf(semantic);
    const isIndex = value === "SV_GroupIndex" || (value === "SV_GroupThreadID" && isRow);
    if (isIndex && !written.has(variable)) indices.add(variable);
  }
  const isIndex = (value: Expression): boolean => {
    const whole = value.kind === "index" && constantNumber(value.index) === 0 ? value.base : value;
    return value.type.kind === "scalar" && whole.kind === "variable" && indices.has(whole.variable);
  };
  const isFirst = (condition: Expression): boolean => {
    if (condition.kind !== "binary") return false;
    const { operator, left, right } = condition;
    if (operator === "&&") return isFirst(left) || isFirst(right);
    return operator === "==" && isIndex(left) && constantNumber(right) === 0;
  };
  return isFirst;
}
