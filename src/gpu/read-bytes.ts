import { attempt, BufferUsage, MAP_MODE_READ } from "./gpu.ts";

/** Has `copy` fill a new buffer of `size` bytes, after all submitted work, and returns those bytes. */
export async function readBack(
  device: GPUDevice,
  size: number,
  copy: (encoder: GPUCommandEncoder, staging: GPUBuffer) => void,
): Promise<ArrayBuffer> {
  let staging: GPUBuffer | undefined;
  try {
    return await attempt(device, "cannot read from the device", async () => {
      staging = device.createBuffer({ size, usage: BufferUsage.MAP_READ | BufferUsage.COPY_DST });
      const encoder = device.createCommandEncoder();
      copy(encoder, staging);
      device.queue.submit([encoder.finish()]);
      await staging.mapAsync(MAP_MODE_READ);
      return staging.getMappedRange().slice(0);
    });
  } finally {
    staging?.destroy();
  }
}

/** The bytes of `ranges`, one after another. */
export function readBytes(
  device: GPUDevice,
  ranges: Required<GPUBufferBinding>[],
): Promise<ArrayBuffer> {
  const total = ranges.reduce((sum, { size }) => sum + size, 0);
  return readBack(device, total, (encoder, staging) => {
    let at = 0;
    for (const { buffer, offset, size } of ranges) {
      encoder.copyBufferToBuffer(buffer, offset, staging, at, size);
      at += size;
    }
  });
}
