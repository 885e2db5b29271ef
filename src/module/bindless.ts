// How shaders reach resources that have no binding of their own: the elements of a large array, the
// entries of a descriptor heap, and what exceeds a device's limits. Three internal resources stand in:
//
//   the arena        one storage buffer, of which each buffer is a range
//   pages            texture arrays, of which each texture is some layers; and likewise samplers
//   the descriptors  an `array<vec4u>` that says where each resource is
//
// Row 0 of the descriptors is zero, and serves for every hole. Row `1 + i` belongs to the binding's
// view `i`: its first row, and its number of rows. Each of those rows describes one element:
//
//   buffer     the first word in the arena, and the number of words
//   texture    the page, counted from 1; the first layer or cube in it; and their number
//   sampler    its number
//
// The WGSL declares one page of each type and one sampler, and uses them only in one-line helpers.
// The runtime adds as many more as it needs, and turns those helpers into switches.

import type { Binding, ResourceInfo } from "./resources.ts";
import type { SourceMapped } from "./source-map.ts";

export const HEAPS = ["ResourceDescriptorHeap", "SamplerDescriptorHeap"];

/** The `element` of a view that covers a whole array. */
export const ALL_ELEMENTS = -1;

/** A resource, or an array of them, that a shader reaches through the descriptors. */
export interface View extends Pick<Binding, "resource" | "element" | "as"> {
  /** For a texture or a sampler: the name of the internal resource that holds its pages. */
  pages?: string;
}

/** A shader's code for a device that has too few bindings for its usual code. */
export interface Fallback extends SourceMapped {
  wgsl: string | null;
  subgroupWgsl: string | null;
  bindings: Binding[];
}

/** Starts the name of each helper that uses a page or an indexed sampler. */
export const PAGE_HELPER = "hlsl_paged_";

/** Whether the user binds a resource. The runtime binds the others by itself. */
export function isBoundByHost({ contents, internal }: ResourceInfo): boolean {
  return contents === undefined && !internal;
}

/** A shader's bindings, and what it reaches through them. */
export function usesOf(bindings: readonly Binding[]): View[] {
  return bindings.flatMap((binding) => binding.views ?? binding);
}

export function viewsOf({ bindings }: { bindings: readonly Binding[] }): View[] {
  return bindings.find(({ views }) => views)?.views ?? [];
}

/** A binding, for a list of resources in which each has the position that `positionOf` gives. */
export function moveBinding(binding: Binding, positionOf: (resource: number) => number): Binding {
  const views = binding.views?.map((view) => ({ ...view, resource: positionOf(view.resource) }));
  return { ...binding, resource: positionOf(binding.resource), ...(views && { views }) };
}

/** Binds every bindless array of a module to nothing but holes. */
export function emptyArrays(resources: ResourceInfo[]): Record<string, never[]> {
  return Object.fromEntries(
    resources.flatMap(({ name, bindless }) => (bindless ? [[name, []]] : [])),
  );
}
