// Each rocket bursts into stars, and some stars burst again. Nothing is kept
// between frames: the graph works out every trail from the time.

float time, aspect;

static const uint ROCKETS = 7, STARS = 48, STEPS = 12;
static const float PERIOD = 5, TRAIL = 0.45, FUSE = 1.1;

struct Spark { float2 start; float2 speed; float3 color; float age; float life; uint seed; };
struct Vertex { float4 position : SV_Position; float3 light : LIGHT; float side : SIDE; };

float Random(uint seed) {
    seed = (seed ^ (seed >> 16)) * 0x45d9f3b;
    seed = (seed ^ (seed >> 16)) * 0x45d9f3b;
    return (seed >> 8) / 16777216.0;
}

// The air slows a spark, and gravity draws it down.
float2 PositionAt(Spark spark, float age) {
    return spark.start + spark.speed * (1 - exp(-2 * age)) / 2 - float2(0, 0.045) * age * age;
}

[Shader("node")] [NodeLaunch("broadcasting")] [NodeIsProgramEntry]
[NodeDispatchGrid(1, 1, 1)] [NumThreads(ROCKETS, 1, 1)]
void Launch(uint i : SV_GroupIndex, [MaxRecords(ROCKETS)] NodeOutput<Spark> Fly) {
    float turns = time / PERIOD + i * 0.618;
    uint seed = 97 * (uint(turns) * ROCKETS + i) + 5;
    Spark rocket = {
        aspect * (1.5 * (i + 0.5) / ROCKETS - 0.75), -1,
        0.6 * Random(seed + 1) - 0.3, 2.4 + 1.3 * Random(seed + 2),
        1, 0.55, 0.2, PERIOD * frac(turns), FUSE, seed };
    ThreadNodeOutputRecords<Spark> record = Fly.GetThreadNodeOutputRecords(1);
    record.Get() = rocket;
    record.OutputComplete();
}

// A spark draws its trail while it lives, and may burst when it dies.
[Shader("node")] [NodeLaunch("broadcasting")] [NodeMaxRecursionDepth(2)]
[NodeDispatchGrid(1, 1, 1)] [NumThreads(STARS, 1, 1)]
void Fly(DispatchNodeInputRecord<Spark> input, uint i : SV_GroupIndex,
         [MaxRecords(1)] NodeOutput<Spark> Trail,
         [MaxRecords(STARS)] [NodeID("Fly")] NodeOutput<Spark> burst) {
    Spark spark = input.Get();
    bool draws = i == 0 && spark.age < spark.life + TRAIL;
    ThreadNodeOutputRecords<Spark> trail = Trail.GetThreadNodeOutputRecords(draws);
    if (draws) trail.Get() = spark;
    trail.OutputComplete();

    uint levels = GetRemainingRecursionLevels();
    bool isRocket = levels == 2;
    uint count = spark.age < spark.life ? 0 : isRocket ? STARS : levels * (spark.seed % 2) * 7;
    float3 color = 0.52 + 0.48 * cos(6.283 * (spark.seed / 97 * 0.41 + float3(0, 0.33, 0.67)));
    ThreadNodeOutputRecords<Spark> stars = burst.GetThreadNodeOutputRecords(i < count);
    if (i < count) {
        // The stars lie evenly on a sphere, seen from its side.
        uint seed = 64 * spark.seed + i;
        float height = (2 * i + 1.0) / count - 1;
        float2 heading = float2(sqrt(1 - height * height) * cos(2.4 * i + spark.seed % 7), height);
        Spark star = {
            PositionAt(spark, spark.life), heading * (isRocket ? 1.05 : 0.2),
            isRocket ? color * color : float3(0.5, 0.35, 0.2), spark.age - spark.life,
            (isRocket ? 1.4 : 0.5) + 0.7 * Random(seed), seed };
        stars.Get() = star;
    }
    stars.OutputComplete();
}

// A ribbon along the spark's latest path, which dims toward its tail.
[Shader("node")] [NodeLaunch("mesh")] [OutputTopology("triangle")]
[NodeDispatchGrid(1, 1, 1)] [NumThreads(2 * STEPS, 1, 1)]
void Trail(DispatchNodeInputRecord<Spark> input, uint i : SV_GroupIndex,
           out vertices Vertex corners[2 * STEPS], out indices uint3 faces[2 * STEPS - 2]) {
    SetMeshOutputCounts(2 * STEPS, 2 * STEPS - 2);
    Spark spark = input.Get();
    float back = (i / 2) / (STEPS - 1.0), side = i % 2 ? 1 : -1;
    float age = clamp(spark.age - back * TRAIL * (1 + spark.life), 0, spark.life);
    float2 at = PositionAt(spark, age);
    float2 along = normalize(PositionAt(spark, age + 0.01) - at);
    at += 0.005 * side * float2(along.y, -along.x);
    float fade = saturate((spark.life + TRAIL - spark.age) / (2 * TRAIL));
    corners[i].position = float4(at.x / aspect, at.y, 0, 1);
    corners[i].light = (9 * spark.color + (i < 2 ? 12 : 0)) * pow(1 - back, 3) * fade;
    corners[i].side = side;
    if (i < 2 * STEPS - 2) faces[i] = i + uint3(0, 1, 2);
}

float4 Shade(Vertex pixel) : SV_Target {
    return float4(pixel.light * (1 - pixel.side * pixel.side), 0);
}
