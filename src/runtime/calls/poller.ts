// Decides when to read the receipts of `encode` calls. The user submits a call at any time or
// never, so a receipt that is missing is read again, ever less often.

/** Reads in flight at once. With one for each frame, a page is freed as soon as its frame ends. */
const MAX_READS = 4;
const MIN_RETRY_MS = 4;
/** A receipt that is missing is read again after this fraction of its age. */
const RETRY_FRACTION = 0.25;
/** The delay for receipts that are known to bring no news, and the limits on how many may wait. */
const LAZY_MS = 250;
const MAX_LAZY_CALLS = 32;
const MAX_LAZY_BYTES = 2 ** 21;

interface Timing {
  addedAt: number;
  dueAt: number;
  wasMissing: boolean;
}

export class Poller<Item> {
  /** The items to read. One that is being read is due at Infinity. */
  readonly #items = new Map<Item, Timing>();
  readonly #read: (items: Item[]) => Promise<void>;
  #reads = 0;
  #lazy = { calls: 0, bytes: 0 };
  #timer: ReturnType<typeof setTimeout> | undefined;
  #wakesAt = Infinity;

  /** `read` must call `remove` or `missed` for each of its items, and must not reject. */
  constructor(read: (items: Item[]) => Promise<void>) {
    this.#read = read;
  }

  /** `lazyBytes` is the memory that an item holds, if nothing else is lost by reading it late. */
  add(item: Item, lazyBytes: number | null): void {
    const now = performance.now();
    const lazy = this.#lazy;
    lazy.bytes += lazyBytes ?? Infinity;
    const isLazy = ++lazy.calls < MAX_LAZY_CALLS && lazy.bytes < MAX_LAZY_BYTES;
    const dueAt = isLazy ? now + LAZY_MS : 0;
    this.#items.set(item, { addedAt: now, dueAt, wasMissing: false });
    this.#wake(dueAt, now);
  }

  remove(item: Item): void {
    this.#items.delete(item);
  }

  missed(item: Item): void {
    const timing = this.#items.get(item);
    if (!timing) return;
    const now = performance.now();
    timing.wasMissing = true;
    timing.dueAt = now + Math.max(MIN_RETRY_MS, (now - timing.addedAt) * RETRY_FRACTION);
    this.#wake(timing.dueAt, now);
  }

  stop(): void {
    this.#items.clear();
    clearTimeout(this.#timer);
  }

  #wake(at: number, now: number): void {
    if (at >= this.#wakesAt) return;
    clearTimeout(this.#timer);
    this.#wakesAt = at;
    // The caller most likely submits before it yields.
    if (at <= now) Promise.resolve().then(() => this.#poll());
    else this.#timer = setTimeout(() => this.#poll(), at - now);
    // A long wait must not keep Node alive.
    if (at - now > LAZY_MS / 2) (this.#timer as { unref?: () => void }).unref?.();
  }

  #poll(): void {
    this.#wakesAt = Infinity;
    if (this.#reads >= MAX_READS) return;
    const now = performance.now();
    let next = Infinity;
    for (const { dueAt } of this.#items.values()) next = Math.min(next, dueAt);
    if (next > now) {
      this.#wake(next, now);
      return;
    }
    const due: Item[] = [];
    for (const [item, timing] of this.#items) {
      if (timing.dueAt > now && (timing.wasMissing || timing.dueAt === Infinity)) continue;
      timing.dueAt = Infinity;
      due.push(item);
    }
    this.#lazy = { calls: 0, bytes: 0 };
    this.#reads++;
    this.#read(due).then(() => {
      this.#reads--;
      this.#wake(0, 0);
    });
  }
}
