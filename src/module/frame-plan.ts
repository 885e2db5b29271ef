// What the planner decided for one frame, as plain data.

export interface FramePlan {
  /** As called, with subgraphs inlined. */
  recorded: PlannedNode[];
  /** Those that run, in order, and clears that became load operations. */
  scheduled: PlannedNode[];
  resources: PlannedResource[];
  /** The pooled textures and buffers. */
  physical: { bytes: number }[];
  /** The size of `physical`, and of the transients in use. */
  bytes: { aliased: number; unaliased: number };
}

export interface PlannedNode {
  /** Its position in `recorded`. */
  index: number;
  name: string;
  /** A view is a `PlannedView`, and a node is its index. */
  // biome-ignore lint/suspicious/noExplicitAny: each node has arguments of its own
  args: Record<string, any>;
  /** The number of its render or compute pass. */
  pass: number | null;
}

export interface PlannedView {
  resource: number;
  temporalLayer: number;
  /** Whether the node writes it. */
  isWritten: boolean;
  discardBefore: boolean;
  discardAfter: boolean;
  stencilDiscardBefore?: boolean;
  stencilDiscardAfter?: boolean;
  format?: GPUTextureFormat;
  baseMipLevel?: number;
  mipLevelCount?: number;
  baseArrayLayer?: number;
  arrayLayerCount?: number;
  /** In bytes, from the start of the resource. */
  offset?: number;
  size?: number;
  stride?: number;
}

export interface PlannedResource {
  /** The parameter, or the variable that was first given it. */
  name: string;
  kind: "external" | "transient" | "persistent";
  description:
    | {
        format: GPUTextureFormat;
        dimension: "2d" | "3d";
        width: number;
        height: number;
        depthOrArrayLayers: number;
        mipLevelCount: number;
        sampleCount: number;
      }
    | { size: number };
  temporalLayers: number;
  /** The size of one temporal layer, without padding. */
  bytes: number;
  /** Positions in `scheduled`. */
  lifetime: [first: number, last: number] | null;
  /** Set for transients in use. */
  placement: { physical: number; offset: number } | null;
}
