// Records and submits the commands of calls. `graph.ts` and `frames.ts` decide when, and where.

import type { Slots } from "../../gpu/slots.ts";
import type { GraphModule } from "../../module/format.ts";
import { type Attachments, beginDrawing, drawingDepth } from "../attachments.ts";
import { BindingResolver, type Bound } from "../bindings.ts";
import type { Input } from "../inputs.ts";
import { nodesOf } from "../needs.ts";
import type { Pipelines } from "../pipelines.ts";
import { Counters } from "./counters.ts";
import { type Load, measureLoad } from "./load.ts";
import { type InputPage, PageWriter, type StagedCall } from "./pages.ts";
import type { Pool } from "./pool.ts";
import { Readback } from "./readback.ts";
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

/** What the user asked of one `dispatch` or `encode`. */
export interface Request {
  slots: Slots;
  inputs: Input[];
  attachments: Attachments | undefined;
  statistics: boolean;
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

  /** The caller must release the call's `held` pages in the end. */
  open(request: Request): Call {
    const load = measureLoad(this.#module, request.inputs);
    const held = this.retainCounters(request.slots);
    return { ...request, load, depths: load.depths, smallMaps: load.smallMaps, borrowed: [], held };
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
      const own = this.receipts.rangesOf(pages);
      return { encoder, ranges: [...own, ...this.receipts.rangesOf(call.borrowed)] };
    };
    const decode = (words: Uint32Array[]) => {
      const receipt = this.receipts.decode(words[0]);
      if (!receipt) throw new Error("the device did not run the graph's commands");
      const fitting = (SUBMISSION_MS * receipt.report.sweeps) / (performance.now() - started);
      this.#sweepsPerSubmission = Math.min(Math.ceil(fitting) || 1, MAX_SWEEPS_PER_SUBMISSION);
      return handle({ ...receipt, leftInput: words.some(isWaiting) });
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

  #start(encoder: GPUCommandEncoder, call: Call, isHeld: boolean): StagedCall {
    const bound = this.#resolver.resolve(
      call.slots,
      (call.load.worst?.count ?? 0) <= this.#maxBatchedCount,
    );
    const { pages, start, uploads } = this.#writer.stage(call.inputs, bound.uploads, isHeld);
    call.staged = { pages, start, uploads, bound };
    call.inputs = [];
    for (const { page } of pages) call.held.push(page);
    for (const copy of start) copy(encoder);
    return call.staged;
  }

  #recordSweeps(encoder: GPUCommandEncoder, call: Call, pool: Pool, sweeps: number): void {
    const { attachments, depths, statistics } = call;
    const { bound, uploads, pages: own } = call.staged as Required<Call>["staged"];
    const { kernels, batches } = bound;
    for (const copy of uploads) copy(encoder);
    for (const copy of bound.before) copy(encoder);
    for (const [at, slot] of bound.counted) {
      const { buffer, offset } = (this.#counters as Counters).placeOf(slot);
      encoder.copyBufferToBuffer(buffer, offset, pool.memory, at, 4);
    }

    const pages = [...call.borrowed, ...own.filter(({ hasInput }) => hasInput)];
    const sweep = { depths, smallMaps: call.smallMaps, pages, kernels, batches, statistics };
    const draws = (depths & this.drawingDepth) !== 0;
    // The last step's segments are otherwise empty, and the next call commits them.
    const concludes =
      this.#module.schedule.protocol.alwaysConcludes ||
      depths === 0 ||
      (this.drawingDepth !== 0 && !draws) ||
      (statistics && this.#hasFusedNodes);
    const perPass = attachments ? 1 : sweeps;
    for (let done = perPass; done <= sweeps; done += perPass) {
      const pass = encoder.beginComputePass({ label: "work graph" });
      for (let i = 0; i < perPass; i++) pool.sweeps.record(pass, sweep);
      if (attachments && draws) pool.draws?.recordIndexing(pass);
      if (concludes && done === sweeps) pool.sweeps.recordConclusion(pass);
      pass.end();
      if (!attachments) continue;
      const drawing = beginDrawing(encoder, attachments, done === sweeps);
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
