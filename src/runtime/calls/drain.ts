// Runs work to its end, in batches of sweeps: that of a `dispatch`, and what frames have left.

import type { Slots } from "../../gpu/slots.ts";
import type { Attachments } from "../attachments.ts";
import type { DispatchReport } from "../types.ts";
import type { Call } from "./executor.ts";
import type { Frame, Frames, GraphParts } from "./frames.ts";
import type { Lease } from "./leases.ts";
import { addReports, type Receipt } from "./receipts.ts";
import type { Wait } from "./task-queue.ts";

const CANVAS_HINT = "a canvas texture lasts only until the task that got it ends";

export interface DrainOptions {
  /** The graph's present bindings, for work whose own have become invalid. */
  slots: () => Slots;
  /** Where to draw, in place of the frames' own attachments. */
  attachments?: Attachments;
  onProgress?: (report: DispatchReport) => void;
  /** Warn of work that cannot finish as it was encoded, where the default is to throw. */
  warns?: boolean;
}

export interface DispatchPlan {
  /** The call may write a texture that dies with the caller's task, so it gets one batch only. */
  mayUseCanvas: boolean;
  /** The caller watches the progress or may abort, so an unknown load starts with one sweep. */
  isWatched: boolean;
  /** The call's first batch is submitted in a later task than the one that made it. */
  isDelayed: boolean;
  onProgress?: (report: DispatchReport) => void;
}

export class Drainer {
  readonly #parts: GraphParts;
  readonly #frames: Frames;
  /** Frames whose own bindings or attachments the device has rejected. */
  readonly #stale = new WeakSet<Frame | Lease>();

  constructor(parts: GraphParts, frames: Frames) {
    this.#parts = parts;
    this.#frames = frames;
  }

  async dispatch(call: Call, wait: Wait, plan: DispatchPlan): Promise<DispatchReport> {
    const { leases, predictor } = this.#parts;
    const { load } = call;
    const lease = leases.forDispatch(predictor.fits(load));
    const predicted = plan.mayUseCanvas
      ? predictor.ample(load)
      : predictor.likely(load, !plan.isWatched);
    const sweeps = predictor.fits(load) ? load.minSweeps : predictor.limit(predicted, load);
    let report = null as DispatchReport | null;
    let heapWords: number | undefined;
    const handle = (receipt: Receipt) => {
      if (receipt.fault) throw receipt.fault;
      report = addReports(report, receipt.report);
      heapWords = receipt.heapWords;
    };
    try {
      const onProgress = () => plan.onProgress?.(report as DispatchReport);
      await this.#run(call, lease, sweeps, wait, handle, onProgress);
    } catch (error) {
      if (lease.isExclusive) lease.pool.reset();
      if (!plan.mayUseCanvas || !isAboutTexture(error)) throw error;
      if (report) predictor.learn(load, 2 * report.sweeps);
      const cause = report ? "needed more sweeps than it first had" : "had to wait for other calls";
      if (!report && !plan.isDelayed) throw error;
      throw new Error(
        `${error.message}\nThe dispatch ${cause}, and ${CANVAS_HINT}. Draw to a canvas with \`encode\`, or dispatch to a texture of your own.`,
        { cause: error },
      );
    } finally {
      lease.isExclusive = false;
    }
    predictor.learn(load, (report as DispatchReport).sweeps, heapWords);
    return report as DispatchReport;
  }

  /** Completes the work that submitted frames have left. Frames that come meanwhile go elsewhere. */
  async finishFrames(wait: Wait, options: DrainOptions): Promise<void> {
    const frames = this.#frames;
    if (frames.isIdle) return;
    await wait(frames.readAll());
    const hasWork = (lease: Lease) => lease.hasWork || frames.nextIn(lease) !== undefined;
    for (const lease of this.#parts.leases.all.filter(hasWork)) {
      if (!hasWork(lease)) continue;
      lease.isExclusive = true;
      try {
        while (hasWork(lease)) await this.#finishFrame(lease, frames.nextIn(lease), wait, options);
      } finally {
        lease.isExclusive = false;
      }
    }
    frames.hasQueuedWork &&= this.#parts.leases.all.some(hasWork);
  }

  async #finishFrame(lease: Lease, frame: Frame | undefined, wait: Wait, options: DrainOptions) {
    const { executor } = this.#parts;
    const frames = this.#frames;
    const isStale = this.#stale.has(frame ?? lease);
    const own = isStale ? undefined : frame?.call;
    const call = executor.open({
      slots: own?.slots ?? options.slots(),
      inputs: [],
      attachments: options.attachments ?? own?.attachments,
      statistics: frame?.call.statistics ?? false,
    });
    if (frame?.isWaiting) executor.borrow(call, frame.call);
    call.depths |= lease.depths;
    const handle = (receipt: Receipt) => frames.noteProgress(lease, frame, receipt);
    const onProgress = () => options.onProgress?.(frames.report as DispatchReport);
    try {
      await this.#run(call, lease, 1, wait, handle, onProgress);
    } catch (error) {
      if (!isRefusal(error)) throw error;
      if (isStale) frames.discard(lease, frame);
      else this.#stale.add(frame ?? lease);
      const outcome = isStale
        ? "nor with the present bindings, so it was dropped"
        : "so it will run with the present bindings, and draw only to attachments given to `finish`";
      const message = `work that \`encode\` left cannot finish with that call's bindings and attachments (${CANVAS_HINT}), ${outcome}; give \`encode\` more \`sweeps\`, or the graph more memory.\n${error.message}`;
      if (!options.warns) throw new Error(message, { cause: error });
      console.warn(`hlsl2wg: ${message}`);
    } finally {
      executor.close(call);
    }
  }

  /** Each batch after the first doubles the sweeps that have run. */
  async #run(
    call: Call,
    { pool }: Lease,
    firstSweeps: number,
    wait: Wait,
    handle: (receipt: Receipt) => void,
    onProgress: () => void,
  ): Promise<void> {
    const { executor, predictor } = this.#parts;
    const take = (receipt: Receipt) => {
      handle(receipt);
      return receipt;
    };
    let [total, stalls] = [0, 0];
    for (let sweeps = firstSweeps; ; sweeps = predictor.limit(total)) {
      const { report, leftWork, leftInput } = await wait(executor.submit(call, pool, sweeps, take));
      if (!leftWork && !leftInput) return;
      // The deepest work always moves, so batches that do none would repeat for ever.
      if (report.sweeps === 0 && ++stalls > 1) {
        throw new Error(
          "the graph has work that the scheduler cannot run; its module may be damaged",
        );
      }
      total += report.sweeps;
      onProgress();
      await wait(Promise.resolve());
    }
  }
}

/** Whether the device found the commands invalid. */
function isRefusal(error: unknown): error is Error {
  return error instanceof Error && error.message.startsWith("cannot run the graph");
}

function isAboutTexture(error: unknown): error is Error {
  return isRefusal(error) && /texture/i.test(error.message);
}
