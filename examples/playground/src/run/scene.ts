// What every acceleration structure holds: a pavement of pillars, and seven spheres above it.

import {
  type AccelerationStructure,
  createAccelerationStructure,
  type Geometry,
  type Instance,
} from "hlsl2wg/rays";

const [STONE, CLAY, SILVER, GOLD] = [0, 1, 2, 3];

/** Pillars from the middle of the pavement to its edge. */
const REACH = 24;

const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);

/** From -1 to 1. Triangles 0 to 3 face along x, 4 to 7 along y, and the rest along z. */
const CUBE: Geometry[] = [
  {
    positions: new Float32Array(
      upTo(6).flatMap((face) =>
        [0, 1, 2, 2, 1, 3].flatMap((corner) => {
          const sides = [face & 1, corner & 1, corner >> 1];
          return upTo(3).map((axis) => 2 * sides[(axis + 3 - (face >> 1)) % 3] - 1);
        }),
      ),
    ),
  },
];

const SPHERE: Geometry[] = [{ boxes: Float32Array.of(-1, -1, -1, 1, 1, 1) }];

function placed(geometry: Geometry[], id: number, at: number[], size: number[]): Instance {
  const row = (i: number) => [...upTo(3).map((column) => (column === i ? size[i] : 0)), at[i]];
  return { geometry, id, transform: upTo(3).flatMap(row) };
}

export function sceneInstances(): Instance[] {
  const steps = upTo(2 * REACH + 1).map((i) => i - REACH);
  const pillars = steps.flatMap((x) =>
    steps.map((z) => {
      const ripple = Math.cos(1.1 * Math.hypot(x, z));
      const top = 0.22 * ripple + 0.08 * Math.sin(7 * x + 13 * z * z) - 0.3;
      return placed(CUBE, ripple > 0.6 ? CLAY : STONE, [x, top - 1, z], [0.5, 1, 0.5]);
    }),
  );
  const ring = upTo(6).map((i) => {
    const angle = (Math.PI * (i + 0.5)) / 3;
    const at = [3.3 * Math.sin(angle), 0.5, 3.3 * Math.cos(angle)];
    return placed(SPHERE, i % 2 ? SILVER : GOLD, at, [0.85, 0.85, 0.85]);
  });
  return [...pillars, ...ring, placed(SPHERE, SILVER, [0, 1.6, 0], [1.6, 1.6, 1.6])];
}

const scenes = new WeakMap<GPUDevice, Promise<AccelerationStructure>>();

export function sceneOn(device: GPUDevice): Promise<AccelerationStructure> {
  const scene =
    scenes.get(device) ?? createAccelerationStructure(device, { instances: sceneInstances() });
  scenes.set(device, scene);
  return scene;
}
