// Fractal: recursive subdivision
//
// One tile covers the canvas, and splits for as long as a Julia set passes
// through it. Empty tiles take one colour, so the costly iteration runs per
// pixel only near the set. The graph finds that work anew in every frame.

#include "canvas.hlsli"

static const uint SMALLEST = 8;
static const float ZOOM = 0.95;

struct Tile { uint2 corner; uint size; };
struct Patch { uint2 groups : SV_DispatchGrid; Tile tile; float3 light; };

// Roughly how far a pixel is from the set, in units of the plane.
float DistanceToSet(float2 pixel) {
    float2 c = { -0.768 + 0.02 * cos(Time / 3), 0.195 - 0.025 * sin(Time / 3) };
    float2 z = ToPlane(pixel) * ZOOM;
    float slope = 1;
    for (uint i = 0; i < 160; i++) {
        float radius = length(z);
        if (radius > 16) return radius * log(radius) / slope / 2;
        // Near 0, the true slope would overstate the distance.
        slope *= 2 * max(radius, 0.15);
        z = float2(z.x * z.x - z.y * z.y, 2 * z.x * z.y) + c;
    }
    return 0;
}

// Gold at the set, cooling through red and violet to blue.
float3 Glow(float gap) {
    float3 reach = gap / float3(0.00015, 0.0025, 0.04);
    return float3(3, 1.1, 0.12) / (1 + reach.x)
         + float3(0.25, 0, 0.07) / (1 + reach.y * reach.y)
         + float3(0, 0.03, 0.14) / (1 + reach.z);
}

[Shader("node")] [NodeLaunch("thread")] [NodeIsProgramEntry]
void Main([MaxRecords(1)] NodeOutput<Tile> Split) {
    uint2 size = CanvasSize();
    ThreadNodeOutputRecords<Tile> root = Split.GetThreadNodeOutputRecords(1);
    root.Get().corner = 0;
    root.Get().size = 2u << firstbithigh(max(size.x, size.y) - 1);
    root.OutputComplete();
}

[Shader("node")] [NodeLaunch("thread")] [NodeMaxRecursionDepth(9)]
void Split(
    ThreadNodeInputRecord<Tile> input,
    [MaxRecords(4)] [NodeID("Split")] NodeOutput<Tile> quarters,
    [MaxRecords(1)] NodeOutput<Patch> Fill,
    [MaxRecords(1)] NodeOutput<Tile> Trace)
{
    Tile tile = input.Get();
    if (any(tile.corner >= CanvasSize())) return;

    float gap = DistanceToSet(tile.corner + tile.size / 2.0);
    bool isEmpty = gap > 1.2 * tile.size / CanvasSize().y;
    bool splits = !isEmpty && tile.size > SMALLEST && GetRemainingRecursionLevels() > 0;
    bool traces = !isEmpty && !splits;

    // Every thread asks each output for records, if only for none.
    uint count = splits ? 4 : 0;
    ThreadNodeOutputRecords<Tile> children = quarters.GetThreadNodeOutputRecords(count);
    for (uint i = 0; i < count; i++) {
        children[i].corner = tile.corner + uint2(i % 2, i / 2) * tile.size / 2;
        children[i].size = tile.size / 2;
    }
    children.OutputComplete();

    ThreadNodeOutputRecords<Patch> patch = Fill.GetThreadNodeOutputRecords(isEmpty);
    if (isEmpty) {
        patch.Get().groups = tile.size / SMALLEST;
        patch.Get().tile = tile;
        patch.Get().light = Glow(gap);
    }
    patch.OutputComplete();

    ThreadNodeOutputRecords<Tile> detail = Trace.GetThreadNodeOutputRecords(traces);
    if (traces) detail.Get() = tile;
    detail.OutputComplete();
}

// The record says how many groups its tile needs. A bright seam shows the tile.
[Shader("node")] [NodeLaunch("broadcasting")]
[NodeMaxDispatchGrid(512, 512, 1)] [NumThreads(SMALLEST, SMALLEST, 1)]
void Fill(DispatchNodeInputRecord<Patch> input, uint2 offset : SV_DispatchThreadID) {
    Patch patch = input.Get();
    Paint(patch.tile.corner + offset, patch.light * (any(offset == 0) ? 4 : 1));
}

[Shader("node")] [NodeLaunch("broadcasting")]
[NodeDispatchGrid(1, 1, 1)] [NumThreads(SMALLEST, SMALLEST, 1)]
void Trace(DispatchNodeInputRecord<Tile> input, uint2 offset : SV_DispatchThreadID) {
    uint2 pixel = input.Get().corner + offset;
    Paint(pixel, Glow(DistanceToSet(pixel + 0.5)));
}
