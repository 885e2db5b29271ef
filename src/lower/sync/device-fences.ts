// In D3D12, a group can publish its writes to other groups of the same dispatch: it writes, runs a
// device-scope barrier, and signals with an atomic. WGSL's barriers end at the workgroup and its
// atomics are relaxed, so the group that sees the signal may still read stale data. No WGSL gives
// that guarantee, so this pass finds the pattern and warns:
//
//   Partial[group] = sum;
//   DeviceMemoryBarrier();                        <- the warning points here
//   InterlockedAdd(Done[0], 1, before);
//   if (before == groups - 1) total = Partial[0] + Partial[1] + …;

import { atomicKindOf, BUFFER_STORES, COUNTER_METHODS } from "../../intrinsics/groups.ts";
import type { Block, Expression, Func, IntrinsicCall, Variable } from "../../ir/ir.ts";
import type { Type } from "../../ir/types.ts";
import {
  blocksOf,
  calls,
  expressionsOf,
  intrinsicCallsOf,
  operandsOf,
  rootOf,
  rootVariable,
} from "../../ir/walk.ts";
import type { Reporter } from "../../source/diagnostics.ts";
import { barrierOf } from "./barriers.ts";

/** A global resource, or the type of a resource or record that is reached through another variable. */
type Memory = Variable | Type;

/** What a shader does with memory that other groups can see, in source order. */
type Access =
  | { kind: "read" | "write"; memory: Memory; isCoherent: boolean }
  | { kind: "atomic"; hasResult: boolean }
  | { kind: "fence"; call: IntrinsicCall };

/** Bounds the work on a shader whose functions each call the next several times. */
const MAX_ACCESSES = 10_000;

const isLoad = calls("Load", "Load2", "Load3", "Load4");

function isAtomic(expression: Expression): boolean {
  if (expression.kind !== "intrinsic") return false;
  const { name } = expression.operation;
  return atomicKindOf(name) !== undefined || COUNTER_METHODS.has(name);
}

/** Runs before `lowerBarriers`. */
export function warnOfDeviceFences(entry: Func, reporter: Reporter): void {
  const intrinsics = intrinsicCallsOf(entry);
  if (!intrinsics.some((call) => barrierOf(call)?.isDeviceScope)) return;
  // The last group of such a node runs in a later dispatch, which orders all memory.
  if (intrinsics.some(calls("FinishedCrossGroupSharing"))) return;
  const fence = publishingFence(accessesOf(entry, new Map()));
  if (!fence) return;
  const message =
    "WebGPU has no barrier between groups, so another group may not see the writes before this one";
  reporter.warning("device-fence", message, fence.span, {
    hint: "read them in a later node or dispatch, or use FinishedCrossGroupSharing",
  });
}

/** The first fence that separates a write from a signal, where the written memory is also read. */
function publishingFence(accesses: Access[]): IntrinsicCall | undefined {
  const written = new Set<Memory>();
  const fenced = new Map<Memory, IntrinsicCall>();
  const published = new Map<Memory, IntrinsicCall>();
  // A group may poll coherent memory before it writes its own part, so any read of it counts.
  const polled = accesses.flatMap((each) =>
    each.kind === "read" && each.isCoherent ? [each.memory] : [],
  );
  for (const access of accesses) {
    if (access.kind === "fence") {
      for (const memory of written) if (!fenced.has(memory)) fenced.set(memory, access.call);
    } else if (access.kind === "read") {
      if (published.has(access.memory)) return published.get(access.memory);
    } else if (access.kind === "atomic" || access.isCoherent) {
      const memory = polled.find((each) => fenced.has(each));
      if (memory) return fenced.get(memory);
      if (access.kind === "atomic" && access.hasResult)
        for (const [each, fence] of fenced) published.set(each, fence);
    }
    if (access.kind === "write") written.add(access.memory);
  }
  return undefined;
}

function accessesOf(func: Func, known: Map<Func, Access[]>): Access[] {
  const accesses = known.get(func) ?? [];
  if (known.has(func)) return accesses;
  known.set(func, accesses);

  const note = (kind: "read" | "write", object: Expression): void => {
    if (!isShared(object)) return;
    const root = rootVariable(object);
    const memory = root?.storage === "resource" ? root : object.type;
    accesses.push({ kind, memory, isCoherent: root?.coherent === true });
  };
  const intrinsic = (call: IntrinsicCall): void => {
    if (barrierOf(call)?.isDeviceScope) accesses.push({ kind: "fence", call });
    else if (isAtomic(call) && isShared(objectOf(call.args[0]))) {
      const hasResult = call.type.kind !== "void" || call.parameters?.at(-1)?.passing === "out";
      accesses.push({ kind: "atomic", hasResult });
    } else if (BUFFER_STORES.has(call.operation.name)) note("write", call.args[0]);
    else if (isLoad(call)) note("read", call.args[0]);
  };
  const expression = (each: Expression): void => {
    for (const operand of operandsOf(each).slice(isAtomic(each) ? 1 : 0)) expression(operand);
    if (each.kind === "element") note("read", each.object);
    if (each.kind === "intrinsic") intrinsic(each);
    if (each.kind === "call" && accesses.length < MAX_ACCESSES)
      for (const access of accessesOf(each.callee, known)) accesses.push(access);
  };
  const block = (statements: Block): void => {
    for (const statement of statements) {
      if (statement.kind === "assign") {
        expression(statement.value);
        note("write", objectOf(statement.target));
      } else expressionsOf(statement).forEach(expression);
      blocksOf(statement).forEach(block);
    }
  };
  block(func.body);
  return accesses;
}

/** The resource or record object that holds a place; any other expression is its own object. */
function objectOf(place: Expression): Expression {
  const root = rootOf(place);
  return root.kind === "element" ? root.object : place;
}

/** Whether other groups can access the object's memory while this dispatch runs. */
function isShared({ type }: Expression): boolean {
  return type.kind === "object" && type.traits.writable && type.traits.role !== "records";
}
