// Valley: a whole landscape
//
// One graph grows and draws all of this in every frame, from nothing but the time.
// Split divides the land until its tiles are small on the screen, and Forest decides
// where trees stand. Each mesh node draws twice: the second copy hangs below the
// water, and is the reflection.

#include "canvas.hlsli"

static const float TURN = 6.2831853, FOCAL_LENGTH = 1.9, NEAR = 4;
static const float LAND = 4096, WOOD = 64; // metres across a first tile, and a Forest group
static const uint LEVELS = 7, CELLS = 8, ROW = CELLS + 3, WOODS = 48, RINGS = 7;
static const float3 TO_SUN = normalize(float3(-0.85, 0.3, 0.42));
static const float3 SUN = { 5.2, 3.1, 1.5 }, SHADE = { 0.2, 0.3, 0.52 };

// ---- The land

// Rolling values from 0 to 1, about one unit wide.
float Hills(float2 at) {
    uint cell = dot(uint2(int2(floor(at))), uint2(1, 7919));
    float2 blend = smoothstep(0, 1, frac(at));
    float2 left = { Random(cell), Random(cell + 7919) };
    float2 edge = lerp(left, float2(Random(cell + 1), Random(cell + 7920)), blend.x);
    return lerp(edge.x, edge.y, blend.y);
}

// Where the middle of the river is, this far along it.
float Course(float z) { return 420 * sin(z / 900) + 70 * sin(z / 310); }

// In metres above the water. More octaves give finer crags.
float Height(float2 at, uint octaves) {
    float inland = abs(at.x - Course(at.y)) + 240 * Hills(at / 230) - 175;
    float ridges = 0, weight = 0.5;
    float2 spot = at / 1100;
    for (uint i = 0; i < octaves; i++) {
        float ridge = 1 - abs(2 * Hills(spot) - 1);
        ridges += weight * ridge * ridge;
        weight *= 0.3 + 0.27 * ridge;
        spot = mul(float2x2(1.6, 1.2, -1.2, 1.6), spot) + 17;
    }
    float rise = smoothstep(40, 1500, inland);
    return 0.075 * min(inland - 130, 400) + ridges * (14 + 1150 * rise);
}

// From 0 in the shadow of a mountain to 1 in full sun.
float Sunlight(float3 at) {
    float clearance = 1;
    for (float reach = 90; reach < 2600; reach *= 1.55) {
        float3 probe = at + TO_SUN * reach;
        clearance = min(clearance, (probe.y + 14 - Height(probe.xz, 3)) / reach);
    }
    return smoothstep(-0.025, 0.03, clearance);
}

// How thickly trees grow, from 0 to 1.
float Woodland(float3 at) {
    return smoothstep(0.3, 0.55, Hills(at.xz / 140 + 5) + 0.17 - at.y / 620) * smoothstep(1, 5, at.y);
}

// ---- The camera, which flies up the river. `aspect` is the picture's width over its height.

float3 Eye() {
    float z = 960 + 14 * Time;
    return float3(Course(z), 34, z);
}

float3x3 Axes() {
    float3 eye = Eye();
    float3 ahead = normalize(float3(Course(eye.z + 900) - eye.x, 70, 900));
    float3 right = normalize(float3(ahead.z, 0, -ahead.x));
    return float3x3(right, cross(ahead, right), ahead);
}

float4 Project(float3 at, float aspect) {
    float3 view = mul(Axes(), at - Eye());
    return float4(view.xy * FOCAL_LENGTH / float2(aspect, 1), view.z - NEAR, view.z);
}

// Whether a disc of the map reaches between the left and right edges of the picture.
bool IsInView(float2 centre, float radius, float aspect) {
    float3 view = mul(Axes(), float3(centre.x, 0, centre.y) - Eye());
    float2 outward = normalize(float2(FOCAL_LENGTH, -1.1 * aspect));
    return dot(float2(abs(view.x), view.z), outward) < radius + 30;
}

// ---- The graph

struct Tile { float2 corner; float size, aspect, detail; };
struct View { float aspect, reach; }; // trees grow up to `reach` from the eye
struct Tree { float3 foot; float height, sunlight, aspect; uint seed; };

