// The linker's view of a node, which is declared, overridden, finalised and then connected.

import type { Func, Parameter, Variable } from "../ir/ir.ts";
import type { StructType } from "../ir/types.ts";
import { formatNodeId, type Grid, type Launch, type NodeId, type Size3 } from "../module/format.ts";
import type { DiagnosticCode } from "../source/codes.ts";
import type { Details, Reporter } from "../source/diagnostics.ts";
import type { Span } from "../source/file.ts";
import type { MeshOutputs } from "./graph.ts";

/** The size of an unbounded output array. */
export const UNBOUNDED = 0xffffffff;

/** A setting, and the location of its attribute. For an override, that is the function's name. */
export interface Setting<Value> {
  value: Value;
  span: Span;
}

/** A node as the source declares it, with any override applied. */
export interface Declaration {
  func: Func;
  globals: Variable[];
  id: Setting<NodeId>;
  launch: Launch;
  threads: Size3;
  /** `null` if unspecified: the node is then an entry if no other node outputs to it. */
  entry: boolean | null;
  fixedGrid: Setting<Size3> | null;
  maxGrid: Setting<Size3> | null;
  maxRecursionDepth: number;
  sharesInputOf: Setting<NodeId> | null;
  localRootIndex: number | null;
  input: Input | null;
  outputs: OutputDeclaration[];
  mesh: MeshOutputs | null;
}

/** An input or an output. */
export interface Port {
  parameter: Parameter;
  record: StructType | null;
  span: Span;
}

export interface Input extends Port {
  writable: boolean;
  maxRecords: number;
}

export interface OutputDeclaration extends Port {
  name: string;
  target: Setting<NodeId>;
  isArray: boolean;
  arraySize: number | null;
  sparse: boolean;
  /** A number of records, or the name of the output whose budget it shares. */
  budget: Setting<number | string> | null;
}

export interface Output extends OutputDeclaration {
  maxRecords: number;
  /** The index of the first output that shares this budget, or `null` if this is the first. */
  sharedWith: number | null;
  consumers: Node[];
}

export interface Node extends Declaration {
  grid: Grid | null;
  outputs: Output[];
  /** 0 unless the node outputs to itself. */
  recursionDepth: number;
  /** The node whose input it shares. */
  owner: Node | null;
  sharers: Node[];
}

export interface Context {
  reporter: Reporter;
  library: boolean;
  /**
   * Reports a broken rule that D3D12 checks when it builds a graph, and DXC does not. That is an
   * error, or in a library a warning, after which the caller leaves out what would be unsafe.
   */
  graphError(code: DiagnosticCode, message: string, span: Span, details?: Details): void;
}

/** The node's ID in quotes, for a message. */
export function nameOf({ id }: Declaration): string {
  return `'${formatNodeId(id.value)}'`;
}

export function noteAt(node: Declaration): { message: string; span: Span } {
  return { message: `node ${nameOf(node)} is declared here`, span: node.func.span };
}

/** A map key that is unique to a node ID. */
export function idKey({ name, index }: NodeId): string {
  return `${index} ${name}`;
}

export function hasGrid(launch: Launch): boolean {
  return launch === "broadcasting" || launch === "mesh";
}

export function isRecursive(node: Node): boolean {
  return node.outputs.some(({ consumers }) => consumers.includes(node));
}
