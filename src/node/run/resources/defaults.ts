// What a resource is when the user has not described it, in `run` and in the playground.

import type { Size3 } from "../../../module/format.ts";

const DEFAULT_ELEMENTS = 65_536;
const MAX_DEFAULT_BYTES = 16 * 2 ** 20;

export const DEFAULT_SIZES: Record<GPUTextureViewDimension, Size3> = {
  "1d": [256, 1, 1],
  "2d": [256, 256, 1],
  "2d-array": [256, 256, 1],
  "3d": [32, 32, 32],
  cube: [64, 64, 6],
  "cube-array": [64, 64, 6],
};

export function defaultLength(stride: number): number {
  return Math.min(DEFAULT_ELEMENTS, Math.ceil(MAX_DEFAULT_BYTES / stride));
}

/** As in D3D: linear and clamping. */
export function defaultSampler(isComparison: boolean): GPUSamplerDescriptor {
  return {
    magFilter: "linear",
    minFilter: "linear",
    mipmapFilter: "linear",
    ...(isComparison && { compare: "less-equal" }),
  };
}
