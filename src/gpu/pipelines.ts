// Builds and caches pipelines: one for each distinct combination of code, layout and state.
//
// A pipeline depends on the formats of the textures that are bound to it. It is built ahead of time
// for the formats that the compiler assumed, and again on first use if the real ones differ.

import type { ResourceInfo } from "../module/resources.ts";
import type { SourceMapped } from "../module/source-map.ts";
import { assumedFormat, withStorageFormats } from "../module/textures.ts";
import { attempt, COMPUTE, FRAGMENT, VERTEX } from "./gpu.ts";
import { type Formats, layoutEntries, type StageLayout } from "./layouts.ts";
import { debugPart, formatsPart } from "./on-demand.ts";
import { blendsTwoSources, withTwoSources } from "./targets.ts";
import type { TextureInfo } from "./textures.ts";

export interface Stage extends StageLayout {
  wgsl: string;
  entryPoint: string;
  /** The bind group that holds `bindings`. */
  group: number;
  /** The shader that `wgsl` comes from, whose source maps locate the device's errors. */
  shader?: SourceMapped;
}

export interface RenderState
  extends Pick<GPURenderPipelineDescriptor, "primitive" | "depthStencil" | "multisample"> {
  buffers?: (GPUVertexBufferLayout | null)[];
  targets: (GPUColorTargetState | null)[];
}

export interface PipelineSource {
  label: string;
  /** Names the shaders in messages: `node 'Shade'`. */
  subject: string;
  /** Layouts of the first bind groups, which the caller binds. Equal labels mean equal layouts. */
  fixedLayouts: GPUBindGroupLayout[];
  stages: Stage[];
  /** Absent from a compute pipeline. */
  render?: RenderState;
}

export interface BuiltPipeline {
  pipeline: GPUComputePipeline | GPURenderPipeline;
  /** By stage: the layout of its resources, or null if it has none. */
  layouts: (GPUBindGroupLayout | null)[];
  /** By stage: the entries of that layout. */
  entries: GPUBindGroupLayoutEntry[][];
  /** The cache key of the same source with the formats that the compiler assumed. */
  assumedKey: string;
}

/** A source, specialised for the formats that are bound. */
interface Variant {
  source: PipelineSource;
  /** Equal for variants that can share a pipeline. */
  key: string;
  /** By stage. */
  codes: string[];
  entries: GPUBindGroupLayoutEntry[][];
}

export class PipelineCache {
  readonly device: GPUDevice;
  readonly resources: ResourceInfo[];
  /** By `Variant.key`. */
  readonly #built = new Map<string, BuiltPipeline>();
  /** Keys of the pipelines that `get` built, which may be invalid. */
  readonly #unverified: string[] = [];
  /** By code, since many draws share a pixel shader. */
  readonly #modules = new Map<string, GPUShaderModule>();

  constructor(device: GPUDevice, resources: ResourceInfo[]) {
    this.device = device;
    this.resources = resources;
  }

