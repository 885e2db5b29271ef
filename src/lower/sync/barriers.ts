// HLSL's barriers say which memory to order, how far, and whether the group waits. WGSL's always
// wait, and end at the workgroup. So one that waits becomes `workgroupBarrier`, `storageBarrier` or
// both, and one that does not is dropped: a thread sees its own writes, and a consumer runs in a
// later dispatch. The memory that a dropped barrier named is ordered by each one that remains.

import { MemoryFlag, OLDER_BARRIERS, SemanticFlag } from "../../intrinsics/groups.ts";
import { builtin, evaluate } from "../../ir/build.ts";
import { constantNumber } from "../../ir/constants.ts";
import type { Block, Expression, Func, Statement } from "../../ir/ir.ts";
import { rewriteShader } from "../../ir/rewrite.ts";
import { VOID } from "../../ir/types.ts";
import { globalsOf, intrinsicCallsOf } from "../../ir/walk.ts";

const STORAGE_MEMORY = MemoryFlag.uav | MemoryFlag.nodeInput | MemoryFlag.nodeOutput;

function barrierOf(expression: Expression): { memory: number; waits: boolean } | undefined {
  if (expression.kind !== "intrinsic") return undefined;
  const { operation, args } = expression;
  if (operation.name === "Barrier") {
    const memory = constantNumber(args[0]) ?? STORAGE_MEMORY;
    return { memory, waits: ((constantNumber(args[1]) ?? 0) & SemanticFlag.groupSync) !== 0 };
  }
  const flags = OLDER_BARRIERS.get(operation.name);
  return flags && { memory: flags.memory, waits: (flags.semantic & SemanticFlag.groupSync) !== 0 };
}

export function synchronisesGroup(expression: Expression): boolean {
  return barrierOf(expression)?.waits === true;
}

export function usesGroupShared(entry: Func): boolean {
  return globalsOf(entry).some(({ storage }) => storage === "groupshared");
}

export function lowerBarriers(entry: Func, threads: number): void {
  const barriers = intrinsicCallsOf(entry).flatMap((call) => barrierOf(call) ?? []);
  if (barriers.length === 0) return;
  const fenced = barriers.reduce((all, { memory, waits }) => (waits ? all : all | memory), 0);
  const hasShared = usesGroupShared(entry);
  rewriteShader(entry, {
    enterStatement: (statement) => {
      const barrier = statement.kind === "evaluate" ? barrierOf(statement.value) : undefined;
      if (!barrier) return undefined;
      if (!barrier.waits || threads === 1) return [];
      const memory = barrier.memory | fenced;
      if ((memory & STORAGE_MEMORY) === 0) return [wait("workgroupBarrier")];
      const shared: Block =
        hasShared && memory & MemoryFlag.groupshared ? [wait("workgroupBarrier")] : [];
      return [...shared, wait("storageBarrier")];
    },
  });
}

export function wait(name: "workgroupBarrier" | "storageBarrier"): Statement {
  return evaluate(builtin(name, VOID, [], "writes"));
}
