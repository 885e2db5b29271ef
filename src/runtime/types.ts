// The runtime's public types. `Types` comes from the module: see `GraphTypes`.

import type { BufferResource, BufferWord, Resource, TextureResource } from "../gpu/types.ts";
import type { GraphModule, GraphTypes, NodeId } from "../module/format.ts";
import type { DispatchReport, EdgeReport, NodeReport } from "../module/report.ts";

export type {
  BufferResource,
  BufferWord,
  DispatchReport,
  EdgeReport,
  NodeReport,
  Resource,
  TextureResource,
};

// biome-ignore lint/suspicious/noExplicitAny: so that a plain `Program` suits a graph with types
type AnyGraph = any;
type OneOf<Names> = unknown extends Names ? string : Names & string;

export interface MemoryRequirements {
  minSizeInBytes: number;
  maxSizeInBytes: number;
  sizeGranularityInBytes: number;
}

export interface WorkGraphOptions<Types extends GraphTypes = AnyGraph> {
  /** From `minSizeInBytes` up. What passes `maxSizeInBytes` or the device's limits goes unused. */
  backingMemoryBytes?: number;
  /** An earlier graph on this device, whose pipelines serve the nodes that have not changed. */
  reuse?: Pick<WorkGraph, "destroy">;
  /** How mesh nodes draw. Without any, only entries that reach no mesh node can run. */
  programs?: readonly Program<Types>[];
  /** Called as each pipeline becomes ready, with how many are, and how many there are to build. */
  onProgress?: (progress: { built: number; total: number }) => void;
}

/** What D3D12 calls a generic program: a mesh node's pixel shader, and its fixed-function state. */
export interface Program<Types extends GraphTypes = AnyGraph>
  extends Pick<GPURenderPipelineDescriptor, "depthStencil" | "multisample"> {
  /** Without one, the program serves each mesh node that no other program names. */
  node?: OneOf<Types["meshNodes"]> | { name: OneOf<Types["meshNodes"]>; index: number };
  /** A function of the graph's sources, or of another module. Without one, only depth is drawn. */
  pixelShader?: OneOf<Types["pixelShaders"]> | { module: GraphModule; name: string };
  targets?: Iterable<GPUColorTargetState | null | undefined>;
  /** The topology is the node's. As in D3D12, `frontFace` is "cw" by default. */
  primitive?: Omit<GPUPrimitiveState, "topology" | "stripIndexFormat">;
}

/** What mesh nodes draw to. A clear happens once in a call, and every attachment is stored. */
export interface DrawOptions
  extends Partial<Pick<GPURenderPassDescriptor, "colorAttachments" | "depthStencilAttachment">> {
  /** Gets each render pass as it begins, to set a viewport, a stencil reference and the like. */
  onRenderPass?: (pass: GPURenderPassEncoder) => void;
  /** Mesh nodes that are entries rasterise in the order of the inputs, also from node to node. */
  inOrder?: boolean;
}

export interface WorkGraph<Types extends GraphTypes = GraphTypes> {
  /** The module that the graph was created from. */
  readonly module: GraphModule;
  /** The size of the pool. */
  readonly backingMemoryBytes: number;
  /** Whether `encode` calls had left work queued, when the GPU last said. */
  readonly hasQueuedWork: boolean;

  /** Adds to, or replaces, earlier bindings: for the whole graph, or for one node alone. */
  bind(resources: Bindings<Types>, node?: string | NodeId): void;
  /** Resolves when all the work is done. Calls run in order, awaited or not. */
  dispatch(input: GraphInputs<Types>, options?: DispatchOptions): Promise<DispatchReport>;
  /** Records a fixed number of sweeps, and never waits. Work that does not fit stays queued. */
  encode(encoder: GPUCommandEncoder, input: GraphInputs<Types>, options?: EncodeOptions): void;
  /** Completes what submitted `encode` calls left queued, and reports on all since the last time. */
  finish(
    options?: Omit<DispatchOptions, "statistics" | "inOrder" | "timing" | "inspect">,
  ): Promise<DispatchReport>;
  destroy(): void;
}

export interface DispatchOptions extends DrawOptions {
  /** Rejects the call with the signal's reason, and drops the work that has not been submitted. */
  signal?: AbortSignal;
  /** Count each node's records and groups. On by default. */
  statistics?: boolean;
  /** Gets the totals so far, whenever a batch of sweeps ends with work left. */
  onProgress?: (report: DispatchReport) => void;
  /** Time each node, if the device has the feature `timestamp-query`. */
  timing?: boolean;
  /** Count the records on each edge and at each level of recursion, and what each node reserves. */
  inspect?: boolean | InspectOptions;
}

export interface InspectOptions {
  /** The edges whose first records to keep. An end that is left out stands for any node. */
  keep?: readonly { from?: string | NodeId; to?: string | NodeId }[];
  /** How many to keep of each edge. The default is 8. */
  limit?: number;
}

export interface EncodeOptions extends DrawOptions {
  /** By default, as many as the call's load and recent calls suggest. */
  sweeps?: number;
  /** What becomes of work that the sweeps do not finish. By default, later calls carry it on. */
  leftovers?: "carry" | "drop";
  /** Count each node's records and groups. Off by default. */
  statistics?: boolean;
  /** Time each node, if the device has the feature `timestamp-query`. */
  timing?: boolean;
  /** Gets the call's report some time after it has run, and whether it left work queued. */
  onReport?: (report: DispatchReport, hasQueuedWork: boolean) => void;
}

export type GraphInputs<Types extends GraphTypes = GraphTypes> =
  GraphInput<Types> | readonly GraphInput<Types>[];

export type GraphInput<Types extends GraphTypes = GraphTypes> = {
  [Name in keyof Types["entries"] & string]: {
    node: Name | { name: Name; index: number };
    records?: Records<Types["entries"][Name]>;
    /** For records given as bytes: from one to the next, or 0 to repeat the first. */
    stride?: number;
    /** How many of the records to send: by default, all. */
    count?: number;
  };
}[keyof Types["entries"] & string];

type Records<Fields> = Fields extends null
  ? number | Pick<GpuRecords, "count">
  : readonly Partial<Fields>[] | ArrayBufferView | GpuRecords;

/** Records that are read on the GPU, when the call runs. The buffers need the usage COPY_SRC. */
export interface GpuRecords {
  buffer: GPUBuffer;
  offset?: number;
  /** By default the size of a record; 0 repeats the first. */
  stride?: number;
  count: number | BufferWord;
}

export type Bindings<Types extends GraphTypes = GraphTypes> = Partial<Types["resources"]> & {
  [register: `register(${string})`]: Resource;
};