[Shader("node")] [NodeIsProgramEntry] [NodeDispatchGrid(1, 1, 1)] [NumThreads(5, 5, 1)]
void Main(uint2 id : SV_GroupThreadID, [MaxRecords(25)] NodeOutput<Tile> Split,
          [MaxRecords(1)] NodeOutput<View> Forest, [MaxRecords(1)] NodeOutput<View> Sky) {
    float2 size = CanvasSize();
    Tile tile = { (floor(Eye().xz / LAND) + id - 2) * LAND, LAND, size.x / size.y,
                  clamp(size.y / 100, 2, 8) };
    ThreadNodeOutputRecords<Tile> land = Split.GetThreadNodeOutputRecords(1);
    land.Get() = tile;
    land.OutputComplete();

    GroupNodeOutputRecords<View> forest = Forest.GetGroupNodeOutputRecords(1);
    GroupNodeOutputRecords<View> sky = Sky.GetGroupNodeOutputRecords(1);
    View view = { tile.aspect, min(3.5 * size.y, WOOD * (WOODS / 2 - 1)) };
    forest.Get() = sky.Get() = view;
    forest.OutputComplete();
    sky.OutputComplete();
}

[Shader("node")] [NodeLaunch("thread")] [NodeMaxRecursionDepth(LEVELS)]
void Split(ThreadNodeInputRecord<Tile> input,
           [MaxRecords(4)] [NodeID("Split")] NodeOutput<Tile> quarters,
           [MaxRecords(1)] NodeOutput<Tile> Ground) {
    Tile tile = input.Get();
    float2 centre = tile.corner + tile.size / 2;
    if (!IsInView(centre, tile.size, tile.aspect)) return;
    bool isNear = distance(centre, Eye().xz) < tile.detail * tile.size;
    bool splits = isNear && GetRemainingRecursionLevels() > 0;

    ThreadNodeOutputRecords<Tile> ground = Ground.GetThreadNodeOutputRecords(!splits);
    if (!splits) ground.Get() = tile;
    ground.OutputComplete();

    ThreadNodeOutputRecords<Tile> children = quarters.GetThreadNodeOutputRecords(splits ? 4 : 0);
    tile.size /= 2;
    for (uint i = 0; i < 4 && splits; i++) {
        children[i] = tile;
        children[i].corner = tile.corner + tile.size * float2(i % 2, i / 2);
    }
    children.OutputComplete();
}

// Each thread has a plot of the map, and may plant a tree on it.
[Shader("node")] [NodeDispatchGrid(WOODS, WOODS, 1)] [NumThreads(8, 8, 1)]
void Forest(DispatchNodeInputRecord<View> input, uint2 wood : SV_GroupID, uint2 id : SV_GroupThreadID,
            [MaxRecords(64)] NodeOutput<Tree> Trees) {
    View view = input.Get();
    float2 corner = floor(Eye().xz / WOOD) + wood - WOODS / 2;
    if (!IsInView((corner + 0.5) * WOOD, WOOD, view.aspect)) return;

    int2 plot = 8 * corner + id;
    uint seed = 4 * (plot.x + 65537 * plot.y);
    float2 at = (plot + float2(Random(seed), Random(seed + 1))) * WOOD / 8;
    Tree tree = { at.x, Height(at, 5), at.y, 11 + 11 * Random(seed + 2), 0, view.aspect, seed };
    // Far trees shrink into the ground, which is painted as forest.
    tree.height *= smoothstep(1, 0.75, distance(at, Eye().xz) / view.reach);
    bool grows = tree.height > 1 && Random(seed + 3) < 0.85 * Woodland(tree.foot);

    ThreadNodeOutputRecords<Tree> record = Trees.GetThreadNodeOutputRecords(grows);
    if (grows) {
        tree.sunlight = Sunlight(tree.foot + float3(0, tree.height / 2, 0));
        record.Get() = tree;
    }
    record.OutputComplete();
}

// ---- Mesh nodes. Group 0 draws the thing itself, and group 1 its reflection.

struct Point {
    float4 position : SV_Position;
    float altitude : SV_ClipDistance; // cuts both copies off at the water
    float3 at : PLACE;                // y is negative in the reflection
};
struct Soil { Point place; float sunlight : SUNLIGHT; };
struct Leaf { Point place; float3 light : LIGHT; };
struct Air { float4 position : SV_Position; float3 ray : RAY; };

Point Place(float3 at, bool isReflected, float aspect) {
    float3 shown = float3(at.x, isReflected ? -at.y : at.y, at.z);
    Point place = { Project(shown, aspect), at.y, shown };
    return place;
}

