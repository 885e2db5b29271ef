// The built-in copies. What WebGPU cannot copy directly goes through a staging texture or buffer.

import { BufferUsage, TextureUsage } from "../../gpu/gpu.ts";
import { roundUp } from "../../module/layout.ts";
import { aspectOf, blockOf } from "../formats.ts";
import { visibleFormat } from "../plan/describe.ts";
import type { Region } from "../plan/regions.ts";
import type { Use } from "../plan/tasks.ts";
import { extentOf, type View } from "../view.ts";
import type { Context } from "./context.ts";

const ROW_ALIGNMENT = 256;
/** The width of the texture that carries unaligned bytes. Every device allows it. */
const STAGING_WIDTH = 8192;

interface Place {
  buffer: GPUBuffer;
  offset: number;
}

export const offsetBy = ({ buffer, offset }: Place, bytes: number): Place => ({
  buffer,
  offset: offset + bytes,
});

export function copyBytes(context: Context, from: Place, to: Place, size: number): void {
  const { encoder, objects } = context;
  const { device, pool } = objects;
  if (size === 0) return;
  if (from.buffer === to.buffer) {
    const usage = BufferUsage.COPY_SRC | BufferUsage.COPY_DST;
    const create = () => device.createBuffer({ label: "staging", size: roundUp(size, 4), usage });
    const staging = { buffer: pool.take(`staging ${size}`, usage, create, true).object, offset: 0 };
    copyBytes(context, from, staging, size);
    copyBytes(context, staging, to, size);
    return;
  }
  const aligned = (from.offset | to.offset) % 4 ? 0 : size - (size % 4);
  if (aligned > 0)
    encoder.copyBufferToBuffer(from.buffer, from.offset, to.buffer, to.offset, aligned);
  // Buffers are copied in words, but a texture of bytes can start and end anywhere.
  for (let done = aligned; done < size; done += STAGING_WIDTH) {
    const usage = TextureUsage.COPY_SRC | TextureUsage.COPY_DST;
    const create = () =>
      device.createTexture({ label: "staging", size: [STAGING_WIDTH], format: "r8uint", usage });
    const texture = pool.take("staging bytes", usage, create, true).object;
    const extent = [Math.min(STAGING_WIDTH, size - done)];
    encoder.copyBufferToTexture(offsetBy(from, done), { texture }, extent);
    encoder.copyTextureToBuffer({ texture }, offsetBy(to, done), extent);
  }
}

/** WebGPU copies a compressed texture in whole blocks, even past the edge of a small mip. */
function inBlocks(format: string, size: number[]): number[] {
  const block = blockOf(format);
  return size.map((length, axis) => (axis < 2 ? roundUp(length, block[axis]) : length));
}

/** Copies what a view covers between two textures of one description. */
export function copyView(
  encoder: GPUCommandEncoder,
  from: GPUTexture,
  to: GPUTexture,
  view: View,
): void {
  for (let mip = 0; mip < view.mipCount; mip++) {
    const place = { mipLevel: view.baseMip + mip, origin: [0, 0, view.baseLayer] };
    const size = inBlocks(from.format, extentOf(view, mip));
    encoder.copyTextureToTexture({ texture: from, ...place }, { texture: to, ...place }, size);
  }
}

/** The corner of a region in a view. */
export function imageOf(
  context: Context,
  use: Use,
  mip: number,
  [x, y, z]: number[],
): GPUTexelCopyTextureInfo & { origin: number[] } {
  const { baseMip, baseLayer } = use.view;
  return {
    texture: context.textureOf(use),
    mipLevel: baseMip + mip,
    origin: [x, y, baseLayer + z],
  };
}

export function copyTexels(
  context: Context,
  dst: Use,
  src: Use,
  { mip, to, from, size }: Region,
): void {
  const [source, target] = [imageOf(context, src, mip, from), imageOf(context, dst, mip, to)];
  const extent = inBlocks(dst.format, size);
  const isApart =
    source.texture.dimension !== "3d" && Math.abs(source.origin[2] - target.origin[2]) >= size[2];
  if (source.texture !== target.texture || source.mipLevel !== target.mipLevel || isApart) {
    context.encoder.copyTextureToTexture(source, target, extent);
    return;
  }
  const { usage } = source.texture;
  const staging = {
    ...source,
    texture: context.objects.scratch(src.storage, 0, usage) as GPUTexture,
  };
  context.encoder.copyTextureToTexture(source, staging, extent);
  context.encoder.copyTextureToTexture(staging, target, extent);
}

/** Copies between a texture and a buffer, in either direction. */
export function copyRows(
  context: Context,
  dst: Use,
  src: Use,
  { to, from, size, pitches = [0, 0] }: Region,
): void {
  const isUpload = !!dst.storage.format;
  const [texture, corner, buffer, [start]] = isUpload ? [dst, to, src, from] : [src, from, dst, to];
  const aspect = aspectOf(visibleFormat(texture));
  const [bytesPerRow, bytesPerLayer] = pitches;
  const [width, height, layers] = inBlocks(texture.format, size);
  const [, blockHeight] = blockOf(texture.format);
  // WebGPU needs an aligned pitch only where a copy has several rows.
  const isAligned = bytesPerRow % ROW_ALIGNMENT === 0;
  const band = isAligned ? height : blockHeight;
  for (let z = 0; z < layers; z++) {
    for (let y = 0; y < height; y += band) {
      const image = {
        ...imageOf(context, texture, 0, [corner[0], corner[1] + y, corner[2] + z]),
        aspect,
      } as const;
      const place = offsetBy(
        context.bufferOf(buffer),
        start + z * bytesPerLayer + (y / blockHeight) * bytesPerRow,
      );
      const rows = isAligned ? { ...place, bytesPerRow } : place;
      if (isUpload) context.encoder.copyBufferToTexture(rows, image, [width, band]);
      else context.encoder.copyTextureToBuffer(image, rows, [width, band]);
    }
  }
}
