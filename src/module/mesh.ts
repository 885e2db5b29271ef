// What the runtime needs in order to draw: the geometry of mesh nodes, and pixel shaders.
//
// A mesh node runs as compute, and has `words` of the pool for each item, from `launch.geometry` on,
// until the sweep ends with a draw that reads them. First comes a slot for each item. The rest is room
// for `corners` words of an index buffer for each item, which the runtime fills.

import type { Fallback } from "./bindless.ts";
import type { ScalarFormat } from "./layout.ts";
import type { Binding } from "./resources.ts";
import type { SourceMapped } from "./source-map.ts";

export interface Mesh {
  topology: "line" | "triangle";
  words: number;
  /** The most primitives that an item has, times the sides of one. */
  corners: number;
  attributes: MeshAttribute[];
  slot: MeshSlot;
  /** False if `wgsl` computes the vertices itself. */
  storesVertices: boolean;
  /**
   * The start of a vertex shader. It binds the pool, the launch table and `bindings`, and declares
   * `hlsl_vertex(index: u32)`. That returns a struct with attribute `i`, widened to 32 bits, as `ai`.
   */
  wgsl: string;
  /** In the bind group `VERTEX_GROUP`. */
  bindings: Binding[];
  fallback?: Fallback;
}

export const VERTEX_GROUP = 2;

/**
 * A slot starts with two words: the number of its vertices, and that of its primitives.
 *
 * Item `i` has the vertex indices from `i * span`. The first `corners` stand for the corners of its
 * primitives, and give the primitive's attributes too. Its vertices follow.
 */
export interface MeshSlot {
  /** The number of words in the pool's buffer before address 0. */
  origin: number;
  words: number;
  /** A multiple of a primitive's sides. */
  span: number;
  /** The first index of each primitive. Its others follow. */
  indices: BitFields;
  /** Not 0 for a culled primitive. */
  cull: BitFields | null;
}

/** A field for each primitive of a slot, in bits. */
export interface BitFields {
  first: number;
  stride: number;
  width: number;
}

/** One row of a signature: a scalar, a vector, or a line of a matrix. */
export interface MeshAttribute {
  /** The semantic, in capitals and always with its index: `TEXCOORD0`. */
  semantic: string;
  of: "vertex" | "primitive";
  scalar: ScalarFormat;
  components: number;
}

/** In format 1, all of an item's `words` are its slot, and the draw has `corners` vertices for it. */
export interface Format1Mesh extends Pick<Mesh, "topology" | "words" | "corners"> {
  /** `offsets` has each component's byte offset from the start of the vertex or primitive. */
  attributes: (Omit<MeshAttribute, "components"> & { offsets: number[] })[];
  /**
   * The start of a vertex shader. It binds the pool and the launch table, and declares:
   *
   *   findCorner(vertexIndex)   sets `vertex` and `primitive` to byte addresses, or gives false
   *                             where the primitive is unused or culled
   *   load_f32(address)         and the like for each attribute's `scalar`, widened to 32 bits
   */
  wgsl: string;
}

export function isIndexed(mesh: Mesh | Format1Mesh | undefined): mesh is Mesh {
  return mesh !== undefined && "slot" in mesh;
}

export function sidesOf({ topology }: Pick<Mesh, "topology">): number {
  return topology === "line" ? 2 : 3;
}

export const POSITION = "SV_POSITION0";

export interface PixelShader extends SourceMapped {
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
  /** Present if the shader has more bindings than WebGPU guarantees. */
  fallback?: Fallback;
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
  /** Set for `GetAttributeAtVertex`: the input is the attribute of this vertex of the primitive. */
  vertex?: number;
}
