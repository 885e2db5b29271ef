// What a run needs of the thing that it runs, whether a graph or a compute shader.

import type { DispatchReport } from "../../runtime/index.ts";
import type { Run } from "../../visualize/report.ts";
import type { RunResources } from "./resources/create.ts";
import type { ResourceFlags, Slot } from "./resources/slots.ts";

export interface JobFlags extends ResourceFlags {
  node?: string;
  records?: unknown;
  programs?: unknown;
  memory?: number;
  untilEmpty?: string;
  groups?: number[];
  checked?: boolean | "strict";
  stats?: boolean;
  trace?: string[];
  report?: string;
}

export interface Job {
  /** For messages: "graph" or "shader". */
  subject: string;
  slots: Slot[];
  /** Resolves when the work is done. */
  execute(device: GPUDevice, resources: RunResources): Promise<Outcome>;
}

export interface Outcome {
  report: Pick<DispatchReport, "counters" | "printed" | "printsLost">;
  /** What --stats and --report show of a graph. */
  run?: Run;
}
