// hlsl2wg/runtime: runs a compiled graph on a WebGPU device.

import { attempt, largestBinding, onDeviceLost } from "../gpu/gpu.ts";
import { checkIntegrity } from "../gpu/modules.ts";
import { loadPartsFor } from "../gpu/on-demand.ts";
import { FORMAT_VERSION, type GraphModule, type GraphTypes } from "../module/format.ts";
import { migrate } from "../module/migrate.ts";
import { Loads, singleSweepWords } from "./calls/load.ts";
import { Graph } from "./graph.ts";
import { inputReader } from "./inputs.ts";
import { declarationsOf, fitKernels } from "./needs.ts";
import { drawingPart, Pipelines, profilingPart } from "./pipelines.ts";
import type { GraphInputs, MemoryRequirements, WorkGraph, WorkGraphOptions } from "./types.ts";

export type { GraphModule, GraphTypes, NodeId, NodeInfo } from "../module/format.ts";
export type { Layout } from "../module/layout.ts";
export type {
  ComputeShaderModule,
  PixelShaderModule,
  ShaderModule,
  ShaderTypes,
  VertexShaderModule,
} from "../module/shader.ts";
export { createComputeProgram } from "../programs/compute.ts";
export { createRenderProgram } from "../programs/render.ts";
export type * from "../programs/types.ts";
export { NodeFault } from "./calls/receipts.ts";
export { deviceRequirements } from "./requirements.ts";
export { createStructuredBuffer, type StructuredBuffer } from "./structured-buffer.ts";
export type * from "./types.ts";

/** The pool is an array of words. */
const GRANULARITY = 4;

/** With an `input`, also gives the memory in which that provably takes one sweep, or Infinity. */
export function memoryRequirements<Types extends GraphTypes>(
  module: GraphModule<Types>,
  input: GraphInputs<NoInfer<Types>>,
): MemoryRequirements & { singleSweepSizeInBytes: number };
export function memoryRequirements(module: GraphModule): MemoryRequirements;
export function memoryRequirements(module: GraphModule, input?: unknown): object {
  checkModule(module);
  const { least, most } = module.schedule.memory;
  const sizes = {
    minSizeInBytes: least,
    maxSizeInBytes: most,
    sizeGranularityInBytes: GRANULARITY,
  };
  // `modules.map(memoryRequirements)` passes an index.
  if (typeof input !== "object") return sizes;
  const load = new Loads(module).of(inputReader(module)(input as GraphInputs, false));
  const bytes = least + GRANULARITY * singleSweepWords(module.schedule, load);
  return { ...sizes, singleSweepSizeInBytes: bytes <= most ? bytes : Infinity };
}

/** Builds every pipeline and allocates the backing memory, or rejects with the cause. */
export async function createWorkGraph<Types extends GraphTypes>(
  device: GPUDevice,
  compiled: GraphModule<Types>,
  { backingMemoryBytes, reuse, programs, onProgress }: WorkGraphOptions<NoInfer<Types>> = {},
): Promise<WorkGraph<Types>> {
  if (!device?.queue) throw new TypeError("createWorkGraph takes a GPUDevice first");
  checkModule(compiled);
  for (const { pixelShader } of programs ?? []) {
    if (typeof pixelShader === "object") checkModule(pixelShader?.module);
  }
  const current = fitKernels(migrate(compiled), device);
  if (programs) await drawingPart.load();
  const module = programs ? drawingPart.code.withPrograms(current, programs, device) : current;
  await loadPartsFor(declarationsOf(module));
  // `encode` may ask for timings, and cannot wait.
  if (device.features.has("timestamp-query")) await profilingPart.load();
  const poolBytes = choosePoolBytes(device, module, backingMemoryBytes);
  const earlier = reuse && Graph.pipelinesOf(reuse, device);

  let graph: Graph | undefined;
  let stopListening: (() => void) | undefined;
  const lost = new Promise<never>((_, reject) => {
    stopListening = onDeviceLost(device, reject);
  });
  const built = attempt(device, "cannot build the graph", () => {
    // wgpu does not check this limit itself.
    const limit = device.limits.maxComputeWorkgroupStorageSize;
    if (module.kernels.some(({ workgroupBytes }) => workgroupBytes > limit)) {
      throw new RangeError("a node has too much workgroup memory");
    }
    const pipelines = new Pipelines(device, module);
    return Promise.all([
      attempt(device, `cannot allocate ${poolBytes} bytes of backing memory`, () => {
        graph = new Graph(compiled, module, pipelines, poolBytes);
        return graph;
      }),
      pipelines.build(earlier, onProgress),
    ]);
  });
  try {
    const [created] = await Promise.race([lost, built]);
    return created as WorkGraph as WorkGraph<Types>;
  } catch (error) {
    graph?.destroy();
    // The device names only the first limit that it meets, and not the node.
    const diagnosis = await import("./diagnosis/index.ts").catch(() => null);
    diagnosis?.requireCapableDevice(module, device);
    throw error;
  } finally {
    stopListening?.();
  }
}

function checkModule(module: GraphModule): void {
  checkIntegrity(module, FORMAT_VERSION, "the `module` of a compiled graph");
  if (!module.schedule) throw new TypeError("this module is a shader or a frame, not a graph");
}

function choosePoolBytes(device: GPUDevice, module: GraphModule, requested?: number): number {
  const { least, usual, most } = module.schedule.memory;
  const limit = largestBinding(device);
  const bytes = Math.min(requested ?? usual, most, limit);
  if (bytes >= least) return bytes - (bytes % GRANULARITY);
  const cause =
    least > limit
      ? `the device's maxStorageBufferBindingSize is ${limit}`
      : `backingMemoryBytes is ${requested}`;
  throw new RangeError(
    `the graph needs a minimum of ${least} bytes of backing memory, but ${cause}`,
  );
}
