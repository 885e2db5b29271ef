// The compiled form of an RPSL file: plain JSON, which users store and later releases must open.
//
// Its code is for a machine whose memory is one array of scalars, the slots. HLSL has no recursion,
// so every variable has fixed slots: one for each scalar, with matrices row by row. A texture, a
// buffer or a node takes one slot, which holds a handle, or 0 for `null`.

import type { Layout, ScalarFormat } from "./layout.ts";

export const FRAME_FORMAT_VERSION = 1;

/** What a generated `.d.rpsl.ts` file tells TypeScript about one RPSL file. */
export interface FrameTypes {
  /** For each entry, the arguments that it takes and the resources that it hands back. */
  entries: Record<string, { args: object; outputs: object }>;
  /** For each node, the arguments that its binding gets. */
  nodes: Record<string, object>;
}

export interface FrameModule<Types extends FrameTypes = FrameTypes> {
  kind: "frame";
  formatVersion: number;
  entries: FrameEntry[];
  /** The user's nodes and the built-in ones. */
  nodes: NodeDeclaration[];
  /** The built-in functions that the code calls, which the runtime implements. */
  functions: Signature[];
  code: Instruction[];
  slotCount: number;
  /** The slots that hold constants. A value is text if JSON has no number for it: `5n`, `NaN`. */
  constants: [slot: number, value: number | string][];
  locations: Location[];
  /** See `checksum.ts`. */
  checksum: number;
  /** Never present at run time: it only carries `Types` for TypeScript. */
  readonly types?: Types;
}

export interface Location {
  file: string;
  line: number;
}

export interface Signature {
  name: string;
  parameters: FrameParameter[];
}

export interface FrameEntry extends Signature {
  /** The first slot of each parameter. */
  slots: number[];
  /** The position of its first instruction. */
  start: number;
}

export interface NodeDeclaration extends Signature {
  queue: "graphics" | "compute" | "copy";
  isBuiltIn?: true;
}

export interface FrameParameter {
  name: string;
  kind: "value" | "texture" | "buffer" | "node";
  /** The layout of a value, or of one element if `length` is set. */
  layout?: Layout;
  /** Set for an array of handles, and to `null` for any array that takes its argument's length. */
  length?: number | null;
  /** For a resource, the bits of `frame-access.ts`. */
  access?: number;
  /** A word of the access attribute for which WebGPU has nothing, such as `streamout`. */
  unsupported?: string;
  semantic?: Semantic;
  /** The number after the semantic. */
  slot?: number;
  isOutput?: true;
}

export type Semantic =
  | ("Target" | "DepthStencil" | "ResolveTarget")
  | ("ClearColor" | "ClearDepth" | "ClearStencil")
  | ("Viewport" | "ScissorRect");

// The values of RPSL's constants that the runtime acts on. `frame-constants.ts` has their names.
export const BUFFER = 0;
export const TEX1D = 1;
export const TEX2D = 2;
export const TEX3D = 3;
export const PERSISTENT = 0x8000;
export const CLEAR_DEPTH = 2;
export const CLEAR_STENCIL = 4;
export const CLEAR_FLOAT = 8;
export const RESOLVE_AVERAGE = 0;
export const RESOLVE_MAX = 2;

// The flags of a subgraph.
export const ATOMIC = 1;
export const SEQUENTIAL = 2;

/** Where a call is. It gives errors their line, and resources their identity. */
export interface CallSite {
  /** A position in `locations`; absent within a built-in function. */
  location?: number;
  /** The slots that count the iterations of the function's loops around the call. */
  counters: number[];
}

type Slot = number;
type Argument = [first: Slot, count: number];

export type Instruction =
  | ["move", to: Slot, from: Slot, count: number]
  | ["zero", to: Slot, count: number]
  /** As `move`, but the value of `offset` is added to `from` in a load, and to `to` in a store. */
  | ["load" | "store", to: Slot, from: Slot, count: number, offset: Slot]
  /** `to = base + index * stride`, or an error if the index is not below `length`. */
  | ["index", to: Slot, index: Slot, base: Slot, stride: number, length: number, site: CallSite]
  /** An operator of HLSL, or a function of scalars. `type` is that of the operands. */
  | ["unary", to: Slot, operator: string, type: ScalarFormat, operand: Slot]
  | ["binary", to: Slot, operator: string, type: ScalarFormat, left: Slot, right: Slot]
  | ["convert" | "bitcast", to: Slot, toType: ScalarFormat, fromType: ScalarFormat, from: Slot]
  | ["select", to: Slot, condition: Slot, accept: Slot, reject: Slot]
  | ["jump", target: number]
  | ["unless", target: number, condition: Slot]
  /** Counts one iteration of a loop. */
  | ["iterate", counter: Slot, site: CallSite]
  | ["call", target: number, site: CallSite]
  | ["return"]
  /** Records a call of one of `nodes`, or runs one of `functions`. */
  | ["node" | "function", to: Slot, callee: number, args: Argument[], site: CallSite]
  /** Names the resources of these handles, unless they have names. */
  | ["name", first: Slot, count: number, name: string]
  /** Opens a subgraph with the flags `ATOMIC` and `SEQUENTIAL`. */
  | ["begin", flags: number]
  | ["end"];
