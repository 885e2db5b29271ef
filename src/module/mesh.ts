// What the runtime needs in order to draw: the geometry of mesh nodes, and pixel shaders.
//
// A mesh node runs as compute. Item `i` owns the `words` from `launch.geometry + i * words`, until
// the sweep ends with a draw that reads them. That draw has `corners` vertices for each item.

import type { ScalarFormat } from "./layout.ts";
import type { Binding } from "./resources.ts";

export interface Mesh {
  topology: "line" | "triangle";
  words: number;
  corners: number;
  attributes: MeshAttribute[];
  /**
   * The start of a vertex shader. It binds the pool and the launch table, and declares:
   *
   *   findCorner(vertexIndex)   sets `vertex` and `primitive` to byte addresses, or gives false
   *                             where the primitive is unused or culled
   *   load_f32(address)         and the like for each attribute's `scalar`, widened to 32 bits
   */
  wgsl: string;
}

/** One row of a signature: a scalar, a vector, or a line of a matrix. */
export interface MeshAttribute {
  /** The semantic, in capitals and always with its index: `TEXCOORD0`. */
  semantic: string;
  of: "vertex" | "primitive";
  scalar: ScalarFormat;
  /** Each component's byte offset from the start of the vertex or primitive. */
  offsets: number[];
}

export const POSITION = "SV_POSITION0";

export interface PixelShader {
  name: string;
  /** Its entry point is `main`. Null where the shader cannot run without subgroups, or at all. */
  wgsl: string | null;
  subgroupWgsl: string | null;
  /** Input `i` is declared as `@location(i) @interpolate(…)`. */
  inputs: PixelInput[];
  /** The scalar type that the shader writes to each SV_Target; null for one that it skips. */
  targets: (PixelScalar | null)[];
  writesDepth: boolean;
  bindings: Binding[];
  /** The error that keeps this shader from running on WebGPU, if any. */
  refusal: { code: string; message: string; file: string; line: number } | null;
}

export type PixelScalar = "f32" | "i32" | "u32";

export interface PixelInput {
  semantic: string;
  scalar: PixelScalar;
  components: number;
  /** The arguments of `@interpolate`. */
  interpolation: string;
}
