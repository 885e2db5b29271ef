// hlsl2wg/rays: builds the acceleration structures that `RayQuery` searches.

import { attempt, BufferUsage, largestBinding } from "../gpu/gpu.ts";
import { LAYOUT_VERSION } from "../module/rays.ts";
import { type BottomLevels, buildBottomLevels, buildTopLevel } from "./top-level.ts";
import type { AccelerationStructure, Instance } from "./types.ts";

export type { AccelerationStructure, Geometry, Instance } from "./types.ts";

/** Builds on the CPU, and copies what it needs, so the caller may change its arrays afterwards. */
export async function createAccelerationStructure(
  device: GPUDevice,
  descriptor: { instances: readonly Instance[] },
): Promise<AccelerationStructure> {
  const instances = instancesOf(descriptor, "createAccelerationStructure");
  const { rows, levels } = buildBottomLevels(instances);
  rows.uints.set(buildTopLevel(instances, levels).uints);
  const size = rows.byteLength;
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
    device.queue.writeBuffer(buffer, 0, rows.uints.buffer, 0, size);
    return structureIn(buffer, device, levels, instances.length);
  });
}

/** This is a function of its own so that its closures keep no copy of the rows alive. */
function structureIn(
  buffer: GPUBuffer,
  device: GPUDevice,
  levels: BottomLevels,
  capacity: number,
): AccelerationStructure {
  return {
    buffer,
    layoutVersion: LAYOUT_VERSION,
    update(descriptor) {
      const instances = instancesOf(descriptor, "update");
      if (instances.length > capacity) {
        throw new RangeError(
          `update has ${instances.length} instances, but the structure was created with ${capacity}; create it with spare ones whose mask is 0`,
        );
      }
      device.queue.writeBuffer(buffer, 0, buildTopLevel(instances, levels).uints);
    },
    destroy: () => buffer.destroy(),
  };
}

function instancesOf(descriptor: { instances: readonly Instance[] }, caller: string) {
  if (Array.isArray(descriptor?.instances)) return descriptor.instances;
  throw new TypeError(`${caller} needs a descriptor of the form { instances: [...] }`);
}
