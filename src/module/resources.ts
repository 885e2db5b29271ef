import type { View } from "./bindless.ts";
import type { FieldLayout, Layout, StructLayout } from "./layout.ts";
import type { PrintSite } from "./prints.ts";

export interface Register {
  class: "b" | "s" | "t" | "u";
  index: number;
  space: number;
}

interface Declared {
  /** The name that `bind` takes: `Out`, `ns::Font`, `material.albedo`, a cbuffer's, `$Globals`. */
  name: string;
  /** The HLSL type, for messages: `RWStructuredBuffer<uint>`. */
  type: string;
  register: Register | null;
  /**
   * The length of a resource array, with all its dimensions flattened; null for a single resource.
   */
  count: number | null;
  /** The array has no declared size, and `count` covers the elements that shaders can reach. */
  isUnbounded?: true;
  /** The resource is `globallycoherent`. */
  coherent?: true;
  /**
   * Shaders reach the elements through descriptors: see `bindless.ts`. A heap is listed once for each
   * type that shaders read from it.
   */
  bindless?: "array" | "heap";
  /** The runtime makes this resource from others: see `bindless.ts`. */
  internal?: "descriptors" | "arena" | "pages";
  /** Set on a buffer of constant tables, which the runtime creates and binds: its bytes, in base64. */
  contents?: string;
  /** Set on the buffer that `printf` writes to, whose `contents` are empty: see `prints.ts`. */
  printSites?: PrintSite[];
}

export type TexelKind = "float" | "sint" | "uint";

export type ResourceInfo = Declared &
  (
    | {
        kind: "buffer";
        writable: boolean;
        /** `null` for a byte-address buffer. Shaders assume that at least one element is bound. */
        element: Layout | null;
        /** The pool counter of element 0, where a kernel appends, consumes or counts. */
        counter: number | null;
      }
    | { kind: "constants"; layout: StructLayout }
    | {
        kind: "texture";
        writable: boolean;
        dimension: GPUTextureViewDimension;
        multisampled: boolean;
        texel: TexelKind;
        components: number;
        /** The only format that may be bound, since shaders use atomics on the texture. */
        format?: GPUTextureFormat;
      }
    | { kind: "sampler"; comparison: boolean }
    /** A resource of a type that WebGPU lacks, which no shader uses. */
    | { kind: "unsupported" }
  );

/** Entry `i` of a shader's `bindings` is `@group(RESOURCE_GROUP) @binding(i)`. */
export interface Binding {
  resource: number;
  /** The index in a resource array; otherwise 0. */
  element: number;
  as: BindingForm;
  /**
   * For a texture: the samplers that it is used with, as positions in the same list of bindings.
   */
  samplers?: number[];
  /** For the descriptors: what they describe. */
  views?: View[];
  /** For a typed buffer: the shader reaches it only through accessors, so it may have any format. */
  hasAccessors?: true;
}

/** Declared resources, and the shaders that use them. */
export interface Declarations {
  resources: ResourceInfo[];
  kernels: { bindings: Binding[] }[];
}

export type BindingForm =
  | "storage"
  | "read-only-storage"
  /** `array<vec4u, N>`: the layout's size, rounded up to 16 bytes. */
  | "uniform"
  /** The shader only loads texels or asks for the size, so any format can be bound. */
  | "loaded-texture"
  | "sampled-texture"
  | "depth-texture"
  /** Write-only, in the format of the texture that is bound: see `textures.ts`. */
  | "storage-texture"
  /** A writable texture that some shader reads: see `textures.ts`. */
  | "read-write-texture"
  /** A writable texture that is held in a buffer, for atomics: see `textures.ts`. */
  | "texel-buffer"
  | "sampler"
  | "comparison-sampler";

/** The members of `$Globals`, which can be bound one by one. Other resources have none. */
export function looseGlobals(info: ResourceInfo): FieldLayout[] {
  return info.kind === "constants" && info.name.startsWith("$Globals") ? info.layout.fields : [];
}

export function encodeContents(bytes: Uint8Array): string {
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

/** The bytes of a buffer that the module carries. */
export function decodeContents({ contents = "" }: ResourceInfo): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(contents), (character) => character.charCodeAt(0));
}

const WORD: Layout = { kind: "scalar", scalar: "u32", size: 4, alignment: 4 };

/** A byte-address buffer holds words, and an empty struct takes one. */
export function elementLayout({ element }: { element: Layout | null }): Layout {
  if (!element) return WORD;
  return element.size > 0 ? element : { ...element, size: 4 };
}

/** Whether a buffer's contents end at its counter. */
export function isStack({ type }: ResourceInfo): boolean {
  return /^(Append|Consume)/.test(type);
}

export function isTypedBuffer({ type }: ResourceInfo): boolean {
  return /^(RW)?Buffer\b/.test(type);
}
