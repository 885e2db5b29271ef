// Makes a node's function into the entry point of a compute shader.

import { read, uint } from "../../ir/build.ts";
import type { Expression, Func } from "../../ir/ir.ts";
import { rewriteShader } from "../../ir/rewrite.ts";
import { blockHas, reachable, someStatement } from "../../ir/walk.ts";
import { isWait } from "../sync/barriers.ts";
import { MAX_WORKGROUP_SIZE } from "../sync/threads.ts";
import { usesWaves } from "../values/index.ts";
import { Checks } from "./checks.ts";
import { lowerHandles } from "./handles.ts";
import { Launch, withPrologue } from "./launch.ts";
import { Outputs } from "./outputs.ts";
import { Schedule } from "./schedule.ts";
import { type NodeShader, threadCount } from "./shader.ts";
import type { Routing } from "./targets.ts";

/** Threads that know nothing of their group are packed into workgroups of about this size. */
const PACKED_WORKGROUP_SIZE = 128;

export interface LoweredNode {
  launch: Launch;
  schedule: Schedule;
  checks: Checks | undefined;
  itemsPerWorkgroup: number;
  workgroupSize: number;
  holdsLastGroup: boolean;
}

export function lowerNode(
  shader: NodeShader,
  { targets, routes, fusedRows }: Routing,
  options: { counters: number; checked: boolean },
): LoweredNode {
  const { id, node, entry } = shader;
  const holdsLastGroup = blockHas(entry.body, calls("FinishedCrossGroupSharing"));
  const isCoherent = node.input?.modifiers?.includes("globallycoherent") === true;
  const schedule = new Schedule(options.counters, targets.length, isCoherent);
  const launch = new Launch();
  const checks = options.checked ? new Checks(id, node, holdsLastGroup) : undefined;
  const threads = threadCount(node);
  const outputs = new Outputs({
    shader,
    routes,
    schedule,
    checks,
    thread: read(launch.thread),
    mayLoseThreads: threads > 1 && returnsBeforeGroupOutput(entry),
  });

  setRemainingLevels(
    entry,
    node.info.recursionDepth > 0 ? schedule.launch("remainingLevels") : uint(0),
  );
  lowerHandles({ shader, launch, schedule, outputs, fusedRows, checks });
  entry.body = [...outputs.setup, ...entry.body];

  const canPack = node.info.launch === "thread" || !knowsItsGroup(entry);
  const itemsPerWorkgroup = canPack ? Math.max(1, Math.floor(PACKED_WORKGROUP_SIZE / threads)) : 1;
  entry.body = withPrologue(entry, {
    node,
    launch,
    schedule,
    checks,
    itemsPerWorkgroup,
    holdsLastGroup,
  });
  entry.parameters = launch.parameters;
  checks?.surround(entry, schedule);
  const workgroupSize = Math.min(threads * itemsPerWorkgroup, MAX_WORKGROUP_SIZE);
  return { launch, schedule, checks, itemsPerWorkgroup, workgroupSize, holdsLastGroup };
}

export function setRemainingLevels(entry: Func, levels: Expression): void {
  const asks = calls("GetRemainingRecursionLevels");
  rewriteShader(entry, { expression: (each) => (asks(each) ? levels : undefined) });
}

function calls(...names: string[]): (expression: Expression) => boolean {
  return (each) => each.kind === "intrinsic" && names.includes(each.operation.name);
}

function returnsBeforeGroupOutput({ body }: Func): boolean {
  const isGroupOutput = calls("GetGroupNodeOutputRecords", "GroupIncrementOutputCount");
  const last = body.findLastIndex((statement) => blockHas([statement], isGroupOutput));
  return someStatement(body.slice(0, last + 1), ({ kind }) => kind === "return");
}

function knowsItsGroup(entry: Func): boolean {
  const isShared = (each: Expression): boolean =>
    each.kind === "variable" && each.variable.storage === "groupshared";
  return (
    someStatement(entry.body, isWait) ||
    usesWaves(entry) ||
    reachable(entry).some(({ body }) => blockHas(body, isShared))
  );
}
