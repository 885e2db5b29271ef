// Follows each `encode` call, a frame, from its recording until its work is known to be done.

import { formatNodeId, type GraphModule } from "../../module/format.ts";
import type { DispatchReport, EncodeOptions } from "../types.ts";
import type { Call, GraphExecutor, Request } from "./executor.ts";
import type { Lease, Leases } from "./leases.ts";
import { singleSweepWords } from "./load.ts";
import { Poller } from "./poller.ts";
import type { SweepPredictor } from "./predictor.ts";
import { addReports, type Receipt } from "./receipts.ts";

/** A frame feeds the input of at most this many earlier ones. Each costs it dispatches. */
const MAX_LENDERS = 8;
/** Frames that were never seen to run are given up once they hold this much. */
const MAX_UNSUBMITTED_BYTES = 96 * 2 ** 20;
/** What a frame counts for at least, since it also holds memory on the host. */
const MIN_FRAME_BYTES = 4096;

export interface Frame {
  serial: number;
  call: Call;
  lease: Lease;
  sweeps: number;
  /** It provably finishes its own work, and has taken on no other. */
  isProven: boolean;
  drops: boolean;
  onReport: EncodeOptions["onReport"];
  hasRun: boolean;
  /** Some of its input had not entered the pool, when the GPU last said. */
  isWaiting: boolean;
  lenders: Frame[];
}

/** The parts of a graph that its frames use. */
export interface GraphParts {
  device: GPUDevice;
  module: GraphModule;
  executor: GraphExecutor;
  leases: Leases;
  predictor: SweepPredictor;
}

export class Frames {
  hasQueuedWork = false;
  /** The total of the frames since `finish` last took it. */
  report: DispatchReport | null = null;
  /** The first error since `encode` or `finish` last threw one. */
  error: unknown = null;

  readonly #parts: GraphParts;
  readonly #poller = new Poller<Frame>((frames) => this.#readInBackground(frames));
  /** Those that are not retired, oldest first. */
  readonly #all = new Set<Frame>();
  /** Those that are known to have input waiting, or that got fewer sweeps than predicted. */
  readonly #short = new Set<Frame>();
  /** Those that a read has found not to have run, with the bytes that they hold in all. */
  readonly #unsubmitted = new Set<Frame>();
  #unsubmittedBytes = 0;
  /** For each pool with work: the last frame that ran there. */
  readonly #leftBy = new Map<Lease, Frame>();
  #serial = 0;
  #hasWarned = false;

  constructor(parts: GraphParts) {
    this.#parts = parts;
  }

  get isIdle(): boolean {
    return this.#all.size === 0 && !this.likelyHaveWork;
  }

  /** Whether no frame can have left work. */
  get areComplete(): boolean {
    const isProven = ({ drops, unprovenFrames }: Lease) => drops || unprovenFrames === 0;
    return !this.likelyHaveWork && this.#parts.leases.all.every(isProven);
  }

  get likelyHaveWork(): boolean {
    return this.#short.size > 0 || this.#parts.leases.all.some(({ hasWork }) => hasWork);
  }

