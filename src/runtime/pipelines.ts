// The pipelines of one graph: those of its kernels and draws, and the scheduler's.

import { COMPUTE, FRAGMENT, VERTEX } from "../gpu/gpu.ts";
import { listOf } from "../gpu/messages.ts";
import { onDemand } from "../gpu/on-demand.ts";
import { PipelineCache, type PipelineSource, type Stage } from "../gpu/pipelines.ts";
import { chooseWgsl } from "../gpu/requirements.ts";
import { RESOURCE_GROUP } from "../module/abi.ts";
import { checksumOf } from "../module/checksum.ts";
import { type Batch, formatNodeId, type GraphModule, type Kernel } from "../module/format.ts";
import { isIndexed, VERTEX_GROUP } from "../module/mesh.ts";
import type { Binding } from "../module/resources.ts";
import { type DeviceCache, deviceCacheOf } from "./device-cache.ts";
import { describeKernel } from "./needs.ts";
import { isDraw } from "./programs.ts";
import type { WorkGraphOptions } from "./types.ts";

export const drawingPart = onDemand(() => import("./drawing/index.ts"));
export const profilingPart = onDemand(() => import("./profiling/index.ts"));

interface ProgramSource {
  wgsl: string;
  entryPoints: string[];
  layout?: GPUBindGroupLayout;
}

export class Pipelines {
  readonly device: GPUDevice;
  readonly shared: DeviceCache;
  readonly cache: PipelineCache;
  /** One for each of the module's kernels. */
  readonly sources: PipelineSource[];
  /** One for each of its batches. Null where a member's WGSL has been edited. */
  readonly batches: (PipelineSource | null)[];
  /** The scheduler's pipelines, by entry point. */
  readonly programs = new Map<string, GPUComputePipeline>();
  readonly #module: GraphModule;

  constructor(device: GPUDevice, module: GraphModule) {
    this.device = device;
    this.shared = deviceCacheOf(device);
    this.cache = new PipelineCache(device, module.resources);
    this.#module = module;
    this.sources = module.kernels.map((kernel) => this.#sourceOf(kernel));
    this.batches = module.batches.map((batch) => this.#batchSource(batch));
  }

  /** Builds the scheduler and the kernels, all at once. A batch's members wait until they are used. */
  async build(
    earlier: Pipelines | undefined,
    onProgress?: WorkGraphOptions["onProgress"],
  ): Promise<void> {
    const { schedule, batches } = this.#module;
    const batched = new Set(batches.flatMap(({ members }, i) => (this.batches[i] ? members : [])));
    const sources = [...this.sources.filter((_, i) => !batched.has(i)), ...this.batches];
    const needed = sources.filter((source) => source !== null);
    const deferred = [...batched].map((kernel) => this.sources[kernel]);
    const kernels = this.cache.build(needed, earlier?.cache, deferred);
    const isIndexing = this.#module.kernels.some((each) => isDraw(each) && isIndexed(each.mesh));
    const shaders = [
      ...schedule.shaders,
      ...(isIndexing ? [drawingPart.code.indexerShader(this.device)] : []),
    ];
    const programs = shaders.flatMap(({ wgsl, entryPoints, layout }: ProgramSource) =>
      entryPoints.map(async (name) => {
        this.programs.set(name, await this.shared.program(wgsl, name, layout));
      }),
    );
    const builds = [...kernels, ...programs];
    let built = 0;
    await Promise.all(
      builds.map(async (build) => {
        await build;
        onProgress?.({ built: ++built, total: builds.length });
      }),
    );
  }

  #batchSource({
    members,
    membersChecksum,
    wgsl,
    usesPool,
    bindings,
  }: Batch): PipelineSource | null {
    const texts = members.map((kernel) => this.#module.kernels[kernel].wgsl);
    if (checksumOf(texts) !== membersChecksum) return null;
    const label = listOf(members.map((kernel) => this.sources[kernel].label));
    const fixedLayouts = [this.shared.launchLayouts[Number(usesPool)]];
    const stages = [stage(COMPUTE, wgsl, bindings)];
    return { label, subject: `the batch of nodes ${label}`, fixedLayouts, stages };
  }

  #sourceOf(kernel: Kernel): PipelineSource {
    const label = formatNodeId(this.#module.nodes[kernel.node]);
    const { subject } = describeKernel(this.#module, kernel);
    const wgsl = chooseWgsl(kernel, this.device);
    if (!isDraw(kernel)) {
      const fixedLayouts = [this.shared.launchLayouts[Number(kernel.usesPool)]];
      return {
        label,
        subject,
        fixedLayouts,
        stages: [stage(COMPUTE, wgsl, kernel.bindings, kernel)],
      };
    }
    const { vertexWgsl, targets, state } = kernel.render;
    const bindings = isIndexed(kernel.mesh) ? kernel.mesh.bindings : [];
    const stages = [{ ...stage(VERTEX, vertexWgsl, bindings), group: VERTEX_GROUP }];
    if (wgsl) stages.push(stage(FRAGMENT, wgsl, kernel.bindings, kernel));
    const fixedLayouts = [this.shared.drawLayout];
    return { label, subject, fixedLayouts, stages, render: { ...state, targets } };
  }
}

function stage(visibility: number, wgsl: string, bindings: Binding[], shader?: Kernel): Stage {
  return { visibility, wgsl, entryPoint: "main", group: RESOURCE_GROUP, bindings, shader };
}
