// Reports cycles and overlong paths, and cuts them, so that the rest can be scheduled. The members
// of a node array share one depth, so the vertices here are arrays, not nodes.

import { MAX_DEPTH } from "./limits.ts";
import { type Context, isRecursive, type Node, nameOf, type Output } from "./node.ts";

interface Vertex {
  members: Node[];
  edges: Edge[];
  /** How many nodes and levels of recursion come before it, on the longest path. */
  depth: number;
  /** The last edge of that path. */
  reachedBy: Edge | null;
  /** How many nodes and levels of recursion its members add, with the longest path after them. */
  height: number;
}

interface Edge {
  from: Vertex;
  to: Vertex;
  producer: Node;
  output: Output;
  /** The output's target, or a node that shares its input. */
  consumer: Node;
}

/** A message lists at most this many nodes of a cycle. */
const MAX_NAMED_NODES = 40;

export function checkDepths(nodes: Node[], context: Context): void {
  const sorted = sortCuttingCycles(verticesOf(nodes), context);
  for (const vertex of sorted.toReversed()) {
    vertex.height = vertex.members.reduce((max, node) => Math.max(max, heightOf(vertex, node)), 0);
  }
  for (const vertex of sorted) {
    for (const node of vertex.members) limitRecursion(vertex, node, context);
    for (const edge of vertex.edges) {
      if (edge.output.consumers.length === 0) continue;
      const depth = vertex.depth + 1 + edge.producer.recursionDepth;
      if (depth >= MAX_DEPTH) {
        reportDepth(
          edge,
          edge.to,
          edge.consumer,
          depth + 1 + edge.consumer.recursionDepth,
          context,
        );
        cut(edge);
      } else if (depth > edge.to.depth) {
        edge.to.depth = depth;
        edge.to.reachedBy = edge;
      }
    }
  }
}

function heightOf({ edges }: Vertex, node: Node): number {
  const below = edges
    .filter(({ producer, output }) => producer === node && output.consumers.length > 0)
    .reduce((max, { to }) => Math.max(max, to.height), 0);
  return 1 + node.recursionDepth + below;
}

function verticesOf(nodes: Node[]): Vertex[] {
  const vertices = new Map<string, Vertex>();
  const vertexOf = ({ id: { value: id } }: Node): Vertex => {
    const vertex = vertices.get(id.name) ?? {
      members: [],
      edges: [],
      depth: 0,
      reachedBy: null,
      height: 0,
    };
    vertices.set(id.name, vertex);
    return vertex;
  };
  for (const node of nodes) vertexOf(node).members.push(node);
  for (const producer of nodes) {
    const from = vertexOf(producer);
    for (const output of producer.outputs) {
      const targets = output.consumers.filter((consumer) => consumer !== producer);
      const readers = [...targets.slice(0, 1), ...targets.flatMap(({ sharers }) => sharers)];
      for (const consumer of readers) {
        from.edges.push({ from, to: vertexOf(consumer), producer, output, consumer });
      }
    }
  }
  return [...vertices.values()];
}

function cut({ producer, output }: Edge): void {
  output.consumers = [];
  if (!isRecursive(producer)) producer.recursionDepth = 0;
}

/** Sorts producers before consumers. The stack is explicit, because a chain may be long. */
function sortCuttingCycles(vertices: Vertex[], context: Context): Vertex[] {
  const finished = new Set<Vertex>();
  /** For each vertex on the path, where its own edge lies in `path`. */
  const open = new Map<Vertex, number>();
  const nextEdge = new Map<Vertex, number>();
  const path: Edge[] = [];
  for (const root of vertices) {
    if (finished.has(root)) continue;
    open.set(root, 0);
    for (let vertex: Vertex | undefined = root; vertex; ) {
      const position = nextEdge.get(vertex) ?? 0;
      nextEdge.set(vertex, position + 1);
      const edge: Edge | undefined = vertex.edges.at(position);
      if (!edge) {
        open.delete(vertex);
        finished.add(vertex);
        vertex = path.pop()?.from;
      } else if (edge.output.consumers.length > 0 && !finished.has(edge.to)) {
        const start = open.get(edge.to);
        if (start === undefined) {
          open.set(edge.to, path.push(edge));
          vertex = edge.to;
        } else {
          reportCycle(path, start, edge, context);
          cut(edge);
        }
      }
    }
  }
  return [...finished].reverse();
}

/** The cycle is `path` from `start` on, and then `closing`. */
function reportCycle(path: Edge[], start: number, closing: Edge, context: Context): void {
  const edges = path.slice(start, start + MAX_NAMED_NODES);
  const names = edges.map(({ producer }) => nameOf(producer));
  if (start + edges.length < path.length) names.push("...");
  names.push(nameOf(closing.producer), nameOf(closing.consumer));
  const hint = context.library
    ? `output '${closing.output.name}' is left unconnected`
    : "the only loop that a work graph allows is a node that outputs to itself, with NodeMaxRecursionDepth; a node array counts as one node";
  const message = `the graph has a cycle: ${names.join(" -> ")}`;
  context.graphError("graph-cycle", message, closing.output.span, {
    hint,
    notes: edges.map(({ producer, consumer, output }) => ({
      message: `${nameOf(producer)} outputs to ${nameOf(consumer)} here`,
      span: output.span,
    })),
  });
}

function limitRecursion(vertex: Vertex, node: Node, context: Context): void {
  const levelsLeft = MAX_DEPTH - 1 - vertex.depth;
  if (node.recursionDepth <= levelsLeft) return;
  reportDepth(vertex.reachedBy, vertex, node, vertex.depth + 1 + node.recursionDepth, context);
  node.recursionDepth = levelsLeft;
  // The node's consumers are past the limit too. Disconnect them, to avoid further messages.
  for (const output of node.outputs) {
    output.consumers = output.consumers.filter((consumer) => consumer === node && levelsLeft > 0);
  }
}

function reportDepth(
  arrival: Edge | null,
  end: Vertex,
  last: Node,
  depth: number,
  context: Context,
): void {
  const chain: [Vertex, Node][] = [[end, last]];
  for (let edge = arrival; edge; edge = edge.from.reachedBy)
    chain.unshift([edge.from, edge.producer]);
  const names = chain.map(([, node]) =>
    node.recursionDepth ? `${nameOf(node)} (${node.recursionDepth + 1} levels)` : nameOf(node),
  );
  const message = `the graph is ${depth} nodes deep, and the limit is ${MAX_DEPTH}: ${names.join(" -> ")}`;
  context.graphError("graph-depth", message, last.func.span, {
    hint: context.library
      ? "the path is cut at the limit"
      : (chain.map(([vertex, node]) => adviseRecursionDepth(vertex, node)).findLast(Boolean) ??
        "a recursive node counts once, and once more for each level of its NodeMaxRecursionDepth"),
  });
}

/** Names the largest recursion depth with which every path through `node` fits, if there is one. */
function adviseRecursionDepth(vertex: Vertex, node: Node): string | undefined {
  const fitting = node.recursionDepth + MAX_DEPTH - vertex.depth - heightOf(vertex, node);
  if (fitting < 1 || fitting >= node.recursionDepth) return undefined;
  return `NodeMaxRecursionDepth(${fitting}) on ${nameOf(node)} would fit`;
}
