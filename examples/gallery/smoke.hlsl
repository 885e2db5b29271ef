// Smoke: multi-level reduction
//
// Points fall on a strange attractor, and each pixel counts its own. The counts
// are summed, 4 by 4, level after level, down to one total. That total sets the
// exposure, and the levels on the way make the glow. The last group to finish
// each step starts the next, so the host never learns how many levels there are.

#include "canvas.hlsli"

static const uint BLOCK = 4;

// A grid of sums in Scratch. Each level lies right after the one below it.
struct Level { uint2 size; uint start; };

struct [NodeTrackRWInputSharing] Step { uint2 groups : SV_DispatchGrid; Level below; };
struct Film { uint2 groups : SV_DispatchGrid; uint totalAt; };

Level Pixels() {
    Level level = { CanvasSize(), 0 };
    return level;
}

Level Above(Level below) {
    uint end = below.start + below.size.x * below.size.y;
    Level level = { (below.size + BLOCK - 1) / BLOCK, end };
    return level;
}

uint Index(Level level, uint2 cell) {
    return level.start + cell.y * level.size.x + cell.x;
}

uint Sum(Level level, uint2 cell) {
    return all(cell < level.size) ? Scratch[Index(level, cell)] : 0;
}

// Launches a thread for each sum of the level above `below`.
void Send(NodeOutput<Step> output, bool shouldSend, Level below) {
    GroupNodeOutputRecords<Step> next = output.GetGroupNodeOutputRecords(shouldSend);
    if (shouldSend) {
        next.Get().groups = (Above(below).size + 7) / 8;
        next.Get().below = below;
    }
    next.OutputComplete();
}

[Shader("node")] [NodeLaunch("broadcasting")] [NodeIsProgramEntry]
[NodeDispatchGrid(1, 1, 1)] [NumThreads(1, 1, 1)]
void Main([MaxRecords(1)] NodeOutput<Step> Scatter) {
    Send(Scatter, true, Pixels());
}

[Shader("node")] [NodeLaunch("broadcasting")]
[NodeMaxDispatchGrid(128, 128, 1)] [NumThreads(8, 8, 1)]
void Scatter(
    RWDispatchNodeInputRecord<Step> input,
    uint2 thread : SV_DispatchThreadID,
    [MaxRecords(1)] NodeOutput<Step> Reduce)
{
    Level pixels = input.Get().below;
    float4 shape = float4(-1.42, 1.6, 1, 0.7) + 0.08 * sin(Time * float4(0.21, 0.17, 0.3, 0.26));
    // A point needs a few steps to reach the attractor.
    uint seed = 2 * (thread.y * 1024 + thread.x);
    float2 p = float2(Random(seed), Random(seed + 1)) * 6 - 3;
    for (uint i = 0; i < 48; i++) {
        p = sin(shape.xy * p.yx) + shape.zw * cos(shape.xy * p);
        uint2 pixel = int2(ToPixel((p - float2(0.25, 0.1)) * float2(0.75, 0.53)));
        if (i >= 4 && all(pixel < pixels.size)) InterlockedAdd(Scratch[Index(pixels, pixel)], 1);
    }

    // Only the last group to get here is told so, and it sees what all the others wrote.
    Barrier(UAV_MEMORY, DEVICE_SCOPE | GROUP_SYNC);
    Send(Reduce, input.FinishedCrossGroupSharing(), pixels);
}

[Shader("node")] [NodeLaunch("broadcasting")] [NodeMaxRecursionDepth(5)]
[NodeMaxDispatchGrid(128, 128, 1)] [NumThreads(8, 8, 1)]
void Reduce(
    RWDispatchNodeInputRecord<Step> input,
    uint2 cell : SV_DispatchThreadID,
    [MaxRecords(1)] [NodeID("Reduce")] NodeOutput<Step> again,
    [MaxRecords(1)] NodeOutput<Film> Develop)
{
    Level below = input.Get().below, level = Above(below);
    uint sum = 0;
    for (uint i = 0; i < BLOCK * BLOCK; i++) {
        sum += Sum(below, cell * BLOCK + uint2(i % BLOCK, i / BLOCK));
    }
    if (all(cell < level.size)) Scratch[Index(level, cell)] = sum;

    Barrier(UAV_MEMORY, DEVICE_SCOPE | GROUP_SYNC);
    bool isLast = input.FinishedCrossGroupSharing(), isTop = all(level.size == 1);
    Send(again, isLast && !isTop, level);

    GroupNodeOutputRecords<Film> film = Develop.GetGroupNodeOutputRecords(isLast && isTop);
    if (isLast && isTop) {
        film.Get().groups = (CanvasSize() + 7) / 8;
        film.Get().totalAt = level.start;
    }
    film.OutputComplete();
}

// The points per pixel around a place, blended from a level's four nearest sums.
float Density(Level level, float cellSize, uint2 pixel) {
    float2 place = (pixel + 0.5) / cellSize - 0.5, blend = frac(place);
    int2 cell = floor(place);
    float upper = lerp(Sum(level, cell), Sum(level, cell + int2(1, 0)), blend.x);
    float lower = lerp(Sum(level, cell + int2(0, 1)), Sum(level, cell + 1), blend.x);
    return lerp(upper, lower, blend.y) / (cellSize * cellSize);
}

[Shader("node")] [NodeLaunch("broadcasting")]
[NodeMaxDispatchGrid(512, 512, 1)] [NumThreads(8, 8, 1)]
void Develop(DispatchNodeInputRecord<Film> input, uint2 pixel : SV_DispatchThreadID) {
    Level pixels = Pixels(), fine = Above(pixels), coarse = Above(fine);
    float exposure = pixels.size.x * pixels.size.y / max(Scratch[input.Get().totalAt], 1.0);
    float3 light = float3(0.014, 0.05, 0.042) * Sum(pixels, pixel)
                 + float3(0, 0.022, 0.035) * Density(fine, BLOCK, pixel)
                 + float3(0, 0.006, 0.03) * Density(coarse, BLOCK * BLOCK, pixel)
                 + float3(0.006, 0.002, 0.02) * Density(Above(coarse), pow(BLOCK, 3), pixel);
    Paint(pixel, light * exposure + float3(0.001, 0.002, 0.005));
}
