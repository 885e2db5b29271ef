// Turns a node's function into the entry point of a compute shader.

import { read, uint } from "../../ir/build.ts";
import { isControlBarrier } from "../../ir/effects.ts";
import type { Expression, Func } from "../../ir/ir.ts";
import { runPass } from "../../ir/passes.ts";
import { rewriteShader } from "../../ir/rewrite.ts";
import { calls, intrinsicCallsOf, someStatement } from "../../ir/walk.ts";
import { usesGroupShared } from "../../lower/sync/barriers.ts";
import { MAX_WORKGROUP_SIZE } from "../../lower/sync/coarsening.ts";
import { scratchVariableOf } from "../../lower/sync/scratch-reuse.ts";
import { usesWaves } from "../../lower/waves/lanes.ts";
import { checkAccesses } from "./checked/accesses.ts";
import { type CheckSettings, Checks } from "./checked/checks.ts";
import { limitLoops } from "./checked/loops.ts";
import { checkMesh } from "./checked/mesh-checks.ts";
import { splitCounterMethods } from "./checked/resources.ts";
import { SharingChecks } from "./checked/sharing-checks.ts";
import { allocateInFirstThread } from "./first-thread.ts";
import { lowerHandles } from "./handles.ts";
import { Launch, withPrologue } from "./launch.ts";
import { type LoweredMesh, lowerMesh } from "./mesh/mesh.ts";
import { Outputs } from "./outputs.ts";
import { SchedulerBindings } from "./scheduler-bindings.ts";
import { hasCoherentInput, type NodeShader, threadCount } from "./shader.ts";
import type { Routing } from "./targets.ts";

/** Groups whose threads do not cooperate are packed into workgroups of about this size. */
const PACKED_WORKGROUP_SIZE = 128;

export interface NodeOptions {
  counters: number;
  checked: CheckSettings | undefined;
  /** See `padTrackedRecords`. */
  padsTracked: boolean;
  /** The node's input is always one range, so its kernel need not search the source rows. */
  hasOneSource: boolean;
  /** The nodes whose sources are lists of record addresses. */
  indexedNodes: Set<number>;
}

export interface LoweredNode {
  launch: Launch;
  schedule: SchedulerBindings;
  checks: Checks | undefined;
  itemsPerWorkgroup: number;
  workgroupSize: number;
  holdsLastGroup: boolean;
  mesh: LoweredMesh | undefined;
}

export function lowerNode(
  shader: NodeShader,
  routing: Routing,
  { counters, checked, padsTracked, hasOneSource, indexedNodes }: NodeOptions,
): LoweredNode {
  const { id, node, entry } = shader;
  const holdsLastGroup = intrinsicCallsOf(entry).some(calls("FinishedCrossGroupSharing"));
  const schedule = new SchedulerBindings(counters, routing.targets.length, hasCoherentInput(node));
  const launch = new Launch();
  const checks = checked && new Checks(id, node, checked);
  if (checks) {
    if (node.mesh) runPass(checkMesh, entry, node.mesh, checks);
    runPass(limitLoops, entry, checked.iterationLimit, checks, schedule);
    if (checks.isStrict) runPass(splitCounterMethods, entry, checks);
    runPass(checkAccesses, shader, checks);
    entry.body = [...checks.noteInput(launch), ...entry.body];
  }
  const sharing =
    checks && holdsLastGroup
      ? new SharingChecks({ node, checks, launch, schedule, padsTracked })
      : undefined;
  const threads = threadCount(node);
  lowerNodeBody(shader, routing, { launch, schedule, checks, sharing, padsTracked });
  const isIndexed = indexedNodes.has(id);
  const prologue = {
    node,
    launch,
    schedule,
    checks,
    holdsLastGroup,
    hasOneSource,
    isIndexed,
    sharing,
  };
  const withLaunch = (func: Func) => withPrologue(func, { ...prologue, itemsPerWorkgroup: 1 });
  const mesh = node.mesh
    ? lowerMesh(entry, node.mesh, {
        node,
        launch,
        schedule,
        checked: !!checks,
        withPrologue: withLaunch,
      })
    : undefined;

  const canPack = node.info.launch === "thread" || !threadsCooperate(entry);
  const itemsPerWorkgroup = canPack ? Math.max(1, Math.floor(PACKED_WORKGROUP_SIZE / threads)) : 1;
  entry.body = withPrologue(entry, { ...prologue, itemsPerWorkgroup });
  entry.parameters = launch.parameters;
  checks?.surround(entry, schedule);
  const workgroupSize = Math.min(threads * itemsPerWorkgroup, MAX_WORKGROUP_SIZE);
  return { launch, schedule, checks, itemsPerWorkgroup, workgroupSize, holdsLastGroup, mesh };
}

interface BodyContext {
  launch: Launch;
  schedule: SchedulerBindings;
  checks?: Checks;
  sharing?: SharingChecks;
  padsTracked: boolean;
}

/** Lowers the node's records and outputs, in terms of the variables that a prologue declares. */
export function lowerNodeBody(
  shader: NodeShader,
  { routes, fusedRows }: Routing,
  { launch, schedule, checks, sharing, padsTracked }: BodyContext,
): void {
  const { node, entry } = shader;
  const borrowsMemory = scratchVariableOf(entry) !== undefined;
  const outputs = new Outputs({
    shader,
    routes,
    schedule,
    checks,
    launch,
    padsTracked,
    borrowsMemory,
  });
  const isRecursive = node.info.recursionDepth > 0;
  setRemainingLevels(entry, isRecursive ? schedule.launch("remainingLevels") : uint(0));
  if (!checks) allocateInFirstThread(shader, read(launch.thread));
  lowerHandles({ shader, launch, schedule, outputs, fusedRows, checks, sharing, padsTracked });
  entry.body = [...outputs.setup, ...entry.body];
}

export function setRemainingLevels(entry: Func, levels: Expression): void {
  const asks = calls("GetRemainingRecursionLevels");
  if (!intrinsicCallsOf(entry).some(asks)) return;
  rewriteShader(entry, { expression: (each) => (asks(each) ? levels : undefined) });
}

function threadsCooperate(entry: Func): boolean {
  return someStatement(entry.body, isControlBarrier) || usesWaves(entry) || usesGroupShared(entry);
}
