// Mirrors: ray queries in a recursive node
//
// Each pixel casts a ray. Only those that meet a mirror send a record on, so
// each bounce runs with full waves, however few of the pixels need it.

#include "canvas.hlsli"

// The instances' IDs.
enum Material { STONE, CLAY, SILVER, GOLD };

static const uint BOUNCES = 4;
static const float3 SUN = normalize(float3(-0.75, 0.5, -0.35));

struct Screen { uint2 groups : SV_DispatchGrid; };

// A ray, what it has gathered, and how much the mirrors so far let through.
struct Path { uint2 pixel; float3 from, along, light, tint; };

// Every procedural box holds a sphere of radius 1 around its instance's origin.
template <RAY_FLAG Flags> void Cast(RayQuery<Flags> query, float3 from, float3 along) {
    RayDesc ray = { from, 0.002, along, 100 };
    query.TraceRayInline(Scene, RAY_FLAG_NONE, 0xff, ray);
    while (query.Proceed()) {
        float3 o = query.CandidateObjectRayOrigin(), d = query.CandidateObjectRayDirection();
        float nearest = -dot(o, d) / dot(d, d);
        float inside = 1 - dot(o + nearest * d, o + nearest * d);
        float t = nearest - sqrt(max(inside, 0) / dot(d, d));
        if (inside > 0 && t >= ray.TMin && t <= query.CommittedRayT()) {
            query.CommitProceduralPrimitiveHit(t);
        }
    }
}

float3 Sky(float3 along) {
    float3 air = lerp(float3(1.5, 1.05, 0.75), float3(0.1, 0.3, 0.9), sqrt(saturate(along.y)));
    return air + float3(9, 6, 3) * pow(saturate(dot(along, SUN)), 200);
}

// Moves a path to the next surface. Returns whether that is a mirror.
bool Advance(inout Path path) {
    RayQuery<RAY_FLAG_FORCE_OPAQUE> view;
    Cast(view, path.from, path.along);
    if (view.CommittedStatus() == COMMITTED_NOTHING) {
        path.light += path.tint * Sky(path.along);
        return false;
    }
    // The triangles are those of a cube from -1 to 1, two for each face.
    float t = view.CommittedRayT();
    float3 local = view.CommittedObjectRayOrigin() + t * view.CommittedObjectRayDirection();
    bool isCube = view.CommittedStatus() == COMMITTED_TRIANGLE_HIT;
    float3 outward = isCube ? local * (uint3(0, 1, 2) == view.CommittedPrimitiveIndex() / 4) : local;
    float3 normal = normalize(mul(outward, (float3x3)view.CommittedWorldToObject3x4()));
    path.from += t * path.along + 0.002 * normal;

    float haze = smoothstep(9, 24, length(path.from.xz));
    path.light += path.tint * haze * Sky(path.along);
    path.tint *= 1 - haze;

    uint material = view.CommittedInstanceID();
    if (material >= SILVER) {
        path.tint *= material == GOLD ? float3(0.95, 0.6, 0.2) : 0.8;
        path.along = reflect(path.along, normal);
        return true;
    }
    RayQuery<RAY_FLAG_FORCE_OPAQUE | RAY_FLAG_ACCEPT_FIRST_HIT_AND_END_SEARCH> shadow;
    Cast(shadow, path.from, SUN);
    float sun = shadow.CommittedStatus() == COMMITTED_NOTHING ? saturate(dot(normal, SUN)) : 0;
    float3 color = material == CLAY ? float3(0.6, 0.11, 0.04) : float3(0.34, 0.36, 0.38);
    color *= 0.75 + 0.5 * Random(view.CommittedInstanceIndex());
    float3 ambient = float3(0.12, 0.2, 0.36) * (1 + 0.5 * normal.y);
    path.light += path.tint * color * (sun * float3(3.2, 2.4, 1.6) + ambient);
    return false;
}

void Follow(Path path, bool mayBounce, NodeOutput<Path> bounce) {
    bool isVisible = all(path.pixel < CanvasSize());
    bool bounces = isVisible && Advance(path) && mayBounce;
    if (isVisible && !bounces) Paint(path.pixel, path.light);

    ThreadNodeOutputRecords<Path> next = bounce.GetThreadNodeOutputRecords(bounces);
    if (bounces) next.Get() = path;
    next.OutputComplete();
}

[Shader("node")] [NodeLaunch("thread")] [NodeIsProgramEntry]
void Main([MaxRecords(1)] NodeOutput<Screen> Camera) {
    ThreadNodeOutputRecords<Screen> screen = Camera.GetThreadNodeOutputRecords(1);
    screen.Get().groups = (CanvasSize() + 7) / 8;
    screen.OutputComplete();
}

[Shader("node")] [NodeLaunch("broadcasting")]
[NodeMaxDispatchGrid(512, 512, 1)] [NumThreads(8, 8, 1)]
void Camera(
    DispatchNodeInputRecord<Screen> input,
    uint2 pixel : SV_DispatchThreadID,
    [MaxRecords(64)] NodeOutput<Path> Bounce)
{
    float3 eye = float3(9 * sin(Time / 8), 4, -9 * cos(Time / 8));
    float3 ahead = normalize(float3(0, 1.2, 0) - eye);
    float3 right = normalize(cross(float3(0, 1, 0), ahead));
    float2 plane = ToPlane(pixel + 0.5) * 0.4;
    float3 along = normalize(ahead + plane.x * right + plane.y * cross(ahead, right));
    Path path = { pixel, eye, along, 0, 0, 0, 1, 1, 1 };
    Follow(path, true, Bounce);
}

[Shader("node")] [NodeLaunch("thread")] [NodeMaxRecursionDepth(BOUNCES - 1)]
void Bounce(ThreadNodeInputRecord<Path> input, [MaxRecords(1)] NodeOutput<Path> Bounce) {
    Follow(input.Get(), GetRemainingRecursionLevels() > 0, Bounce);
}
