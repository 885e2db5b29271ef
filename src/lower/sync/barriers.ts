// An HLSL barrier says which memory it orders, at which scope, and whether the group waits. A WGSL
// barrier always waits, and its scope is the workgroup. So a barrier with GROUP_SYNC becomes one WGSL
// barrier for each kind of memory, and a fence (a barrier without GROUP_SYNC) is removed: a thread
// sees its own writes, and a consumer node runs in a later dispatch. Every remaining barrier also
// orders the memory that a removed fence named. In a shader with waves, a fence on groupshared memory
// stays, because the lanes of a wave communicate through it.

import { MemoryFlag, OLDER_BARRIERS, SemanticFlag } from "../../intrinsics/groups.ts";
import { WAVE_FENCE } from "../../intrinsics/waves.ts";
import { builtin, evaluate } from "../../ir/build.ts";
import { constantNumber } from "../../ir/constants.ts";
import type { Block, Expression, Func, Statement } from "../../ir/ir.ts";
import { rewriteShader } from "../../ir/rewrite.ts";
import { VOID } from "../../ir/types.ts";
import { globalsOf, intrinsicCallsOf } from "../../ir/walk.ts";
import type { Span } from "../../source/file.ts";

const STORAGE_MEMORY = MemoryFlag.uav | MemoryFlag.nodeInput | MemoryFlag.nodeOutput;

interface HlslBarrier {
  /** A mask of `MemoryFlag`. */
  memory: number;
  isGroupSync: boolean;
  isDeviceScope: boolean;
}

export function barrierOf(expression: Expression): HlslBarrier | undefined {
  if (expression.kind !== "intrinsic") return undefined;
  const { operation, args } = expression;
  const flags =
    operation.name === "Barrier"
      ? {
          memory: constantNumber(args[0]) ?? STORAGE_MEMORY,
          semantic: constantNumber(args[1]) ?? 0,
        }
      : OLDER_BARRIERS.get(operation.name);
  return (
    flags && {
      memory: flags.memory,
      isGroupSync: (flags.semantic & SemanticFlag.groupSync) !== 0,
      isDeviceScope: (flags.semantic & SemanticFlag.deviceScope) !== 0,
    }
  );
}

export function isGroupSync(expression: Expression): boolean {
  return barrierOf(expression)?.isGroupSync === true;
}

export function usesGroupShared(entry: Func): boolean {
  return globalsOf(entry).some(({ storage }) => storage === "groupshared");
}

export function lowerBarriers(entry: Func, threads: number, hasWaves: boolean): void {
  const barriers = intrinsicCallsOf(entry).flatMap((call) => barrierOf(call) ?? []);
  if (barriers.length === 0) return;
  const fenced = barriers.reduce((all, each) => (each.isGroupSync ? all : all | each.memory), 0);
  const hasShared = usesGroupShared(entry);
  const fencesWaves = hasShared && hasWaves;
  rewriteShader(entry, {
    enterStatement: (statement, { span }) => {
      const given = statement.kind === "evaluate" ? barrierOf(statement.value) : undefined;
      if (!given) return undefined;
      if (threads === 1) return [];
      if (!given.isGroupSync)
        return fencesWaves && given.memory & MemoryFlag.groupshared ? [waveFence(span)] : [];
      const memory = given.memory | fenced;
      if ((memory & STORAGE_MEMORY) === 0) return [barrier("workgroupBarrier")];
      const shared: Block =
        hasShared && memory & MemoryFlag.groupshared ? [barrier("workgroupBarrier")] : [];
      return [...shared, barrier("storageBarrier")];
    },
  });
}

function waveFence(span: Span): Statement {
  return evaluate({ kind: "intrinsic", type: VOID, operation: WAVE_FENCE, args: [], span });
}

/** For a shader that writes textures: HLSL's UAVs include them, and `storageBarrier` does not. */
export function addTextureBarriers(entry: Func): void {
  rewriteShader(entry, {
    enterExpression: (each) => each,
    statement: (each) => {
      const call = each.kind === "evaluate" ? each.value : undefined;
      const isStorageBarrier = call?.kind === "builtin" && call.callee === "storageBarrier";
      return isStorageBarrier ? [each, barrier("textureBarrier")] : undefined;
    },
  });
}

export function barrier(name: "workgroupBarrier" | "storageBarrier" | "textureBarrier"): Statement {
  return evaluate(builtin(name, VOID, [], "writes"));
}
