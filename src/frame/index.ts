// hlsl2wg/frame: plans a compiled RPSL frame, and runs it on a WebGPU device.

import type { FrameModule, FrameTypes } from "../module/frame.ts";
import { fail } from "./error.ts";
import { Graph } from "./graph.ts";
import { describePlan } from "./plan/describe.ts";
import { buildPlan, checkOptions } from "./plan/plan.ts";
import { Recorder } from "./recorder.ts";
import { Scope } from "./scope.ts";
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
 * Plans a first frame, without a device. A texture may be given as `{ width, height, format }`, and
 * a buffer as `{ size }`.
 */
export function planFrame<Types extends FrameTypes>(
  module: FrameModule<Types>,
  entry: NoInfer<EntryName<Types>>,
  args: Record<string, unknown> = {},
  options: PlanOptions<NoInfer<Types>> = {},
): FramePlan {
  checkOptions(options);
  const recorder = new Recorder(new Scope(module, entry, options.nodes), () => undefined);
  recorder.record(args);
  return describePlan(buildPlan(recorder, options), recorder.calls);
}

/** Checks the bindings and builds their compute pipelines, or rejects with the cause. */
export function createFrameGraph<
  Types extends FrameTypes,
  Entry extends EntryName<Types> = EntryName<Types>,
>(
  device: GPUDevice,
  module: FrameModule<Types>,
  options?: FrameGraphOptions<NoInfer<Types>, Entry>,
): Promise<FrameGraph<Types, Entry>>;
export function createFrameGraph<Types extends FrameTypes>(
  device: GPUDevice,
  module: FrameModule<Types>,
  options: FrameGraphOptions<NoInfer<Types>, EntryFunction<NoInfer<Types>>>,
): Promise<FrameGraph<Types, null>>;
export async function createFrameGraph(
  device: GPUDevice,
  module: FrameModule,
  given: object = {},
): Promise<unknown> {
  const options = given as FrameGraphOptions;
  if (!device?.queue) fail("createFrameGraph takes a GPUDevice first");
  checkOptions(options);
  const graph = new Graph(device, module, options);
  await graph.bind(options.nodes ?? {});
  return graph;
}
