// The public types of hlsl2wg/frame. `Types` comes from the module: see `FrameTypes`.

import type { FrameModule, FrameTypes } from "../module/frame.ts";
import type { CONSTANTS } from "../module/frame-constants.ts";
import type { FramePlan, PlannedNode, PlannedResource, PlannedView } from "../module/frame-plan.ts";
import type {
  ComputeShaderModule,
  PixelShaderModule,
  VertexShaderModule,
} from "../module/shader.ts";
import type { GraphInputs, WorkGraph } from "../runtime/types.ts";
import type { CREATORS, FormatName } from "./api.ts";
import type { FrameError } from "./error.ts";
import type { ResourceDesc } from "./view.ts";

export type { FramePlan, PlannedNode, PlannedResource, PlannedView, ResourceDesc };

// biome-ignore lint/suspicious/noExplicitAny: a module without types may have any arguments
type Any = any;
/** `T`, unless the module has no types. */
type Typed<T> = object extends T ? Record<string, Any> : T;

export type EntryName<Types extends FrameTypes> = keyof Types["entries"] & string;

export interface PlanOptions<Types extends FrameTypes = FrameTypes> {
  /** By node name. `"*"` serves the rest. */
  nodes?: NodeBindings<Types>;
  /** The fewest passes (the default), the least memory, or as written. */
  order?: "passes" | "memory" | "program";
  keepDeadNodes?: boolean;
  /** Whether transient resources share memory. The default is true. */
  aliasing?: boolean;
}

export interface FrameGraphOptions<
  Types extends FrameTypes = FrameTypes,
  Entry = EntryName<Types> | EntryFunction<Types>,
> extends PlanOptions<Types> {
  /** By default, the module's only entry. */
  entry?: Entry;
  /**
   * Learns, some time after a frame, that a work graph dropped work. The default logs a warning.
   */
  onIncomplete?: (error: FrameError) => void;
}

export interface FrameGraph<Types extends FrameTypes = FrameTypes, Entry = EntryName<Types>> {
  /**
   * Records one frame. A `FrameError` leaves the encoder untouched, and does not count as a frame.
   */
  encode(
    encoder: GPUCommandEncoder,
    args: EntryPart<Types, Entry, "args">,
  ): {
    readonly plan: FramePlan;
    outputs: EntryPart<Types, Entry, "outputs">;
  };
  /** Adds to, or replaces, `nodes` for later frames. */
  bind(nodes: NodeBindings<Types>): Promise<void>;
  destroy(): void;
}

type EntryPart<Types extends FrameTypes, Entry, Part extends "args" | "outputs"> =
  Entry extends EntryName<Types> ? Typed<Types["entries"][Entry][Part]> : Record<string, Any>;

export type NodeBindings<Types extends FrameTypes = FrameTypes> = {
  [Name in keyof Types["nodes"] | "*"]?: Binding<
    Name extends keyof Types["nodes"] ? Typed<Types["nodes"][Name]> : Record<string, Any>
  >;
};

export type Binding<Args = Record<string, Any>> =
  ((call: NodeCall<Args>) => void) | FrameBinding | GraphBinding<Args> | ShaderBinding<Args>;

/** Inlines an entry, which takes the node's arguments by position. */
export interface FrameBinding {
  frame: FrameModule;
  entry?: string;
  nodes?: NodeBindings;
}

export interface GraphBinding<Args = Record<string, Any>> {
  graph: WorkGraph<Any>;
  input: GraphInputs | ((args: Args) => GraphInputs);
  /** As for the graph's `encode`. */
  sweeps?: number;
}

export type ShaderBinding<Args = Record<string, Any>> = ComputeBinding<Args> | DrawBinding<Args>;

export interface ComputeBinding<Args = Record<string, Any>> {
  shader: ComputeShaderModule;
  /** The arguments of `Dispatch`, or where they are in a buffer. */
  groups: (args: Args) => number[] | { buffer: GPUBuffer; offset?: number };
  /** What the shader declares and the node does not pass, as for a graph's `bind`. */
  resources?: Record<string, unknown>;
}

