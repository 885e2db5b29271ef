// A node on its way to becoming a kernel.

import type { GraphNode } from "../../graph/graph.ts";
import type { Func, Operation, Variable } from "../../ir/ir.ts";
import type { OutputInfo } from "../../module/format.ts";

export interface NodeShader {
  /** The node's position in the graph. */
  id: number;
  node: GraphNode;
  /** This kernel's own copy. */
  entry: Func;
  /** The node's outputs, and those of the nodes fused into it. */
  outputs: KernelOutput[];
  fused: number[];
}

export interface KernelOutput {
  info: OutputInfo;
  /** What stands for the output in `entry`. */
  variable: Variable;
  /** The most that one item of the kernel may send here. */
  maxRecords: number;
}

export function nodeShader(id: number, node: GraphNode, entry: Func): NodeShader {
  const outputs = node.info.outputs.map((info, i) => ({
    info,
    variable: node.outputs[i].variable,
    maxRecords: info.maxRecords,
  }));
  return { id, node, entry, outputs, fused: [] };
}

export function threadCount({ info: { threads } }: GraphNode): number {
  return threads[0] * threads[1] * threads[2];
}

/** Takes a fused node and a number of its records, for the dispatch's report. */
export const COUNT_FUSED: Operation = { name: "countFused", effect: "acts" };
