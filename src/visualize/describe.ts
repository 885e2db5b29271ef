// What every picture of a graph shows, as boxes and arrows. All its text is printable, but not yet
// escaped for any format.

import {
  formatNodeId,
  type GraphModule,
  type Kernel,
  type Launch,
  type NodeInfo,
  type OutputInfo,
  type Size3,
} from "../module/format.ts";
import { plural as countWithNoun } from "../source/plural.ts";
import { printable } from "../source/render.ts";

/** What one node did in a run. */
export interface NodeCounts {
  records: number;
  groups: number;
  milliseconds?: number;
}

export interface Box {
  title: string;
  launch: Launch;
  isEntry: boolean;
  details: string[];
  /** The records, groups and time of a run, as text. */
  counts: string | undefined;
  /** The position of the box that has the next member of its node array. */
  next: number | undefined;
}

/** `from` and `to` are positions in `boxes`, and equal for recursion. */
export interface Arrow {
  from: number;
  to: number;
  label: string;
  kind: "output" | "shared-input";
}

export interface Description {
  boxes: Box[];
  arrows: Arrow[];
}

/** A node array with more members than this is drawn as one box. */
const MAX_SEPARATE_MEMBERS = 8;

/** `counts` has an element for each of the module's nodes. */
export function describeGraph(module: GraphModule, counts?: NodeCounts[]): Description {
  const groups = groupNodes(module.nodes);
  const boxOf = new Map(groups.flatMap((group, box) => group.map((node) => [node, box] as const)));
  const arrows = new Map<string, Arrow>();
  const connect = (producer: number, consumer: number, label: string, kind: Arrow["kind"]) => {
    const [from = 0, to = 0] = [boxOf.get(producer), boxOf.get(consumer)];
    arrows.set(`${from} ${to} ${label}`, { from, to, label, kind });
  };
  for (const [index, { outputs, sharesInputOf }] of module.nodes.entries()) {
    if (sharesInputOf !== null) connect(sharesInputOf, index, "same input", "shared-input");
    for (const output of outputs) {
      for (const node of output.nodes) connect(index, node, budget(output, outputs), "output");
    }
  }
  const kernels = new Map(module.kernels.map((kernel) => [kernel.node, kernel]));
  const labels = nodeLabels(module.nodes);
  const boxes = groups.map((group, box): Box => {
    const members = group.map((node) => ({
      ...module.nodes[node],
      label: labels[node],
      kernel: kernels.get(node),
    }));
    const hasNext = module.nodes[groups[box + 1]?.[0]]?.name === members[0].name;
    const memberCounts = counts && group.map((node) => counts[node]);
    return { ...describeBox(members, memberCounts), next: hasNext ? box + 1 : undefined };
  });
  return { boxes, arrows: [...arrows.values()] };
}

/** Each node's ID, printable. Unlike `formatNodeId`, it gives element 0 of an array its index. */
export function nodeLabels(nodes: NodeInfo[]): string[] {
  const arrays = new Set(nodes.filter(({ index }) => index > 0).map(({ name }) => name));
  return nodes.map((node) =>
    printable(arrays.has(node.name) ? `${node.name}[${node.index}]` : formatNodeId(node)),
  );
}

function groupNodes(nodes: NodeInfo[]): number[][] {
  const arrays = new Map<string, number[]>();
  for (const [index, { name, launch }] of nodes.entries()) {
    const key = `${launch} ${name}`;
    arrays.get(key)?.push(index) ?? arrays.set(key, [index]);
  }
  return [...arrays.values()].flatMap((members) => {
    members.sort((a, b) => nodes[a].index - nodes[b].index);
    return members.length > MAX_SEPARATE_MEMBERS ? [members] : members.map((node) => [node]);
  });
}

interface Member extends NodeInfo {
  label: string;
  /** Undefined for a fused node. */
  kernel: Kernel | undefined;
}

function describeBox(members: Member[], counts?: NodeCounts[]): Omit<Box, "next"> {
  const [first] = members;
  const each = members.map((node) => new Set(details(node)));
  const common = [...each[0]].filter((line) => each.every((lines) => lines.has(line)));
  const isArray = members.length > 1;
  const total = (key: keyof NodeCounts) =>
    counts?.reduce((sum, node) => sum + (node[key] ?? 0), 0) ?? 0;
  const time = total("milliseconds") > 0 ? [formatTime(total("milliseconds"))] : [];
  const groups = first.launch === "thread" ? [] : [plural(total("groups"), "group")];
  return {
    title: isArray
      ? `${printable(first.name)}[${first.index}..${members.at(-1)?.index}]`
      : first.label,
    launch: first.launch,
    isEntry: members.some(({ isEntry }) => isEntry),
    details: [...(isArray ? [`${members.length} nodes`] : []), ...common].map(printable),
    counts: counts && [plural(total("records"), "record"), ...groups, ...time].join(", "),
  };
}

function details(node: Member): string[] {
  const { launch, grid, record, kernel } = node;
  const lines = [record ? `${record.name}, ${plural(record.size, "byte")}` : "no input data"];
  if (launch === "coalescing") lines.push(`batches of up to ${node.maxInputRecords}`);
  if (grid?.kind === "fixed") lines.push(`grid ${axes(grid.size)}`);
  if (grid?.kind === "record") lines.push(`grid in record, up to ${axes(grid.max)}`);
  if (launch !== "thread") lines.push(`threads ${axes(node.threads)}`);
  if (kernel?.mesh) {
    const { corners, topology } = kernel.mesh;
    lines.push(`up to ${plural(corners / (topology === "line" ? 2 : 3), topology)} a group`);
  }
  if (node.recursionDepth > 0) lines.push(`recursion depth ${node.recursionDepth}`);
  if (node.shader !== node.name) lines.push(`shader ${node.shader}`);
  for (const { nodes, target } of node.outputs) {
    if (nodes.length === 0) lines.push(`output ${formatNodeId(target)} is absent`);
  }
  if (!kernel) lines.push("fused into its producer");
  return lines;
}

function budget(output: OutputInfo, all: OutputInfo[]): string {
  const isShared =
    output.sharedWith !== null ||
    output.nodes.length > 1 ||
    all.some(({ sharedWith }) => sharedWith !== null && all[sharedWith] === output);
  return `max ${output.maxRecords}${isShared ? " shared" : ""}`;
}

function axes(size: Size3): string {
  return size.join("×");
}

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** With separators, since a run's counts are large. */
export function plural(count: number, noun: string): string {
  return countWithNoun(count, noun, formatCount);
}

export function formatTime(milliseconds: number): string {
  return `${milliseconds.toFixed(milliseconds < 10 ? 2 : 0)} ms`;
}

export function formatBytes(bytes: number): string {
  if (bytes < 1024) return plural(bytes, "byte");
  const power = Math.min(3, Math.floor(Math.log2(bytes) / 10));
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${"KMG"[power - 1]}iB`;
}

/** The line under a box's title. */
export function subtitle({ launch, isEntry }: Box): string {
  return isEntry ? `${launch}, entry` : launch;
}

/** A strong colour for lines and a pale one to fill with. */
export const LAUNCH_COLORS: Record<Launch, { line: string; fill: string }> = {
  broadcasting: { line: "#3b82f6", fill: "#e6effe" },
  coalescing: { line: "#d97706", fill: "#fdf1dc" },
  thread: { line: "#10a371", fill: "#e0f6ed" },
  mesh: { line: "#a855f7", fill: "#f4e9fe" },
};
