// The WorkGraph that users hold: checks their arguments, and puts their calls in order.

import { onDeviceLost } from "../gpu/gpu.ts";
import { Binder, type Slots } from "../gpu/slots.ts";
import type { GraphModule, NodeId } from "../module/format.ts";
import { readAttachments } from "./attachments.ts";
import { Drainer } from "./calls/drain.ts";
import { GraphExecutor, type Request } from "./calls/executor.ts";
import { Frames, type GraphParts } from "./calls/frames.ts";
import { Leases } from "./calls/leases.ts";
import { SweepPredictor } from "./calls/predictor.ts";
import { emptyReport } from "./calls/receipts.ts";
import type { Page } from "./calls/staging.ts";
import { TaskQueue } from "./calls/task-queue.ts";
import { type InputReader, inputReader, keepInput, nodeFinder } from "./inputs.ts";
import { declarationsOf } from "./needs.ts";
import { type Pipelines, profilingPart } from "./pipelines.ts";
import type {
  Bindings,
  DispatchOptions,
  DispatchReport,
  DrawOptions,
  EncodeOptions,
  GraphInputs,
  WorkGraph,
} from "./types.ts";

/** `finish` keeps the staging memory of this many recent pages, since the next frame needs it. */
const PAGES_KEPT = 4;

export class Graph implements WorkGraph {
  readonly module: GraphModule;
  readonly backingMemoryBytes: number;

  readonly #pipelines: Pipelines;
  /** Its module has the draws among its kernels. */
  readonly #parts: GraphParts;
  readonly #frames: Frames;
  readonly #drainer: Drainer;
  readonly #tasks = new TaskQueue();
  readonly #binder: Binder;
  readonly #findNode: (id: string | NodeId) => { node: number };
  readonly #readInputs: InputReader;
  readonly #writesTextures: boolean;
  readonly #stopListening: () => void;
  #slots: Slots = new Map();
  /** The counters of `#slots`. */
  #counters: Page[] = [];

