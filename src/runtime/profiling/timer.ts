// Times passes with timestamp queries.

import { BufferUsage } from "../../gpu/gpu.ts";
import type { DispatchReport } from "../../module/report.ts";
import type { Range } from "../calls/readback.ts";

/** WebGPU's limit on a query set is 4,096. Smaller ones keep a short call cheap. */
const QUERIES = 512;
const QUERY_BYTES = 8;
const QUERY_RESOLVE = 512;

/** A node's position in the module, or another part of the call. */
type Subject = number | "scheduler" | "drawing";

export class Timer {
  readonly #device: GPUDevice;
  readonly #sets: { querySet: GPUQuerySet; buffer: GPUBuffer }[] = [];
  /** One for each pair of queries since `extend`. */
  readonly #subjects: Subject[] = [];

  constructor(device: GPUDevice) {
    this.#device = device;
  }

  next(subject: Subject): GPUComputePassTimestampWrites {
    const query = 2 * (this.#subjects.push(subject) - 1);
    if (query === QUERIES * this.#sets.length) {
      const [label, usage] = ["graph timing", QUERY_RESOLVE | BufferUsage.COPY_SRC];
      this.#sets.push({
        querySet: this.#device.createQuerySet({ label, type: "timestamp", count: QUERIES }),
        buffer: this.#device.createBuffer({ label, size: QUERIES * QUERY_BYTES, usage }),
      });
    }
    const { querySet } = this.#sets[Math.floor(query / QUERIES)];
    const first = query % QUERIES;
    return { querySet, beginningOfPassWriteIndex: first, endOfPassWriteIndex: first + 1 };
  }

  resolve(encoder: GPUCommandEncoder): Range[] {
    return this.#sets.flatMap(({ querySet, buffer }, i) => {
      const count = Math.min(2 * this.#subjects.length - i * QUERIES, QUERIES);
      if (count <= 0) return [];
      encoder.resolveQuerySet(querySet, 0, count, buffer, 0);
      return { buffer, offset: 0, size: count * QUERY_BYTES };
    });
  }

  /** `words` start with those of the ranges that `resolve` gave. */
  extend(report: DispatchReport, words: Uint32Array[]): DispatchReport {
    const totals = new Map<Subject, number>();
    for (const [pair, subject] of this.#subjects.splice(0).entries()) {
      const at = 2 * ((2 * pair) % QUERIES);
      const [beginLow, beginHigh, endLow, endHigh] =
        words[Math.floor((2 * pair) / QUERIES)].subarray(at);
      // A GPU's clock may be reset between two timestamps.
      const nanoseconds = Math.max(0, (endHigh - beginHigh) * 2 ** 32 + endLow - beginLow);
      totals.set(subject, (totals.get(subject) ?? 0) + nanoseconds / 1e6);
    }
    return {
      ...report,
      nodes: report.nodes.map((node, i) => ({ ...node, milliseconds: totals.get(i) ?? 0 })),
      schedulerMilliseconds: totals.get("scheduler") ?? 0,
      drawingMilliseconds: totals.get("drawing") ?? 0,
    };
  }

  destroy(): void {
    for (const { querySet, buffer } of this.#sets)
      for (const each of [querySet, buffer]) each.destroy();
  }
}