  encode(encoder: GPUCommandEncoder, request: Request, options: EncodeOptions): void {
    const { executor, leases, predictor } = this.#parts;
    const drops = options.leftovers === "drop";
    const lease = leases.forFrame(drops);
    const call = executor.open(request);
    const { load } = call;
    const lenders = drops ? [] : this.#lendersFor(lease, load.size === 0);
    for (const lender of lenders) executor.borrow(call, lender.call);
    if (lease.hasWork) [call.depths, call.smallMaps] = [call.depths | lease.depths, 0];
    // With nothing to draw to, the records of mesh nodes stay queued.
    if (!call.attachments) call.depths &= ~executor.drawingDepth;

    const wanted = load.size > 0 ? predictor.ample(load) : 0;
    const isAlone = lenders.length === 0 && !lease.hasWork;
    const sweeps = isAlone
      ? (options.sweeps ?? predictor.limit(wanted, load))
      : this.#sweepsWithBacklog(call, lease, lenders, wanted, options.sweeps);
    const isProven = isAlone && sweeps >= load.minSweeps && predictor.fits(load);
    try {
      executor.encode(encoder, call, lease.pool, sweeps, { lendsInput: !isProven, drops });
    } catch (error) {
      executor.close(call, true);
      throw error;
    }

    const { onReport } = options;
    const serial = ++this.#serial;
    const frame = {
      serial,
      call,
      lease,
      sweeps,
      isProven,
      drops,
      onReport,
      lenders,
      hasRun: false,
      isWaiting: false,
    };
    this.#all.add(frame);
    if (!drops && sweeps < wanted) this.#short.add(frame);
    lease.frames++;
    lease.unprovenFrames += Number(!isProven);
    lease.depths |= load.depths;
    const isLazy = isProven && !onReport && !executor.receipts.isChecked;
    this.#poller.add(frame, isLazy ? bytesOf(frame) : null);
  }

  /** Reads how every frame stands, after all that has been submitted so far. */
  readAll(): Promise<void> {
    return this.#read([...this.#all], this.#parts.leases.all.filter(hasWork));
  }

  /** The frame whose work comes next in a pool, if it is known. */
  nextIn(lease: Lease): Frame | undefined {
    if (lease.hasWork) return this.#leftBy.get(lease);
    return [...this.#short].find((frame) => frame.lease === lease && frame.isWaiting);
  }

  /** Takes in what a `finish` or `dispatch` has done about the work of `frame`. */
  noteProgress(lease: Lease, frame: Frame | undefined, receipt: Receipt): void {
    this.#count(receipt);
    if (frame) frame.isWaiting = receipt.leftInput;
    if (frame && receipt.leftWork) this.#noteLeftBy(frame);
    this.#noteWork(lease, receipt.leftWork);
    if (frame) this.#review(frame);
    this.#updateFlag();
  }

  /** Forgets the work in a pool and the rest of a frame's input, which cannot run. */
  discard(lease: Lease, frame: Frame | undefined): void {
    lease.pool.reset();
    if (frame) frame.isWaiting = false;
    this.#noteWork(lease, false);
    if (frame) this.#review(frame);
    this.#updateFlag();
  }

  destroy(): void {
    this.#poller.stop();
    this.#all.clear();
  }

  /** A call with no input of its own is there to continue others, so it need not wait for news. */
  #lendersFor(lease: Lease, continuesAny: boolean): Frame[] {
    const lenders: Frame[] = [];
    for (const frame of continuesAny ? this.#all : this.#short) {
      const mayWait = frame.hasRun ? frame.isWaiting : !frame.isProven;
      if (frame.lease !== lease || !mayWait || this.#unsubmitted.has(frame)) continue;
      if (frame.call.load.size > 0 && lenders.push(frame) === MAX_LENDERS) break;
    }
    return lenders;
  }

  #sweepsWithBacklog(
    call: Call,
    lease: Lease,
    lenders: Frame[],
    wanted: number,
    requested?: number,
  ) {
    const { predictor } = this.#parts;
    const waiting = lenders.filter((lender) => lender.isWaiting);
    // A sweep feeds one call's input, so with one in each call a backlog would never shrink.
    if (requested) return Math.max(requested, wanted > 0 && waiting.length > 0 ? 2 : 1);
    const behind = new Set([...(wanted > 0 ? waiting : lenders), this.#leftBy.get(lease)]);
    let sweeps = wanted;
    for (const frame of behind) sweeps += frame ? predictor.ample(frame.call.load) : 0;
    return predictor.limit(sweeps, call.load);
  }

  async #readInBackground(frames: Frame[]): Promise<void> {
    const lenders = frames.flatMap((frame) => frame.lenders.filter((each) => this.#all.has(each)));
    const all = [...new Set([...lenders, ...frames])].sort((a, b) => a.serial - b.serial);
    await this.#read(all, []).catch((error) => {
      this.error ??= this.#parts.executor.takeAllocationError() ?? error;
      for (const frame of frames) this.#giveUp(frame);
    });
  }

  #read(frames: Frame[], moreLeases: Lease[]): Promise<void> {
    const { device, executor } = this.#parts;
    const leases = [...new Set([...frames.map(({ lease }) => lease), ...moreLeases])];
    const ranges = frames.map(({ call }) => executor.rangesOf(call));
    const record = () => ({
      encoder: device.createCommandEncoder(),
      ranges: [...leases.map(({ pool }) => pool.workFlag), ...ranges.flat()],
    });
    return executor.readback.read(record, (words) => {
      let end = leases.length;
      const ran: [Frame, Receipt][] = [];
      for (const [i, frame] of frames.entries()) {
        end += ranges[i].length;
        const receipt = this.#noteFrame(frame, words.slice(end - ranges[i].length, end));
        if (receipt) ran.push([frame, receipt]);
      }
      for (const [i, lease] of leases.entries()) this.#noteWork(lease, words[i][0] > 0);
      for (const frame of frames) this.#review(frame);
      this.#evict();
      this.#updateFlag();
      this.#announce(ran);
    });
  }

