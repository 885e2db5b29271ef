// The public types of programs. `Types` comes from the module: see `ShaderTypes`.

import type { BufferWord, Resource } from "../gpu/types.ts";
import type { Printed } from "../module/report.ts";
import type { ShaderModule, ShaderTypes } from "../module/shader.ts";

export type ProgramBindings<Types extends ShaderTypes = ShaderTypes> = Partial<
  Types["resources"]
> & {
  [register: `register(${string})`]: Resource;
};

export interface ComputeProgram<Types extends ShaderTypes = ShaderTypes> {
  /** Adds to, or replaces, earlier bindings. */
  bind(resources: ProgramBindings<Types>): void;
  /** Records one dispatch, outside any pass. `groups` is up to three counts, or where they lie. */
  encode(encoder: GPUCommandEncoder, groups: readonly number[] | BufferWord): void;
  /** What submitted work has printed since the last call, if it was compiled with `debug`. */
  takePrinted(): Promise<Printed>;
  destroy(): void;
}

export interface RenderProgram<Types extends ShaderTypes = ShaderTypes> {
  /** Adds to, or replaces, earlier bindings, for both shaders. */
  bind(resources: ProgramBindings<Types>): void;
  /** Sets the pipeline and the current bindings on `pass`, for the draws that follow. */
  use(pass: GPURenderPassEncoder): void;
  /** What submitted work has printed since the last call, if it was compiled with `debug`. */
  takePrinted(): Promise<Printed>;
  destroy(): void;
}

export interface RenderProgramOptions<
  Vertex extends ShaderTypes = ShaderTypes,
  Pixel extends ShaderTypes = ShaderTypes,
> extends Pick<GPURenderPipelineDescriptor, "primitive" | "depthStencil" | "multisample"> {
  vertex: ShaderModule<Vertex>;
  /** Without one, only depth and stencil are drawn. */
  pixel?: ShaderModule<Pixel>;
  /** What D3D12 calls an input layout: one entry for each slot of `setVertexBuffer`. */
  buffers?: Iterable<VertexBufferLayout | null | undefined>;
  targets?: Iterable<GPUColorTargetState | null | undefined>;
}

export interface VertexBufferLayout extends Omit<GPUVertexBufferLayout, "attributes"> {
  /** `semantic` ignores case, and `TEXCOORD` means `TEXCOORD0`. */
  attributes: Iterable<{ semantic: string; format: GPUVertexFormat; offset: number }>;
}