// Half of a cell in a grid of vertices.
uint3 HalfOfCell(uint i, uint columns) {
    uint first = i / 2 + i / 2 / (columns - 1);
    return first + (i % 2 ? uint3(1, columns + 1, columns) : uint3(0, 1, columns));
}

// The outermost vertices hang down as a skirt, which hides the gaps between tiles of two sizes.
[Shader("node")] [NodeLaunch("mesh")] [OutputTopology("triangle")]
[NodeDispatchGrid(2, 1, 1)] [NumThreads(128, 1, 1)]
void Ground(DispatchNodeInputRecord<Tile> input, uint i : SV_GroupIndex, uint copy : SV_GroupID,
            out vertices Soil points[ROW * ROW], out indices uint3 faces[2 * (ROW - 1) * (ROW - 1)]) {
    const uint count = 2 * (ROW - 1) * (ROW - 1);
    SetMeshOutputCounts(ROW * ROW, count);
    for (uint face = i; face < count; face += 128) faces[face] = HalfOfCell(face, ROW);
    if (i >= ROW * ROW) return;

    Tile tile = input.Get();
    float2 wanted = float2(i % ROW, i / ROW) - 1, cell = clamp(wanted, 0, CELLS);
    float2 spot = tile.corner + cell * tile.size / CELLS;
    float3 at = { spot.x, Height(spot, 6), spot.y };
    points[i].sunlight = Sunlight(at);
    if (any(cell != wanted)) at.y -= tile.size / 12;
    points[i].place = Place(at, copy, tile.aspect);
}

// The radius and the height of each ring of vertices, for a spruce and for a birch.
static const float2 OUTLINES[2][RINGS] = {
    { 0.02, -0.2, 0.23, 0.08, 0.08, 0.42, 0.17, 0.37, 0.04, 0.72, 0.1, 0.66, 0, 1 },
    { 0.02, -0.2, 0.015, 0.14, 0.17, 0.2, 0.25, 0.36, 0.22, 0.55, 0.13, 0.7, 0, 0.78 },
};

// A far tree has fewer sides.
[Shader("node")] [NodeLaunch("mesh")] [OutputTopology("triangle")]
[NodeDispatchGrid(2, 1, 1)] [NumThreads(12 * (RINGS - 1), 1, 1)]
void Trees(DispatchNodeInputRecord<Tree> input, uint i : SV_GroupIndex, uint copy : SV_GroupID,
           out vertices Leaf points[7 * RINGS], out indices uint3 faces[12 * (RINGS - 1)]) {
    Tree tree = input.Get();
    uint sides = distance(tree.foot, Eye()) < 500 ? 6 : 3, columns = sides + 1;
    SetMeshOutputCounts(columns * RINGS, 2 * sides * (RINGS - 1));
    if (i < 2 * sides * (RINGS - 1)) faces[i] = HalfOfCell(i, columns);
    if (i >= columns * RINGS) return;

    uint ring = i / columns, side = i % columns % sides;
    float chance = Random(~tree.seed), bulge = 0.75 + 0.5 * Random(tree.seed + 31 * ring + 977 * side);
    bool isBirch = chance < 1.1 * Hills(tree.foot.xz / 90) - 0.2 - tree.foot.y / 170;
    float2 outline = OUTLINES[isBirch][ring];
    float angle = TURN * (chance + side / float(sides));
    float3 outward = { cos(angle), 0, sin(angle) };
    float3 shape = outward * outline.x * bulge + float3(0, outline.y, 0);
    shape.x += 0.015 * outline.y * outline.y * sin(1.7 * Time + tree.foot.z / 20);

    float tint = Random(tree.seed ^ 0x5555);
    float3 color = isBirch ? lerp(float3(0.36, 0.07, 0.01), float3(0.42, 0.27, 0.02), tint)
                           : lerp(float3(0.012, 0.04, 0.022), float3(0.05, 0.085, 0.02), tint);
    float facing = saturate(0.3 + 0.75 * dot(outward * saturate(9 * outline.x), TO_SUN));
    float openness = saturate(0.1 + outline.y + 1.5 * outline.x);
    points[i].light = color * openness * (SHADE + SUN * facing * tree.sunlight);
    points[i].place = Place(tree.foot + shape * tree.height, copy, tree.aspect);
}

