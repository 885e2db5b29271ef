// The linked graph: the result of `graph/`, and the input of lowering.

import type { Func, Parameter, Variable } from "../ir/ir.ts";
import type { NodeInfo } from "../module/format.ts";

export interface Graph {
  nodes: GraphNode[];
  pixelShaders: Pick<GraphNode, "func" | "globals">[];
}

export interface GraphNode {
  /** The node's entry in the module. Nodes are numbered by their position in `Graph.nodes`. */
  info: NodeInfo;
  /** Several nodes may have one function. */
  func: Func;
  /** The globals of the function's program, in source order. */
  globals: Variable[];
  input: Parameter | null;
  /** One for each of `info.outputs`. */
  outputs: Parameter[];
  mesh: MeshOutputs | null;
}

export interface MeshOutputs {
  topology: "line" | "triangle";
  vertices: Parameter | null;
  indices: Parameter | null;
  primitives: Parameter | null;
}
