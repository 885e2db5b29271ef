// Chooses how many sweeps a call gets: from its load where that decides, and otherwise from what
// recent calls with the same entries and a like load needed.

import type { Demand, Schedule } from "../../module/schedule.ts";
import { type Load, singleSweepWords, sweepsFor } from "./load.ts";

/** Bounds on a batch, which is how long an abort or a progress report may have to wait. */
const MAX_SWEEPS = 256;
const MAX_DISPATCHES = 8192;
/** A call that cannot be continued gets this much more than recent ones needed. */
const MARGIN = 1.25;
/** A call that takes one sweep gets a spare one only if it needs more than this part of the heap. */
const NEARLY_FULL = 0.9;
/** What a call that cannot be continued gets where nothing is known, if its worst case asks for as many. */
const FIRST_GUESS = 8;
/** The limit on a guess that is scaled from another load. */
const MAX_GUESS = 32;
/** A maximum is remembered for between one and two times this many calls. */
const WINDOW = 64;
const MAX_HISTORIES = 256;

/** Recent maxima of the sweeps for each unit of `Load.size`. Sweeps are fractional here. */
interface History {
  size: number;
  current: number;
  previous: number;
  calls: number;
}

/** What follows from a load alone. */
interface Estimate {
  fits: boolean;
  /** The sweeps of its `visible` and `worst` demands. */
  visible: number;
  worst: number;
  bucket: number;
}

export class SweepPredictor {
  /** The most sweeps that the runtime records at once of its own accord. */
  readonly maxSweeps: number;
  readonly #schedule: Schedule;
  readonly #heapWords: number;
  /** By `Load.key`, and then by `bucketOf` the size. */
  readonly #histories = new Map<string, Map<number, History>>();
  readonly #estimates = new WeakMap<Load, Estimate>();

  constructor(schedule: Schedule, poolBytes: number) {
    this.#schedule = schedule;
    this.#heapWords = (poolBytes - schedule.memory.least) / 4;
    const dispatches = schedule.depths.flat().length;
    this.maxSweeps = Math.min(Math.ceil(MAX_DISPATCHES / dispatches), MAX_SWEEPS);
  }

  /** Whether an empty pool provably finishes the load in its `minSweeps`. */
  fits(load: Load): boolean {
    return this.#estimate(load).fits;
  }

  /** The sweeps that a load most likely needs. With `trustsLoad` false, only history counts. */
  likely(load: Load, trustsLoad: boolean): number {
    const history = this.#histories.get(load.key)?.get(bucketOf(load));
    const visible = trustsLoad ? this.#estimate(load).visible : 1;
    return wholeSweeps(history ? rateOf(history) * sizeOf(load) : visible);
  }

  /** The sweeps for a call that gets no second chance. */
  ample(load: Load): number {
    const { fits, visible, worst, bucket } = this.#estimate(load);
    if (fits) return load.minSweeps;
    const own = this.#histories.get(load.key)?.get(bucket);
    if (own) return Math.max(visible, wholeSweeps(MARGIN * rateOf(own) * sizeOf(load)));
    const history = this.#nearest(load);
    // Less input need not mean less work, so a guess is only ever scaled up.
    const guess = history
      ? MARGIN * rateOf(history) * Math.max(sizeOf(load), history.size)
      : Math.max(FIRST_GUESS, 2 * visible);
    return wholeSweeps(Math.min(worst, Math.max(MARGIN * visible, Math.min(guess, MAX_GUESS))));
  }

  /** Brings a prediction within the limits of one batch. */
  limit(sweeps: number, load?: Load): number {
    return Math.max(Math.min(sweeps, this.maxSweeps), load?.minSweeps ?? 1);
  }

  /**
   * Notes that a load needed so many sweeps. If that was one, `heapWords` is the heap that would
   * have sufficed, where the scheduler reports it.
   */
  learn(load: Load, sweeps: number, heapWords?: number): void {
    const isMeasured = sweeps <= 1 && heapWords !== undefined && this.#heapWords > 0;
    const single = isMeasured ? Math.min(heapWords / this.#heapWords, 1) / NEARLY_FULL : 1;
    const needed = sweeps > 1 ? sweeps : single / MARGIN;
    const buckets = this.#histories.get(load.key) ?? new Map<number, History>();
    if (this.#histories.size > MAX_HISTORIES) this.#histories.clear();
    this.#histories.set(load.key, buckets);
    const history = buckets.get(bucketOf(load)) ?? { size: 0, current: 0, previous: 0, calls: 0 };
    buckets.set(bucketOf(load), history);
    if (++history.calls % WINDOW === 0) [history.previous, history.current] = [history.current, 0];
    history.size = sizeOf(load);
    history.current = Math.max(history.current, needed / history.size);
  }

  #estimate(load: Load): Estimate {
    let estimate = this.#estimates.get(load);
    if (estimate) return estimate;
    const sweeps = (demand: Demand) => sweepsFor(this.#schedule, demand, this.#heapWords);
    estimate = {
      fits: singleSweepWords(this.#schedule, load) <= this.#heapWords,
      visible: sweeps(load.visible),
      worst: load.worst ? sweeps(load.worst) : Infinity,
      bucket: bucketOf(load),
    };
    this.#estimates.set(load, estimate);
    return estimate;
  }

  #nearest(load: Load): History | undefined {
    let [nearest, distance]: [History | undefined, number] = [undefined, Infinity];
    for (const [bucket, history] of this.#histories.get(load.key) ?? []) {
      const apart = Math.abs(bucket - bucketOf(load));
      if (apart < distance) [nearest, distance] = [history, apart];
    }
    return nearest;
  }
}

function sizeOf({ size }: { size: number }): number {
  return Math.max(size, 1);
}

/** Two buckets for each doubling of the size. */
function bucketOf(load: { size: number }): number {
  return Math.floor(2 * Math.log2(sizeOf(load)));
}

function rateOf({ current, previous }: History): number {
  return Math.max(current, previous);
}

/** Rounds up, but not for the error of dividing and multiplying by one size. */
function wholeSweeps(sweeps: number): number {
  return Math.max(1, Math.ceil(sweeps - 1e-6));
}
