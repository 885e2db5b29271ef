// hlsl2wg/rays: builds the acceleration structures that `RayQuery` searches.

import { attempt, BufferUsage, largestBinding } from "../gpu/gpu.ts";
import { LAYOUT_VERSION } from "../module/rays.ts";
import { buildRows } from "./top-level.ts";
import type { AccelerationStructure, Instance } from "./types.ts";

export type { AccelerationStructure, Geometry, Instance } from "./types.ts";

/** Builds on the CPU, and copies what it needs, so the caller may change its arrays afterwards. */
export async function createAccelerationStructure(
  device: GPUDevice,
  descriptor: { instances: readonly Instance[] },
): Promise<AccelerationStructure> {
  if (!Array.isArray(descriptor?.instances))
    throw new TypeError("createAccelerationStructure takes a device and { instances: [...] }");
  const { uints, byteLength: size } = buildRows(descriptor.instances);
  const limit = largestBinding(device);
  if (size > limit) {
    throw new RangeError(
      `the acceleration structure takes ${size} bytes, but the device can bind ${limit}; raise maxStorageBufferBindingSize and maxBufferSize, or let instances share geometry`,
    );
  }
  const label = "acceleration structure";
  return attempt(device, `cannot create the ${label}`, async () => {
    const usage = BufferUsage.STORAGE | BufferUsage.COPY_SRC | BufferUsage.COPY_DST;
    const buffer = device.createBuffer({ label, size, usage });
    device.queue.writeBuffer(buffer, 0, uints.buffer, 0, size);
    return { buffer, layoutVersion: LAYOUT_VERSION, destroy: () => buffer.destroy() };
  });
}
