// Intrinsics that WebGPU cannot run. They type-check, so that a file may hold other stages' code.

import type { IntrinsicName } from "../ir/intrinsic-names.ts";
import type { Intrinsic } from "./intrinsic.ts";

type Cause = NonNullable<Intrinsic["unsupported"]>;

/** Each key is a signature, and its value names the intrinsics that have it. */
function unsupportedRows(
  unsupported: Cause,
  doc: string,
  bySignature: Record<string, IntrinsicName[]>,
): Intrinsic[] {
  return Object.entries(bySignature).flatMap(([signature, names]) =>
    names.map(
      (name): Intrinsic => ({ name, signatures: [signature], effect: "writes", unsupported, doc }),
    ),
  );
}

const RAY_TRACING: Cause = {
  code: "unsupported-ray-tracing",
  reason: "WebGPU has no ray tracing pipelines",
  hint: "use a RayQuery",
};

const RAY_FUNCTIONS = unsupportedRows(RAY_TRACING, "For ray tracing shaders.", {
  "(RaytracingAccelerationStructure scene, uint flags, uint mask, uint hitGroup, uint stride, uint miss, any ray, out any payload)":
    ["TraceRay"],
  "(float t, uint kind, any attributes) -> bool": ["ReportHit"],
  "(uint shader, out any parameter)": ["CallShader"],
  "()": ["IgnoreHit", "AcceptHitAndEndSearch"],
  "() -> uint": [
    "PrimitiveIndex",
    "InstanceID",
    "InstanceIndex",
    "GeometryIndex",
    "HitKind",
    "RayFlags",
  ],
  "() -> uint3": ["DispatchRaysIndex", "DispatchRaysDimensions"],
  "() -> float": ["RayTMin", "RayTCurrent"],
  "() -> float3": ["WorldRayOrigin", "WorldRayDirection", "ObjectRayOrigin", "ObjectRayDirection"],
  "() -> float3x4": ["ObjectToWorld", "WorldToObject", "ObjectToWorld3x4", "WorldToObject3x4"],
  "() -> float4x3": ["ObjectToWorld4x3", "WorldToObject4x3"],
});

const SAMPLES = unsupportedRows(
  {
    code: "unsupported-sample-access",
    reason: "WGSL gives no access to a pixel's samples",
    hint: "pass what is needed as an interpolated value or a constant",
  },
  "For pixel shaders.",
  {
    "() -> uint": ["GetRenderTargetSampleCount"],
    "(int sample) -> float2": ["GetRenderTargetSamplePosition"],
    "(Number* value) -> Number*": ["EvaluateAttributeCentroid"],
    "(Number* value, uint index) -> Number*": ["EvaluateAttributeAtSample"],
    "(Number* value, int2 offset) -> Number*": ["EvaluateAttributeSnapped"],
  },
);

const OTHER_STAGES: Cause = {
  code: "unsupported-stage",
  reason: "WebGPU has no amplification, tessellation or geometry shaders",
  hint: "send records to a mesh node",
};

const reductions = (shape: "Tri" | "Quad" | "2DQuad") =>
  (["Avg", "Max", "Min"] as const).map((how) => `Process${shape}TessFactors${how}` as const);

const STAGE_FUNCTIONS = unsupportedRows(
  OTHER_STAGES,
  "For another stage of the graphics pipeline.",
  {
    "(uint x, uint y, uint z, any payload)": ["DispatchMesh"],
    "(float detail, float density, out float roundedDetail, out float roundedDensity)": [
      "ProcessIsolineTessFactors",
    ],
    "(float3 edges, float scale, out float3 rounded, out float inside, out float unrounded)":
      reductions("Tri"),
    "(float4 edges, float scale, out float4 rounded, out float2 inside, out float2 unrounded)":
      reductions("Quad"),
    "(float4 edges, float2 scale, out float4 rounded, out float2 inside, out float2 unrounded)":
      reductions("2DQuad"),
  },
);

const STREAM_METHODS = unsupportedRows(OTHER_STAGES, "For geometry shaders.", {
  "(Element vertex)": ["Append"],
  "()": ["RestartStrip"],
}).map((row): Intrinsic => ({ ...row, methodOf: ["PointStream", "LineStream", "TriangleStream"] }));

export const UNSUPPORTED: Intrinsic[] = [
  ...RAY_FUNCTIONS,
  ...SAMPLES,
  ...STAGE_FUNCTIONS,
  ...STREAM_METHODS,
];