  /**
   * Starts to build what is missing of `sources`, after taking over what `earlier` has of them
   * and of `deferred`, which `get` builds on demand. Returns a promise for each pipeline that is built.
   */
  build(
    sources: PipelineSource[],
    earlier?: PipelineCache,
    deferred: PipelineSource[] = [],
  ): Promise<void>[] {
    const { device } = this;
    const variants = new Map<string, Variant>();
    for (const source of sources) {
      const variant = this.#variant(source, []);
      if (!variants.has(variant.key)) variants.set(variant.key, variant);
    }
    const kept = new Set(earlier && deferred.map((source) => this.#variant(source, []).key));
    for (const [key, built] of earlier ? earlier.#built : []) {
      if (variants.has(built.assumedKey) || kept.has(built.assumedKey)) this.#built.set(key, built);
    }
    const missing = [...variants.values()].filter(({ key }) => !this.#built.has(key));
    return missing.map((variant) =>
      attempt(device, `cannot build ${variant.source.subject}`, async () => {
        const { key, entries } = variant;
        const { descriptor, layouts } = this.#describe(variant);
        const pipeline = await ("compute" in descriptor
          ? device.createComputePipelineAsync(descriptor)
          : device.createRenderPipelineAsync(descriptor));
        this.#built.set(key, { pipeline, layouts, entries, assumedKey: key });
      }).catch((error) => this.#rejectAtSource(error, variant)),
    );
  }

  /** Rethrows `error`, after the HLSL position of the first error in the WGSL if a source map has it. */
  async #rejectAtSource(error: Error, { source, codes }: Variant): Promise<never> {
    for (const [i, { shader }] of source.stages.entries()) {
      if (!shader?.sourceMaps) continue;
      this.device.pushErrorScope("validation");
      const module = this.device.createShaderModule({ code: codes[i] });
      const results = Promise.all([module.getCompilationInfo(), this.device.popErrorScope()]);
      const [info] = await results.catch(() => []);
      const line = info?.messages.find(({ type }) => type === "error")?.lineNum;
      await debugPart.load();
      const origin = line && debugPart.code.originOf(shader, codes[i], line);
      if (origin) throw new Error(`${origin}: ${error.message}`, { cause: error.cause });
    }
    throw error;
  }

  /** The pipeline for `formats`, which are by stage. Builds it at once if it is not cached. */
  get(source: PipelineSource, formats: Formats[]): BuiltPipeline {
    const variant = this.#variant(source, formats);
    let built = this.#built.get(variant.key);
    if (!built) {
      const { descriptor, layouts } = this.#describe(variant);
      const pipeline =
        "compute" in descriptor
          ? this.device.createComputePipeline(descriptor)
          : this.device.createRenderPipeline(descriptor);
      const assumedKey = this.#variant(source, []).key;
      built = { pipeline, layouts, entries: variant.entries, assumedKey };
      this.#built.set(variant.key, built);
      this.#unverified.push(variant.key);
    }
    return built;
  }

  /** Drops the pipelines that `get` built, so that an invalid one reports its cause again. */
  forgetUnverified(): void {
    for (const key of this.#unverified.splice(0)) this.#built.delete(key);
    this.#modules.clear();
  }

  #variant(source: PipelineSource, formats: Formats[]): Variant {
    const { stages, fixedLayouts, render } = source;
    const all = stages.map((stage, i) => this.#withAssumed(stage, formats[i] ?? []));
    const entries = stages.map((stage, i) =>
      layoutEntries(this.device, this.resources, stage, all[i]),
    );
    const codes = stages.map(({ wgsl, bindings, group }, i) => {
      const stored = entries[i].map((entry, at) => entry.storageTexture && all[i][at]?.format);
      const emulated = all[i].flatMap((bound, binding) =>
        bound?.isEmulated
          ? {
              group,
              binding,
              info: this.resources[bindings[binding].resource],
              format: bound.format,
            }
          : [],
      );
      const code = stored.some(Boolean) ? withStorageFormats(wgsl, stored) : wgsl;
      return emulated.length > 0 ? formatsPart.code.emulateFormats(code, emulated) : code;
    });
    const layout = [fixedLayouts.map(({ label }) => label), entries];
    return { source, key: JSON.stringify([layout, render]) + codes.join(), codes, entries };
  }

  /** Adds the likeliest way to bind each read-write texture whose format is not known. */
  #withAssumed({ bindings }: Stage, formats: Formats): Formats {
    return bindings.map(({ resource, as }, at) => {
      if (formats[at] || as !== "read-write-texture") return formats[at];
      const info = this.resources[resource] as TextureInfo;
      const format = assumedFormat(info);
      return {
        format,
        isEmulated:
          Boolean(info.coherent) || !formatsPart.code.allowsInPlace(this.device, bindings, format),
      };
    });
  }

  #describe({ source, codes, entries }: Variant) {
    const { device } = this;
    const { label, stages, render } = source;
    const groups = [...source.fixedLayouts];
    const layouts = stages.map(({ group }, i) => {
      if (entries[i].length === 0) return null;
      groups[group] = device.createBindGroupLayout({ label, entries: entries[i] });
      return groups[group];
    });
    const bindGroupLayouts = Array.from(
      groups,
      (layout) => layout ?? device.createBindGroupLayout({ entries: [] }),
    );
    const stageFor = (visibility: number) => {
      const i = stages.findIndex((stage) => stage.visibility === visibility);
      if (i < 0) return undefined;
      const hasTwoSources = visibility === FRAGMENT && render && blendsTwoSources(render.targets);
      const code = hasTwoSources ? withTwoSources(codes[i], device, source.subject) : codes[i];
      const module = this.#modules.get(code) ?? device.createShaderModule({ label, code });
      if (render) this.#modules.set(code, module);
      return { module, entryPoint: stages[i].entryPoint };
    };
    const base = { label, layout: device.createPipelineLayout({ bindGroupLayouts }) };
    let descriptor: GPUComputePipelineDescriptor | GPURenderPipelineDescriptor;
    if (render) {
      const { buffers, targets, ...state } = render;
      const [vertex, fragment] = [stageFor(VERTEX) as GPUVertexState, stageFor(FRAGMENT)];
      descriptor = {
        ...base,
        ...state,
        vertex: { ...vertex, buffers },
        fragment: fragment && { ...fragment, targets },
      };
    } else {
      descriptor = { ...base, compute: stageFor(COMPUTE) as GPUProgrammableStage };
    }
    return { descriptor, layouts };
  }
}
