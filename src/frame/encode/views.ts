// Creates WebGPU's views, and the `Resource` objects that nodes get, once for each texture.

import { TextureUsage } from "../../gpu/gpu.ts";
import * as Access from "../../module/frame-access.ts";
import { aspectOf, isDepthOrStencil } from "../formats.ts";
import { visibleFormat } from "../plan/describe.ts";
import type { Use } from "../plan/tasks.ts";
import type { FrameTexture } from "../types.ts";
import { extentOf } from "../view.ts";

/** A `FrameTexture`, with the range that our own shaders bind. */
export interface BoundTexture extends FrameTexture {
  range: GPUTextureViewDescriptor;
}

const cache = new WeakMap<GPUTexture, Map<string, BoundTexture>>();

/**
 * The view of a use. With `layer`, it is one image to attach, with every aspect; `mip` then counts
 * from the first of the view.
 */
export function viewOf(texture: GPUTexture, use: Use, layer = -1, mip = 0): BoundTexture {
  const { latest } = use as { latest: BoundTexture[] };
  const slot = (layer + 1) * use.view.mipCount + mip;
  if (latest[slot]?.texture !== texture) latest[slot] = findView(texture, use, layer, mip);
  return latest[slot];
}

function findView(texture: GPUTexture, use: Use, layer: number, mip: number): BoundTexture {
  const { view, access } = use;
  const isImage = layer >= 0;
  const layers = isImage ? 1 : view.layerCount;
  const isCube = !isImage && access & Access.READ && (view.isCube || access & Access.CUBE);
  const flat = isCube ? (layers > 6 ? "cube-array" : "cube") : layers > 1 ? "2d-array" : "2d";
  const dimension = texture.dimension === "2d" ? flat : texture.dimension;
  const format = isImage ? use.format : visibleFormat(use);
  const range: GPUTextureViewDescriptor = {
    baseMipLevel: view.baseMip + mip,
    // As in D3D12, a shader writes only the first mip of a view.
    mipLevelCount: isImage || access & Access.WRITE ? 1 : view.mipCount,
    baseArrayLayer: view.baseLayer + (dimension === "3d" ? 0 : Math.max(layer, 0)),
    arrayLayerCount: layers,
  };
  if (!isDepthOrStencil(format)) range.format = format;
  if (format.endsWith("srgb")) range.usage = texture.usage & ~TextureUsage.STORAGE_BINDING;
  const aspect = format === use.format ? "all" : aspectOf(format);

  const views = cache.get(texture) ?? new Map<string, BoundTexture>();
  const key = `${Object.values(range)} ${dimension} ${aspect}`;
  let bound = views.get(key);
  if (!bound) {
    const [width, height] = extentOf(view, mip);
    bound = {
      texture,
      view: texture.createView({ ...range, dimension, aspect }),
      format,
      dimension,
      width,
      height,
      range,
    };
    cache.set(texture, views.set(key, bound));
  }
  return bound;
}
