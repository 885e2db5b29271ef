// Dispatches that write one buffer cannot overlap, and every node writes the pool. So the light
// kernels of one depth are also compiled together, as a batch that takes one dispatch:
//
//   let member = the last whose first workgroup is at most this one;
//   the prologue, once for each shape of launch, on `launch.members[member]`
//   switch member { case 0: Plain(…); case 1: Checker(…); }
//
// The member is the same for a whole workgroup, so no thread diverges.

import {
  assign,
  binary,
  compose,
  declare,
  evaluate,
  generatedFunction,
  invoke,
  local,
  part,
  read,
  select,
  uint,
} from "../../ir/build.ts";
import { isControlBarrier } from "../../ir/effects.ts";
import type { Block, Expression, Func, Statement } from "../../ir/ir.ts";
import { copyShader } from "../../ir/rewrite.ts";
import { CodeSizeLimit, sizeOf } from "../../ir/size.ts";
import { containsType, UINT, VOID, vectorType } from "../../ir/types.ts";
import { globalsOf, reachable, someStatement } from "../../ir/walk.ts";
import { sum } from "../../lower/memory/arithmetic.ts";
import { finish } from "../../lower/pipeline.ts";
import { MAX_WORKGROUP_SIZE } from "../../lower/sync/coarsening.ts";
import { removeRedundantBarriers } from "../../lower/sync/redundant-barriers.ts";
import { usesWaves } from "../../lower/waves/lanes.ts";
import { launchStride, MAX_SOURCES, POOL_BINDING, SCHEDULE_GROUP } from "../../module/abi.ts";
import { checksumOf } from "../../module/checksum.ts";
import type { Batch, Kernel } from "../../module/format.ts";
import { recordWords } from "../../module/layout.ts";
import type { Binding } from "../../module/resources.ts";
import { unrollStages } from "../../schedule/stages.ts";
import type { Validator } from "../../wgsl/validate.ts";
import { emitVariants } from "../emit.ts";
import type { Explain } from "./fusion/index.ts";
import { lowerNodeBody } from "./index.ts";
import type { KernelContext, LoweredKernel } from "./kernel.ts";
import { findGroup, Launch, systemValuesOf } from "./launch.ts";
import { SchedulerBindings } from "./scheduler-bindings.ts";
import { hasCoherentInput, type NodeShader, threadCount } from "./shader.ts";
import { routeOutputs } from "./targets.ts";

const MAX_MEMBERS = 32;
/** Compatibility mode's limit on a uniform binding, which the members' launch tables must fit. */
const MAX_LAUNCH_BYTES = 2 ** 14;
/** A batch has the registers of its largest member, so only kernels of one class of size share one. */
const SIZE_CLASSES = [400, 1600];
const MAX_BATCH_SIZE = 8000;
const MAX_PRELOADED_WORDS = 8;
/** Within WebGPU's default limit for every kind of binding but storage textures, beside the pool. */
const MAX_BINDINGS = 7;

export interface LoweredBatch {
  /** Positions among the kernels. */
  members: number[];
  /** The source rows in each member's launch table. */
  sources: number;
  launchBytes: number;
  workgroupSize: number;
  entry: Func;
  bindings: Binding[];
}

export interface Candidate {
  kernel: LoweredKernel;
  shader: NodeShader;
  /** The shader's `entry` is from `copyForBatch`, and so has not been lowered. */
  isCopied: boolean;
  hasOneSource: boolean;
}

interface Member extends Candidate {
  index: number;
  size: number;
}

/** A copy of a shader's functions for `lowerBatches`, unless the shader cannot be in a batch. */
export function copyForBatch({ node, entry }: NodeShader): Func | undefined {
  const isApart =
    node.mesh || node.info.recursionDepth > 0 || threadCount(node) > MAX_WORKGROUP_SIZE;
  return isApart || usesWaves(entry) ? undefined : copyShader(entry);
}

export function lowerBatches(
  candidates: Candidate[],
  context: KernelContext,
  explain: Explain,
): LoweredBatch[] {
  const nodes = context.graph.nodes.map(({ info }) => info);
  const kernels = candidates.map(({ kernel }) => kernel);
  const batches: Member[][] = [];
  const open = new Map<string, Member[]>();
  const stages = unrollStages(nodes, kernels) ?? [];
  const reasons = new Map<number, string>();
  for (const { kernelIndex: index, depth } of stages) {
    const obstacle = obstacleOf(candidates[index]);
    reasons.set(
      index,
      obstacle ?? "no sibling has the same workgroup size, outputs and class of size",
    );
    if (obstacle) continue;
    const size = sizeOfKernel(candidates[index].kernel);
    const member = { ...candidates[index], index, size };
    const key = `${depth} ${SIZE_CLASSES.findIndex((limit) => size <= limit)} ${batchKey(member)}`;
    const batch = open.get(key);
    if (batch && fits([...batch, member])) batch.push(member);
    else open.set(key, batches[batches.push([member]) - 1]);
  }
  const useful = batches.filter(({ length }) => length > 1);
  for (const { index } of useful.flat()) reasons.delete(index);
  const siblings = new Map<number, number>();
  for (const { depth } of stages) siblings.set(depth, (siblings.get(depth) ?? -1) + 1);
  for (const { kernelIndex, depth } of stages) {
    const reason = reasons.get(kernelIndex);
    if (reason && siblings.get(depth)) explain(candidates[kernelIndex].shader, reason);
  }
  return useful.map((batch) => lowerBatch(batch, context));
}

