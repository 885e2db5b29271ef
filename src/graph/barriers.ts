// Which barriers a node may use, given its launch mode and the memory that each names.

import { MemoryFlag, OLDER_BARRIERS, SemanticFlag } from "../intrinsics/groups.ts";
import { constantNumber } from "../ir/constants.ts";
import type { IntrinsicName } from "../ir/intrinsic-names.ts";
import type { IntrinsicCall } from "../ir/ir.ts";
import type { ObjectType } from "../ir/types.ts";
import type { Launch } from "../module/format.ts";

/** The widest set of threads that can see some memory. */
type Visibility = "thread" | "group" | "device";

export function isBarrier(name: IntrinsicName): boolean {
  return name === "Barrier" || OLDER_BARRIERS.has(name);
}

/** Why a barrier is invalid, if it is. Flags that are known only after inlining are accepted. */
export function barrierError(call: IntrinsicCall, launch: Launch): string | undefined {
  const { name } = call.operation;
  const { memory, semantic = 0 } = OLDER_BARRIERS.get(name) ?? {
    memory: constantNumber(call.args[0]),
    semantic: constantNumber(call.args[1]),
  };
  if ((memory ?? 0) & ~MemoryFlag.all) return `${memory} is not a set of memory type flags`;
  if (semantic & ~SemanticFlag.all) return `${semantic} is not a set of barrier semantic flags`;

  if (launch === "thread") {
    const namesGroup = semantic & (SemanticFlag.groupSync | SemanticFlag.groupScope);
    const namesGroupshared = memory !== MemoryFlag.all && (memory ?? 0) & MemoryFlag.groupshared;
    if (namesGroup || namesGroupshared) {
      const flag = semantic & SemanticFlag.groupSync ? "GROUP_SYNC" : "GROUP_SCOPE";
      const what = name !== "Barrier" ? name : namesGroup ? flag : "GROUP_SHARED_MEMORY";
      return `${what} needs a group, and a thread-launch node has none`;
    }
  }

  const type = call.args[0]?.type;
  const isObject = type?.kind === "object";
  const visibility = isObject ? objectVisibility(type) : flagsVisibility(memory ?? MemoryFlag.all);
  const subject = isObject ? `a ${type.name}` : memory ? "groupshared memory" : "no memory";
  if (semantic & SemanticFlag.deviceScope && visibility !== "device") {
    return `DEVICE_SCOPE needs memory that other groups can see, but this barrier covers ${subject}`;
  }
  if (semantic & SemanticFlag.groupScope && visibility === "thread") {
    return `GROUP_SCOPE needs memory that other threads can see, but this barrier covers ${subject}`;
  }
  return undefined;
}

function flagsVisibility(memory: number): Visibility {
  if (memory & (MemoryFlag.uav | MemoryFlag.nodeInput | MemoryFlag.nodeOutput)) return "device";
  return memory ? "group" : "thread";
}

function objectVisibility({ traits }: ObjectType): Visibility {
  if (traits.role === "records") return traits.scope;
  if (traits.role !== "input" || traits.launch === "broadcasting") return "device";
  return traits.launch === "thread" ? "thread" : "group";
}
