// The resources that a shader reads and writes, which decide whether two nodes may share a kernel.

import { BUFFER_STORES, COMMUTATIVE_ATOMICS } from "../../../intrinsics/groups.ts";
import type { Expression, Func, Variable } from "../../../ir/ir.ts";
import type { ObjectTraits } from "../../../ir/objects.ts";
import { rootOf, visitShader } from "../../../ir/walk.ts";

interface Use {
  traits: ObjectTraits;
  /** All uses of the resource. The counts below are subsets of these. */
  mentions: number;
  stores: number;
  atomics: number;
  /** Commutative atomics whose result is unused, so that their order cannot be observed. */
  unobservedAtomics: number;
}

export type AccessSet = Map<Variable, Use>;

/** WebGPU's default limits on bindings, less what the scheduler takes. */
const MAX_BINDINGS = { storage: 7, uniform: 11, texture: 16, writableTexture: 4, sampler: 16 };

export function accessSetOf(entry: Func): AccessSet {
  const accesses: AccessSet = new Map();
  const useOf = (place: Expression | undefined): Use | undefined => {
    const root = place && rootOf(place);
    const object = root?.kind === "element" ? rootOf(root.object) : root;
    if (object?.kind !== "variable" || object.variable.storage !== "resource") return undefined;
    const type = object.type.kind === "array" ? object.type.element : object.type;
    if (type.kind !== "object") return undefined;
    const fresh = {
      traits: type.traits,
      mentions: 0,
      stores: 0,
      atomics: 0,
      unobservedAtomics: 0,
    };
    const use = accesses.get(object.variable) ?? fresh;
    accesses.set(object.variable, use);
    return use;
  };
  visitShader(entry, {
    statement: (statement) => {
      const use = statement.kind === "assign" ? useOf(statement.target) : undefined;
      if (use) use.stores++;
    },
    expression: (each) => {
      const mentioned = each.kind === "variable" ? useOf(each) : undefined;
      if (mentioned) mentioned.mentions++;
      if (each.kind !== "intrinsic" || each.operation.effect !== "writes") return;
      const use = useOf(each.args[0]);
      if (use && BUFFER_STORES.has(each.operation.name)) use.stores++;
      else if (use) use.atomics++;
      const isCommutative = COMMUTATIVE_ATOMICS.has(each.operation.name);
      if (use && isCommutative && !each.parameters?.some(({ passing }) => passing === "out"))
        use.unobservedAtomics++;
    },
  });
  return accesses;
}

export function mergeAccessSets(first: AccessSet, second: AccessSet): AccessSet {
  const merged = new Map(first);
  for (const [resource, use] of second) {
    const other = first.get(resource);
    const sum = (kind: Exclude<keyof Use, "traits">): number => use[kind] + (other?.[kind] ?? 0);
    merged.set(resource, {
      traits: use.traits,
      mentions: sum("mentions"),
      stores: sum("stores"),
      atomics: sum("atomics"),
      unobservedAtomics: sum("unobservedAtomics"),
    });
  }
  return merged;
}

/**
 * Whether the consumer gives the same results with no dispatch between it and the producer.
 * `isThreadLaunch` describes the producer: D3D12 shows a consumer only the writes of the thread
 * that sent its record, unless the resource is `globallycoherent` or written with atomics.
 */
export function canShareKernel(
  producer: AccessSet,
  consumer: AccessSet,
  isThreadLaunch: boolean,
): boolean {
  const merged = mergeAccessSets(producer, consumer);
  // Bindless resources of different types may be one and the same.
  const bindless = (accesses: AccessSet) =>
    [...accesses].filter(([{ type }]) => type.kind === "array");
  const isShared = bindless(producer).length > 0 && bindless(consumer).length > 0;
  if (isShared && bindless(merged).some(([, { traits }]) => traits.writable)) return false;
  for (const [resource, { traits, mentions, stores, atomics, unobservedAtomics }] of merged) {
    if (!producer.has(resource) || !consumer.has(resource) || stores + atomics === 0) continue;
    const isPrivate =
      isThreadLaunch && traits.role === "buffer" && atomics === 0 && !resource.coherent;
    if (!isPrivate && unobservedAtomics < mentions) return false;
  }
  const counts = [merged, producer, consumer].map(bindingCounts);
  return Object.entries(MAX_BINDINGS).every(([kind, limit]) => {
    const [together, ...apart] = counts.map((count) => count.get(kind) ?? 0);
    return together <= Math.max(limit, ...apart);
  });
}

function bindingCounts(accesses: AccessSet): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { traits } of accesses.values()) {
    for (const kind of bindingKinds(traits)) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  }
  return counts;
}

function bindingKinds(traits: ObjectTraits): (keyof typeof MAX_BINDINGS)[] {
  if (traits.role === "sampler") return ["sampler"];
  if (traits.role === "constants") return [traits.register === "b" ? "uniform" : "storage"];
  if (traits.role !== "texture") return ["storage"];
  // A writable texture may be held in a buffer.
  return traits.writable ? ["writableTexture", "storage"] : ["texture"];
}