  constructor(compiled: GraphModule, module: GraphModule, pipelines: Pipelines, poolBytes: number) {
    const { device } = pipelines;
    this.module = compiled;
    this.backingMemoryBytes = poolBytes;
    this.#pipelines = pipelines;
    const nodes = module.nodes.map((_, node) => ({ node }));
    this.#findNode = nodeFinder(module, nodes, "node");
    this.#readInputs = inputReader(module);
    this.#writesTextures = module.resources.some(
      (info) => info.kind === "texture" && info.writable,
    );
    this.#binder = new Binder(device, declarationsOf(module));
    const executor = new GraphExecutor(module, pipelines);
    const leases = new Leases(module, pipelines, poolBytes, (error) => {
      executor.allocationError = error;
    });
    const predictor = new SweepPredictor(module.schedule, poolBytes);
    this.#parts = { device, module, executor, leases, predictor };
    this.#frames = new Frames(this.#parts);
    this.#drainer = new Drainer(this.#parts, this.#frames);
    this.#stopListening = onDeviceLost(device, (error) => this.#fail(error));
  }

  static pipelinesOf(graph: unknown, device: GPUDevice): Pipelines {
    if (graph instanceof Graph && graph.#pipelines.device === device) return graph.#pipelines;
    throw new TypeError("`reuse` must be a WorkGraph on the same device");
  }

  get hasQueuedWork(): boolean {
    return this.#frames.hasQueuedWork;
  }

  bind(resources: Bindings, node?: string | NodeId): void {
    this.#tasks.throwIfFailed();
    const scope = node === undefined ? undefined : this.#findNode(node).node;
    this.#slots = this.#binder.bind(this.#slots, resources, scope);
    const { executor } = this.#parts;
    const earlier = this.#counters;
    this.#counters = executor.retainCounters(this.#slots);
    executor.staging.release(earlier);
  }

  async dispatch(input: GraphInputs, options: DispatchOptions = {}): Promise<DispatchReport> {
    const { module, executor, predictor } = this.#parts;
    const frames = this.#frames;
    const request = this.#readRequest(input, options, options.statistics ?? true, options.inspect);
    const { signal, onProgress } = options;
    const isEmpty = this.#isEmpty(request);
    const call = executor.open(request);
    const mayUseCanvas = call.attachments !== undefined || this.#writesTextures;
    const canGoFirst = () =>
      frames.isIdle ||
      (frames.areComplete && predictor.fits(call.load)) ||
      (mayUseCanvas && !frames.likelyHaveWork);
    const isDelayed = !this.#tasks.isIdle || !canGoFirst() || Boolean(options.inspect);
    if (isDelayed) call.inputs = call.inputs.map(keepInput);
    const plan = { mayUseCanvas, isDelayed, isWatched: Boolean(signal ?? onProgress), onProgress };
    const drain = { slots: () => this.#slots, warns: true };
    try {
      return await this.#tasks.run(signal, async (wait) => {
        if (options.inspect) await wait(profilingPart.load());
        // What frames left runs first, unless waiting to learn of it could outlast a canvas texture.
        const goesFirst = canGoFirst();
        const checksFrames = goesFirst && !frames.areComplete;
        if (!goesFirst) await this.#drainer.finishFrames(wait, drain);
        const report = isEmpty
          ? emptyReport(module)
          : await this.#drainer.dispatch(call, wait, plan);
        if (checksFrames) await this.#drainer.finishFrames(wait, drain);
        return report;
      });
    } finally {
      executor.close(call);
    }
  }

  encode(encoder: GPUCommandEncoder, input: GraphInputs, options: EncodeOptions = {}): void {
    const request = this.#readRequest(input, options, options.statistics ?? false);
    const { sweeps = 1, leftovers = "carry" } = options;
    if (typeof encoder?.beginComputePass !== "function") {
      throw new TypeError("encode takes a GPUCommandEncoder first");
    }
    if (!(Number.isInteger(sweeps) && sweeps > 0)) {
      throw new RangeError(`sweeps must be a whole number from 1 up, not ${sweeps}`);
    }
    if (leftovers !== "carry" && leftovers !== "drop") {
      throw new RangeError(`leftovers must be "carry" or "drop", not ${leftovers}`);
    }
    this.#throwFramesError();
    if (this.#isEmpty(request) && this.#frames.isIdle) return;
    this.#frames.encode(encoder, request, options);
  }

  /** Throws what `encode` would for its input and bindings. Only `hlsl2wg/frame` calls this. */
  [Symbol.for("hlsl2wg.check")](input: GraphInputs): void {
    this.#parts.executor.check(this.#slots, this.#readInputs(input, false));
  }

  async finish(options: Omit<DispatchOptions, "statistics"> = {}): Promise<DispatchReport> {
    const { module, executor, leases } = this.#parts;
    const given = readAttachments(module, [], options);
    const attachments = given && { ...given, isBegun: true };
    const { signal, onProgress } = options;
    return this.#tasks.run(signal, async (wait) => {
      await this.#drainer.finishFrames(wait, { slots: () => this.#slots, attachments, onProgress });
      const report = this.#frames.report ?? emptyReport(module);
      this.#frames.report = null;
      leases.trim(0);
      executor.staging.trim(PAGES_KEPT);
      this.#throwFramesError();
      return report;
    });
  }

  destroy(): void {
    this.#fail(new Error("the graph was destroyed"));
    this.#stopListening();
    this.#parts.executor.destroy();
    this.#parts.leases.destroy();
  }

  #fail(error: Error): void {
    this.#tasks.fail(error);
    this.#frames.destroy();
  }

  #readRequest(
    input: GraphInputs,
    options: DrawOptions & { timing?: boolean },
    statistics: boolean,
    inspect?: DispatchOptions["inspect"],
  ): Request {
    this.#tasks.throwIfFailed();
    const inputs = this.#readInputs(input, options.inOrder ?? false);
    const attachments = readAttachments(this.#parts.module, inputs, options);
    const timing = options.timing && this.#parts.device.features.has("timestamp-query");
    const profiling = timing || inspect ? { timing, inspect } : undefined;
    return {
      slots: this.#slots,
      inputs,
      attachments,
      statistics: statistics || Boolean(inspect),
      profiling,
    };
  }

  /** A graph with no entries has no scheduler either. */
  #isEmpty({ inputs, attachments }: Request): boolean {
    return inputs.length === 0 && !(attachments && this.module.schedule.entries.length > 0);
  }

  /** What went wrong in a frame is thrown once, by the next `encode` or `finish`. */
  #throwFramesError(): void {
    const error = this.#parts.executor.takeAllocationError() ?? this.#frames.error;
    this.#frames.error = null;
    if (error) throw error;
  }
}
