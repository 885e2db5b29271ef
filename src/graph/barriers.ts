// Which barriers a node may use, given its launch mode and the memory that each names.

import { constantNumber } from "../ir/constants.ts";
import type { IntrinsicCall } from "../ir/ir.ts";
import type { ObjectType } from "../ir/types.ts";
import type { Launch } from "../module/format.ts";

const Memory = { uav: 1, groupshared: 2, nodeInput: 4, nodeOutput: 8, all: 15 };
const Semantic = { groupSync: 1, groupScope: 2, deviceScope: 4, all: 7 };

/** The older intrinsics, as the flags of `Barrier`. */
const OLDER_BARRIERS = new Map(
  Object.entries({
    AllMemoryBarrier: [Memory.all, Semantic.deviceScope],
    DeviceMemoryBarrier: [Memory.uav, Semantic.deviceScope],
    GroupMemoryBarrier: [Memory.groupshared, Semantic.groupScope],
  }).flatMap(([name, [memory, semantic]]) => [
    [name, { memory, semantic }],
    [`${name}WithGroupSync`, { memory, semantic: semantic | Semantic.groupSync }],
  ]),
);

/** The widest set of threads that can see some memory. */
type Visibility = "thread" | "group" | "device";

export function isBarrier(name: string): boolean {
  return name === "Barrier" || OLDER_BARRIERS.has(name);
}

/** What is wrong with a barrier. Flags that are known only after inlining are let through. */
export function barrierFault(call: IntrinsicCall, launch: Launch): string | undefined {
  const { name } = call.operation;
  const { memory, semantic = 0 } = OLDER_BARRIERS.get(name) ?? {
    memory: constantNumber(call.args[0]),
    semantic: constantNumber(call.args[1]),
  };
  if ((memory ?? 0) & ~Memory.all) return `${memory} is not a set of memory type flags`;
  if (semantic & ~Semantic.all) return `${semantic} is not a set of barrier semantic flags`;

  if (launch === "thread") {
    const namesGroup = semantic & (Semantic.groupSync | Semantic.groupScope);
    const namesGroupshared = memory !== Memory.all && (memory ?? 0) & Memory.groupshared;
    if (namesGroup || namesGroupshared) {
      const flag = semantic & Semantic.groupSync ? "GROUP_SYNC" : "GROUP_SCOPE";
      const what = name !== "Barrier" ? name : namesGroup ? flag : "GROUP_SHARED_MEMORY";
      return `${what} needs a group, and a thread-launch node has none`;
    }
  }

  const type = call.args[0]?.type;
  const isObject = type?.kind === "object";
  const visibility = isObject ? objectVisibility(type) : flagsVisibility(memory ?? Memory.all);
  const subject = isObject ? `a ${type.name}` : memory ? "groupshared memory" : "no memory";
  if (semantic & Semantic.deviceScope && visibility !== "device") {
    return `DEVICE_SCOPE needs memory that other groups can see, and this barrier is on ${subject}`;
  }
  if (semantic & Semantic.groupScope && visibility === "thread") {
    return `GROUP_SCOPE needs memory that other threads can see, and this barrier is on ${subject}`;
  }
  return undefined;
}

function flagsVisibility(memory: number): Visibility {
  if (memory & (Memory.uav | Memory.nodeInput | Memory.nodeOutput)) return "device";
  return memory ? "group" : "thread";
}

function objectVisibility({ traits }: ObjectType): Visibility {
  if (traits.role === "records") return traits.scope;
  if (traits.role !== "input" || traits.launch === "broadcasting") return "device";
  return traits.launch === "thread" ? "thread" : "group";
}
