// Tree: mesh nodes
//
// Each branch draws itself and grows three more, and the last ones flower.
// There is no vertex buffer: the graph makes the tree anew in every frame,
// and its mesh nodes hand the triangles to the rasteriser.

#include "canvas.hlsli"

static const uint LEVELS = 6, SIDES = 6, PETALS = 20;
static const float SHRINK = 0.76, TURN = 6.2831853;
static const float3 NIGHT = { 0, 0.002, 0.025 }, DUSK = { 0.09, 0.04, 0.13 };
static const float3 SHADOW = { 0.003, 0.002, 0.008 }, MOON = { 3.6, 2.4, 1.4 };
static const float3 BARK = { 0.09, 0.035, 0.03 };
static const float3 PLUM = { 0.2, 0.015, 0.09 }, PINK = { 2.6, 0.9, 1 };

struct Twig { float3 base; float3 reach; uint seed; };
struct Vertex {
    float4 position : SV_Position;
    float3 light : LIGHT;
    sample float2 spot : SPOT; // from the middle of a disc
};

float4 Project(float3 position) {
    float2 size = CanvasSize();
    float away = 5 + position.z;
    return float4(5 * position.xy * float2(size.y / size.x, 1), away - 1, away);
}

// Corner 0 to 3 of a square that faces the viewer. The pixel shader rounds it.
Vertex Disc(uint corner, float3 centre, float2 radius, float3 light) {
    float2 spot = float2(corner % 2, corner / 2) * 2 - 1;
    Vertex vertex = { Project(centre + float3(spot * radius, 0)), light, spot };
    return vertex;
}

uint3 HalfOfDisc(uint i) { return i / 2 * 4 + i % 2 + uint3(0, 1, 2); }

// A direction at right angles to the twig.
float3 Around(Twig twig, float angle) {
    float3 side = normalize(cross(twig.reach, float3(0.1, 0, 1)));
    return side * cos(angle) + cross(normalize(twig.reach), side) * sin(angle);
}

[Shader("node")] [NodeLaunch("thread")] [NodeIsProgramEntry]
void Main([MaxRecords(1)] NodeOutput<Twig> Branch,
          [MaxRecords(1)] EmptyNodeOutput Scenery) {
    Twig trunk = { 0, -0.85, 0, 0.03, 0.48, 0, 5 };
    ThreadNodeOutputRecords<Twig> record = Branch.GetThreadNodeOutputRecords(1);
    record.Get() = trunk;
    record.OutputComplete();
    Scenery.ThreadIncrementOutputCount(1);
}

[Shader("node")] [NodeLaunch("thread")] [NodeMaxRecursionDepth(LEVELS)]
void Branch(
    ThreadNodeInputRecord<Twig> input,
    [MaxRecords(1)] NodeOutput<Twig> Wood,
    [MaxRecords(3)] [NodeID("Branch")] NodeOutput<Twig> shoots,
    [MaxRecordsSharedWith(shoots)] NodeOutput<Twig> Flowers)
{
    Twig twig = input.Get();
    ThreadNodeOutputRecords<Twig> wood = Wood.GetThreadNodeOutputRecords(1);
    wood.Get() = twig;
    wood.OutputComplete();

    bool isLast = GetRemainingRecursionLevels() == 0;
    ThreadNodeOutputRecords<Twig> flowers = Flowers.GetThreadNodeOutputRecords(isLast);
    if (isLast) flowers.Get() = twig;
    flowers.OutputComplete();

    ThreadNodeOutputRecords<Twig> children = shoots.GetThreadNodeOutputRecords(isLast ? 0 : 3);
    for (uint i = 0; i < 3 && !isLast; i++) {
        uint seed = 3 * twig.seed + i;
        float3 outward = Around(twig, TURN * (i / 3.0 + Random(twig.seed)));
        float3 wind = float3(0.05 * sin(1.3 * Time + 2 * twig.base.x), 0.04, 0);
        float spread = 0.35 + 0.65 * Random(7 * seed);
        float3 heading = normalize(twig.reach) + outward * spread + wind;
        children[i].base = twig.base + twig.reach;
        children[i].reach = normalize(heading) * length(twig.reach) * SHRINK;
        children[i].seed = seed;
    }
    children.OutputComplete();
}

