// What every picture of a frame shows: its nodes in order, its resources, and its memory over time.

import type {
  FramePlan,
  PlannedNode,
  PlannedResource,
  PlannedView,
} from "../../module/frame-plan.ts";
import { plural } from "../../source/plural.ts";
import { printable } from "../../source/render.ts";
import { formatBytes } from "../describe.ts";

export interface FrameDescription {
  title: string;
  /** The entry's values, as `name = value`. */
  args: string[];
  /** The scheduled nodes. Time is a position in this list. */
  nodes: NodeRow[];
  /** The names of the nodes that do not run. */
  removed: string[];
  passCount: number;
  /** Those in use, in the order of their first use. */
  resources: ResourceRow[];
  /** The pooled textures and buffers. */
  pools: Pool[];
  bytes: FramePlan["bytes"] & { persistent: number };
}

interface NodeRow {
  name: string;
  /** Counts from 1. */
  pass: number | null;
  writes: string[];
  reads: string[];
}

export interface ResourceRow extends Pick<PlannedResource, "kind" | "placement" | "bytes"> {
  /** Numbered, if several have one name. */
  name: string;
  shape: string;
  /** With every temporal layer. */
  totalBytes: number;
  lifetime: [first: number, last: number];
  /** By time. A node that does both counts as writing. */
  accesses: Map<number, "read" | "write">;
}

export interface Pool {
  bytes: number;
  tenants: ResourceRow[];
}

function viewsOf({ args }: PlannedNode): PlannedView[] {
  return Object.values(args)
    .flat()
    .filter((value) => typeof value?.isWritten === "boolean" && "temporalLayer" in value);
}

function shapeOf({ description, temporalLayers }: PlannedResource): string {
  const frames = temporalLayers > 1 ? [plural(temporalLayers, "frame")] : [];
  if ("size" in description) return ["buffer", ...frames].join(", ");
  const { format, width, height, depthOrArrayLayers, mipLevelCount, sampleCount } = description;
  const size = [width, height, ...(depthOrArrayLayers > 1 ? [depthOrArrayLayers] : [])].join("x");
  const counts = [
    mipLevelCount > 1 && `${mipLevelCount} mips`,
    sampleCount > 1 && `${sampleCount} samples`,
  ];
  return [`${size} ${format}`, ...counts.filter(Boolean), ...frames].join(", ");
}

function distinctNames(resources: PlannedResource[]): string[] {
  const [totals, seen] = [new Map<string, number>(), new Map<string, number>()];
  const count = (counts: Map<string, number>, name: string) =>
    counts.set(name, (counts.get(name) ?? 0) + 1).get(name);
  for (const { name } of resources) count(totals, name);
  return resources.map(({ name }) =>
    printable(totals.get(name) === 1 ? name : `${name}#${count(seen, name)}`),
  );
}

export function describeFrame(
  title: string,
  plan: FramePlan,
  values: [name: string, value: unknown][],
): FrameDescription {
  const names = distinctNames(plan.resources);
  const rows = plan.resources.map(
    (resource, i): ResourceRow => ({
      ...resource,
      name: names[i],
      shape: shapeOf(resource),
      totalBytes: resource.bytes * resource.temporalLayers,
      lifetime: resource.lifetime ?? [-1, -1],
      accesses: new Map(),
    }),
  );
  const label = (view: PlannedView) => {
    const { description } = plan.resources[view.resource];
    const part = (method: string, first = 0, count = 1, total = 1) =>
      count < total ? `.${method}(${first}${count > 1 ? `, ${count}` : ""})` : "";
    const range =
      "size" in description
        ? part("bytes", view.offset, view.size, description.size)
        : part("mips", view.baseMipLevel, view.mipLevelCount, description.mipLevelCount) +
          part(
            "array",
            view.baseArrayLayer,
            view.arrayLayerCount,
            description.dimension === "3d" ? 1 : description.depthOrArrayLayers,
          );
    return (
      names[view.resource] +
      range +
      (view.temporalLayer > 0 ? `.temporal(${view.temporalLayer})` : "")
    );
  };
  const nodes = plan.scheduled.map((node, time): NodeRow => {
    const views = viewsOf(node);
    for (const { resource, isWritten } of views) {
      const { accesses } = rows[resource];
      if (isWritten || !accesses.has(time)) accesses.set(time, isWritten ? "write" : "read");
    }
    const labels = (written: boolean) => [
      ...new Set(views.filter(({ isWritten }) => isWritten === written).map(label)),
    ];
    return {
      name: printable(node.name),
      pass: node.pass === null ? null : node.pass + 1,
      writes: labels(true),
      reads: labels(false),
    };
  });
  const resources = rows
    .filter(({ accesses }) => accesses.size > 0)
    .sort((a, b) => a.lifetime[0] - b.lifetime[0]);
  const pools = plan.physical.map(({ bytes }): Pool => ({ bytes, tenants: [] }));
  for (const row of resources) if (row.placement) pools[row.placement.physical].tenants.push(row);
  const running = new Set(plan.scheduled.map(({ index }) => index));
  const persistent = resources.reduce(
    (sum, { kind, totalBytes }) => sum + (kind === "persistent" ? totalBytes : 0),
    0,
  );
  const json = (value: unknown) =>
    JSON.stringify(value, (_, part) => (typeof part === "bigint" ? Number(part) : part));
  return {
    title: printable(title),
    args: values.map(([name, value]) => printable(`${name} = ${json(value)}`)),
    nodes,
    removed: plan.recorded
      .filter(({ index }) => !running.has(index))
      .map(({ name }) => printable(name)),
    passCount: new Set(nodes.flatMap(({ pass }) => pass ?? [])).size,
    resources,
    pools,
    bytes: { ...plan.bytes, persistent },
  };
}

export function summaryOf({ nodes, passCount, bytes }: FrameDescription): string {
  const passes = `${passCount} ${passCount === 1 ? "pass" : "passes"}`;
  const saving =
    bytes.aliased < bytes.unaliased ? ` (${formatBytes(bytes.unaliased)} without aliasing)` : "";
  return `${plural(nodes.length, "node")} in ${passes}; transients take ${formatBytes(bytes.aliased)}${saving}`;
}
