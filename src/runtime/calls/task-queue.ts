// Runs a graph's asynchronous calls one after another, and sees that each of them settles.

/** Awaits a promise, but throws as soon as the task is aborted or the graph has failed. */
export type Wait = <T>(promise: Promise<T>) => Promise<T>;

export class TaskQueue {
  /** Why the graph can never run again. */
  #failure: Error | null = null;
  #tail: Promise<unknown> = Promise.resolve();
  /** One for each task that has not settled. */
  readonly #interrupts = new Set<(reason: unknown) => void>();

  get isIdle(): boolean {
    return this.#interrupts.size === 0;
  }

  throwIfFailed(): void {
    if (this.#failure) throw this.#failure;
  }

  /** Rejects every task that has not settled, and all later ones. */
  fail(error: Error): void {
    this.#failure ??= error;
    for (const interrupt of this.#interrupts) interrupt(this.#failure);
  }

  /**
   * Starts `task` at once if no other is running. The task must await only through `wait`, so that
   * it has cleaned up by the time that its caller hears of an abort.
   */
  async run<T>(signal: AbortSignal | undefined, task: (wait: Wait) => Promise<T>): Promise<T> {
    const check = () => {
      this.throwIfFailed();
      signal?.throwIfAborted();
    };
    check();
    let reject: (reason: unknown) => void = () => {};
    const interrupt = (reason: unknown) => reject(reason);
    const abort = () => reject(signal?.reason);
    const wait: Wait = async (promise) => {
      const value = await new Promise<Awaited<typeof promise>>((resolve, rejectWait) => {
        reject = rejectWait;
        Promise.resolve(promise).then(resolve, rejectWait);
        check();
      });
      check();
      return value;
    };
    const earlier = this.isIdle ? null : this.#tail;
    let release = () => {};
    const released = new Promise<void>((resolve) => {
      release = resolve;
    });
    this.#tail = earlier ? earlier.then(() => released) : released;
    this.#interrupts.add(interrupt);
    signal?.addEventListener("abort", abort);
    try {
      if (earlier) await wait(earlier);
      return await task(wait);
    } finally {
      signal?.removeEventListener("abort", abort);
      this.#interrupts.delete(interrupt);
      release();
    }
  }
}