// A tapering tube: each thread makes one vertex and one triangle.
[Shader("node")] [NodeLaunch("mesh")] [OutputTopology("triangle")]
[NodeDispatchGrid(1, 1, 1)] [NumThreads(2 * SIDES, 1, 1)]
void Wood(DispatchNodeInputRecord<Twig> input, uint i : SV_GroupIndex,
          out vertices Vertex corners[2 * SIDES], out indices uint3 faces[2 * SIDES]) {
    SetMeshOutputCounts(2 * SIDES, 2 * SIDES);
    Twig twig = input.Get();
    float3 normal = Around(twig, TURN * (i / 2) / SIDES);
    float radius = 0.15 * pow(length(twig.reach) * (i % 2 ? SHRINK : 1), 1.6);
    float3 end = twig.base + twig.reach * (i % 2 ? 1.03 : -0.03);
    corners[i].position = Project(end + normal * radius);
    corners[i].light = SHADOW + BARK * pow(saturate(normal.x), 3);
    corners[i].spot = 0;
    faces[i] = (i + uint3(0, 1, 2)) % (2 * SIDES);
}

[Shader("node")] [NodeLaunch("mesh")] [OutputTopology("triangle")]
[NodeDispatchGrid(1, 1, 1)] [NumThreads(4 * PETALS, 1, 1)]
void Flowers(DispatchNodeInputRecord<Twig> input, uint i : SV_GroupIndex,
             out vertices Vertex corners[4 * PETALS], out indices uint3 faces[2 * PETALS]) {
    SetMeshOutputCounts(4 * PETALS, 2 * PETALS);
    Twig twig = input.Get();
    uint seed = 4 * (twig.seed * PETALS + i / 4);
    float3 offset = float3(Random(seed), Random(seed + 1), Random(seed + 2));
    offset = (2 * offset - 1) * Random(seed + 3);
    float3 centre = twig.base + twig.reach + 0.09 * offset;
    // One petal in 100 is on the wind.
    if (Random(~seed) < 0.01) centre += float3(-0.7, -1.6, 0) * frac(Time / 12 + offset.z * 99);
    float glow = saturate(0.4 + 0.35 * (centre.x - centre.z) + 0.5 * offset.y);
    corners[i] = Disc(i % 4, centre, 0.011, lerp(PLUM, PINK, glow * glow));
    if (i < 2 * PETALS) faces[i] = HalfOfDisc(i);
}

// The sky, the moon and a hill.
[Shader("node")] [NodeLaunch("mesh")] [OutputTopology("triangle")]
[NodeDispatchGrid(1, 1, 1)] [NumThreads(4, 1, 1)]
void Scenery(uint i : SV_GroupIndex,
             out vertices Vertex corners[12], out indices uint3 faces[6]) {
    SetMeshOutputCounts(12, 6);
    bool isTop = i >= 2;
    corners[i] = Disc(i, float3(0, 0, 5), float2(20, 2), isTop ? NIGHT : DUSK);
    corners[i].spot = 0;
    corners[4 + i] = Disc(i, float3(1.9, 0.9, 4), 0.42, isTop ? MOON : MOON / 3);
    corners[8 + i] = Disc(i, float3(0, -1.8, -0.1), float2(3, 1), SHADOW);
    for (uint face = i; face < 6; face += 4) faces[face] = HalfOfDisc(face);
}

float4 Shade(Vertex pixel) : SV_Target {
    clip(1 - length(pixel.spot));
    return Expose(pixel.light);
}
