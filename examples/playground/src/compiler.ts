import type { Job } from "./compile.ts";
import { fromError, NOT_DOWNLOADED } from "./problem.ts";
import type { Outcome } from "./worker.ts";

/** Runs one job at a time in a worker. Only the newest job's outcome is reported. */
export class Compiler {
  readonly #worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
  #isBusy = false;
  #waiting: Job | undefined;
  #timer: number | undefined;
  /** Answers every job, once the worker has failed to load. */
  #failure: (() => void) | undefined;

  constructor(onOutcome: (outcome: Outcome) => void) {
    this.#worker.addEventListener("message", ({ data }: MessageEvent<Outcome>) => {
      this.#isBusy = false;
      if (this.#waiting) this.#startIfReady();
      else onOutcome(data);
    });
    this.#worker.addEventListener("error", () => {
      this.#failure = () => onOutcome({ problems: [fromError(NOT_DOWNLOADED)], milliseconds: 0 });
      this.#failure();
    });
  }

  /** The job is dropped if another comes within `delay` milliseconds. */
  request(job: Job, delay = 0): void {
    this.#waiting = job;
    clearTimeout(this.#timer);
    this.#timer = window.setTimeout(() => {
      this.#timer = undefined;
      this.#startIfReady();
    }, delay);
  }

  #startIfReady(): void {
    this.#failure?.();
    if (this.#isBusy || this.#timer !== undefined) return;
    this.#worker.postMessage(this.#waiting);
    this.#waiting = undefined;
    this.#isBusy = true;
  }
}
