// The copies between a texture and the buffer that stands for it.

import { texelBuffer, texelFormat } from "../../module/textures.ts";
import { largestBinding, requireUsage, TextureUsage } from "../gpu.ts";
import { formatOf, type TextureInfo } from "../textures.ts";
import type { TextureResource } from "../types.ts";

export function checkCopy(
  device: GPUDevice,
  what: string,
  info: TextureInfo,
  value: TextureResource,
): void {
  const [{ size }, limit] = [texelCopy(info, value), largestBinding(device)];
  const reason = `${what}, which a shader both reads and writes through a copy,`;
  requireUsage(reason, value.texture, TextureUsage, "COPY_SRC");
  requireUsage(reason, value.texture, TextureUsage, "COPY_DST");
  if (size > limit) {
    throw new RangeError(
      `${reason} needs a buffer of ${size} bytes, but the device's limit is ${limit}; ask for a larger maxStorageBufferBindingSize and maxBufferSize in requiredLimits, or read one texture and write another`,
    );
  }
}

/** The arguments of the copies between a texture and its "texel-buffer", and that buffer's size. */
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
  if (!format) {
    throw new Error(
      `the texture bound to '${info.name}' has the format ${formatOf(value)}, but a ${info.type} needs a plain colour format`,
    );
  }
  const image = { texture, mipLevel, origin: [0, 0, baseArrayLayer] };
  return { image, extent, ...texelBuffer(extent, format) };
}
