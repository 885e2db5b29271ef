// Binds a graph's kernels, and adds what only graphs have: fused nodes, and counters in the pool.

import type { BoundPipeline } from "../gpu/bind-groups.ts";
import type { PrintBuffer } from "../gpu/debug/prints.ts";
import { type Copy, type Resolution, Resolver, type Upload } from "../gpu/resolver.ts";
import type { BufferSlot, Slots } from "../gpu/slots.ts";
import { usesOf } from "../module/bindless.ts";
import { formatNodeId, type GraphModule, type Kernel } from "../module/format.ts";
import type { ResourceInfo } from "../module/resources.ts";
import type { BoundCompute } from "./calls/sweep.ts";
import type { BoundDraw } from "./drawing/draws.ts";
import type { Snapshots } from "./drawing/snapshots.ts";
import { declarationsOf, describeKernel, nodesOf } from "./needs.ts";
import { drawingPart, type Pipelines } from "./pipelines.ts";

/** A scope with no bindings of its own, which therefore has the whole graph's. */
const GRAPH_SCOPE = -1;

/** What a call needs in order to run with one set of slots. */
export interface Bound {
  /** A kernel that runs in a batch has a gap here. */
  kernels: (BoundCompute & BoundDraw)[];
  /** Null for a batch whose members run one by one. */
  batches: (BoundCompute | null)[];
  /** Present if the graph draws. */
  snapshots?: Snapshots;
  uploads: Upload[];
  before: Copy[];
  after: Copy[];
  /** The buffers that have counters, by the byte offset of the counter in the pool. */
  counted: Map<number, BufferSlot>;
}

/** The part of `Bound` that does not depend on the values of constants or counters. */
interface BoundKernels extends Pick<Bound, "kernels" | "batches" | "snapshots"> {
  pipelines: BoundPipeline[];
}

export class BindingResolver {
  readonly #module: GraphModule;
  readonly #pipelines: Pipelines;
  readonly #resolver: Resolver;
  /** Two caches of each kind: for calls without batches, and with them. */
  readonly #byResolution = [0, 1].map(() => new WeakMap<Resolution, BoundKernels>());
  readonly #bySlots = [0, 1].map(() => new WeakMap<Slots, Bound & BoundKernels>());

  constructor(module: GraphModule, pipelines: Pipelines) {
    this.#module = module;
    this.#pipelines = pipelines;
    this.#resolver = new Resolver(pipelines.cache, declarationsOf(module));
  }

  resolve(slots: Slots, usesBatches: boolean): Bound {
    const bound = this.#bySlots[Number(usesBatches)].get(slots) ?? this.#bind(slots, usesBatches);
    for (const { error } of bound.pipelines) if (error) throw error;
    return bound;
  }

  printBuffers(): PrintBuffer[] {
    return this.#resolver.printBuffers();
  }

  /** Call this after a device error: see `Resolver.forget`. */
  forget(): void {
    this.#bySlots.splice(0, 2, new WeakMap(), new WeakMap());
    this.#resolver.forget();
  }

  destroy(): void {
    this.#resolver.destroy();
  }

  #bind(slots: Slots, usesBatches: boolean): Bound & BoundKernels {
    const resolution = this.#resolver.resolve(slots);
    const bound = {
      ...(this.#byResolution[Number(usesBatches)].get(resolution) ??
        this.#bindKernels(resolution, usesBatches)),
      uploads: resolution.uploads(slots),
      before: resolution.before,
      after: resolution.after,
      counted: new Map(),
    };
    for (const [key, { resource, element }] of resolution.counted) {
      const info = this.#module.resources[resource] as ResourceInfo & { counter: number };
      this.#addCounter(
        bound,
        info.name,
        4 * (info.counter + element),
        slots.get(key) as BufferSlot,
      );
    }
    this.#bySlots[Number(usesBatches)].set(slots, bound);
    return bound;
  }

  #bindKernels(resolution: Resolution, usesBatches: boolean): BoundKernels {
    const { sources } = this.#pipelines;
    const shaders = this.#module.kernels.map((each, i) => ({
      source: sources[i],
      scopes: nodesOf(each),
    }));
    resolution.share(shaders);
    const snapshots = sources.some(({ render }) => render)
      ? new drawingPart.code.Snapshots(this.#resolver, resolution, shaders)
      : undefined;
    const bound: BoundKernels = { kernels: [], batches: [], snapshots, pipelines: [] };
    const keep = (each: BoundPipeline) => {
      bound.pipelines.push(each);
      return { ...each, resources: each.groups[each.groups.length - 1] };
    };
    const batched = new Set<number>();
    for (const [i, { members }] of this.#module.batches.entries()) {
      const batch = usesBatches ? this.#bindBatch(resolution, i) : null;
      bound.batches.push(batch && keep(batch));
      for (const member of batch ? members : []) batched.add(member);
    }
    for (const [i, kernel] of this.#module.kernels.entries()) {
      if (batched.has(i)) continue;
      this.#checkFusedNodesAgree(resolution, kernel);
      const { remedy } = describeKernel(this.#module, kernel);
      const { source, scopes } = shaders[i];
      bound.kernels[i] = keep(
        resolution.bind(source, scopes, remedy, snapshots?.redirector(source)),
      );
    }
    this.#byResolution[Number(usesBatches)].set(resolution, bound);
    return bound;
  }

  /** Null if the members cannot share one set of bindings. */
  #bindBatch(resolution: Resolution, batch: number): BoundPipeline | null {
    const source = this.#pipelines.batches[batch];
    const { members, bindings } = this.#module.batches[batch];
    const scopes = [GRAPH_SCOPE, ...members.flatMap((i) => nodesOf(this.#module.kernels[i]))];
    const agree = bindings.every((binding) => resolution.dissenter(binding, scopes) === undefined);
    try {
      return source && agree ? resolution.bind(source, [GRAPH_SCOPE]) : null;
    } catch {
      // One member may read what another writes under another name. If not, a member has the error.
      return null;
    }
  }

  #checkFusedNodesAgree(resolution: Resolution, kernel: Kernel): void {
    const { nodes, resources } = this.#module;
    const scopes = nodesOf(kernel);
    for (const binding of scopes.length > 1 ? usesOf(kernel.bindings) : []) {
      const node = resolution.dissenter(binding, scopes);
      if (node === undefined) continue;
      throw new Error(
        `node '${formatNodeId(nodes[node])}' is fused into '${formatNodeId(nodes[kernel.node])}', so it cannot have another binding of '${resources[binding.resource].name}'; compile with \`fusion: false\``,
      );
    }
  }

  #addCounter(bound: Bound, name: string, at: number, slot: BufferSlot): void {
    if (bound.counted.has(at)) {
      throw new Error(`'${name}' has one counter, so its nodes cannot have bindings of their own`);
    }
    bound.counted.set(at, slot);
  }
}
