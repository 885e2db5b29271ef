// The FrameGraph that users hold: records each frame, finds its plan, and encodes it.

import type { FrameModule } from "../module/frame.ts";
import type { builderFor } from "./builder.ts";
import { type encodeBuiltIn, isEmulated } from "./encode/built-ins.ts";
import { Context } from "./encode/context.ts";
import { FrameEncoder } from "./encode/encoder.ts";
import { Objects } from "./encode/objects.ts";
import type { Runner } from "./encode/runners.ts";
import { blame, fail } from "./error.ts";
import { describePlan } from "./plan/describe.ts";
import { buildPlan, type Plan } from "./plan/plan.ts";
import { type Call, Recorder } from "./recorder.ts";
import { type Runnable, Scope } from "./scope.ts";
import type { FrameGraph, FrameGraphOptions, FramePlan, NodeBindings } from "./types.ts";

/**
 * Enough for the variants that frames take in turn, as temporal resources fill or effects
 * alternate.
 */
const MAX_PLANS = 8;

interface CachedPlan {
  signature: unknown[];
  plan: Plan;
  /** What `plan` last gave to the user, and the calls that this describes. */
  described?: [FramePlan, Call[]];
}

export class Graph implements FrameGraph {
  readonly #module: FrameModule;
  readonly #options: FrameGraphOptions;
  /** Set if JavaScript builds the frame. */
  #build: ReturnType<typeof builderFor> | undefined;
  #emulate: typeof encodeBuiltIn | undefined;
  readonly #objects: Objects;
  #nodes: NodeBindings = {};
  #scope: Scope;
  /** By binding. */
  readonly #runners = new Map<object, Runner>();
  /** The latest first. */
  #plans: CachedPlan[] = [];
  /** The last `bind`, for which the next waits. */
  #binding: Promise<unknown> = Promise.resolve();
  #isDestroyed = false;

  constructor(device: GPUDevice, module: FrameModule, options: FrameGraphOptions) {
    this.#module = module;
    this.#options = { ...options };
    this.#scope = this.#scopeFor({});
    this.#objects = new Objects(device);
  }

  bind(nodes: NodeBindings): Promise<void> {
    const given = { ...nodes };
    const done = this.#binding.then(() => this.#bind(given));
    this.#binding = done.catch(() => {});
    return done;
  }

  async #bind(added: NodeBindings): Promise<void> {
    try {
      this.#throwIfDestroyed();
      const nodes = { ...this.#nodes, ...added };
      const scope = this.#scopeFor(nodes);
      await this.#load(scope);
      const missing = new Map(scope.runnables().map(([name, binding]) => [binding, name]));
      const results = await Promise.allSettled(
        [...missing].map(([binding, name]) => this.#addRunner(binding, name)),
      );
      for (const result of results) if (result.status === "rejected") throw result.reason;
      this.#throwIfDestroyed();
      [this.#nodes, this.#scope] = [nodes, scope];
    } finally {
      this.#releaseRunners();
    }
  }

  #scopeFor(nodes: NodeBindings): Scope {
    const { entry } = this.#options;
    return new Scope(this.#module, typeof entry === "function" ? null : entry, nodes);
  }

  /** Loads the code that only some frames need, so that a page downloads no more than it uses. */
  async #load(scope: Scope): Promise<void> {
    const { entry } = this.#options;
    if (typeof entry === "function")
      this.#build ??= (await import("./builder.ts")).builderFor(this.#module, entry);
    if (this.#build || scope.calls(isEmulated))
      this.#emulate ??= (await import("./encode/emulated.ts")).encodeEmulated;
  }

  async #addRunner(binding: Runnable, name: string): Promise<void> {
    if (typeof binding === "function" || this.#runners.has(binding)) return;
    try {
      const runner =
        "graph" in binding
          ? (await import("./encode/runners.ts")).graphRunner(binding, this.#options.onIncomplete)
          : await (await import("./encode/shaders.ts")).createShaderRunner(
              this.#objects.device,
              binding,
            );
      this.#runners.set(binding, runner);
    } catch (error) {
      throw blame(error, name);
    }
  }

  /** Destroys the runners that no node is bound to. */
  #releaseRunners(): void {
    const used = new Set<object>(
      this.#isDestroyed ? [] : this.#scope.runnables().map(([, binding]) => binding),
    );
    for (const [binding, runner] of this.#runners) {
      if (used.has(binding)) continue;
      runner.destroy?.();
      this.#runners.delete(binding);
    }
  }

  encode(encoder: GPUCommandEncoder, args: object): ReturnType<FrameGraph["encode"]> {
    this.#throwIfDestroyed();
    if (typeof encoder?.beginRenderPass !== "function")
      fail("encode takes a GPUCommandEncoder first");
    const objects = this.#objects;
    const recorder = new Recorder(this.#scope, objects.history);
    recorder.record(args, this.#build);
    const { calls } = recorder;
    const cached = this.#planFor(recorder);
    const { plan } = cached;
    const frame = objects.acquire(plan, recorder);
    const context = new Context(encoder, objects, plan, frame);
    let isEncoded = false;
    try {
      const steps = new FrameEncoder(context, calls);
      steps.prepare(plan, this.#runners);
      for (const migrate of frame.migrations) migrate(encoder);
      steps.encode(plan, this.#emulate);
      isEncoded = true;
    } finally {
      frame.end(isEncoded);
    }
    return {
      outputs: Object.fromEntries(
        [...plan.outputs].map(([name, use]) => [name, use && context.resourceOf(use)]),
      ),
      // Most frames are never asked for their plan, so it is described only on demand.
      get plan() {
        if (!cached.described || !haveSameValues(cached.described[1], calls))
          cached.described = [describePlan(plan, calls), calls];
        return cached.described[0];
      },
    };
  }

  #planFor(recorder: Recorder): CachedPlan {
    const { signature } = recorder;
    const matches = ({ signature: other }: CachedPlan) => {
      let i = 0;
      while (i < other.length && other[i] === signature[i]) i++;
      return i === other.length && i === signature.length;
    };
    const cached = this.#plans.find(matches) ?? {
      signature,
      plan: buildPlan(recorder, this.#options, this.#objects.device),
    };
    this.#plans = [cached, ...this.#plans.filter((other) => other !== cached)].slice(0, MAX_PLANS);
    return cached;
  }

  destroy(): void {
    this.#isDestroyed = true;
    this.#objects.pool.destroy();
    this.#releaseRunners();
  }

  #throwIfDestroyed(): void {
    if (this.#isDestroyed) fail("the frame graph was destroyed");
  }
}

function haveSameValues(a: Call[], b: Call[]): boolean {
  return a.every(({ node, args }, call) =>
    node.parameters.every(({ kind }, i) => kind !== "value" || isEqual(args[i], b[call].args[i])),
  );
}

function isEqual(a: unknown, b: unknown): boolean {
  if (typeof a !== "object") return Object.is(a, b);
  const [ours, theirs] = [a, b].map((value) => Object.values(value as object));
  return ours.length === theirs.length && ours.every((part, i) => isEqual(part, theirs[i]));
}
