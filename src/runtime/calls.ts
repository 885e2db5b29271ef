// Runs a graph's asynchronous calls one after another, and sees that each of them settles.

export class CallQueue {
  /** Why the graph can never run again. */
  #failure: Error | null = null;
  #tail: Promise<unknown> | null = null;
  readonly #rejections = new Set<(reason: unknown) => void>();

  get isIdle(): boolean {
    return this.#tail === null;
  }

  get hasFailed(): boolean {
    return this.#failure !== null;
  }

  throwIfFailed(): void {
    if (this.#failure) throw this.#failure;
  }

  /** Rejects every call that has not settled, and all later ones. */
  fail(error: Error): void {
    this.#failure ??= error;
    for (const reject of this.#rejections) reject(this.#failure);
  }

  /**
   * Starts `work` at once if no call is running. The result rejects as soon as the signal aborts or
   * the queue fails; `work` should then stop at its next call of `checkpoint`.
   */
  run<T>(
    signal: AbortSignal | undefined,
    work: (checkpoint: () => void) => Promise<T>,
  ): Promise<T> {
    const checkpoint = () => {
      this.throwIfFailed();
      signal?.throwIfAborted();
    };
    checkpoint();
    return new Promise<T>((resolve, reject) => {
      const abort = () => reject(signal?.reason);
      signal?.addEventListener("abort", abort);
      this.#rejections.add(reject);
      const start = async () => {
        checkpoint();
        return work(checkpoint);
      };
      const outcome = this.#tail ? this.#tail.then(start) : start();
      const settle = () => {
        signal?.removeEventListener("abort", abort);
        this.#rejections.delete(reject);
        if (this.#tail === tail) this.#tail = null;
        outcome.then(resolve, reject);
      };
      const tail = outcome.then(settle, settle);
      this.#tail = tail;
    });
  }
}
