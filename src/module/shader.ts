// The compiled form of a compute, vertex or pixel shader: plain JSON, which users store and later
// releases must open. Its WGSL needs nothing of our runtime.

import type { Size3, SubgroupSizes } from "./format.ts";
import type { PixelInput, PixelScalar } from "./mesh.ts";
import type { Binding, ResourceInfo } from "./resources.ts";
import type { SourceMapped } from "./source-map.ts";

export const SHADER_FORMAT_VERSION = 1;

export const SHADER_STAGES = ["compute", "vertex", "pixel"] as const;

export type ShaderStage = (typeof SHADER_STAGES)[number];

/** The bind group of each stage. A vertex and a pixel shader are compiled apart, so theirs differ. */
export const SHADER_GROUPS = { compute: 0, vertex: 0, pixel: 1 } as const;

/** What a generated `.d.hlsl.ts` file tells TypeScript about one shader. */
export interface ShaderTypes {
  /** What each resource may be bound to, by name. */
  resources: Record<string, unknown>;
  /** The element of each buffer, by name. */
  elements?: Record<string, unknown>;
}

export type ShaderModule<Types extends ShaderTypes = ShaderTypes> =
  ComputeShaderModule<Types> | VertexShaderModule<Types> | PixelShaderModule<Types>;

export interface ShaderCommon<Types extends ShaderTypes = ShaderTypes> extends SourceMapped {
  formatVersion: number;
  /** The name of the HLSL function. The WGSL entry point is always `main`. */
  name: string;
  /** The variant that asks least of a device. Its `enable` directives show the features it needs. */
  wgsl: string;
  /** A variant for a device with subgroups, if the shader has wave operations and `wgsl` does without. */
  subgroupWgsl: string | null;
  /** The sizes of subgroup with which `subgroupWgsl` is right. Absent if any will do. */
  subgroupSizes?: SubgroupSizes;
  /** Every resource declared, used or not. */
  resources: ResourceInfo[];
  /** The bind group that holds `bindings` and `counters`. */
  group: number;
  /** Entry `i` is `@binding(i)`. Only what the WGSL uses is listed, in the order of `resources`. */
  bindings: Binding[];
  /**
   * The buffers whose counter the shader uses. Entry `i` is `@binding(bindings.length + i)`: a
   * writable storage buffer of one `u32`.
   */
  counters: Binding[];
  /** For a device with too few bindings. Present if the shader has more than WebGPU guarantees. */
  fallback?: Pick<ShaderCommon, "wgsl" | "subgroupWgsl" | "sourceMaps" | "bindings" | "counters">;
  /** See `checksum.ts`. */
  checksum: number;
  /** Never present at run time: it only carries `Types` for TypeScript. */
  readonly types?: Types;
}

/** One HLSL group is one WebGPU workgroup, so the arguments of `Dispatch` carry over. */
export interface ComputeShaderModule<Types extends ShaderTypes = ShaderTypes>
  extends ShaderCommon<Types> {
  stage: "compute";
  /** The arguments of `numthreads`. */
  threads: Size3;
  /** The arguments of `@workgroup_size`. An invocation may run several threads. */
  workgroupSize: Size3;
  workgroupBytes: number;
}

export interface VertexShaderModule<Types extends ShaderTypes = ShaderTypes>
  extends ShaderCommon<Types> {
  stage: "vertex";
  /** Input `i` is the vertex attribute whose `shaderLocation` is `i`. */
  inputs: VertexInput[];
  /** Output `i` is declared as `@location(i) @interpolate(…)`. SV_Position is not listed. */
  outputs: PixelInput[];
}

export type VertexInput = Omit<PixelInput, "interpolation">;

export interface PixelShaderModule<Types extends ShaderTypes = ShaderTypes>
  extends ShaderCommon<Types> {
  stage: "pixel";
  /** Input `i` is declared as `@location(i) @interpolate(…)`. */
  inputs: PixelInput[];
  /** The scalar type that the shader writes to each SV_Target; null for one that it skips. */
  targets: (PixelScalar | null)[];
  writesDepth: boolean;
}
