// hlsl2wg/runtime: runs a compiled graph on a WebGPU device.

import type { GraphModule, GraphTypes } from "../module/format.ts";
import { attempt, onDeviceLost } from "./gpu.ts";
import { Graph } from "./graph.ts";
import { choosePoolBytes, requirementsOf } from "./memory.ts";
import { Pipelines } from "./pipelines.ts";
import { planGraph } from "./scheduler/plan.ts";
import { Programs } from "./scheduler/programs.ts";
import { programsNeeded } from "./scheduler/scheduler.ts";
import type { MemoryRequirements, WorkGraph, WorkGraphOptions } from "./types.ts";
import { validateModule } from "./validate.ts";

export type { GraphModule, GraphTypes, NodeId } from "../module/format.ts";
export { NodeFault } from "./status.ts";
export type * from "./types.ts";

export function memoryRequirements(module: GraphModule): MemoryRequirements {
  validateModule(module);
  return requirementsOf(module, planGraph(module));
}

/** Builds every compute pipeline and allocates the backing memory, or rejects with the cause. */
export async function createWorkGraph<Types extends GraphTypes>(
  device: GPUDevice,
  module: GraphModule<Types>,
  { backingMemoryBytes, reuse }: WorkGraphOptions = {},
): Promise<WorkGraph<Types>> {
  if (typeof device?.createBuffer !== "function") {
    throw new TypeError("createWorkGraph takes a GPUDevice first");
  }
  validateModule(module);
  const plan = planGraph(module);
  const poolBytes = choosePoolBytes(device, module, plan, backingMemoryBytes);
  const pipelines = new Pipelines(device, module);
  const earlier = reuse && Graph.pipelinesOf(reuse, device);

  let graph: Graph | undefined;
  let stopListening: (() => void) | undefined;
  const lost = new Promise<never>((_, reject) => {
    stopListening = onDeviceLost(device, reject);
  });
  const built = Promise.all([
    attempt(device, `cannot allocate ${poolBytes} bytes of backing memory`, () => {
      graph = new Graph(module, plan, pipelines, poolBytes);
      return graph;
    }),
    pipelines.build(earlier),
    Programs.of(device).build(programsNeeded(plan)),
  ]);
  try {
    const [created] = await Promise.race([lost, built]);
    return created as WorkGraph as WorkGraph<Types>;
  } catch (error) {
    graph?.destroy();
    throw error;
  } finally {
    stopListening?.();
  }
}
