// The search behind `RayQuery`, in HLSL, so that it goes through the same passes as the user's code.
// It must be valid in HLSL 2018 too. `module/rays.ts` describes the rows that it reads.
//
// The search has no stack, because a query must pause at each candidate and an array would live in
// slow scratch memory. It keeps one bit for each level that it has descended, which says whether
// the far child is still to be visited, and climbs back by the nodes' parent links.

import { InstanceFlag, LEAF, PRIMITIVE_ROWS, PrimitiveFlag } from "../../module/rays.ts";

export const TRAVERSAL = /* hlsl */ `
namespace __rays {

struct Hit {
  uint instance;   // a row
  uint primitive;  // a row
  float t;
  float2 barycentrics;
  bool isFront;
  bool isBox;
  bool isOpaque;
};

// A place in one level's hierarchy.
struct Cursor {
  uint slot;
  uint trail;
};

// Rotates the components so that the one numbered "axis" comes last.
float3 Rotated(float3 v, uint axis) {
  return axis == 0 ? v.yzx : axis == 1 ? v.zxy : v;
}

// A ray in the space of one level, prepared for the tests.
struct Ray {
  // The origin, moved both ways by a margin that covers the rounding in both tests. Boxes thus
  // grow, and none can hide a triangle that the triangle test would hit.
  float3 originForMin;
  float3 originForMax;
  float3 inverse;
  uint axis;      // of the direction's largest component
  float3 origin;  // rotated
  float3 shear;   // x / z, y / z and z of the rotated direction

  void Set(float3 from, float3 direction, float radius) {
    float3 size = abs(direction), reach = abs(from);
    float largest = max(size.x, max(size.y, size.z));
    float margin = (max(reach.x, max(reach.y, reach.z)) + radius) * ${2 ** -19};
    originForMin = from + margin;
    originForMax = from - margin;
    inverse = 1 / select(size > largest * 1e-18, direction, largest * 1e-18);
    axis = size.z == largest ? 2 : size.y == largest ? 1 : 0;
    origin = Rotated(from, axis);
    float3 rotated = Rotated(direction, axis);
    shear = __rounded(float3(rotated.xy / rotated.z, rotated.z));
  }

  // Where the ray enters a box, and where it leaves. It misses if those are in reverse order.
  float2 Span(float3 low, float3 high, float tMin, float tMax) {
    float3 a = (low - originForMin) * inverse, b = (high - originForMax) * inverse;
    float3 enters = min(a, b), leaves = max(a, b);
    return float2(max(max(enters.x, enters.y), max(enters.z, tMin)),
                  min(min(leaves.x, leaves.y), min(leaves.z, tMax)));
  }

  // A vertex in a space where the ray is the z axis (Woop, Benthin and Wald, 2013). Each step
  // is rounded as written, so all the triangles around a vertex agree on where it is.
  float3 Project(float3 vertex) {
    float3 v = __rounded(Rotated(vertex, axis) - origin);
    return float3(__rounded(v.xy - __rounded(shear.xy * v.z)), v.z);
  }
};

// Twice the area between an edge and the ray. The reversed edge gives exactly the negative.
float Area(float3 p, float3 q) {
  float2 products = __rounded(p.xy * q.yx);
  return __rounded(products.x - products.y);
}

// The side of an edge that the ray passes. A tie goes to one of the edge's two triangles.
bool IsLeft(float area, float3 p, float3 q) {
  return area != 0 ? area > 0 : p.y != q.y ? p.y > q.y : p.x < q.x;
}

struct Traversal {
  RaytracingAccelerationStructure scene;
  uint flags;
  uint mask;
  float3 origin;
  float3 direction;
  float tMin;

  uint next;           // the link to visit, or 0 to climb back
  Cursor cursor;
  Cursor topCursor;    // within an instance: where the top level goes on
  uint instance;       // a row, or 0 in the top level
  uint instanceFlags;
  Ray ray;

  Hit candidate;
  Hit committed;       // its t is the end of the ray

  void Start(RaytracingAccelerationStructure structure, uint rayFlags, uint instanceMask, RayDesc desc) {
    scene = structure;
    flags = rayFlags;
    mask = instanceMask;
    origin = desc.Origin;
    direction = desc.Direction;
    tMin = desc.TMin;
    committed = (Hit)0;
    committed.t = desc.TMax;
    Stop();
    next = EnterTop();
  }

  void Stop() {
    next = 0;
    cursor.trail = 0;
    topCursor.trail = 0;
  }

  void Commit() {
    committed = candidate;
    if (flags & RAY_FLAG_ACCEPT_FIRST_HIT_AND_END_SEARCH) Stop();
  }

  // The matrix that starts at a row.
  float3x4 Matrix(uint row) const {
    return asfloat(uint3x4(scene.__Row(row), scene.__Row(row + 1), scene.__Row(row + 2)));
  }

  // Returns the link to the root.
  uint EnterTop() {
    uint4 header = scene.__Row(0);
    instance = 0;
    ray.Set(origin, direction, asfloat(header.y));
    return header.x;
  }

  void VisitNode() {
    float4 a = asfloat(scene.__Row(next));
    float4 b = asfloat(scene.__Row(next + 1));
    float4 c = asfloat(scene.__Row(next + 2));
    uint4 links = scene.__Row(next + 3);
    float2 left = ray.Span(a.xyz, b.xyz, tMin, committed.t);
    float2 right = ray.Span(float3(a.w, b.w, c.w), c.xyz, tMin, committed.t);
    bool hitsLeft = left.x <= left.y, hitsRight = right.x <= right.y;
    if (!hitsLeft && !hitsRight) {
      next = 0;
      return;
    }
    bool goesRight = !hitsLeft || (hitsRight && right.x < left.x);
    cursor.slot = 2 * next + goesRight;
    cursor.trail = 2 * cursor.trail + (hitsLeft && hitsRight);
    next = goesRight ? links.y : links.x;
  }

  // Moves to the nearest far child that is still to be visited, if there is one.
  bool Climb() {
    if (cursor.trail == 0) {
      if (topCursor.trail == 0) return false;
      cursor = topCursor;
      topCursor.trail = 0;
      EnterTop();
    }
    uint4 links = scene.__Row(cursor.slot / 2 + 3);
    for (; (cursor.trail & 1) == 0; cursor.trail >>= 1) {
      cursor.slot = links.z;
      links = scene.__Row(cursor.slot / 2 + 3);
    }
    cursor.slot ^= 1;
    cursor.trail ^= 1;
    next = (cursor.slot & 1) ? links.y : links.x;
    return true;
  }

  void VisitInstance(uint row) {
    uint4 desc = scene.__Row(row);
    next = 0;
    if (((desc.x >> 24) & mask) == 0) return;
    uint4 header = scene.__Row(desc.z);
    float3x4 toObject = Matrix(row + 1);
    ray.Set(mul(toObject, float4(origin, 1)), mul((float3x3)toObject, direction), asfloat(header.y));
    instance = row;
    instanceFlags = desc.y >> 24;
    topCursor = cursor;
    cursor.trail = 0;
    next = header.x;
  }

  bool IsOpaque(uint primitiveFlags) const {
    if (flags & RAY_FLAG_FORCE_OPAQUE) return true;
    if (flags & RAY_FLAG_FORCE_NON_OPAQUE) return false;
    if (instanceFlags & ${InstanceFlag.forceOpaque}) return true;
    return (primitiveFlags & ${PrimitiveFlag.opaque}) && !(instanceFlags & ${InstanceFlag.forceNonOpaque});
  }

  bool HitsTriangle(float3 v0, float3 v1, float3 v2) {
    float3 a = ray.Project(v0), b = ray.Project(v1), c = ray.Project(v2);
    float3 weights = float3(Area(b, c), Area(c, a), Area(a, b));
    bool side = IsLeft(weights.x, b, c);
    if (side != IsLeft(weights.y, c, a) || side != IsLeft(weights.z, a, b)) return false;
    float area = weights.x + weights.y + weights.z;
    if (area == 0) return false;

    bool isClockwise = (area < 0) != (ray.shear.z < 0);
    candidate.isFront = isClockwise != bool(instanceFlags & ${InstanceFlag.frontCounterclockwise});
    candidate.t = dot(weights, float3(a.z, b.z, c.z)) / (area * ray.shear.z);
    candidate.barycentrics = abs(weights.yz / area);
    uint culling = candidate.isFront ? RAY_FLAG_CULL_FRONT_FACING_TRIANGLES : RAY_FLAG_CULL_BACK_FACING_TRIANGLES;
    if ((flags & culling) && !(instanceFlags & ${InstanceFlag.cullDisable})) return false;
    return candidate.t > tMin && candidate.t < committed.t;
  }

  // Returns whether the primitive is a candidate.
  bool VisitPrimitive(uint row) {
    float3 a = asfloat(scene.__Row(row).xyz), b = asfloat(scene.__Row(row + 1).xyz);
    uint4 c = scene.__Row(row + 2);
    next = (c.w & ${PrimitiveFlag.lastInLeaf}) ? 0 : next + ${PRIMITIVE_ROWS};
    candidate.instance = instance;
    candidate.primitive = row;
    candidate.isBox = c.w & ${PrimitiveFlag.box};
    candidate.isOpaque = IsOpaque(c.w);
    if (flags & (candidate.isOpaque ? RAY_FLAG_CULL_OPAQUE : RAY_FLAG_CULL_NON_OPAQUE)) return false;
    if (flags & (candidate.isBox ? RAY_FLAG_SKIP_PROCEDURAL_PRIMITIVES : RAY_FLAG_SKIP_TRIANGLES)) return false;
    if (!candidate.isBox) return HitsTriangle(a, b, asfloat(c.xyz));
    float2 span = ray.Span(a, b, tMin, committed.t);
    return span.x <= span.y;
  }

  bool Proceed() {
    while (true) {
      while (next != 0 && next < ${LEAF}u) VisitNode();
      if (next == 0) {
        if (Climb()) continue;
        return false;
      }
      uint row = next - ${LEAF}u;
      if (instance == 0) {
        VisitInstance(row);
      } else if (VisitPrimitive(row)) {
        if (candidate.isBox || !candidate.isOpaque) return true;
        Commit();
      }
    }
  }
};

}`;
