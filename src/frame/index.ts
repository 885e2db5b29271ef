// hlsl2wg/frame: plans a compiled RPSL frame, and runs it on a WebGPU device.

import type { FrameModule, FrameTypes } from "../module/frame.ts";
import { fail } from "./error.ts";
import { Graph, recorderFor, scopeFor } from "./graph.ts";
import { describePlan } from "./plan/describe.ts";
import { buildPlan, checkOptions } from "./plan/plan.ts";
import type {
  EntryFunction,
  EntryName,
  FrameGraph,
  FrameGraphOptions,
  FramePlan,
  PlanOptions,
} from "./types.ts";

export type { FrameModule, FrameTypes } from "../module/frame.ts";
export { FrameError } from "./error.ts";
export type {
  Binding,
  EntryFunction,
  FrameBuffer,
  FrameBuilder,
  FrameGraph,
  FrameGraphOptions,
  FramePlan,
  FrameTexture,
  FrameView,
  NodeBindings,
  NodeCall,
  PlannedNode,
  PlannedResource,
  PlannedView,
  PlanOptions,
  Resource,
} from "./types.ts";

/**
 * Plans a first frame, without a device. A texture may be given as `{ width, height, format }`, and a
 * buffer as `{ size }`.
 */
export function planFrame<Types extends FrameTypes>(
  module: FrameModule<Types>,
  entry: NoInfer<EntryName<Types> | EntryFunction<Types>>,
  args: Record<string, unknown> = {},
  options: PlanOptions<NoInfer<Types>> = {},
): FramePlan {
  checkOptions(options);
  const start = entry as string | EntryFunction;
  const scope = scopeFor(module, start, options.nodes);
  const recorder = recorderFor(module, start)(scope, args, () => undefined);
  return describePlan(buildPlan(recorder, options), recorder.calls);
}

/** Checks the bindings and builds their compute pipelines, or rejects with the cause. */
export async function createFrameGraph<
  Types extends FrameTypes,
  const Entry extends EntryName<Types> | EntryFunction<Types> = EntryName<Types>,
>(
  device: GPUDevice,
  module: FrameModule<Types>,
  options: FrameGraphOptions<NoInfer<Types>, Entry> = {},
): Promise<FrameGraph<Types, Entry>> {
  if (!device?.queue) fail("createFrameGraph takes a GPUDevice first");
  checkOptions(options);
  const untyped = options as FrameGraphOptions;
  const graph = new Graph(device, module, untyped);
  await graph.bind(untyped.nodes ?? {});
  return graph as unknown as FrameGraph<Types, Entry>;
}
