// A tree in blossom, grown by a work graph. Nobody counts its branches in advance: each branch
// decides whether it forks or flowers, and sends the work on as records.
//
//   hlsl2wg run examples/hello.hlsl --size Canvas=72x48 --show --stats

RWTexture2D<float4> Canvas;

// Lengths are fractions of the canvas's height, measured up from the middle of its lower edge.
struct Limb {
    float2 root;
    float angle;
    float reach;
    uint seed;
};

// A line, in pixels. Each of its groups paints one point.
struct Stroke {
    uint points : SV_DispatchGrid;
    float2 from;
    float2 to;
    float width;
};

struct Bud {
    float2 position;
};

uint Hash(uint x) {
    x = (x ^ (x >> 15)) * 0x2c1b3c6d;
    return x ^ (x >> 13);
}

float Random(uint seed) {
    return (Hash(seed) & 0xffff) / 65535.0;
}

float2 ToPixels(float2 position) {
    uint width, height;
    Canvas.GetDimensions(width, height);
    return float2(width / 2, height - 1) + position * float2(1, -1) * height;
}

[Shader("node")]
[NodeLaunch("thread")]
[NodeIsProgramEntry]
void Plant([MaxRecords(1)] NodeOutput<Limb> Branch) {
    Limb trunk = { float2(0, 0), 0, 0.23, 7 };
    ThreadNodeOutputRecords<Limb> output = Branch.GetThreadNodeOutputRecords(1);
    output.Get() = trunk;
    output.OutputComplete();
}

[Shader("node")]
[NodeLaunch("thread")]
[NodeMaxRecursionDepth(7)]
void Branch(
    ThreadNodeInputRecord<Limb> input,
    [MaxRecords(2)] [NodeID("Branch")] NodeOutput<Limb> forks,
    [MaxRecords(1)] NodeOutput<Stroke> Bark,
    [MaxRecords(1)] NodeOutput<Bud> Blossom)
{
    Limb limb = input.Get();
    float2 tip = limb.root + limb.reach * float2(sin(limb.angle), cos(limb.angle));
    bool flowers = GetRemainingRecursionLevels() == 0 || limb.reach < 0.045;

    ThreadNodeOutputRecords<Limb> children = forks.GetThreadNodeOutputRecords(flowers ? 0 : 2);
    for (uint side = 0; side < 2 && !flowers; side++) {
        uint seed = Hash(limb.seed * 2 + side);
        children[side].root = tip;
        children[side].angle = limb.angle + (side ? 1 : -1) * lerp(0.3, 0.6, Random(seed));
        children[side].reach = limb.reach * lerp(0.68, 0.86, Random(seed + 1));
        children[side].seed = seed;
    }
    children.OutputComplete();

    ThreadNodeOutputRecords<Bud> bud = Blossom.GetThreadNodeOutputRecords(flowers ? 1 : 0);
    if (flowers) bud.Get().position = ToPixels(tip);
    bud.OutputComplete();

    float2 from = ToPixels(limb.root), to = ToPixels(tip);
    ThreadNodeOutputRecords<Stroke> stroke = Bark.GetThreadNodeOutputRecords(flowers ? 0 : 1);
    if (!flowers) {
        stroke.Get().points = min(ceil(distance(from, to)) + 1, 1024);
        stroke.Get().from = from;
        stroke.Get().to = to;
        stroke.Get().width = max(1, distance(from, to) * limb.reach);
    }
    stroke.OutputComplete();
}

[Shader("node")]
[NodeLaunch("broadcasting")]
[NodeMaxDispatchGrid(1024, 1, 1)]
[NumThreads(16, 1, 1)]
void Bark(DispatchNodeInputRecord<Stroke> input, uint step : SV_GroupID, uint across : SV_GroupIndex) {
    Stroke stroke = input.Get();
    float2 middle = lerp(stroke.from, stroke.to, step / float(stroke.points));
    if (across < stroke.width) {
        Canvas[uint2(middle + float2(across - stroke.width / 2 + 0.5, 0))] = float4(0.55, 0.36, 0.24, 1);
    }
}

[Shader("node")]
[NodeLaunch("broadcasting")]
[NodeDispatchGrid(1, 1, 1)]
[NumThreads(3, 3, 1)]
void Blossom(DispatchNodeInputRecord<Bud> input, uint2 petal : SV_GroupThreadID) {
    uint2 pixel = uint2(input.Get().position) + petal - 1;
    float shade = Random(Hash(pixel.x) + pixel.y);
    if (any(petal == 1)) Canvas[pixel] = float4(1, lerp(0.45, 0.8, shade), lerp(0.65, 0.88, shade), 1);
}
