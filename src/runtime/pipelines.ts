// Builds the pipelines of a graph's kernels, one for each distinct shader and layout.

import { attempt, COMPUTE, FRAGMENT } from "../gpu/gpu.ts";
import { type BindingLayout, textureLayout, withoutFiltering } from "../gpu/textures.ts";
import { formatNodeId, type GraphModule, type Kernel } from "../module/format.ts";
import { roundUp } from "../module/layout.ts";
import type { Binding } from "../module/resources.ts";
import { withStorageFormats } from "../module/textures.ts";
import { type DeviceCache, sharedOn } from "./device-cache.ts";
import { type Draw, isDraw } from "./programs.ts";

export interface KernelPipeline {
  pipeline: GPUComputePipeline | GPURenderPipeline;
  /** Of the resource group; null where the kernel has no resources. */
  layout: GPUBindGroupLayout | null;
  /** The key of the same kernel with the formats that the compiler assumed. */
  assumed: string;
}

export class Pipelines {
  readonly device: GPUDevice;
  readonly shared: DeviceCache;
  /** The scheduler's, by entry point. */
  readonly programs = new Map<string, GPUComputePipeline>();
  readonly #module: GraphModule;
  /** By `Variant.key`. */
  readonly #built = new Map<string, KernelPipeline>();

  /** Throws if the device cannot run one of the kernels. */
  constructor(device: GPUDevice, module: GraphModule) {
    this.device = device;
    this.shared = sharedOn(device);
    this.#module = module;
    for (const kernel of module.kernels) this.#checkLimits(kernel);
  }

  /** Builds the scheduler, and every kernel for the formats that the compiler assumed, all at once. */
  async build(earlier: Pipelines | undefined): Promise<void> {
    const { device } = this;
    const variants = new Map<string, Variant>();
    for (const kernel of this.#module.kernels) {
      const variant = this.#variant(kernel, []);
      if (!variants.has(variant.key)) variants.set(variant.key, variant);
    }
    for (const [key, built] of earlier ? earlier.#built : []) {
      if (variants.has(built.assumed)) this.#built.set(key, built);
    }
    const missing = [...variants.values()].filter(({ key }) => !this.#built.has(key));
    const kernels = missing.map((variant) =>
      attempt(device, `cannot build node '${variant.label}'`, async () => {
        const { descriptor, layout } = this.#describe(variant);
        const pipeline = await ("compute" in descriptor
          ? device.createComputePipelineAsync(descriptor)
          : device.createRenderPipelineAsync(descriptor));
        this.#built.set(variant.key, { pipeline, layout, assumed: variant.key });
      }),
    );
    const programs = this.#module.schedule.shaders.flatMap(({ wgsl, entryPoints }) =>
      entryPoints.map(async (name) =>
        this.programs.set(name, await this.shared.program(wgsl, name)),
      ),
    );
    await Promise.all([...kernels, ...programs]);
  }

