// The state of a node while it is lowered to a kernel.

import type { GraphNode } from "../../graph/graph.ts";
import type { Expression, Func, Operation, Variable } from "../../ir/ir.ts";
import { blockHas, calls, reachable, someStatement } from "../../ir/walk.ts";
import type { OutputInfo } from "../../module/format.ts";
import { volume } from "../../module/format.ts";

export interface NodeShader {
  /** The node's position in the graph. */
  id: number;
  node: GraphNode;
  /** This kernel's own copy of the node's function. */
  entry: Func;
  /** The node's outputs, and those of the nodes fused into it. */
  outputs: KernelOutput[];
  fused: number[];
  /** Whether thread 0 may have returned before a group-wide allocation, which it usually makes. */
  mayLoseThreads: boolean;
}

export interface KernelOutput {
  info: OutputInfo;
  /** The parameter of `entry` that is the output's handle. */
  variable: Variable;
  /** The maximum number of records that one item of the kernel sends here. */
  maxRecords: number;
  /** Every item sends exactly `maxRecords`, in one call. */
  isExact?: boolean;
  /** The same for an array, with every thread sending as many, to members of its choice. */
  hasFixedSlots?: boolean;
}

/** `entry` must not be inlined yet, because inlining hides `return` statements. */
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

export function hasCoherentInput({ input }: GraphNode): boolean {
  return input?.modifiers?.includes("globallycoherent") === true;
}

export function threadCount({ info }: GraphNode): number {
  return volume(info.threads);
}

/** Counts a fused node's records for the report. Its arguments are the node and the count. */
export const COUNT_FUSED: Operation = { name: "countFused", effect: "writes" };