  /** Takes in the words of a frame's pages. Returns its receipt, the first time that it has one. */
  #noteFrame(frame: Frame, words: Uint32Array[]): Receipt | null {
    if (!this.#all.has(frame)) return null;
    const receipt = frame.hasRun ? null : this.#parts.executor.receiptOf(frame.call, words);
    if (!frame.hasRun && !receipt) {
      this.#poller.missed(frame);
      this.#short.delete(frame);
      this.#setUnsubmitted(frame, true);
      return null;
    }
    const waits = this.#parts.executor.hasInputLeft(frame.call, words);
    frame.isWaiting = waits && !frame.drops;
    if (!receipt) return null;

    frame.hasRun = true;
    this.#poller.remove(frame);
    this.#setUnsubmitted(frame, false);
    this.#count(receipt);
    const { call, lease, sweeps } = frame;
    const isIncomplete = receipt.leftWork || receipt.leftInput || waits;
    const wasAlone = !frame.lenders.length && !this.#leftBy.has(lease);
    if (!isIncomplete && wasAlone) {
      this.#parts.predictor.learn(call.load, receipt.report.sweeps, receipt.heapWords);
    } else if (isIncomplete && receipt.report.sweeps >= sweeps) {
      this.#parts.predictor.learn(call.load, 2 * (wasAlone ? sweeps : this.#ownShare(frame)));
    }
    if (receipt.leftWork && !frame.drops) this.#noteLeftBy(frame);
    else if (!frame.drops) this.#noteWork(lease, false);
    if (!isIncomplete) return receipt;
    return { ...receipt, report: { ...receipt.report, incomplete: this.#explain(frame) } };
  }

  /** The sweeps of a frame that were meant for its own work, and not for earlier frames'. */
  #ownShare({ call, sweeps }: Frame): number {
    const { predictor } = this.#parts;
    return Math.min(sweeps, predictor.likely(call.load, true));
  }

  #count({ report, fault }: Receipt): void {
    this.report = addReports(this.report, report);
    this.error ??= fault;
  }

