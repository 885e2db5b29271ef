// Assigns a kernel's outputs to target rows of the launch table.

import type { Graph } from "../../graph/graph.ts";
import type { Target } from "../../module/format.ts";
import { recordWords } from "../../module/layout.ts";
import type { KernelOutput, NodeShader } from "./shader.ts";

// A queue for each member of an array needs no sorting, but reserves the whole budget for each.
const MAX_SEPARATE_QUEUES = 32;
const MAX_SEPARATE_BYTES = 64 * 1024;

export interface RoutingContext {
  graph: Graph;
  nodeArrays: Map<string, number[]>;
  /** See `indexed-arrays.ts`. */
  indexedNodes: Set<number>;
}

export interface Route {
  output: KernelOutput;
  row: number;
  /** Undefined if none of the output's nodes exists. */
  target: Target | undefined;
  /** For each array index that is present: its position among the target's nodes. */
  members: Map<number, number>;
}

export interface Routing {
  targets: Target[];
  routes: Route[];
  /** The row that counts each fused node's records. */
  fusedRows: Map<number, number>;
}

/** The node arrays: for each name, the nodes that records can be sent to. */
export function nodeArraysOf(graph: Graph): Map<string, number[]> {
  const nodeArrays = new Map<string, number[]>();
  graph.nodes.forEach(({ info }, id) => {
    if (info.sharesInputOf !== null) return;
    const members = nodeArrays.get(info.name) ?? [];
    members.push(id);
    nodeArrays.set(info.name, members);
  });
  return nodeArrays;
}

/**
 * For each node, how many input ranges one launch may have to read. Callers only compare it with
 * one, so a producer that runs at several levels of recursion counts as two.
 */
export function countSources(kernels: NodeShader[], { nodes }: Graph): number[] {
  const counts = nodes.map(({ info }) => Number(info.isEntry));
  for (const { id, node, outputs } of kernels) {
    for (const target of outputs.flatMap(({ info }) => info.nodes)) {
      if (target !== id) counts[target] += node.info.recursionDepth > 0 ? 2 : 1;
    }
  }
  for (const { id, outputs } of kernels) {
    const recursive = outputs.filter(({ info }) => info.nodes.includes(id));
    counts[id] = Math.max(counts[id], recursive.length);
  }
  return nodes.map(({ info }, id) => counts[info.sharesInputOf ?? id]);
}

/**
 * An array output targets the whole node array, so that all producers at one depth can share it.
 */
function targetOf(
  { info, maxRecords, isExact, hasFixedSlots = false }: KernelOutput,
  { nodeArrays, indexedNodes }: RoutingContext,
): Target | undefined {
  const [node, another] = info.nodes;
  if (node === undefined) return undefined;
  if (another === undefined) return { kind: isExact ? "exact" : "queue", node, maxRecords };
  const nodes = nodeArrays.get(info.target.name) ?? info.nodes;
  if (indexedNodes.has(node)) {
    return {
      kind: "array",
      nodes,
      maxRecords,
      isSorted: false,
      isIndexed: true,
      isExact: hasFixedSlots,
    };
  }
  const isLarge = !fitsSeparateQueues(nodes.length, maxRecords, recordWords(info.record));
  return { kind: "array", nodes, maxRecords, isSorted: isLarge && info.record !== null };
}

export function fitsSeparateQueues(members: number, maxRecords: number, words: number): boolean {
  return members <= MAX_SEPARATE_QUEUES && members * maxRecords * words * 4 <= MAX_SEPARATE_BYTES;
}

export function routeOutputs(shader: NodeShader, context: RoutingContext): Routing {
  const { graph } = context;
  const targets: Target[] = [];
  const routes = shader.outputs.map((output): Route => {
    const { info } = output;
    const target = targetOf(output, context);
    const nodes = target?.kind === "array" ? target.nodes : info.nodes;
    const row = targets.length;
    if (target) targets.push(target);

    const positions = new Map(nodes.map((node, position) => [node, position]));
    const members = new Map(
      info.nodes.map((node) => [
        graph.nodes[node].info.index - info.target.index,
        positions.get(node) ?? 0,
      ]),
    );
    return { output, row, target, members };
  });
  const fusedRows = new Map(
    shader.fused.map((node) => [node, targets.push({ kind: "fused", node }) - 1]),
  );
  return { targets, routes, fusedRows };
}