// One triangle behind everything.
[Shader("node")] [NodeLaunch("mesh")] [OutputTopology("triangle")]
[NodeDispatchGrid(1, 1, 1)] [NumThreads(3, 1, 1)]
void Sky(DispatchNodeInputRecord<View> view, uint i : SV_GroupIndex,
         out vertices Air points[3], out indices uint3 faces[1]) {
    SetMeshOutputCounts(3, 1);
    float2 corner = float2(i % 2, i / 2) * 4 - 1;
    points[i].position = float4(corner, 0.99999, 1);
    points[i].ray = mul(float3(corner * float2(view.Get().aspect, 1), FOCAL_LENGTH), Axes());
    faces[0] = uint3(0, 1, 2);
}

// ---- Pixel shaders

float3 Haze(float3 ray) {
    float glow = pow(saturate(0.5 + 0.5 * dot(ray, TO_SUN)), 5);
    return lerp(float3(0.42, 0.46, 0.66), float3(2.3, 1.25, 0.55), glow);
}

// A ray that points down has met the water, which dims it and ripples.
float4 Film(float3 light, float3 ray, bool isReflected) {
    if (!isReflected) return Expose(light);
    float3 eye = Eye(), at = eye - ray * eye.y / min(ray.y, -0.001);
    float ripple = Hills(at.xz / float2(9, 1.6) + Time / 2) * Hills(at.xz / float2(130, 45));
    float fresnel = 0.12 + 0.68 * pow(1 + ray.y, 5);
    light = lerp(light, Haze(ray), 0.16 * ripple * ripple);
    return Expose(lerp(float3(0.004, 0.022, 0.03), light, fresnel));
}

float4 SeenThroughAir(float3 light, float3 at) {
    float3 path = at - Eye(), ray = normalize(path);
    float thickness = length(path) * (0.00005 + 0.00008 * exp(-abs(at.y) / 130));
    float3 kept = exp(-pow(thickness, 1.35) * float3(0.8, 1, 1.45));
    return Film(lerp(Haze(float3(ray.x, abs(ray.y), ray.z)), light, kept), ray, at.y < 0);
}

float4 ShadeGround(float3 shown : PLACE, float sunlight : SUNLIGHT) : SV_Target {
    float3 at = float3(shown.x, abs(shown.y), shown.z);
    float step = 0.5 + distance(at, Eye()) / 500, here = Height(at.xz, 8);
    float3 normal = normalize(float3(here - Height(at.xz + float2(step, 0), 8), step,
                                     here - Height(at.xz + float2(0, step), 8)));
    float patch = Hills(at.xz / 37) + Hills(at.xz / 9) / 2;
    float3 color = lerp(float3(0.07, 0.11, 0.015), float3(0.2, 0.16, 0.03), patch / 1.5);
    color = lerp(color, float3(0.014, 0.03, 0.013), 0.9 * Woodland(at));
    color = lerp(float3(0.2, 0.16, 0.11), color, smoothstep(0.3, 1.8, at.y));
    float bareness = smoothstep(0.8, 0.68, normal.y - smoothstep(150, 520, at.y) / 3);
    color = lerp(color, float3(0.13, 0.105, 0.095) * (0.6 + 0.5 * patch), bareness);
    color = lerp(color, 0.8, smoothstep(0, 50, at.y + 800 * normal.y + 40 * patch - 1080));
    float3 light = SHADE * (0.5 + 0.5 * normal.y) + SUN * sunlight * saturate(dot(normal, TO_SUN));
    return SeenThroughAir(color * light, shown);
}

float4 ShadeTree(centroid float3 shown : PLACE, centroid float3 light : LIGHT) : SV_Target {
    return SeenThroughAir(light, shown);
}

float4 ShadeSky(float3 direction : RAY) : SV_Target {
    float3 ray = normalize(direction), up = float3(ray.x, abs(ray.y), ray.z);
    float3 light = lerp(float3(0.04, 0.14, 0.46), Haze(up), exp(-3.8 * up.y));
    float2 spot = up.xz / (up.y + 0.12) * float2(1.1, 1.9) + Time / 90;
    float cloud = 0;
    for (float scale = 1; scale < 40; scale *= 2.1) cloud += Hills(spot * scale + 9 * scale) / scale;
    float3 lit = lerp(Haze(up) + float3(0.9, 0.45, 0.25), float3(0.4, 0.33, 0.42), smoothstep(1.1, 1.5, cloud));
    return Film(lerp(light, lit, smoothstep(0.95, 1.3, cloud) * smoothstep(0, 0.2, up.y)), ray, ray.y < 0);
}