  #noteLeftBy(frame: Frame): void {
    const earlier = this.#leftBy.get(frame.lease);
    this.#leftBy.set(frame.lease, frame);
    if (!earlier || earlier === frame) return;
    frame.call.attachments ??= earlier.call.attachments;
    this.#review(earlier);
  }

  #noteWork(lease: Lease, hasWork: boolean): void {
    lease.hasWork = hasWork;
    const frame = this.#leftBy.get(lease);
    if (hasWork || !frame) return;
    this.#leftBy.delete(lease);
    this.#review(frame);
  }

  /** Retires a frame of which nothing is left. */
  #review(frame: Frame): void {
    if (!frame.hasRun || !this.#all.has(frame)) return;
    frame.lenders = [];
    if (frame.isWaiting) this.#short.add(frame);
    else this.#short.delete(frame);
    if (frame.isWaiting || this.#leftBy.get(frame.lease) === frame) return;
    this.#forget(frame);
    this.#parts.executor.close(frame.call);
  }

  #giveUp(frame: Frame): void {
    if (frame.hasRun || !this.#all.has(frame)) return;
    this.#forget(frame);
    this.#parts.executor.close(frame.call, true);
  }

  #forget(frame: Frame): void {
    this.#all.delete(frame);
    this.#short.delete(frame);
    this.#poller.remove(frame);
    this.#setUnsubmitted(frame, false);
    frame.lease.frames--;
    frame.lease.unprovenFrames -= Number(!frame.isProven);
  }

  #setUnsubmitted(frame: Frame, is: boolean): void {
    if (this.#unsubmitted.has(frame) === is) return;
    if (is) this.#unsubmitted.add(frame);
    else this.#unsubmitted.delete(frame);
    this.#unsubmittedBytes += is ? bytesOf(frame) : -bytesOf(frame);
  }

  #evict(): void {
    for (const frame of this.#unsubmitted) {
      if (this.#unsubmittedBytes <= MAX_UNSUBMITTED_BYTES || this.#unsubmitted.size === 1) return;
      this.#giveUp(frame);
      this.error ??= new Error(
        `${this.#describe(frame)} has not run, and calls that have not run hold over ${MAX_UNSUBMITTED_BYTES >> 20} MiB, so its input was freed; submit every encoder, and check that its commands are valid`,
      );
    }
  }

  #updateFlag(): void {
    const isKnownWaiting = [...this.#short].some((frame) => frame.isWaiting);
    this.hasQueuedWork = isKnownWaiting || this.#parts.leases.all.some(hasWork);
  }

  /** A callback also hears of the frames before its own that had none, and were read with it. */
  #announce(ran: [Frame, Receipt][]): void {
    const carried = ([{ drops }, { report }]: [Frame, Receipt]) => !drops && !!report.incomplete;
    this.hasQueuedWork ||= ran.some(carried);
    let [unheard, leftWork]: [DispatchReport | null, boolean] = [null, false];
    for (const each of ran) {
      const [{ onReport }, { report }] = each;
      unheard = addReports(unheard, report);
      leftWork ||= carried(each);
      if (!onReport) continue;
      try {
        onReport(unheard, leftWork || this.likelyHaveWork);
      } catch (error) {
        this.error ??= error;
      }
      [unheard, leftWork] = [null, false];
    }
    if (!unheard?.incomplete || this.#hasWarned) return;
    this.#hasWarned = true;
    console.warn(`hlsl2wg: ${unheard.incomplete}. Pass \`onReport\` to hear of each such call.`);
  }

  #describe({ serial, call }: Frame): string {
    const { nodes } = this.#parts.module;
    const entries = call.load.key.split(" ").slice(1, 4);
    const names = entries.map((node) => `'${formatNodeId(nodes[Number(node)])}'`);
    return `encode call ${serial} (${names.join(", ") || "no input"})`;
  }

  #explain(frame: Frame): string {
    const { schedule } = this.#parts.module;
    const { sweeps, drops, call } = frame;
    const bytes = schedule.memory.least + 4 * singleSweepWords(schedule, call.load);
    const fate = drops ? "was dropped" : "runs in later calls, with their bindings";
    const enough = bytes <= schedule.memory.most ? ` (${bytes} is enough for one sweep)` : "";
    return `${this.#describe(frame)} was incomplete after ${sweeps} sweep${sweeps > 1 ? "s" : ""}, and the rest of its work ${fate}; give it more \`sweeps\`, or the graph more \`backingMemoryBytes\`${enough}`;
  }
}

function hasWork(lease: Lease): boolean {
  return lease.hasWork;
}

function bytesOf({ call }: Frame): number {
  const bytes = call.held.reduce((sum, { size }) => sum + size, 0);
  return Math.max(bytes, MIN_FRAME_BYTES);
}
