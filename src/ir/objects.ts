// HLSL's built-in object types: values that stand for something outside the shader.

import type { Launch } from "../module/format.ts";
import type { Register } from "../module/resources.ts";
import type { UnsupportedCode } from "../source/codes.ts";

export type TextureShape = "1d" | "1d-array" | "2d" | "2d-array" | "3d" | "cube" | "cube-array";

export type ObjectTraits = { element: "none" | "optional" | "required"; writable: boolean } & (
  | { role: "buffer"; form: "structured" | "typed" | "bytes" | "append" | "consume" | "hierarchy" }
  | { role: "constants"; register: "b" | "t" }
  | { role: "texture"; shape: TextureShape; multisampled: boolean }
  | { role: "sampler"; comparison: boolean }
  | { role: "input"; launch: Launch }
  | { role: "output"; array: boolean }
  | { role: "records"; scope: "group" | "thread" }
  | { role: "unsupported"; feature: MissingFeature }
);

type Traits<Role> = Extract<ObjectTraits, { role: Role }>;

function buffer(form: Traits<"buffer">["form"], writable: boolean): ObjectTraits {
  const element = form === "bytes" ? "none" : form === "typed" ? "optional" : "required";
  return { role: "buffer", form, element, writable };
}

function texture(shape: TextureShape, writable: boolean, multisampled = false): ObjectTraits {
  return { role: "texture", shape, multisampled, element: "optional", writable };
}

function input(launch: Launch, writable: boolean): ObjectTraits {
  return { role: "input", launch, element: "required", writable };
}

function unsupported(feature: MissingFeature, writable = false): ObjectTraits {
  return { role: "unsupported", feature, element: "optional", writable };
}

export const OBJECTS = {
  Buffer: buffer("typed", false),
  RWBuffer: buffer("typed", true),
  StructuredBuffer: buffer("structured", false),
  RWStructuredBuffer: buffer("structured", true),
  ByteAddressBuffer: buffer("bytes", false),
  RWByteAddressBuffer: buffer("bytes", true),
  AppendStructuredBuffer: buffer("append", true),
  ConsumeStructuredBuffer: buffer("consume", true),
  RaytracingAccelerationStructure: { ...buffer("hierarchy", false), element: "none" },
  ConstantBuffer: { role: "constants", register: "b", element: "required", writable: false },
  TextureBuffer: { role: "constants", register: "t", element: "required", writable: false },

  Texture1D: texture("1d", false),
  Texture1DArray: texture("1d-array", false),
  Texture2D: texture("2d", false),
  Texture2DArray: texture("2d-array", false),
  Texture2DMS: texture("2d", false, true),
  Texture2DMSArray: texture("2d-array", false, true),
  Texture3D: texture("3d", false),
  TextureCube: texture("cube", false),
  TextureCubeArray: texture("cube-array", false),
  RWTexture1D: texture("1d", true),
  RWTexture1DArray: texture("1d-array", true),
  RWTexture2D: texture("2d", true),
  RWTexture2DArray: texture("2d-array", true),
  RWTexture3D: texture("3d", true),
  SamplerState: { role: "sampler", comparison: false, element: "none", writable: false },
  SamplerComparisonState: { role: "sampler", comparison: true, element: "none", writable: false },

  DispatchNodeInputRecord: input("broadcasting", false),
  RWDispatchNodeInputRecord: input("broadcasting", true),
  GroupNodeInputRecords: input("coalescing", false),
  RWGroupNodeInputRecords: input("coalescing", true),
  ThreadNodeInputRecord: input("thread", false),
  RWThreadNodeInputRecord: input("thread", true),
  EmptyNodeInput: { role: "input", launch: "coalescing", element: "none", writable: false },
  NodeOutput: { role: "output", array: false, element: "required", writable: false },
  NodeOutputArray: { role: "output", array: true, element: "required", writable: false },
  EmptyNodeOutput: { role: "output", array: false, element: "none", writable: false },
  EmptyNodeOutputArray: { role: "output", array: true, element: "none", writable: false },
  GroupNodeOutputRecords: { role: "records", scope: "group", element: "required", writable: true },
  ThreadNodeOutputRecords: {
    role: "records",
    scope: "thread",
    element: "required",
    writable: true,
  },

  RWTexture2DMS: unsupported("writable multisampled textures", true),
  RWTexture2DMSArray: unsupported("writable multisampled textures", true),
  FeedbackTexture2D: unsupported("sampler feedback", true),
  FeedbackTexture2DArray: unsupported("sampler feedback", true),
  RasterizerOrderedBuffer: unsupported("rasterizer-ordered views", true),
  RasterizerOrderedByteAddressBuffer: unsupported("rasterizer-ordered views", true),
  RasterizerOrderedStructuredBuffer: unsupported("rasterizer-ordered views", true),
  RasterizerOrderedTexture1D: unsupported("rasterizer-ordered views", true),
  RasterizerOrderedTexture1DArray: unsupported("rasterizer-ordered views", true),
  RasterizerOrderedTexture2D: unsupported("rasterizer-ordered views", true),
  RasterizerOrderedTexture2DArray: unsupported("rasterizer-ordered views", true),
  RasterizerOrderedTexture3D: unsupported("rasterizer-ordered views", true),
  InputPatch: unsupported("tessellation"),
  OutputPatch: unsupported("tessellation"),
  PointStream: unsupported("geometry shaders"),
  LineStream: unsupported("geometry shaders"),
  TriangleStream: unsupported("geometry shaders"),
} as const satisfies Record<string, ObjectTraits>;

export type ObjectName = keyof typeof OBJECTS;

/** For each feature that WebGPU lacks, its diagnostic code and a workaround. */
const MISSING_FEATURES = {
  "sampler feedback": [
    "unsupported-sampler-feedback",
    "record the regions that are sampled in a buffer, with InterlockedOr",
  ],
  "rasterizer-ordered views": [
    "unsupported-rasterizer-ordered-views",
    "use an RW resource, with atomics where threads meet",
  ],
  "writable multisampled textures": [
    "unsupported-writable-multisampled-textures",
    "use an RWTexture2DArray, with a layer for each sample",
  ],
  tessellation: ["unsupported-tessellation", "send records to a mesh node"],
  "geometry shaders": ["unsupported-geometry-shaders", "send records to a mesh node"],
} as const satisfies Record<string, [UnsupportedCode, string]>;

type MissingFeature = keyof typeof MISSING_FEATURES;

/** The diagnostic for a use of an object whose `feature` WebGPU lacks. */
export function missingFeatureError(name: string, feature: MissingFeature) {
  const [code, hint] = MISSING_FEATURES[feature];
  return { code, message: `WebGPU has no ${feature}, which '${name}' needs`, hint };
}

export function isObjectName(name: string): name is ObjectName {
  return Object.hasOwn(OBJECTS, name);
}

/** The class of register that a resource is bound to, if it is one that the host binds. */
export function registerClassOf({
  traits,
}: {
  traits: ObjectTraits;
}): Register["class"] | undefined {
  if (traits.role === "constants") return traits.register;
  if (traits.role === "sampler") return "s";
  if (traits.writable) return "u";
  return traits.role !== "unsupported" ? "t" : undefined;
}