export interface DrawBinding<Args = Record<string, Any>>
  extends Pick<GPURenderPipelineDescriptor, "primitive"> {
  /** A pixel shader alone covers the whole viewport. */
  shader: PixelShaderModule | { vertex: VertexShaderModule; pixel?: PixelShaderModule };
  /** By default 3 and 1. */
  vertices?: (args: Args) => number;
  instances?: (args: Args) => number;
  /** What the shaders declare and the node does not pass, as for a graph's `bind`. */
  resources?: Record<string, unknown>;
  /** For every colour target. */
  blend?: GPUBlendState;
  /** By default depth is tested with "less", and written unless the node declares it read-only. */
  depthStencil?: Partial<GPUDepthStencilState>;
}

export interface NodeCall<Args = Record<string, Any>> {
  name: string;
  args: Args;
  encoder: GPUCommandEncoder;
  /** Counts from the first layer of the attachments' views. */
  layer: number;
  /**
   * A render pass if the node has attachments, or else a compute pass for a compute node. Do not
   * end it.
   */
  pass?: GPURenderPassEncoder | GPUComputePassEncoder;
  /** The formats of the render pass. An empty slot's is null. */
  layout?: GPURenderPassLayout;
}

export type Resource = FrameBuffer | FrameTexture;

export type FrameBuffer = Required<GPUBufferBinding>;

/** The format, dimension and size are those of the view, at its first mip. */
export interface FrameTexture {
  texture: GPUTexture;
  view: GPUTextureView;
  format: GPUTextureFormat;
  dimension: GPUTextureViewDimension;
  width: number;
  height: number;
}

/** Builds a frame in place of an RPSL entry. Textures and buffers in `args` have become views. */
export type EntryFunction<Types extends FrameTypes = FrameTypes> = (
  frame: FrameBuilder<Types>,
  args: Record<string, Any>,
) => void;

/** RPSL's `texture` and `buffer`. */
export interface FrameView {
  desc(): ResourceDesc;
  base(): FrameView;
  mips(first: number, count?: number): FrameView;
  array(first: number, count?: number): FrameView;
  cubemap(): FrameView;
  format(format: FormatName): FrameView;
  temporal(framesAgo: number): FrameView;
  stride(bytes: number): FrameView;
  bytes(offset: number | bigint, size: number | bigint): FrameView;
  elements(first: number | bigint, count: number | bigint): FrameView;
}

type Constants = (typeof CONSTANTS)[keyof typeof CONSTANTS] extends infer Group
  ? Group extends unknown
    ? keyof Group
    : never
  : never;

type BuiltInNode =
  | `clear${"" | "_depth" | "_stencil" | "_uav" | "_buffer"}`
  | `clear_${"color" | "depth_stencil" | "texture"}${"" | "_regions"}`
  | `copy_${"buffer" | "texture" | "buffer_to_texture" | "texture_to_buffer"}`
  | "resolve";

/** The module's nodes and RPSL's built-in names. Arguments go by position, as in RPSL. */
export type FrameBuilder<Types extends FrameTypes = FrameTypes> = {
  [Name in keyof typeof CREATORS]: (
    name: string,
    ...args: Parameters<(typeof CREATORS)[Name]>
  ) => FrameView;
} & Record<BuiltInNode | keyof Types["nodes"], (...args: Any[]) => Any> &
  Record<Constants | `RPS_FORMAT_${string}`, number> &
  Record<`describe_${"resource" | "texture" | "buffer"}`, (view: FrameView) => ResourceDesc> &
  Record<
    `create_${"texture" | "buffer"}_view`,
    (view: FrameView, ...args: (number | FormatName)[]) => FrameView
  > & {
    viewport(...area: number[]): Record<"x" | "y" | "width" | "height" | "minZ" | "maxZ", number>;
    sch_barrier(): void;
    abort(code: number): never;
    subgraph(kind: { atomic?: boolean; sequential?: boolean }, body: () => void): void;
    /** Hands a resource back, as an `out` parameter does. */
    output(name: string, view: FrameView): void;
  };
