// The part of the runtime that only a graph that fails to build needs: see `gpu/on-demand.ts`.

import { requireNeeds } from "../../gpu/requirements.ts";
import type { GraphModule } from "../../module/format.ts";
import { kernelNeeds } from "../needs.ts";

/** Throws an error that names all that the device lacks, if it lacks anything. */
export function requireCapableDevice(module: GraphModule, device: GPUDevice): void {
  requireNeeds(kernelNeeds(module, device), device);
}