export function printBatch(lowered: LoweredBatch, kernels: Kernel[], validate: Validator): Batch {
  const { members, launchBytes, bindings, workgroupSize, entry } = lowered;
  const attributes = `@compute @workgroup_size(${workgroupSize})`;
  const { wgsl } = emitVariants({ plain: entry, withSubgroups: null }, attributes, validate);
  const membersChecksum = checksumOf(members.map((member) => kernels[member].wgsl));
  const usesPool = globalsOf(entry).some(
    ({ binding }) => binding?.group === SCHEDULE_GROUP && binding.index === POOL_BINDING,
  );
  return { members, membersChecksum, wgsl: wgsl as string, usesPool, bindings, launchBytes };
}

/** Why a kernel cannot be in any batch, if it cannot. */
function obstacleOf({ kernel, shader, isCopied }: Candidate): string | undefined {
  const { plain, holdsLastGroup, fallback, bindings } = kernel;
  if (shader.node.mesh) return "it is a mesh node";
  if (shader.node.info.recursionDepth > 0) return "it is recursive";
  if (!isCopied || !plain) return "it uses wave operations, or has more threads than a workgroup";
  if (fallback || bindings.some(({ views }) => views))
    return "its resources do not fit plain bindings";
  const has = (test: (each: Statement) => boolean) =>
    reachable(plain).some(({ body }) => someStatement(body, test));
  const sharesMemory = globalsOf(plain).some(({ storage }) => storage === "groupshared");
  if (holdsLastGroup || sharesMemory || has(isControlBarrier)) return "its threads cooperate";
  const declaresArray = (each: Statement) =>
    each.kind === "declare" && containsType(each.variable.type, ({ kind }) => kind === "array");
  const isHeavy = has(declaresArray) || sizeOfKernel(kernel) > Math.max(...SIZE_CLASSES);
  return isHeavy
    ? "it is long or has a local array, so its siblings would pay for its registers"
    : undefined;
}

function sizeOfKernel({ plain }: LoweredKernel): number {
  return reachable(plain as Func).reduce((total, { body }) => total + sizeOf(body), 0);
}

/** Equal for kernels that can share a workgroup size, a layout of launch tables, and bindings. */
function batchKey({ kernel, shader, hasOneSource }: Member): string {
  const { workgroupSize, targets, bindings } = kernel;
  // Two views of one texture cannot be told apart, so a writer's textures must be its siblings'.
  const textures = bindings.filter(({ as }) => /texture|texel/.test(as));
  const writesTextures = textures.some(({ as }) => /storage|texel/.test(as));
  return JSON.stringify([
    workgroupSize,
    Math.max(targets.length, 1),
    hasOneSource,
    shader.node.info.grid?.kind === "record",
    hasCoherentInput(shader.node),
    writesTextures && textures.map(bindingKey).sort(),
  ]);
}

function bindingKey({ resource, element, as }: Binding): string {
  return `${resource} ${element} ${as}`;
}

function fits(members: Member[]): boolean {
  const bindings = new Set(members.flatMap(({ kernel }) => kernel.bindings.map(bindingKey)));
  const functions = new Set(members.map(({ shader }) => shader.node.func));
  return (
    members.length <= MAX_MEMBERS &&
    functions.size === members.length &&
    members.length * launchStride(...tableRows(members[0])) <= MAX_LAUNCH_BYTES &&
    members.reduce((total, { size }) => total + size, 0) <= MAX_BATCH_SIZE &&
    bindings.size <= MAX_BINDINGS
  );
}

function tableRows({ kernel, hasOneSource }: Member): [targets: number, sources: number] {
  return [kernel.targets.length, hasOneSource ? 1 : MAX_SOURCES];
}

