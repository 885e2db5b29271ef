// Checks a bound texture against its declaration, and describes its views and copies.

import type { BindingForm, ResourceInfo } from "../module/resources.ts";
import { requireUsage, TextureUsage } from "./gpu.ts";
import type { TextureResource } from "./types.ts";

export type TextureInfo = ResourceInfo & { kind: "texture" };

export function formatOf({ texture, format }: TextureResource): GPUTextureFormat {
  return format ?? texture.format;
}

/** `forms` are those in which it is bound itself, and not through a copy. */
export function checkTexture(
  what: string,
  info: TextureInfo,
  forms: Iterable<BindingForm>,
  value: TextureResource,
): void {
  const { texture } = value;
  const format = formatOf(value);
  const reject = (has: string, needs: string) => {
    throw new Error(`${what} has ${has}, but a ${info.type} needs ${needs}`);
  };
  const dimension = info.dimension === "1d" || info.dimension === "3d" ? info.dimension : "2d";
  if (texture.dimension !== dimension) reject(`the dimension ${texture.dimension}`, dimension);
  if (texture.sampleCount > 1 !== info.multisampled) {
    reject(`a sampleCount of ${texture.sampleCount}`, info.multisampled ? "4" : "1");
  }
  const texel = /[su]int$/.exec(format)?.[0] ?? (format === "stencil8" ? "uint" : "float");
  const readsStencil = info.texel === "uint" && format.endsWith("stencil8");
  if (texel !== info.texel && !readsStencil) reject(`the format ${format}`, `${info.texel} texels`);
  if (info.format && format !== info.format)
    reject(`the format ${format}`, `${info.format} for atomics`);
  const { levels, layers } = subresources(info, value);
  checkRange(what, "mip levels", levels, texture.mipLevelCount);
  checkRange(what, "layers", layers, dimension === "2d" ? texture.depthOrArrayLayers : 1);

  for (const form of forms) {
    if (form === "storage-texture" || form === "read-write-texture") {
      requireUsage(what, texture, TextureUsage, "STORAGE_BINDING");
    } else {
      if (form === "depth-texture" && !format.startsWith("depth")) {
        reject(`the format ${format}`, "a depth format for comparisons");
      }
      requireUsage(what, texture, TextureUsage, "TEXTURE_BINDING");
    }
  }
}

type Range = [first: number, count: number];

function checkRange(what: string, unit: string, [first, count]: Range, available: number): void {
  if (first >= 0 && count > 0 && first + count <= available) return;
  throw new RangeError(
    `${what} has ${available} ${unit}, but the binding takes ${Math.max(count, 1)} from index ${first}`,
  );
}

/** The mip levels and array layers that a binding covers, with WebGPU's defaults filled in. */
function subresources(info: TextureInfo, value: TextureResource): { levels: Range; layers: Range } {
  const { texture, baseMipLevel = 0, baseArrayLayer = 0, dimension = info.dimension } = value;
  const levels = info.writable ? 1 : texture.mipLevelCount - baseMipLevel;
  let layers = dimension === "cube" ? 6 : 1;
  if (dimension.endsWith("array")) layers = texture.depthOrArrayLayers - baseArrayLayer;
  return {
    levels: [baseMipLevel, value.mipLevelCount ?? levels],
    layers: [baseArrayLayer, value.arrayLayerCount ?? layers],
  };
}

export interface BoundTexture {
  info: TextureInfo;
  value: TextureResource;
}

export function texturesOverlap(a: BoundTexture, b: BoundTexture): boolean {
  if (a.value.texture !== b.value.texture) return false;
  const [first, second] = [subresources(a.info, a.value), subresources(b.info, b.value)];
  const meet = ([x, n]: Range, [y, m]: Range) => x < y + m && y < x + n;
  return meet(first.levels, second.levels) && meet(first.layers, second.layers);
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
