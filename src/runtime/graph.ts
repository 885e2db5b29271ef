// The WorkGraph that users hold: orders their calls, and decides how many sweeps each one gets.

import { onDeviceLost } from "../gpu/gpu.ts";
import { Binder, type Slots } from "../gpu/slots.ts";
import type { GraphModule, NodeId } from "../module/format.ts";
import type { Entry } from "../module/schedule.ts";
import { type Attachments, readAttachments } from "./attachments.ts";
import { CallQueue } from "./calls.ts";
import { type Batch, GraphExecutor } from "./executor.ts";
import { type Input, keepInput, nodeFinder, readInput } from "./inputs.ts";
import type { Pipelines } from "./pipelines.ts";
import { addReports, emptyReport, type Status } from "./status.ts";
import type {
  Bindings,
  DispatchOptions,
  DispatchReport,
  DrawOptions,
  EncodeOptions,
  GraphInputs,
  WorkGraph,
} from "./types.ts";

/** A lost device fails other promises first. This long, it may take to give the real reason. */
const LOSS_DELAY_MS = 20;

/** What is known of the `encode` calls whose work may not be done. */
interface Frames {
  /** The latest call's. Null once they have failed, so that the graph's own are tried. */
  slots: Slots | null;
  options: EncodeOptions;
  /** Of the latest call that had any. */
  attachments: Attachments | undefined;
}

export class Graph implements WorkGraph {
  readonly backingMemoryBytes: number;
  hasQueuedWork = false;

  readonly #module: GraphModule;
  readonly #pipelines: Pipelines;
  readonly #machine: GraphExecutor;
  readonly #findNode: (id: string | NodeId) => { node: number };
  readonly #findEntry: (id: string | NodeId) => Entry;
  readonly #binder: Binder;
  readonly #calls = new CallQueue();
  readonly #stopListening: () => void;
  #slots: Slots = new Map();
  /** What recent calls needed. */
  #sweeps = 1;

  #frames: Frames | null = null;
  /** For `finish` to give. */
  #framesReport: DispatchReport | null = null;
  #framesError: unknown = null;
  /** The `encode` calls, and the sweeps that found work, since the graph was last seen idle. */
  #busy = { calls: 0, sweeps: 0 };
  #unwatchedCalls = 0;
  #watching: Promise<void> | null = null;

