// `RayQuery`, as a struct template in HLSL. The front end checks it before any source that names it.

import { SourceFile } from "../../source/file.ts";
import { TRAVERSAL } from "./traversal.ts";

/** The struct that holds a query's state. */
export const TRAVERSAL_TYPE = "__rays::Traversal";

/** The methods that report on either the candidate or the committed hit. */
function getters(Which: "Candidate" | "Committed"): string {
  const hit = `__state.${Which.toLowerCase()}`;
  const word = (row: string, component: string) =>
    `__state.scene.__Row(${hit}.${row}).${component}`;
  return /* hlsl */ `
  uint ${Which}InstanceIndex() const { return ${word("instance", "w")}; }
  uint ${Which}InstanceID() const { return ${word("instance", "x")} & 0xffffff; }
  uint ${Which}InstanceContributionToHitGroupIndex() const { return ${word("instance", "y")} & 0xffffff; }
  uint ${Which}PrimitiveIndex() const { return ${word("primitive", "w")}; }
  uint ${Which}GeometryIndex() const { return ${word("primitive + 1", "w")}; }
  float2 ${Which}TriangleBarycentrics() const { return ${hit}.barycentrics; }
  bool ${Which}TriangleFrontFace() const { return ${hit}.isFront; }
  float3x4 ${Which}WorldToObject3x4() const { return __state.Matrix(${hit}.instance + 1); }
  float3x4 ${Which}ObjectToWorld3x4() const { return __state.Matrix(${hit}.instance + 4); }
  float4x3 ${Which}WorldToObject4x3() const { return transpose(${Which}WorldToObject3x4()); }
  float4x3 ${Which}ObjectToWorld4x3() const { return transpose(${Which}ObjectToWorld3x4()); }
  float3 ${Which}ObjectRayOrigin() const { return mul(${Which}WorldToObject3x4(), float4(__state.origin, 1)); }
  float3 ${Which}ObjectRayDirection() const { return mul((float3x3)${Which}WorldToObject3x4(), __state.direction); }`;
}

const SOURCE = /* hlsl */ `${TRAVERSAL}

template <uint Flags, uint QueryFlags = 0> struct RayQuery {
  ${TRAVERSAL_TYPE} __state;

  void TraceRayInline(RaytracingAccelerationStructure scene, uint flags, uint mask, RayDesc ray) {
    __state.Start(scene, Flags | flags, mask, ray);
  }
  bool Proceed() { return __state.Proceed(); }
  void Abort() { __state.Stop(); }
  void CommitNonOpaqueTriangleHit() { __state.Commit(); }
  void CommitProceduralPrimitiveHit(float t) {
    __state.candidate.t = t;
    __state.Commit();
  }

  uint RayFlags() const { return __state.flags; }
  float3 WorldRayOrigin() const { return __state.origin; }
  float3 WorldRayDirection() const { return __state.direction; }
  float RayTMin() const { return __state.tMin; }

  uint CandidateType() const {
    return __state.candidate.isBox ? CANDIDATE_PROCEDURAL_PRIMITIVE : CANDIDATE_NON_OPAQUE_TRIANGLE;
  }
  float CandidateTriangleRayT() const { return __state.candidate.t; }
  bool CandidateProceduralPrimitiveNonOpaque() const { return !__state.candidate.isOpaque; }
  ${getters("Candidate")}

  uint CommittedStatus() const {
    if (__state.committed.instance == 0) return COMMITTED_NOTHING;
    return __state.committed.isBox ? COMMITTED_PROCEDURAL_PRIMITIVE_HIT : COMMITTED_TRIANGLE_HIT;
  }
  float CommittedRayT() const { return __state.committed.t; }
  ${getters("Committed")}
};
`;

export const rayQuerySource = () => new SourceFile("<built-in>/RayQuery.hlsl", SOURCE);
