import { readBack, readBytes } from "../gpu/read-bytes.ts";
import { roundUp } from "../module/layout.ts";
import { ROW_ALIGNMENT } from "../module/textures.ts";

/** The bytes of a buffer that has COPY_SRC usage. */
export function readBuffer(device: GPUDevice, buffer: GPUBuffer): Promise<ArrayBuffer> {
  return readBytes(device, [{ buffer, offset: 0, size: buffer.size }]);
}

/** The texels of mip level 0 of an uncompressed texture, with no padding between rows. */
export async function readTexture(device: GPUDevice, texture: GPUTexture): Promise<ArrayBuffer> {
  const { width, height, depthOrArrayLayers } = texture;
  const rowBytes = width * texelBytes(texture.format);
  const bytesPerRow = roundUp(rowBytes, ROW_ALIGNMENT);
  const rows = height * depthOrArrayLayers;
  const padded = await readBack(device, bytesPerRow * rows, (encoder, buffer) =>
    encoder.copyTextureToBuffer({ texture }, { buffer, bytesPerRow, rowsPerImage: height }, [
      width,
      height,
      depthOrArrayLayers,
    ]),
  );
  const texels = new Uint8Array(rowBytes * rows);
  for (let row = 0; row < rows; row++) {
    texels.set(new Uint8Array(padded, row * bytesPerRow, rowBytes), row * rowBytes);
  }
  return texels.buffer;
}

function texelBytes(format: GPUTextureFormat): number {
  const [, channels, bits] = /^(depth|[rgba]+)(8|16|32)\D/.exec(format) ?? [];
  if (!channels) return 4;
  return ((channels === "depth" ? 1 : channels.length) * Number(bits)) / 8;
}
