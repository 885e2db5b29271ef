// What the executor asks of the part that times and inspects calls: see `runtime/profiling/`.

import type { DispatchReport } from "../../module/report.ts";
import type { Launch } from "../../module/schedule.ts";
import type { Pool } from "./pool.ts";
import type { Range } from "./readback.ts";

export interface Profiler {
  /** Returns a stand-in for the call's compute pass. */
  beginPass(encoder: GPUCommandEncoder, pool: Pool): GPUComputePassEncoder;
  /** Says which stage the next dispatch runs. Any other dispatch is the scheduler's. */
  noteLaunch(launch: Launch): void;
  drawingTimestamps(): GPURenderPassTimestampWrites | undefined;
  /** Ends a batch of sweeps. Returns what to read for `extend`. */
  end(encoder: GPUCommandEncoder): Range[];
  /** Adds a batch's times, and the inspection so far, to its report. */
  extend(report: DispatchReport, words: Uint32Array[]): DispatchReport;
  destroy(): void;
}