  constructor(module: GraphModule, pipelines: Pipelines, poolBytes: number) {
    this.backingMemoryBytes = poolBytes;
    this.#module = module;
    this.#pipelines = pipelines;
    this.#findNode = nodeFinder(
      module,
      module.nodes.map((_, node) => ({ node })),
      "node",
    );
    this.#findEntry = nodeFinder(module, module.schedule.entries, "entry node");
    this.#binder = new Binder(pipelines.device, module);
    this.#machine = new GraphExecutor(module, pipelines, poolBytes);
    this.#stopListening = onDeviceLost(pipelines.device, (error) => this.#calls.fail(error));
  }

  static pipelinesOf(graph: unknown, device: GPUDevice): Pipelines {
    if (graph instanceof Graph && graph.#pipelines.device === device) return graph.#pipelines;
    throw new TypeError("`reuse` must be a WorkGraph on the same device");
  }

  bind(resources: Bindings, node?: string | NodeId): void {
    this.#calls.throwIfFailed();
    const scope = node === undefined ? undefined : this.#findNode(node).node;
    this.#slots = this.#binder.bind(this.#slots, resources, scope);
  }

  async dispatch(input: GraphInputs, options: DispatchOptions = {}): Promise<DispatchReport> {
    let inputs = this.#readInputs(input, options);
    const attachments = readAttachments(this.#module, inputs, options);
    if (!this.#calls.isIdle || this.#frames) inputs = inputs.map(keepInput);
    const batch = {
      slots: this.#slots,
      inputs,
      attachments,
      statistics: options.statistics ?? true,
    };
    return this.#calls.run(options.signal, async (checkpoint) => {
      // What frames left behind runs first, with their bindings and into their report.
      if (this.#frames) await this.#drainFrames(checkpoint, {});
      if (inputs.length === 0 && !attachments) return emptyReport(this.#module);
      return this.#drainDispatch({ ...batch, sweeps: this.#sweeps }, checkpoint, options);
    });
  }

  encode(encoder: GPUCommandEncoder, input: GraphInputs, options: EncodeOptions = {}): void {
    const inputs = this.#readInputs(input, options);
    const attachments = readAttachments(this.#module, inputs, options);
    const turns = inputs.filter(({ waits }) => waits).length;
    const { sweeps = Math.max(this.#sweeps, turns), statistics = false } = options;
    if (typeof encoder?.beginComputePass !== "function") {
      throw new TypeError("encode takes a GPUCommandEncoder first");
    }
    if (!(Number.isInteger(sweeps) && sweeps > 0)) {
      throw new RangeError(`sweeps must be a whole number from 1 up, not ${sweeps}`);
    }
    this.#throwFramesError();
    if (inputs.length === 0 && !attachments && !this.#frames) return;
    this.#machine.encode(encoder, { slots: this.#slots, inputs, sweeps, statistics, attachments });
    this.#frames = {
      slots: this.#slots,
      options,
      attachments: attachments ?? this.#frames?.attachments,
    };
    this.#unwatchedCalls++;
    this.#watching ??= this.#watchFrames();
  }

  async finish(options: Omit<DispatchOptions, "statistics"> = {}): Promise<DispatchReport> {
    const attachments = readAttachments(this.#module, [], options);
    return this.#calls.run(options.signal, async (checkpoint) => {
      if (this.#frames && attachments) this.#frames.attachments = { ...attachments, isBegun: true };
      if (this.#frames) await this.#drainFrames(checkpoint, options);
      const report = this.#framesReport ?? emptyReport(this.#module);
      this.#framesReport = null;
      this.#throwFramesError();
      return report;
    });
  }

  destroy(): void {
    this.#calls.fail(new Error("the graph was destroyed"));
    this.#stopListening();
    this.#machine.destroy();
  }

  #readInputs(input: GraphInputs, { inOrder }: DrawOptions): Input[] {
    this.#calls.throwIfFailed();
    const { nodes, schedule } = this.#module;
    if (schedule.refusal) throw new Error(schedule.refusal);
    let previous: Entry | undefined;
    return [input].flat().map((each) => {
      const entry = this.#findEntry(each?.node);
      const node = nodes[entry.node];
      const waits = inOrder && node.launch === "mesh" && entry !== previous;
      if (waits) previous = entry;
      return { ...readInput(entry, node, each), waits };
    });
  }

  async #drainDispatch(
    first: Batch,
    checkpoint: () => void,
    { onProgress }: DispatchOptions,
  ): Promise<DispatchReport> {
    let report: DispatchReport | null = null;
    try {
      for (let batch = first; ; batch = this.#nextBatch(batch, report.sweeps)) {
        const status = await this.#submit(batch);
        if (status.fault) throw status.fault;
        report = addReports(report, status.report);
        if (!status.hasWork) break;
        checkProgress(status, batch);
        onProgress?.(report);
        checkpoint();
      }
    } catch (error) {
      if (!this.#calls.hasFailed) this.#machine.abandon();
      throw error;
    }
    this.#sweeps = this.#capSweeps(report.sweeps);
    return report;
  }

  async #drainFrames(checkpoint: () => void, { onProgress }: DispatchOptions): Promise<void> {
    // The first batch only looks: the bindings of a frame that is done may be gone by now.
    let batch: Batch | null = null;
    for (let sweeps = 0; ; sweeps += batch.sweeps) {
      const frames = this.#frames;
      const watching = this.#watching;
      const status = await this.#submitForFrames(batch).catch((error) => {
        if (frames) frames.slots = null;
        throw error;
      });
      await watching;
      checkpoint();
      if (!status.hasWork) {
        this.hasQueuedWork = false;
        if (this.#frames === frames && !this.#machine.holdsInput) this.#frames = null;
        return;
      }
      if (batch) checkProgress(status, batch);
      if (batch && this.#framesReport) onProgress?.(this.#framesReport);
      const slots = this.#frames?.slots ?? this.#slots;
      const statistics = this.#frames?.options.statistics ?? false;
      batch = this.#nextBatch(
        { slots, statistics, attachments: this.#frames?.attachments },
        sweeps,
      );
    }
  }

  /** Doubles the sweeps that have run. */
  #nextBatch(earlier: Omit<Batch, "inputs" | "sweeps">, sweeps: number): Batch {
    return { ...earlier, inputs: [], sweeps: this.#capSweeps(sweeps) };
  }

  #capSweeps(sweeps: number): number {
    return Math.max(1, Math.min(sweeps, this.#machine.mostSweeps));
  }

  /** Reads the status after frames, one read at a time, in command buffers of its own. */
  async #watchFrames(): Promise<void> {
    // The caller most likely submits before it yields. If not, a later read sees this frame.
    await null;
    while (this.#unwatchedCalls > 0 && !this.#calls.hasFailed) {
      try {
        const onReport = this.#frames?.options.onReport;
        const { report, hasWork } = await this.#submitForFrames(null);
        if (hasWork) this.#sweeps = this.#capSweeps(2 * this.#sweeps);
        onReport?.(report, hasWork);
      } catch (error) {
        this.#framesError ??= error;
      }
    }
    this.#watching = null;
  }

  async #submitForFrames(batch: Batch | null): Promise<Status> {
    const calls = this.#unwatchedCalls;
    this.#unwatchedCalls = 0;
    const status = await this.#submit(batch);
    this.#framesReport = addReports(this.#framesReport, status.report);
    this.#framesError ??= status.fault;
    this.hasQueuedWork = status.hasWork;
    this.#busy.calls += calls;
    this.#busy.sweeps += status.report.sweeps;
    if (!status.hasWork && this.#busy.sweeps > 0) {
      // The number falls slowly, so that one light frame does not starve the next.
      const needed = Math.ceil(this.#busy.sweeps / Math.max(this.#busy.calls, 1));
      this.#sweeps = this.#capSweeps(Math.max(needed, Math.floor(this.#sweeps * 0.75)));
      this.#busy = { calls: 0, sweeps: 0 };
    }
    return status;
  }

  #submit(batch: Batch | null): Promise<Status> {
    return this.#machine.submit(batch).catch(async (error) => {
      await new Promise((resolve) => setTimeout(resolve, LOSS_DELAY_MS));
      this.#calls.throwIfFailed();
      throw error;
    });
  }

  /** What went wrong in a frame is thrown once, by the next `encode` or `finish`. */
  #throwFramesError(): void {
    const error = this.#machine.takeStagingError() ?? this.#framesError;
    this.#framesError = null;
    if (error) throw error;
  }
}

/** The deepest work always moves, so a batch that has work and does none would repeat for ever. */
function checkProgress({ report }: Status, batch: Batch): void {
  if (report.sweeps === 0 && batch.inputs.length === 0) {
    throw new Error("the graph has work that the scheduler cannot run; its module may be damaged");
  }
}
