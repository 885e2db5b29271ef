// What the compiler gives the page, and the choices that follow from it and the settings.

import type { ComputeShaderModule, GraphModule, NodeInfo } from "hlsl2wg/runtime";
import { formatNodeId } from "../../../src/module/format.ts";
import type { Binding, ResourceInfo } from "../../../src/module/resources.ts";
import { declarationsOf } from "../../../src/runtime/needs.ts";
import { KEYS, type Leaf, type Settings } from "./settings.ts";

export type Program =
  | { kind: "graph"; module: GraphModule }
  | { kind: "compute"; module: ComputeShaderModule; entryPoints: string[] };

export interface UsedResource {
  info: ResourceInfo;
  bindings: Binding[];
}

/** The resources that the page must bind. The runtime itself binds those that have `contents`. */
export function usedResources({ module }: Program): UsedResource[] {
  const all =
    "nodes" in module
      ? [...declarationsOf(module).kernels, ...module.pixelShaders].flatMap(
          ({ bindings }) => bindings,
        )
      : [...module.bindings, ...module.counters];
  return module.resources.flatMap((info, index) => {
    const bindings = all.filter(({ resource }) => resource === index);
    const isCounted = info.kind === "buffer" && info.counter !== null;
    return (bindings.length > 0 || isCounted) && info.contents === undefined
      ? { info, bindings }
      : [];
  });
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
