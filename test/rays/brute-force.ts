// What DXR says a ray hits, found by testing it against every primitive in double precision.

import type { Instance } from "../../src/rays/index.ts";

export type Vector = number[];

export interface Ray {
  origin: Vector;
  direction: Vector;
  tMin: number;
  tMax: number;
  flags: number;
  mask: number;
}

export interface Hit {
  instance: number;
  geometry: number;
  primitive: number;
  t: number;
  isOpaque: boolean;
  /** Absent for the sphere within a box. */
  triangle?: { u: number; v: number; isFront: boolean };
  /** Rounding may decide whether this is a hit. */
  isMarginal: boolean;
}

export const RayFlag = {
  forceOpaque: 0x1,
  forceNonOpaque: 0x2,
  acceptFirst: 0x4,
  cullBack: 0x10,
  cullFront: 0x20,
  cullOpaque: 0x40,
  cullNonOpaque: 0x80,
  skipTriangles: 0x100,
  skipProcedural: 0x200,
};

export const MARGIN = 1e-3;

const minus = (a: Vector, b: Vector) => a.map((x, i) => x - b[i]);
const dot = (a: Vector, b: Vector) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a: Vector, b: Vector) =>
  [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);

const IDENTITY = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0];

export const apply = (m: ArrayLike<number> = IDENTITY, [x, y, z]: Vector) =>
  [0, 4, 8].map((row) => m[row] * x + m[row + 1] * y + m[row + 2] * z + m[row + 3]);

/** The weights with which three vectors add up to a fourth, by Cramer's rule. */
function solve(a: Vector, b: Vector, c: Vector, sum: Vector): Vector {
  const volume = dot(a, cross(b, c));
  return [dot(sum, cross(b, c)), dot(a, cross(sum, c)), dot(a, cross(b, sum))].map(
    (x) => x / volume,
  );
}

/** Each box stands for the sphere of radius 0.5 around its centre. */
export function hitsOf(instances: Instance[], ray: Ray): Hit[] {
  const { flags } = ray;
  const hits: Hit[] = [];
  for (const [
    instance,
    { geometry: parts, transform = IDENTITY, ...desc },
  ] of instances.entries()) {
    if (((desc.mask ?? 0xff) & ray.mask) === 0) continue;
    const own = desc.flags ?? 0;
    const [x, y, z, offset] = [0, 1, 2, 3].map((i) => [0, 4, 8].map((row) => transform[row + i]));
    const origin = solve(x, y, z, minus(ray.origin, offset));
    const direction = solve(x, y, z, ray.direction);

    for (const [geometry, part] of parts.entries()) {
      let isOpaque = own & 12 ? (own & 4) > 0 : part.opaque !== false;
      if (flags & (RayFlag.forceOpaque | RayFlag.forceNonOpaque))
        isOpaque = !!(flags & RayFlag.forceOpaque);
      if (flags & (isOpaque ? RayFlag.cullOpaque : RayFlag.cullNonOpaque)) continue;
      if (flags & ("boxes" in part ? RayFlag.skipProcedural : RayFlag.skipTriangles)) continue;
      const add = (primitive: number, t: number, inside: number, triangle?: Hit["triangle"]) => {
        const slack = Math.min(inside, t - ray.tMin, ray.tMax - t);
        const isMarginal = slack < MARGIN;
        if (slack > -MARGIN)
          hits.push({ instance, geometry, primitive, t, isOpaque, triangle, isMarginal });
      };

      if ("boxes" in part) {
        for (let i = 0; 6 * i < part.boxes.length; i++) {
          const from = origin.map((value, axis) => value - part.boxes[6 * i + axis] - 0.5);
          const [a, b] = [dot(direction, direction), dot(from, direction)];
          const inside = (b * b) / a - dot(from, from) + 0.25;
          add(i, -b / a - Math.sqrt(Math.max(inside, 0) / a), inside);
        }
        continue;
      }
      const step = (part.stride ?? 12) / 4;
      const corner = (i: number) => {
        const at = step * (part.indices?.[i] ?? i);
        return apply(part.transform, [...part.positions.subarray(at, at + 3)]);
      };
      for (let i = 0; 3 * i < (part.indices?.length ?? part.positions.length / step); i++) {
        const [a, b, c] = [0, 1, 2].map((k) => corner(3 * i + k));
        const [ab, ac] = [minus(b, a), minus(c, a)];
        const [u, v, back] = solve(ab, ac, direction, minus(origin, a));
        const isFront = dot(cross(ab, ac), direction) < 0 !== (own & 2) > 0;
        if (flags & (isFront ? RayFlag.cullFront : RayFlag.cullBack) && !(own & 1)) continue;
        add(i, -back, Math.min(u, v, 1 - u - v), { u, v, isFront });
      }
    }
  }
  return hits.sort((a, b) => a.t - b.t);
}
