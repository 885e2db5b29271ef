// Gives each call a pool in which its work cannot mix with work of another fate. A graph has one
// pool until two such calls overlap, and frees the others when they fall out of use.

import { allocate } from "../../gpu/gpu.ts";
import type { GraphModule } from "../../module/format.ts";
import type { Pipelines } from "../pipelines.ts";
import { Pool } from "./pool.ts";

/** An idle pool other than the first is freed once this many calls have gone to others. */
const SPARE_LIFETIME = 256;

/** A pool, and who uses it. */
export interface Lease {
  readonly pool: Pool;
  /** A `dispatch` or `finish` is running work in it over several submissions. */
  isExclusive: boolean;
  /** Its frames end by emptying it. */
  drops: boolean;
  /** The `encode` calls on it that have not been retired, and those of them that may leave work. */
  frames: number;
  unprovenFrames: number;
  /** Frames had left work in it, when the GPU last said. */
  hasWork: boolean;
  /** The depths that its frames have reached since it was idle, as in `Entry`. */
  depths: number;
  lastUse: number;
}

export class Leases {
  #all: Lease[] = [];
  #calls = 0;
  readonly #create: () => Pool;
  readonly #allocate: (onError: () => void) => Pool;

  constructor(
    module: GraphModule,
    pipelines: Pipelines,
    poolBytes: number,
    onError: (error: Error) => void,
  ) {
    this.#create = () => new Pool(module, pipelines, poolBytes);
    const what = `${poolBytes} bytes of backing memory for a call that overlaps another`;
    this.#allocate = (onFailure) =>
      allocate(pipelines.device, what, this.#create, (error) => {
        onFailure();
        onError(error);
      });
    this.#add(this.#create());
  }

  get all(): readonly Lease[] {
    return this.#all;
  }

  /** A frame that carries its leftovers also continues what earlier frames have left. */
  forFrame(drops: boolean): Lease {
    const suits = (lease: Lease) => isIdle(lease) || (!lease.isExclusive && lease.drops === drops);
    const lease = this.#use(
      this.#all.find((each) => each.hasWork && suits(each)) ?? this.#all.find(suits),
    );
    if (isIdle(lease)) lease.depths = 0;
    lease.drops = drops;
    return lease;
  }

  /** A dispatch that provably ends in one submission needs only a pool that is known to be empty. */
  forDispatch(isProven: boolean): Lease {
    const isEmpty = (lease: Lease) =>
      !lease.isExclusive && !lease.hasWork && (lease.drops || lease.unprovenFrames === 0);
    const lease = this.#use(this.#all.find(isProven ? isEmpty : isIdle));
    lease.isExclusive = !isProven;
    return lease;
  }

  /** Frees the idle pools, other than the first, that got none of the last `recent` calls. */
  trim(recent: number): void {
    for (const lease of this.#all.slice(1)) {
      if (isIdle(lease) && this.#calls - lease.lastUse >= recent) this.#remove(lease);
    }
  }

  destroy(): void {
    for (const { pool } of this.#all) pool.destroy();
  }

  #use(found: Lease | undefined): Lease {
    const lease: Lease = found ?? this.#add(this.#allocate(() => this.#remove(lease)));
    lease.lastUse = ++this.#calls;
    if (this.#all.length > 1) this.trim(SPARE_LIFETIME);
    return lease;
  }

  #add(pool: Pool): Lease {
    const state = { isExclusive: false, drops: false, hasWork: false };
    const lease = { pool, ...state, frames: 0, unprovenFrames: 0, depths: 0, lastUse: 0 };
    this.#all.push(lease);
    return lease;
  }

  #remove(lease: Lease): void {
    this.#all = this.#all.filter((other) => other !== lease);
    lease.pool.destroy();
  }
}

function isIdle({ isExclusive, frames, hasWork }: Lease): boolean {
  return !isExclusive && frames === 0 && !hasWork;
}
