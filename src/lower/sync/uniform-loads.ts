// `workgroupUniformLoad` of an atomic is a late addition to WGSL, which naga 28 and older reject.
// So one invocation copies the atomic to a plain variable, and the workgroup loads that:
//
//   let n = workgroupUniformLoad(&ballot);      workgroupBarrier();
//                                               if lane == 0 { broadcast = atomicLoad(&ballot); }
//                                               let n = workgroupUniformLoad(&broadcast);
//
// Runs after predication and `scratch-reuse.ts`, when every such load is in uniform control flow.

import { address, assign, binary, builtin, read, when } from "../../ir/build.ts";
import type { Expression, Func, Variable } from "../../ir/ir.ts";
import { rewriteFunction } from "../../ir/rewrite.ts";
import { ATOMIC, type Type, UINT } from "../../ir/types.ts";
import { barrier } from "./barriers.ts";

export function uniformLoad(place: Expression, type: Type = place.type): Expression {
  return builtin("workgroupUniformLoad", type, [address(place)], "writes");
}

/** `lane` is the entry point's `local_invocation_index`. */
export function lowerAtomicUniformLoads(entry: Func, lane: Variable): void {
  const broadcast = read({ name: "broadcast", type: UINT, storage: "groupshared" });
  rewriteFunction(entry, {
    enterStatement: (each) => {
      if (each.kind !== "declare" || each.value?.kind !== "builtin") return undefined;
      const { callee, args } = each.value;
      if (callee !== "workgroupUniformLoad") return undefined;
      if (args[0].kind !== "address" || args[0].place.type !== ATOMIC) return undefined;
      const copy = assign(broadcast, builtin("atomicLoad", UINT, args, "reads"));
      return [
        barrier("workgroupBarrier"),
        when(binary("==", read(lane), 0), [copy]),
        { ...each, value: uniformLoad(broadcast) },
      ];
    },
  });
}
