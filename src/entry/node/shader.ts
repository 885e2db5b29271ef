// A node on its way to becoming a kernel.

import type { GraphNode } from "../../graph/graph.ts";
import type { Expression, Func, Operation, Variable } from "../../ir/ir.ts";
import { blockHas, calls, reachable, someStatement } from "../../ir/walk.ts";
import type { OutputInfo } from "../../module/format.ts";
import { volume } from "../../module/format.ts";

export interface NodeShader {
  /** The node's position in the graph. */
  id: number;
  node: GraphNode;
  /** This kernel's own copy. */
  entry: Func;
  /** The node's outputs, and those of the nodes fused into it. */
  outputs: KernelOutput[];
  fused: number[];
  /** Whether thread 0 may have returned by the time the group sends records as one. */
  mayLoseThreads: boolean;
}

export interface KernelOutput {
  info: OutputInfo;
  /** What stands for the output in `entry`. */
  variable: Variable;
  /** The most that one item of the kernel may send here. */
  maxRecords: number;
  /** Every item sends just that many, in one call. */
  isExact?: boolean;
}

/** Before inlining, which hides returns. */
export function nodeShader(id: number, node: GraphNode, entry: Func): NodeShader {
  const outputs = node.info.outputs.map((info, i) => ({
    info,
    variable: node.outputs[i].variable,
    maxRecords: info.maxRecords,
  }));
  const mayLoseThreads = threadCount(node) > 1 && returnsBeforeGroupOutput(entry);
  return { id, node, entry, outputs, fused: [], mayLoseThreads };
}

function returnsBeforeGroupOutput(entry: Func): boolean {
  const senders = new Set<Func>();
  const isGroupOutput = calls("GetGroupNodeOutputRecords", "GroupIncrementOutputCount");
  const sends = (each: Expression): boolean =>
    each.kind === "call" ? senders.has(each.callee) : isGroupOutput(each);
  return reachable(entry).some((func) => {
    const last = func.body.findLastIndex((statement) => blockHas([statement], sends));
    if (last >= 0) senders.add(func);
    return someStatement(func.body.slice(0, last + 1), ({ kind }) => kind === "return");
  });
}

export function threadCount({ info }: GraphNode): number {
  return volume(info.threads);
}

/** Takes a fused node and a number of its records, for the dispatch's report. */
export const COUNT_FUSED: Operation = { name: "countFused", effect: "writes" };