function lowerBatch(members: Member[], context: KernelContext): LoweredBatch {
  const [first] = members;
  const [targets, sources] = tableRows(first);
  const isCoherent = hasCoherentInput(first.shader.node);
  const batch = { members: members.length, sources };
  const schedule = new SchedulerBindings(context.counters, targets, isCoherent, batch);
  const { workgroup, lane, parameters } = new Launch();
  const [number, member] = [local("workgroup", UINT), local("member", UINT)];
  const [x, y] = [0, 1].map((axis) => part(read(workgroup), axis));
  const table = schedule.forMember(read(member));

  const shapes = new Map<string, Member[]>();
  for (const each of members) {
    const shape = launchShape(each, context);
    shapes.set(shape, [...(shapes.get(shape) ?? []), each]);
  }
  const switchOver = <Case>(
    cases: Case[],
    of: (each: Case) => Member[],
    body: (each: Case) => Block,
  ) => {
    if (cases.length === 1) return body(cases[0]);
    const arms = cases.map((each) => ({
      values: of(each).map((one) => members.indexOf(one)),
      isDefault: false,
      body: body(each),
    }));
    return [{ kind: "switch", selector: read(member), cases: arms }] satisfies Block;
  };
  const runShape = (alike: Member[]): Block => {
    const [{ shader, kernel, hasOneSource }] = alike;
    const launch = new Launch(lane);
    const { statements, groupId } = findGroup(shader.entry, {
      node: shader.node,
      launch,
      schedule: table,
      itemsPerWorkgroup: kernel.itemsPerWorkgroup,
      hasOneSource,
      isIndexed: context.indexedNodes.has(shader.id),
      holdsLastGroup: false,
      workgroupNumber: binary("-", read(number), table.firstWorkgroup()),
    });
    const count = shader.node.info.grid ? uint(0) : read(launch.count);
    const args = [read(launch.item), read(launch.thread), read(launch.address), count];
    const run = (each: Member): Block => {
      const callee = memberFunction(each, schedule.forMember(uint(members.indexOf(each))), context);
      return [evaluate(invoke(callee, [...args, compose(vectorType(UINT, 3), groupId)]))];
    };
    const loads = alike.length > 1 ? preloadRecord(shader, launch, schedule) : [];
    return [...statements, ...loads, ...switchOver(alike, (each) => [each], run)];
  };

  const entry = generatedFunction("batch", {}, VOID, first.shader.entry.span, () => [
    declare(number, binary("+", binary("*", y, schedule.batchWidth()), x)),
    declare(member, uint(0)),
    ...findMember(read(member), read(number), members.length, schedule),
    ...switchOver([...shapes.values()], (alike) => alike, runShape),
  ]);
  entry.parameters = parameters;
  const { plain, bindings } = finish(entry, {
    stage: "compute",
    threads: 1,
    resources: context.resources,
    sizeLimit: new CodeSizeLimit(),
    counter: schedule.counter,
  });
  return {
    members: members.map(({ index }) => index),
    sources,
    launchBytes: members.length * launchStride(targets, sources),
    workgroupSize: first.kernel.workgroupSize,
    entry: plain as Func,
    bindings,
  };
}

/** Equal for kernels with the same prologue. */
function launchShape({ shader, kernel }: Member, { indexedNodes }: KernelContext): string {
  const { grid, threads, record, maxInputRecords } = shader.node.info;
  const isIndexed = indexedNodes.has(shader.id);
  const { itemsPerWorkgroup } = kernel;
  const words = recordWords(record);
  return JSON.stringify([grid, threads, words, maxInputRecords, itemsPerWorkgroup, isIndexed]);
}

/**
 * Loads a small input record before the switch. The optimiser then shares these loads with every
 * member's, or removes those that none needs.
 */
function preloadRecord({ node }: NodeShader, launch: Launch, schedule: SchedulerBindings): Block {
  const words = node.info.maxInputRecords === 1 ? recordWords(node.info.record) : 0;
  return Array.from({ length: words <= MAX_PRELOADED_WORDS ? words : 0 }, (_, i) =>
    declare(local("word", UINT), schedule.at(sum(read(launch.address), i))),
  );
}

/** A binary search with no branches. */
function findMember(
  member: Expression,
  workgroup: Expression,
  count: number,
  schedule: SchedulerBindings,
): Block {
  const steps: Block = [];
  for (let left = count; left > 1; left -= left >> 1) {
    const middle = binary("+", member, left >> 1);
    const hasStarted = binary("<=", schedule.forMember(middle).firstWorkgroup(), workgroup);
    steps.push(assign(member, select(hasStarted, middle, member)));
  }
  return steps;
}

/** A member's code, as a function of what the prologue has found. */
function memberFunction({ shader }: Member, schedule: SchedulerBindings, context: KernelContext) {
  const { entry, node } = shader;
  const launch = new Launch();
  const group = local("groupId", vectorType(UINT, 3));
  removeRedundantBarriers(entry);
  lowerNodeBody(shader, routeOutputs(shader, context), { launch, schedule, padsTracked: false });
  const groupId = [0, 1, 2].map((axis) => part(read(group), axis));
  entry.body = [...systemValuesOf(entry, node, launch, groupId), ...entry.body];
  const variables = [launch.item, launch.thread, launch.address, launch.count, group];
  entry.parameters = variables.map((variable) => ({ variable, direction: "in" }));
  return entry;
}
