// Replaces a compute shader's parameters with WGSL's built-in values.
//
// A workgroup usually has the group's own shape, and each system value is then a built-in one. It
// is a single row where threads do not map to invocations one for one: in a group wider than WebGPU
// allows, and where waves or quads need threads in D3D12's order. The IDs are then computed.

import { declare, Emitter, local, parts, read } from "../../ir/build.ts";
import type { Expression, Func, Parameter } from "../../ir/ir.ts";
import { type Type, UINT, vectorType } from "../../ir/types.ts";
import { blockHas } from "../../ir/walk.ts";
import { sum, times } from "../../lower/memory/arithmetic.ts";
import { MAX_WORKGROUP_SIZE } from "../../lower/sync/coarsening.ts";
import { threadOfLane, usesWaves } from "../../lower/waves/lanes.ts";
import { type Size3, volume } from "../../module/format.ts";
import { type SystemValues, systemValue, unflatten } from "../thread-ids.ts";

const UINT3 = vectorType(UINT, 3);

/** Returns the size of the workgroup. */
export function lowerThreadIds(entry: Func, threads: Size3): Size3 {
  const workgroup = builtinParameter("workgroupId", UINT3, "workgroup_id");
  const lane = builtinParameter("invocation", UINT, "local_invocation_index");
  const localId = builtinParameter("localId", UINT3, "local_invocation_id");
  const globalId = builtinParameter("globalId", UINT3, "global_invocation_id");
  const axesOf = ({ variable }: Parameter) => parts(read(variable));
  const keepsShape = volume(threads) <= MAX_WORKGROUP_SIZE && !usesWaves(entry);

  const out = new Emitter();
  const prologue = out.collect(() => {
    const groupId = axesOf(workgroup);
    const index = out.reuse(threadOfLane(read(lane.variable), entry), "groupIndex");
    const threadId = keepsShape ? axesOf(localId) : unflatten(index, threads);
    const values: SystemValues = {
      SV_GroupID: groupId,
      SV_GroupIndex: [index],
      SV_GroupThreadID: threadId,
      SV_DispatchThreadID: keepsShape
        ? axesOf(globalId)
        : threadId.map((axis, i) => sum(times(groupId[i], threads[i]), axis)),
    };
    for (const { variable, semantic } of entry.parameters) {
      out.emit(declare(variable, systemValue(variable.type, semantic, values)));
    }
  });
  const isUsed = ({ variable }: Parameter) =>
    blockHas(
      prologue,
      (each: Expression) => each.kind === "variable" && each.variable === variable,
    );
  entry.parameters = [workgroup, lane, ...[localId, globalId].filter(isUsed)];
  entry.body = [...prologue, ...entry.body];
  return keepsShape ? threads : [Math.min(volume(threads), MAX_WORKGROUP_SIZE), 1, 1];
}

function builtinParameter(name: string, type: Type, builtin: string): Parameter {
  return { variable: local(name, type), direction: "in", builtin };
}
