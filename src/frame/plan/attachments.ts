// The attachments of a node, as its semantics give them.

import type { NodeDeclaration, Semantic } from "../../module/frame.ts";
import { fail } from "../error.ts";
import { MAIN, STENCIL } from "../formats.ts";
import { extentOf, quoted } from "../view.ts";
import type { Use } from "./tasks.ts";

export interface Attachments {
  /** By slot, with holes. */
  colors: (Use | undefined)[];
  resolves: (Use | undefined)[];
  depth: Use | undefined;
  /** The colours and the depth. */
  all: Use[];
  width: number;
  height: number;
  /** Each takes a pass. The slices of a 3D texture count as layers. */
  layers: number;
  /** Equal for nodes that could share a render pass. */
  key: string;
  layout: GPURenderPassLayout & { depthReadOnly: boolean; stencilReadOnly: boolean };
  layoutKey: string;
  positions: Positions;
}

/**
 * By semantic and slot: the position of the parameter, and the slot's element if that is an array.
 */
export type Positions = Partial<Record<Semantic, [position: number, element?: number][]>>;

function positionsOf({ parameters }: NodeDeclaration): Positions {
  const positions: Positions = {};
  parameters.forEach(({ semantic, layout, slot = 0 }, position) => {
    if (!semantic || !layout) return;
    const slots = positions[semantic] ?? [];
    positions[semantic] = slots;
    if (layout.kind !== "array") slots[slot] = [position];
    else for (let i = 0; i < layout.length; i++) slots[slot + i] = [position, i];
  });
  return positions;
}

/** Where the value is that clears an aspect of an attachment, if the node has one. */
export function clearPosition(positions: Positions, { parameter, element }: Use, aspect: number) {
  if (parameter.semantic === "Target")
    return positions.ClearColor?.[(parameter.slot ?? 0) + element];
  return positions[aspect === STENCIL ? "ClearStencil" : "ClearDepth"]?.[0];
}

export const samplesOf = ({ view }: Use) => view.resource.desc.SampleCount;

const layersOf = ({ view }: Use) => extentOf(view)[2];

/** Whether the passes of a node with these attachments reach every image of a view. */
export function isWhollyDrawn(use: Use, { layers }: Attachments): boolean {
  return use.view.mipCount === 1 && layersOf(use) === layers;
}

/** Equal for uses that attach the same image. */
export function imageKey({ view, format }: Use): string {
  return `${view.resource.index} ${view.slice} ${view.baseMip} ${view.baseLayer} ${view.layerCount} ${format}`;
}

export function attachmentsOf(node: NodeDeclaration, uses: Use[]): Attachments | undefined {
  const bySlot = (semantic: Semantic) => {
    const list: (Use | undefined)[] = [];
    for (const use of uses)
      if (use.parameter.semantic === semantic) list[(use.parameter.slot ?? 0) + use.element] = use;
    return [...list];
  };
  const colors = bySlot("Target");
  const resolves = bySlot("ResolveTarget");
  const [depth] = bySlot("DepthStencil");
  const all = colors.concat(depth).filter((use) => !!use);
  if (all.length === 0) return undefined;
  if (all.length + resolves.length > 1) checkTogether(all, colors, resolves);

  const positions = positionsOf(node);
  for (const use of all)
    for (const range of use.ranges)
      range.discardBefore ||= !!clearPosition(positions, use, range.aspect);
  const [width, height] = extentOf(all[0].view);
  const isReadOnly = (aspect: number) =>
    !!depth?.ranges.some((range) => range.aspect === aspect && !range.isWrite);
  const layout = {
    colorFormats: colors.map((use) => use?.format ?? null),
    depthStencilFormat: depth?.format,
    sampleCount: samplesOf(all[0]),
    depthReadOnly: isReadOnly(MAIN),
    stencilReadOnly: isReadOnly(STENCIL),
  };
  const layoutKey = `${Object.values(layout)}`;
  const key = `${all.map(imageKey)} ${layoutKey}`;
  const layers = Math.min(...all.map(layersOf));
  return { colors, resolves, depth, all, width, height, layers, key, layout, layoutKey, positions };
}

/** Throws unless one render pass can have all these attachments. */
function checkTogether(
  all: Use[],
  colors: Attachments["colors"],
  resolves: Attachments["resolves"],
): void {
  const requireEqual = (a: Use, b: Use, what: string, measure: (use: Use) => unknown) => {
    if (measure(a) !== measure(b))
      fail(
        `WebGPU needs attachments of one ${what}, but ${quoted(a.view)} has ${measure(a)} and ${quoted(b.view)} ${measure(b)}`,
      );
  };
  const attached = new Set<number>();
  for (const use of [...all, ...resolves]) {
    if (!use) continue;
    requireEqual(all[0], use, "size (width and height)", ({ view }) =>
      extentOf(view).slice(0, 2).join(" by "),
    );
    for (const part of use.ranges[0]?.parts.filter((_, i) => i % use.view.mipCount === 0) ?? []) {
      if (attached.has(part)) fail(`${quoted(use.view)} is attached twice`);
      attached.add(part);
    }
  }
  for (const use of all) requireEqual(all[0], use, "sample count", samplesOf);
  for (const [slot, target] of resolves.entries()) {
    const source = colors[slot];
    if (!target) continue;
    if (!source || samplesOf(source) === 1 || samplesOf(target) > 1)
      fail(`SV_ResolveTarget${slot} needs one sample, and an SV_Target${slot} with several`);
    requireEqual(source, target, "format to resolve", ({ format }) => format);
  }
}
