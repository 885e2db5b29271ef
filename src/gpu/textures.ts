// What a texture's format and shape mean for layouts, views and copies.

import type { Binding, BindingForm, ResourceInfo } from "../module/resources.ts";
import { assumedFormat, texelBuffer, texelFormat } from "../module/textures.ts";
import type { TextureResource } from "../runtime/types.ts";
import { requireUsage, TextureUsage } from "./gpu.ts";

export type BindingLayout = Omit<GPUBindGroupLayoutEntry, "binding" | "visibility">;
export type TextureInfo = ResourceInfo & { kind: "texture" };

/** Without a `format`, the layout for the one that the compiler assumed. */
export function textureLayout(
  device: GPUDevice,
  resource: ResourceInfo,
  form: BindingForm,
  format: GPUTextureFormat | undefined,
): BindingLayout {
  const info = resource as TextureInfo;
  const { dimension: viewDimension, multisampled, texel } = info;
  if (form === "storage-texture") {
    return { storageTexture: { format: format ?? assumedFormat(info), viewDimension } };
  }
  let sampleType: GPUTextureSampleType = form === "depth-texture" ? "depth" : texel;
  if (sampleType === "float" && (form === "loaded-texture" || !isFilterable(device, format))) {
    sampleType = "unfilterable-float";
  }
  return { texture: { sampleType, viewDimension, multisampled } };
}

function isFilterable(device: GPUDevice, format = ""): boolean {
  if (/^(r|rg|rgba)32float$/.test(format)) return device.features.has("float32-filterable");
  return !/^depth|16[us]norm$/.test(format);
}

/** WebGPU refuses a pipeline in which a filtering sampler meets a texture that has no filtering. */
export function withoutFiltering(bindings: Binding[], layouts: BindingLayout[]): BindingLayout[] {
  const result = [...layouts];
  for (const [i, { as, samplers = [] }] of bindings.entries()) {
    if (as !== "sampled-texture" || layouts[i].texture?.sampleType === "float") continue;
    for (const sampler of samplers) result[sampler] = { sampler: { type: "non-filtering" } };
  }
  return result;
}

export function formatOf({ texture, format }: TextureResource): GPUTextureFormat {
  return format ?? texture.format;
}

export function checkTexture(
  what: string,
  info: TextureInfo,
  forms: Set<BindingForm>,
  value: TextureResource,
): void {
  const { texture } = value;
  const format = formatOf(value);
  const refuse = (has: string, needs: string) => {
    throw new Error(`${what} has ${has}, but a ${info.type} needs ${needs}`);
  };
  const dimension = info.dimension === "1d" || info.dimension === "3d" ? info.dimension : "2d";
  if (texture.dimension !== dimension) refuse(`the dimension ${texture.dimension}`, dimension);
  if (texture.sampleCount > 1 !== info.multisampled) {
    refuse(`a sampleCount of ${texture.sampleCount}`, info.multisampled ? "4" : "1");
  }
  const texel = /[su]int$/.exec(format)?.[0] ?? (format === "stencil8" ? "uint" : "float");
  const readsStencil = info.texel === "uint" && format.endsWith("stencil8");
  if (texel !== info.texel && !readsStencil) refuse(`the format ${format}`, `${info.texel} texels`);

  for (const form of forms) {
    if (form === "texel-buffer") {
      if (!texelFormat(format)) refuse(`the format ${format}`, "a plain colour format");
      const reason = `${what}, which a node both reads and writes through a copy,`;
      requireUsage(reason, texture, TextureUsage, "COPY_SRC");
      requireUsage(reason, texture, TextureUsage, "COPY_DST");
    } else if (form === "storage-texture") {
      requireUsage(what, texture, TextureUsage, "STORAGE_BINDING");
    } else {
      if (form === "depth-texture" && !format.startsWith("depth")) {
        refuse(`the format ${format}`, "a depth format for comparisons");
      }
      requireUsage(what, texture, TextureUsage, "TEXTURE_BINDING");
    }
  }
}

export function createView(info: TextureInfo, value: TextureResource): GPUTextureView {
  const { texture, ...options } = value;
  const descriptor: GPUTextureViewDescriptor = { dimension: info.dimension };
  if (info.writable) descriptor.mipLevelCount = 1;
  if (/^depth.*stencil8$/.test(texture.format)) {
    descriptor.aspect = info.texel === "uint" ? "stencil-only" : "depth-only";
  }
  return texture.createView({ ...descriptor, ...options });
}

/** The part of a texture that a "texel-buffer" stands for, and that buffer's shape. */
export function texelCopy(info: TextureInfo, value: TextureResource) {
  const { texture, baseMipLevel: mipLevel = 0, baseArrayLayer = 0, arrayLayerCount } = value;
  const atLevel = (length: number) => Math.max(length >> mipLevel, 1);
  const layers =
    info.dimension === "2d-array"
      ? (arrayLayerCount ?? texture.depthOrArrayLayers - baseArrayLayer)
      : 1;
  const extent = {
    width: atLevel(texture.width),
    height: atLevel(texture.height),
    depthOrArrayLayers: info.dimension === "3d" ? atLevel(texture.depthOrArrayLayers) : layers,
  };
  const format = texelFormat(formatOf(value));
  if (!format) throw new Error(`'${info.name}' cannot have the format ${formatOf(value)}`);
  const image = { texture, mipLevel, origin: [0, 0, baseArrayLayer] };
  return { image, extent, ...texelBuffer(extent, format) };
}
