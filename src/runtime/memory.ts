// How much backing memory a graph needs, and how much it gets.

import type { GraphModule } from "../module/format.ts";
import { roundUp } from "../module/layout.ts";
import { largestBinding } from "./gpu.ts";
import type { Plan } from "./scheduler/plan.ts";
import type { MemoryRequirements } from "./types.ts";

const MIB = 2 ** 20;
const GRANULARITY = 4;
/** The host can always send more records, so this is a cap rather than a need. */
const LARGEST = 1024 * MIB;
const DEFAULT = 64 * MIB;
/** For a graph in which only the host makes records. */
const DEFAULT_FOR_INPUT = 4 * MIB;

export function requirementsOf(module: GraphModule, plan: Plan): MemoryRequirements {
  const minSizeInBytes = roundUp(4 * (module.counters + plan.heap), GRANULARITY);
  const usesHeap = plan.entrySegments.size > 0 && plan.steps.some((step) => step.reserveWords > 0);
  return {
    minSizeInBytes,
    maxSizeInBytes: Math.max(minSizeInBytes, usesHeap ? LARGEST : 0),
    sizeGranularityInBytes: GRANULARITY,
  };
}

export function choosePoolBytes(
  device: GPUDevice,
  module: GraphModule,
  plan: Plan,
  requested: number | undefined,
): number {
  const { minSizeInBytes: least, maxSizeInBytes: most } = requirementsOf(module, plan);
  const limit = largestBinding(device);
  if (least > limit) {
    throw new Error(
      `the graph needs ${least} bytes of backing memory, but the device's maxStorageBufferBindingSize and maxBufferSize allow ${limit}`,
    );
  }
  if (requested !== undefined && !(requested >= least)) {
    throw new RangeError(
      `backingMemoryBytes is ${requested}, below the graph's minimum of ${least} (minSizeInBytes)`,
    );
  }
  const emits = plan.stages.some((stage) => stage.outputWords > 0);
  const wanted = requested ?? Math.max(least, emits ? DEFAULT : DEFAULT_FOR_INPUT);
  const bytes = Math.min(wanted, most, limit);
  return bytes - (bytes % GRANULARITY);
}
