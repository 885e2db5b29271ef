// What `run` needs of the thing that it runs, whether a graph or a compute shader.

import type { DispatchReport } from "../../runtime/index.ts";
import type { RunResources } from "./resources.ts";
import type { Slot } from "./slots.ts";

export interface Job {
  /** For messages: "graph" or "shader". */
  subject: string;
  slots: Slot[];
  /** Resolves when the work is done. */
  execute(device: GPUDevice, resources: RunResources): Promise<Outcome>;
}

export interface Outcome {
  report: Pick<DispatchReport, "counters" | "printed" | "printsLost">;
  /** The text of --trace. */
  renderTrace?: () => string;
  /** The text of --stats. */
  renderStats?(): string;
  /** The page of --report. */
  renderReport?(title: string): Promise<string>;
}
