// What a shader does with resources, and so whether two nodes may run in one kernel.

import { BUFFER_STORES, COMMUTATIVE_ATOMICS } from "../../../intrinsics/groups.ts";
import type { Expression, Func, Variable } from "../../../ir/ir.ts";
import type { ObjectTraits } from "../../../ir/objects.ts";
import { rootOf, visitShader } from "../../../ir/walk.ts";

interface Use {
  traits: ObjectTraits;
  /** Every mention of the resource, and those among them that are of these kinds. */
  mentions: number;
  stores: number;
  atomics: number;
  /** Atomics whose result nobody sees. Their order makes no difference that D3D12 rules out. */
  blindAtomics: number;
}

export type AccessSet = Map<Variable, Use>;

/** WebGPU's default limits on bindings, less what the scheduler takes. */
const MAX_BINDINGS = { storage: 7, uniform: 11, texture: 16, writableTexture: 4, sampler: 16 };

export function footprintOf(entry: Func): AccessSet {
  const footprint: AccessSet = new Map();
  const useOf = (place: Expression | undefined): Use | undefined => {
    const root = place && rootOf(place);
    const object = root?.kind === "element" ? root.object : root;
    if (object?.kind !== "variable" || object.variable.storage !== "resource") return undefined;
    if (object.type.kind !== "object") return undefined;
    const fresh = {
      traits: object.type.traits,
      mentions: 0,
      stores: 0,
      atomics: 0,
      blindAtomics: 0,
    };
    const use = footprint.get(object.variable) ?? fresh;
    footprint.set(object.variable, use);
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
      const isBlind = COMMUTATIVE_ATOMICS.has(each.operation.name);
      if (use && isBlind && !each.parameters?.some(({ passing }) => passing === "out"))
        use.blindAtomics++;
    },
  });
  return footprint;
}

export function mergeFootprints(first: AccessSet, second: AccessSet): AccessSet {
  const merged = new Map(first);
  for (const [resource, use] of second) {
    const other = first.get(resource);
    const sum = (kind: Exclude<keyof Use, "traits">): number => use[kind] + (other?.[kind] ?? 0);
    merged.set(resource, {
      traits: use.traits,
      mentions: sum("mentions"),
      stores: sum("stores"),
      atomics: sum("atomics"),
      blindAtomics: sum("blindAtomics"),
    });
  }
  return merged;
}

/**
 * Whether the consumer gives the same results with no dispatch between it and the producer.
 * `isLoneThread` says that the producer is a thread launch, whose record vouches for no writes but
 * its own unless it uses atomics or `globallycoherent` (VIS-3).
 */
export function canShareKernel(
  producer: AccessSet,
  consumer: AccessSet,
  isLoneThread: boolean,
): boolean {
  const merged = mergeFootprints(producer, consumer);
  for (const [resource, { traits, mentions, stores, atomics, blindAtomics }] of merged) {
    if (!producer.has(resource) || !consumer.has(resource) || stores + atomics === 0) continue;
    const isPrivate =
      isLoneThread && traits.role === "buffer" && atomics === 0 && !resource.coherent;
    if (!isPrivate && blindAtomics < mentions) return false;
  }
  const counts = [merged, producer, consumer].map(bindingCounts);
  return Object.entries(MAX_BINDINGS).every(([kind, limit]) => {
    const [together, ...apart] = counts.map((count) => count.get(kind) ?? 0);
    return together <= Math.max(limit, ...apart);
  });
}

function bindingCounts(footprint: AccessSet): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { traits } of footprint.values()) {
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
