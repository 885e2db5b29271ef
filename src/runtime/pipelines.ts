// The pipelines of one graph: those of its kernels and draws, and the scheduler's.

import { COMPUTE, FRAGMENT, VERTEX } from "../gpu/gpu.ts";
import { PipelineCache, type PipelineSource, type Stage } from "../gpu/pipelines.ts";
import { chooseWgsl, requireNeeds } from "../gpu/requirements.ts";
import { RESOURCE_GROUP } from "../module/abi.ts";
import { formatNodeId, type GraphModule, type Kernel } from "../module/format.ts";
import { isIndexed, VERTEX_GROUP } from "../module/mesh.ts";
import type { Binding } from "../module/resources.ts";
import { type DeviceCache, deviceCacheOf } from "./device-cache.ts";
import { indexerShader } from "./drawing/indexer.ts";
import { describeKernel, kernelNeeds } from "./needs.ts";
import { isDraw } from "./programs.ts";
import type { WorkGraphOptions } from "./types.ts";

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
  /** The scheduler's pipelines, by entry point. */
  readonly programs = new Map<string, GPUComputePipeline>();
  readonly #module: GraphModule;

  /** Throws if the device cannot run every kernel. */
  constructor(device: GPUDevice, module: GraphModule) {
    requireNeeds(kernelNeeds(module, device), device);
    this.device = device;
    this.shared = deviceCacheOf(device);
    this.cache = new PipelineCache(device, module.resources);
    this.#module = module;
    this.sources = module.kernels.map((kernel) => this.#sourceOf(kernel));
  }

  /** Builds the scheduler and every kernel, all at once. */
  async build(
    earlier: Pipelines | undefined,
    onProgress?: WorkGraphOptions["onProgress"],
  ): Promise<void> {
    const kernels = this.cache.build(this.sources, earlier?.cache);
    const { schedule } = this.#module;
    const isIndexing = this.#module.kernels.some((each) => isDraw(each) && isIndexed(each.mesh));
    const shaders = [...schedule.shaders, ...(isIndexing ? [indexerShader(this.device)] : [])];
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

  #sourceOf(kernel: Kernel): PipelineSource {
    const stage = (visibility: number, wgsl: string, bindings: Binding[]): Stage => ({
      visibility,
      wgsl,
      entryPoint: "main",
      group: RESOURCE_GROUP,
      bindings,
    });
    const label = formatNodeId(this.#module.nodes[kernel.node]);
    const { subject } = describeKernel(this.#module, kernel);
    const wgsl = chooseWgsl(kernel, this.device);
    if (!isDraw(kernel)) {
      const fixedLayouts = [this.shared.launchLayouts[Number(kernel.usesPool)]];
      return { label, subject, fixedLayouts, stages: [stage(COMPUTE, wgsl, kernel.bindings)] };
    }
    const { vertexWgsl, targets, state } = kernel.render;
    const bindings = isIndexed(kernel.mesh) ? kernel.mesh.bindings : [];
    const stages = [{ ...stage(VERTEX, vertexWgsl, bindings), group: VERTEX_GROUP }];
    if (wgsl) stages.push(stage(FRAGMENT, wgsl, kernel.bindings));
    const fixedLayouts = [this.shared.drawLayout];
    return { label, subject, fixedLayouts, stages, render: { ...state, targets } };
  }
}