  /** `formats` has, by binding, those of the textures that are bound. They may call for a rebuild. */
  get(kernel: Kernel, formats: (GPUTextureFormat | undefined)[]): KernelPipeline {
    const variant = this.#variant(kernel, formats);
    let built = this.#built.get(variant.key);
    if (!built) {
      const { descriptor, layout } = this.#describe(variant);
      const pipeline =
        "compute" in descriptor
          ? this.device.createComputePipeline(descriptor)
          : this.device.createRenderPipeline(descriptor);
      built = { pipeline, layout, assumed: this.#variant(kernel, []).key };
      this.#built.set(variant.key, built);
    }
    return built;
  }

  /** Drops the rebuilt pipelines, so that one which failed gives its reason again. */
  forgetRebuilds(): void {
    for (const [key, { assumed }] of this.#built) if (key !== assumed) this.#built.delete(key);
  }

  #source(kernel: Kernel): string {
    const code = (this.device.features.has("subgroups") && kernel.subgroupWgsl) || kernel.wgsl;
    if (code !== null) return code;
    throw new Error(
      `node '${this.#label(kernel)}' uses wave operations, which need a device with the feature 'subgroups'`,
    );
  }

  #label(kernel: Kernel): string {
    return formatNodeId(this.#module.nodes[kernel.node]);
  }

  #variant(kernel: Kernel, formats: (GPUTextureFormat | undefined)[]): Variant {
    const layouts = kernel.bindings.map((binding, i) => this.#layoutOf(binding, formats[i]));
    const storageFormats = layouts.map((layout, i) => layout.storageTexture && formats[i]);
    let code = this.#source(kernel);
    if (storageFormats.some(Boolean)) code = withStorageFormats(code, storageFormats);
    const render = isDraw(kernel) ? kernel.render : undefined;
    const entries = withoutFiltering(kernel.bindings, layouts).map((layout, binding) => ({
      binding,
      visibility: render ? FRAGMENT : COMPUTE,
      ...layout,
    }));
    const { usesPool } = kernel;
    const key = JSON.stringify([usesPool, entries, render]) + code;
    return { key, label: this.#label(kernel), code, usesPool, entries, render };
  }

  #layoutOf({ resource, as }: Binding, format?: GPUTextureFormat): BindingLayout {
    switch (as) {
      case "storage":
      case "read-only-storage":
      case "uniform":
        return { buffer: { type: as } };
      case "texel-buffer":
        return { buffer: { type: "storage" } };
      case "sampler":
        return { sampler: { type: "filtering" } };
      case "comparison-sampler":
        return { sampler: { type: "comparison" } };
      default:
        return textureLayout(this.device, this.#module.resources[resource], as, format);
    }
  }

  #describe({ label, code, usesPool, entries, render }: Variant) {
    const { device } = this;
    const layout = entries.length > 0 ? device.createBindGroupLayout({ label, entries }) : null;
    const bindGroupLayouts = [
      render ? this.shared.drawLayout : this.shared.launchLayouts[Number(usesPool)],
      ...(layout ? [layout] : []),
    ];
    const stage = (code: string) => ({
      module: device.createShaderModule({ label, code }),
      entryPoint: "main",
    });
    const base = { label, layout: device.createPipelineLayout({ bindGroupLayouts }) };
    const descriptor: GPUComputePipelineDescriptor | GPURenderPipelineDescriptor = render
      ? {
          ...base,
          ...render.state,
          vertex: stage(render.vertexWgsl),
          fragment: code ? { ...stage(code), targets: render.targets } : undefined,
        }
      : { ...base, compute: stage(code) };
    return { descriptor, layout };
  }

  #checkLimits(kernel: Kernel): void {
    this.#source(kernel);
    const layouts = kernel.bindings.map((binding) => this.#layoutOf(binding));
    const count = (test: (layout: BindingLayout) => unknown) => layouts.filter(test).length;
    const uniforms = count(({ buffer }) => buffer?.type === "uniform");
    const uniformBytes = kernel.bindings.map(({ resource, as }) => {
      const info = this.#module.resources[resource];
      return as === "uniform" && info.kind === "constants" ? roundUp(info.layout.size, 16) : 0;
    });
    const storage = count(({ buffer }) => buffer) - uniforms + Number(kernel.usesPool);
    const copies = kernel.bindings.filter(({ as }) => as === "texel-buffer").length;
    const needs = [
      ["maxComputeInvocationsPerWorkgroup", kernel.workgroupSize, "threads in a workgroup"],
      ["maxComputeWorkgroupStorageSize", kernel.workgroupBytes, "bytes of workgroup memory"],
      [
        "maxStorageBuffersPerShaderStage",
        storage,
        `storage buffers${kernel.usesPool ? ", one for records" : ""}${copies ? `, ${copies} for writable textures that are read` : ""}`,
      ],
      ["maxUniformBuffersPerShaderStage", uniforms + 1, "uniform buffers, one for its launch"],
      ["maxUniformBufferBindingSize", Math.max(0, ...uniformBytes), "bytes in a constant buffer"],
      ["maxSampledTexturesPerShaderStage", count(({ texture }) => texture), "textures"],
      [
        "maxStorageTexturesPerShaderStage",
        count((layout) => layout.storageTexture),
        "writable textures",
      ],
      ["maxSamplersPerShaderStage", count(({ sampler }) => sampler), "samplers"],
    ] as const;
    for (const [limit, amount, unit] of needs) {
      const allowed = this.device.limits[limit];
      if (amount <= allowed) continue;
      const fusion = kernel.targets.some(({ kind }) => kind === "fused")
        ? ", or compile with `fusion: false`"
        : "";
      throw new Error(
        `node '${this.#label(kernel)}' needs ${amount} ${unit}, but the device's ${limit} is ${allowed}; ask for more in requiredLimits${fusion}`,
      );
    }
  }
}

/** A kernel as it must be built for some texture formats. */
interface Variant {
  /** Equal for variants that can share a pipeline. */
  key: string;
  label: string;
  code: string;
  usesPool: boolean;
  entries: GPUBindGroupLayoutEntry[];
  render: Draw["render"] | undefined;
}
