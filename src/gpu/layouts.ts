// The bind group layout of a shader's resources.

import type { Binding, ResourceInfo } from "../module/resources.ts";
import { assumedFormat } from "../module/textures.ts";
import type { TextureInfo } from "./textures.ts";

/** The format of what is bound, and whether that is a buffer that the shader must be rewritten for. */
export interface BoundFormat {
  format: GPUTextureFormat;
  isEmulated: boolean;
}

/** By binding, where it is known. */
export type Formats = readonly (BoundFormat | undefined)[];

export interface StageLayout {
  /** `COMPUTE`, `VERTEX` or `FRAGMENT`. */
  visibility: number;
  bindings: Binding[];
  /** Every uniform buffer takes a dynamic offset. */
  hasDynamicOffsets?: boolean;
}

type BindingLayout = Omit<GPUBindGroupLayoutEntry, "binding" | "visibility">;

export function layoutEntries(
  device: GPUDevice,
  resources: ResourceInfo[],
  { bindings, visibility, hasDynamicOffsets }: StageLayout,
  formats: Formats,
): GPUBindGroupLayoutEntry[] {
  const entries = bindings.map((each, binding) => ({
    binding,
    visibility,
    ...layoutOf(device, resources[each.resource], each, formats[binding]),
  }));
  for (const [i, { as, samplers = [] }] of bindings.entries()) {
    if (as === "uniform" && hasDynamicOffsets) entries[i].buffer = { hasDynamicOffset: true };
    if (as !== "sampled-texture" || entries[i].texture?.sampleType === "float") continue;
    // WebGPU rejects a pipeline that pairs a filtering sampler with an unfilterable texture.
    for (const sampler of samplers) entries[sampler].sampler = { type: "non-filtering" };
  }
  return entries;
}

function layoutOf(
  device: GPUDevice,
  resource: ResourceInfo,
  { as }: Binding,
  bound: BoundFormat | undefined,
): BindingLayout {
  const format = bound?.format;
  const info = resource as TextureInfo;
  const { dimension: viewDimension, multisampled, texel } = info;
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
    case "storage-texture":
      return { storageTexture: { format: format ?? assumedFormat(info), viewDimension } };
    case "read-write-texture":
      if (!bound || bound.isEmulated) return { buffer: { type: "storage" } };
      return { storageTexture: { access: "read-write", format: bound.format, viewDimension } };
    case "depth-texture":
      return { texture: { sampleType: "depth", viewDimension, multisampled } };
    default: {
      const filters = as === "sampled-texture" && isFilterable(device, format);
      const sampleType = texel === "float" && !filters ? "unfilterable-float" : texel;
      return { texture: { sampleType, viewDimension, multisampled } };
    }
  }
}

function isFilterable(device: GPUDevice, format = ""): boolean {
  if (/^(r|rg|rgba)32float$/.test(format)) return device.features.has("float32-filterable");
  return !/^depth|16[us]norm$/.test(format);
}
