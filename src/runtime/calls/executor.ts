// Records and submits the commands of calls. `graph.ts` and `frames.ts` decide when, and where.

import type { Slots } from "../../gpu/slots.ts";
import type { GraphModule } from "../../module/format.ts";
import { type Attachments, beginDrawing, drawingDepth } from "../attachments.ts";
import { BindingResolver, type Bound } from "../bindings.ts";
import type { Input } from "../inputs.ts";
import { nodesOf } from "../needs.ts";
import { type Pipelines, profilingPart } from "../pipelines.ts";
import type { DispatchOptions } from "../types.ts";
import { Counters } from "./counters.ts";
import { type Load, Loads } from "./load.ts";
import { type InputPage, PageWriter, type StagedCall } from "./pages.ts";
import type { Pool } from "./pool.ts";
import type { Profiler } from "./profiler.ts";
import { type Range, Readback } from "./readback.ts";
import { hasCounters, isWaiting, type Receipt, Receipts } from "./receipts.ts";
import { type Page, Staging } from "./staging.ts";

/** A system resets a GPU that spends about two seconds on one submission. */
const SUBMISSION_MS = 200;
const FIRST_SWEEPS_PER_SUBMISSION = 4;
const MAX_SWEEPS_PER_SUBMISSION = 16;
/**
 * On a serial device each thread of a batch pays for every member's code. Up to this many items and
 * records for each member, that costs less than building the members' own pipelines.
 */
const MAX_SERIAL_COUNT = 2 ** 14;
const PASS = { label: "work graph" };

/** What the user asked of one `dispatch` or `encode`. */
export interface Request {
  slots: Slots;
  inputs: Input[];
  attachments: Attachments | undefined;
  statistics: boolean;
  /** Present if the call is timed or inspected. */
  profiling?: Pick<DispatchOptions, "timing" | "inspect">;
}

export interface Call extends Request {
  load: Load;
  /** The depths to run, as in `Entry`. */
  depths: number;
  /** As in `Sweep`. */
  smallMaps: number;
  /** Pages of earlier calls, whose input this one feeds before its own. */
  borrowed: InputPage[];
  /** Every page that the call's commands name. */
  held: Page[];
  /** Set when the call is first recorded. */
  staged?: StagedCall & { bound: Bound };
  profiler?: Profiler;
  /** What to read for the profiler, once a batch has run. */
  profile?: Range[];
}

export interface EncodeMode {
  /** The call may leave input for later calls to feed. */
  lendsInput: boolean;
  /** The call ends by emptying the pool. */
  drops: boolean;
}

export class GraphExecutor {
  readonly staging: Staging;
  readonly receipts: Receipts;
  readonly readback: Readback;
  /** The depth at which mesh nodes run, as a mask. */
  readonly drawingDepth: number;
  /** A failure to allocate memory, until it has been reported. */
  allocationError: Error | null = null;

  readonly #device: GPUDevice;
  readonly #module: GraphModule;
  readonly #loads: Loads;
  readonly #writer: PageWriter;
  readonly #counters: Counters | null;
  readonly #resolver: BindingResolver;
  readonly #hasFusedNodes: boolean;
  /** A call whose `Demand.count` may pass this runs its kernels one by one. */
  readonly #maxBatchedCount: number;
  #sweepsPerSubmission = FIRST_SWEEPS_PER_SUBMISSION;

