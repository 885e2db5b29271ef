// The compiled form of a graph: plain JSON, which users store and later releases must open.
// Nodes and resources are referred to by their position in `nodes` and `resources`.

import type { Fallback } from "./bindless.ts";
import type { StructLayout } from "./layout.ts";
import type { Format1Mesh, Mesh, PixelShader } from "./mesh.ts";
import type { Binding, ResourceInfo } from "./resources.ts";
import type { Schedule } from "./schedule.ts";
import type { SourceMapped } from "./source-map.ts";

export const FORMAT_VERSION = 2;

/** What a generated `.d.hlsl.ts` file tells TypeScript about one graph. */
export interface GraphTypes {
  /** The record of each entry node, by name; `null` for an entry with no input data. */
  entries: Record<string, object | null>;
  /** What each resource may be bound to, by name. */
  resources: Record<string, unknown>;
  /** The element of each buffer, by name. */
  elements?: Record<string, unknown>;
  /**
   * The names of the mesh nodes and of the pixel shaders, as union types, in a graph that draws.
   */
  meshNodes?: string;
  pixelShaders?: string;
}

export interface GraphModule<Types extends GraphTypes = GraphTypes> {
  formatVersion: number;
  nodes: NodeInfo[];
  kernels: Kernel[];
  batches: Batch[];
  pixelShaders: PixelShader[];
  /** Every resource declared, used or not. */
  resources: ResourceInfo[];
  /** The length of the pool's `counters` array, as every kernel declares it. */
  counters: number;
  schedule: Schedule;
  /** It was compiled with `checked` or `debug`. */
  isForDebugging?: true;
  /** See `checksum.ts`. */
  checksum: number;
  /** Never present at run time: it only carries `Types` for TypeScript. */
  readonly types?: Types;
}

export type Launch = "broadcasting" | "coalescing" | "thread" | "mesh";
export type Size3 = [x: number, y: number, z: number];

export interface NodeId {
  name: string;
  index: number;
}

/** A node as the user declared it. */
export interface NodeInfo extends NodeId {
  /** The name of the node's HLSL function. */
  shader: string;
  launch: Launch;
  isEntry: boolean;
  threads: Size3;
  /** The dispatch grid of a broadcasting or mesh node. */
  grid: Grid | null;
  /** `null` where the input is empty or absent. */
  record: StructLayout | null;
  /** How many records one group takes: above 1 only in a coalescing node. */
  maxInputRecords: number;
  /** 0 unless the node targets itself. It then runs at this many levels, plus one. */
  recursionDepth: number;
  sharesInputOf: number | null;
  outputs: OutputInfo[];
  /** NodeLocalRootArgumentsTableIndex, where the source or an override gives one. */
  localRootIndex: number | null;
}

export type Grid =
  { kind: "fixed"; size: Size3 } | { kind: "record"; max: Size3; field: GridField };

/** Where SV_DispatchGrid lies in the record, in bytes. Missing axes are 1. */
export interface GridField {
  offset: number;
  components: number;
  componentBytes: 2 | 4;
}

export interface OutputInfo {
  /** The parameter's name. */
  name: string;
  /** For an array, the ID of element 0. */
  target: NodeId;
  /** `null` for a single output; 0xffffffff when unbounded. */
  arraySize: number | null;
  /** The target nodes that exist, by ascending array index. */
  nodes: number[];
  record: StructLayout | null;
  /** The output's MaxRecords budget, whether its own or shared. */
  maxRecords: number;
  /** The earlier output whose budget this one shares. */
  sharedWith: number | null;
}

/**
 * The compute shader of one node, and of the nodes fused into it. A fused node has no kernel.
 * Work is counted in items: see `abi.ts`.
 */
export interface Kernel extends SourceMapped {
  node: number;
  /** Its entry point is `main`. Null where the shader cannot run without subgroups. */
  wgsl: string | null;
  /** The variant for a device with subgroups, if the kernel has wave operations. */
  subgroupWgsl: string | null;
  /** The sizes of subgroup with which `subgroupWgsl` is right. Absent if any will do. */
  subgroupSizes?: SubgroupSizes;
  itemsPerWorkgroup: number;
  workgroupSize: number;
  workgroupBytes: number;
  usesPool: boolean;
  /** It calls FinishedCrossGroupSharing, so each record's last group gets a later dispatch. */
  holdsLastGroup: boolean;
  /** One for each row of the launch table's `targets`. */
  targets: Target[];
  bindings: Binding[];
  /** Present if the shader has more bindings than WebGPU guarantees. */
  fallback?: Fallback;
  /** The violations that the kernel can report in checked mode. */
  checks: Check[];
  /** The counter in which a kernel that reports a fault leaves a number of words. Its input follows. */
  faultInput?: number;
  /** Set for a mesh node that outputs geometry. */
  mesh?: Mesh | Format1Mesh;
}

/**
 * One compute shader for several kernels of one depth, which saves a dispatch for each but one.
 * The members keep their own kernels, for calls that bind them differently.
 */
export interface Batch {
  /** Positions in `kernels`, in the order of their launch tables. */
  members: number[];
  /** The `checksumOf` the list of their WGSL. A batch is not used once that has been edited. */
  membersChecksum: number;
  wgsl: string;
  usesPool: boolean;
  bindings: Binding[];
  /** The size of its launch binding, which spans the members' tables. */
  launchBytes: number;
}

export type Target =
  /** The queue of one node; the kernel's own node stands for its next recursion level. */
  | { kind: "queue"; node: number; maxRecords: number }
  /**
   * A queue to which every item sends exactly `maxRecords`, so that the scheduler knows the count.
   */
  | { kind: "exact"; node: number; maxRecords: number }
  /**
   * The nodes of an array, each with a queue of its own. If `isSorted`, they share one, so that
   * their budget is reserved once: a record's tag is a position in `nodes`, by which it is sorted.
   * If `isIndexed`, they share the records, and each has a list of the addresses of its own; then
   * `isExact` means what it does for a queue.
   */
  | {
      kind: "array";
      nodes: number[];
      maxRecords: number;
      isSorted: boolean;
      isIndexed?: boolean;
      isExact?: boolean;
    }
  /** A node that runs inside this kernel. Its row has a counter and nothing else. */
  | { kind: "fused"; node: number };

export interface Check {
  node: number;
  /** `{value}` and `{limit}` stand for the two numbers that the kernel reports. */
  message: string;
  file: string;
  line: number;
}

/** The threads of a group, or the groups of a grid. */
export function volume([x, y, z]: Size3): number {
  return x * y * z;
}

export function formatNodeId({ name, index }: NodeId): string {
  // A name that ends like an index keeps its own, so that no two IDs print alike.
  return index === 0 && !/\[\d+]$/.test(name) ? name : `${name}[${index}]`;
}

/** The range that a `WaveSize` attribute allows. */
export interface SubgroupSizes {
  min: number;
  max: number;
}
