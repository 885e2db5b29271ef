// The rules on what a plain shader does, in its own function and in all that it calls.

import { barrierError, isBarrier } from "../graph/barriers.ts";
import { rejectSubpassLoads } from "../graph/pixel.ts";
import { checkRegisterOverlaps } from "../graph/registers.ts";
import { DERIVATIVES, QUAD_READS, SAMPLES } from "../intrinsics/groups.ts";
import type { Func, IntrinsicCall } from "../ir/ir.ts";
import { globalsOf, intrinsicCallsOf, reachable, visit } from "../ir/walk.ts";
import { isGroupSync } from "../lower/sync/barriers.ts";
import type { ShaderStage } from "../module/shader.ts";
import { type Reporter, SourceError } from "../source/diagnostics.ts";
import type { Entry } from "./select.ts";

const NODE_ONLY = new Set(["GetRemainingRecursionLevels", "SetMeshOutputCounts"]);

export function checkStageRules({ func, stage }: Entry, reporter: Reporter): void {
  rejectRecursion(func);
  checkRegisterOverlaps(func, reporter);
  if (stage !== "pixel") rejectSubpassLoads(func, reporter);
  for (const call of intrinsicCallsOf(func)) checkCall(call, stage, reporter);
  const shared = globalsOf(func).find(({ storage }) => storage === "groupshared");
  if (shared && stage === "vertex") {
    const message = `a vertex shader cannot use '${shared.name}', which is groupshared`;
    reporter.error("stage-operation", message, func.span);
  }
}

/** The checker only warns of recursion in a function that has no attribute to mark it as a shader. */
function rejectRecursion(entry: Func): void {
  const finished = new Set<Func>();
  for (const func of reachable(entry)) {
    visit(func.body, {
      expression(each) {
        if (each.kind !== "call" || finished.has(each.callee)) return;
        const message = `shader '${entry.name}' reaches '${each.callee.name}', which is recursive`;
        throw new SourceError("recursive-function", message, each.span);
      },
    });
    finished.add(func);
  }
}

function checkCall(call: IntrinsicCall, stage: ShaderStage, reporter: Reporter): void {
  const { name } = call.operation;
  const reject = (reason: string, hint?: string) =>
    reporter.error("stage-operation", `a ${stage} shader ${reason}`, call.span, { hint });
  if (NODE_ONLY.has(name)) {
    reject(`cannot call ${name}, which is for nodes`);
  } else if (stage !== "compute" && isGroupSync(call)) {
    reject(`has no group for ${name} to synchronise`);
  } else if (isBarrier(name)) {
    const error = barrierError(call, "broadcasting");
    if (error) reporter.error("barrier", error, call.span);
  } else if (stage === "vertex" && (DERIVATIVES.has(name) || QUAD_READS.has(name))) {
    const hint = SAMPLES.has(name) ? "give the level, as SampleLevel does" : undefined;
    reject(`has no quads, which ${name} needs`, hint);
  }
}
