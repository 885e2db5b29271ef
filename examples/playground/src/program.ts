// What the compiler gives the page, and the choices that follow from it and the settings.

import type {
  ComputeShaderModule,
  GraphModule,
  NodeInfo,
  PixelShaderModule,
} from "hlsl2wg/runtime";
import { isBoundByHost, usesOf } from "../../../src/module/bindless.ts";
import { formatNodeId } from "../../../src/module/format.ts";
import type { FrameEntry, FrameModule } from "../../../src/module/frame.ts";
import type { Binding, ResourceInfo } from "../../../src/module/resources.ts";
import { declarationsOf } from "../../../src/runtime/needs.ts";
import { KEYS, type Leaf, type Settings } from "./settings.ts";

export type Program =
  | { kind: "graph"; module: GraphModule }
  | { kind: "compute"; module: ComputeShaderModule; entryPoints: string[] }
  | FrameProgram;

export interface FrameProgram {
  kind: "frame";
  module: FrameModule;
  /** What each node runs, by its name. */
  nodes: Map<string, NodeCode>;
}

export type NodeCode = GraphModule | ComputeShaderModule | PixelShaderModule;

/** Names the constant buffer that stands for the values that a frame's entry takes. */
export const FRAME_VALUES = "Entry arguments";

export interface UsedResource {
  info: ResourceInfo;
  bindings: Binding[];
}

/** The resources that the page must bind. */
export function usedResources({ kind, module }: Program, settings: Settings): UsedResource[] {
  if (kind === "frame")
    return asResources(chosenFrameEntry(module, settings)).map((info) => ({ info, bindings: [] }));
  const all =
    "nodes" in module
      ? [...declarationsOf(module).kernels, ...module.pixelShaders].flatMap(
          ({ bindings }) => bindings,
        )
      : [...module.bindings, ...module.counters];
  const uses = usesOf(all);
  return module.resources.flatMap((info, index) => {
    const bindings = uses.filter(({ resource }) => resource === index);
    const isCounted = info.kind === "buffer" && info.counter !== null;
    return (bindings.length > 0 || isCounted) && isBoundByHost(info) ? { info, bindings } : [];
  });
}

/** Describes an entry's parameters as a shader's resources, so that they get defaults and controls. */
function asResources(entry: FrameEntry | undefined): ResourceInfo[] {
  const inputs = entry?.parameters.filter(({ isOutput }) => !isOutput) ?? [];
  const resources = inputs.flatMap(({ name, kind, length }): ResourceInfo[] => {
    const common = { name, type: kind, register: null, count: length ?? null, writable: true };
    if (kind === "buffer") return [{ ...common, kind, element: null, counter: null }];
    if (kind !== "texture") return [];
    return [
      { ...common, kind, dimension: "2d", multisampled: false, texel: "float", components: 4 },
    ];
  });
  const fields = inputs.flatMap(({ name, layout }) => (layout ? { name, layout, offset: 0 } : []));
  if (fields.length === 0) return resources;
  const layout = { kind: "struct", name: FRAME_VALUES, fields, size: 0, alignment: 4 } as const;
  return [
    ...resources,
    { kind: "constants", name: FRAME_VALUES, type: "", register: null, count: null, layout },
  ];
}

/** For a frame, one takes the optional branches, and unlike zero is a valid size. */
export function constantDefault({ name }: ResourceInfo): number {
  return Number(name === FRAME_VALUES);
}

export function chosenFrameEntry(
  { entries }: FrameModule,
  settings: Settings,
): FrameEntry | undefined {
  return entries.find(({ name }) => name === settings[KEYS.entry]) ?? entries.at(0);
}

export function entryNodes({ nodes }: GraphModule): NodeInfo[] {
  return nodes.filter(({ isEntry }) => isEntry);
}

export function chosenEntry(module: GraphModule, settings: Settings): NodeInfo | undefined {
  const entries = entryNodes(module);
  return entries.find((node) => formatNodeId(node) === settings[KEYS.entry]) ?? entries.at(0);
}

/** Zero, except for a grid of one group, because an empty grid would run nothing. */
export function recordDefault({ grid }: NodeInfo, { offset }: Leaf): number {
  if (grid?.kind !== "record") return 0;
  const { offset: start, components, componentBytes } = grid.field;
  return Number(offset >= start && offset < start + components * componentBytes);
}