  constructor(module: GraphModule, pipelines: Pipelines) {
    const { device } = pipelines;
    this.#device = device;
    this.#module = module;
    this.#loads = new Loads(module);
    this.drawingDepth = drawingDepth(module);
    this.#hasFusedNodes = module.kernels.some((kernel) => nodesOf(kernel).length > 1);
    const batched = module.batches.reduce((sum, { members }) => sum + members.length, 0);
    this.#maxBatchedCount = pipelines.shared.isSerial ? batched * MAX_SERIAL_COUNT : Infinity;
    this.staging = new Staging(device, (error) => {
      this.allocationError = error;
    });
    this.#resolver = new BindingResolver(module, pipelines);
    this.receipts = new Receipts(module, this.#resolver.printBuffers());
    this.readback = new Readback(device);
    this.#writer = new PageWriter(device, this.staging, this.receipts.bytes);
    this.#counters = hasCounters(module.resources) ? new Counters(device, this.staging) : null;
  }

  /** Keeps the counters of `slots` until the pages that it returns are released. */
  retainCounters(slots: Slots): Page[] {
    return this.#counters?.retain(slots) ?? [];
  }

  /** The caller must `close` the call in the end. */
  open({ slots, inputs, attachments, statistics, profiling }: Request): Call {
    const load = this.#loads.of(inputs);
    const { depths, smallMaps } = load;
    const held = this.retainCounters(slots);
    return {
      slots,
      inputs,
      attachments,
      statistics,
      profiling,
      load,
      depths,
      smallMaps,
      borrowed: [],
      held,
    };
  }

  /** With `maySubmit`, an encoder that has the call's commands may still be submitted. */
  close(call: Call, maySubmit = false): void {
    if (maySubmit) this.staging.abandon(call.held);
    else this.staging.release(call.held);
    call.profiler?.destroy();
  }

  /** What to read of a call that has been recorded: its own pages, and then its profile. */
  rangesOf(call: Call): Range[] {
    return this.receipts.rangesOf(call.staged?.pages ?? []).concat(call.profile ?? []);
  }

  /** Decodes the words of `rangesOf`. Null if the call has not run. */
  receiptOf(call: Call, words: Uint32Array[]): Receipt | null {
    const receipt = this.receipts.decode(words[0]);
    if (!receipt || !call.profiler) return receipt;
    const profile = words.slice(call.staged?.pages.length);
    return { ...receipt, report: call.profiler.extend(receipt.report, profile) };
  }

  /** Whether, by the words of `rangesOf`, some of a call's own input waits for room. */
  hasInputLeft(call: Call, words: Uint32Array[]): boolean {
    return words.slice(0, call.staged?.pages.length).some(isWaiting);
  }

  /** Has `call` feed the input that an earlier call has left. */
  borrow(call: Call, lender: Call): void {
    call.depths |= lender.load.depths;
    call.smallMaps = 0;
    for (const each of lender.staged?.pages ?? []) {
      if (!each.hasInput) continue;
      call.borrowed.push(each);
      call.held.push(this.staging.retain(each.page));
    }
  }

  /** Records a whole call in an encoder that the user submits, at any time or never. */
  encode(encoder: GPUCommandEncoder, call: Call, pool: Pool, sweeps: number, mode: EncodeMode) {
    const { pages } = this.#start(encoder, call, mode.lendsInput);
    this.#recordSweeps(encoder, call, pool, sweeps);
    this.receipts.record(encoder, pool, pages, mode.lendsInput);
    call.profile = call.profiler?.end(encoder);
    if (mode.drops) pool.recordReset(encoder);
  }

  /** Submits a batch of a call's sweeps. `handle` gets the receipt even if nobody awaits it. */
  submit<T>(call: Call, pool: Pool, sweeps: number, handle: (receipt: Receipt) => T): Promise<T> {
    const device = this.#device;
    const started = performance.now();
    const record = () => {
      let encoder = device.createCommandEncoder();
      const { pages } = call.staged ?? this.#start(encoder, call, false);
      for (let left = sweeps; ; encoder = device.createCommandEncoder()) {
        this.#recordSweeps(encoder, call, pool, Math.min(left, this.#sweepsPerSubmission));
        left -= this.#sweepsPerSubmission;
        if (left <= 0) break;
        device.queue.submit([encoder.finish()]);
      }
      this.receipts.record(encoder, pool, pages, false);
      call.profile = call.profiler?.end(encoder);
      return {
        encoder,
        ranges: [...this.receipts.rangesOf(call.borrowed), ...this.rangesOf(call)],
      };
    };
    const decode = (words: Uint32Array[]) => {
      const borrowed = words.splice(0, call.borrowed.length);
      const receipt = this.receiptOf(call, words);
      if (!receipt) throw new Error("the device did not run the graph's commands");
      const fitting = (SUBMISSION_MS * receipt.report.sweeps) / (performance.now() - started);
      this.#sweepsPerSubmission = Math.min(Math.ceil(fitting) || 1, MAX_SWEEPS_PER_SUBMISSION);
      return handle({
        ...receipt,
        leftInput: borrowed.some(isWaiting) || this.hasInputLeft(call, words),
      });
    };
    return this.readback.read(record, decode).catch((error) => {
      this.#resolver.forget();
      throw this.takeAllocationError() ?? error;
    });
  }

  takeAllocationError(): Error | null {
    const error = this.allocationError;
    this.allocationError = null;
    return error;
  }

  destroy(): void {
    for (const part of [this.staging, this.readback, this.#resolver]) part.destroy();
  }

  /** Throws if a call could not be bound. */
  check(slots: Slots, inputs: Request["inputs"]): void {
    this.#resolve(slots, this.#loads.of(inputs));
  }

  #resolve(slots: Slots, load: Call["load"], profiling?: Request["profiling"]) {
    const usesBatches = !profiling && (load.worst?.count ?? 0) <= this.#maxBatchedCount;
    return this.#resolver.resolve(slots, usesBatches);
  }

  #start(encoder: GPUCommandEncoder, call: Call, isHeld: boolean): StagedCall {
    const { slots, load, profiling } = call;
    const bound = this.#resolve(slots, load, profiling);
    if (profiling) {
      call.profiler = new profilingPart.code.CallProfiler(
        this.#device,
        this.#module,
        load,
        profiling,
      );
    }
    const { pages, start, uploads } = this.#writer.stage(call.inputs, bound.uploads, isHeld);
    call.staged = { pages, start, uploads, bound };
    call.inputs = [];
    for (const { page } of pages) call.held.push(page);
    for (const copy of start) copy(encoder);
    return call.staged;
  }

  #recordSweeps(encoder: GPUCommandEncoder, call: Call, pool: Pool, sweeps: number): void {
    const { attachments, depths, smallMaps, statistics, profiler } = call;
    const { bound, uploads, pages: own } = call.staged as Required<Call>["staged"];
    const { kernels, batches } = bound;
    for (const copy of uploads) copy(encoder);
    for (const copy of bound.before) copy(encoder);
    for (const [at, slot] of bound.counted) {
      const { buffer, offset } = (this.#counters as Counters).placeOf(slot);
      encoder.copyBufferToBuffer(buffer, offset, pool.memory, at, 4);
    }

    const pages = call.borrowed.concat(own.filter(({ hasInput }) => hasInput));
    const onLaunch = profiler?.noteLaunch.bind(profiler);
    const sweep = { depths, smallMaps, pages, kernels, batches, statistics, onLaunch };
    const draws = (depths & this.drawingDepth) !== 0;
    // The last step's segments are otherwise empty, and the next call commits them.
    const concludes =
      this.#module.schedule.protocol.alwaysConcludes ||
      depths === 0 ||
      (this.drawingDepth !== 0 && !draws) ||
      (statistics && this.#hasFusedNodes);
    const perPass = attachments ? 1 : sweeps;
    for (let done = perPass; done <= sweeps; done += perPass) {
      const pass = profiler?.beginPass(encoder, pool) ?? encoder.beginComputePass(PASS);
      for (let i = 0; i < perPass; i++) pool.sweeps.record(pass, sweep);
      if (attachments && draws) {
        pool.draws?.recordIndexing(pass);
        bound.snapshots?.record(pass);
      }
      if (concludes && done === sweeps) pool.sweeps.recordConclusion(pass);
      pass.end();
      if (!attachments) continue;
      const drawing = beginDrawing(
        encoder,
        attachments,
        done === sweeps,
        profiler?.drawingTimestamps(),
      );
      if (draws) pool.draws?.record(drawing, kernels);
      drawing.end();
    }

    for (const [at, slot] of bound.counted) {
      const { buffer, offset } = (this.#counters as Counters).placeOf(slot);
      encoder.copyBufferToBuffer(pool.memory, at, buffer, offset, 4);
    }
    for (const copy of bound.after) copy(encoder);
  }
}
