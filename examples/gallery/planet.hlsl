// Planet: classification into a node array
//
// One node finds what each pixel sees, and sends it to that material's node.
// So the threads of a wave all run one material, where a single shader with a
// switch would make them wait through each other's branches.

#include "canvas.hlsli"

enum Material { SPACE, OCEAN, LAND, RING };

static const float ZOOM = 1.42;
static const float3 SUN = normalize(float3(-0.8, 0.12, 0.6));
static const float3 POLE = normalize(float3(-0.28, 0.91, 0.3));
static const float3 AIR = float3(0.12, 0.4, 1);

struct Screen { uint2 groups : SV_DispatchGrid; };
struct Hit { uint2 pixel; float3 position; float height; };

// Noise at five scales, on a globe that turns about its pole.
float Terrain(float3 position, float turn) {
    float3 axial = POLE * dot(position, POLE);
    position = axial + (position - axial) * cos(turn) + cross(position, POLE) * sin(turn);
    float sum = 0;
    for (float scale = 2; scale <= 32; scale *= 2) {
        sum += Noise(position * scale + 7) / scale;
    }
    return sum;
}

// How far inside one of the two rings a radius lies.
float IntoRings(float radius) {
    return max(0.3 - abs(radius - 1.72), 0.16 - abs(radius - 2.25));
}

// Adds clouds, the night and the air to a colour on the ground.
float3 Weather(float3 ground, float3 position) {
    float cloud = smoothstep(0.52, 0.72, Terrain(position + 3 * POLE, Time / 6));
    float day = smoothstep(-0.15, 1, dot(position, SUN));
    float3 haze = AIR * pow(1 - position.z, 3);
    return (lerp(ground, 1.3, cloud) + haze) * (1.6 * day + 0.02);
}

[Shader("node")] [NodeLaunch("thread")] [NodeIsProgramEntry]
void Main([MaxRecords(1)] NodeOutput<Screen> Classify) {
    ThreadNodeOutputRecords<Screen> screen = Classify.GetThreadNodeOutputRecords(1);
    screen.Get().groups = (CanvasSize() + 7) / 8;
    screen.OutputComplete();
}

[Shader("node")] [NodeLaunch("broadcasting")]
[NodeMaxDispatchGrid(512, 512, 1)] [NumThreads(8, 8, 1)]
void Classify(
    DispatchNodeInputRecord<Screen> input,
    uint2 pixel : SV_DispatchThreadID,
    [MaxRecords(64)] [NodeArraySize(4)] NodeOutputArray<Hit> Shade)
{
    // Look along z at a sphere of radius 1, and at the plane of its equator.
    float2 view = ToPlane(pixel + 0.5) * ZOOM;
    float3 onGlobe = float3(view, sqrt(saturate(1 - dot(view, view))));
    float3 onRing = float3(view, -dot(view, POLE.xy) / POLE.z);
    bool seesGlobe = length(view) < 1;
    bool seesRing = IntoRings(length(onRing)) > 0 && (!seesGlobe || onRing.z > 0);

    Hit hit = { pixel, seesRing ? onRing : onGlobe, 0 };
    if (seesGlobe && !seesRing) hit.height = Terrain(onGlobe, Time / 8) - 0.5;
    Material material = seesRing ? RING : !seesGlobe ? SPACE : hit.height < 0 ? OCEAN : LAND;

    // The index differs from thread to thread: this is the sort.
    bool isVisible = all(pixel < CanvasSize());
    ThreadNodeOutputRecords<Hit> output = Shade[material].GetThreadNodeOutputRecords(isVisible);
    if (isVisible) output.Get() = hit;
    output.OutputComplete();
}

[Shader("node")] [NodeLaunch("thread")] [NodeID("Shade", SPACE)]
void Space(ThreadNodeInputRecord<Hit> input) {
    Hit hit = input.Get();
    float star = pow(Random(hit.pixel.y * 4099 + hit.pixel.x), 1500);
    float nebula = pow(Noise(hit.position * 0.7 + 3), 3);
    float halo = exp(28 * (1 - length(hit.position))) * smoothstep(-0.3, 1, dot(hit.position, SUN));
    Paint(hit.pixel, star + float3(0.012, 0.006, 0.035) * (nebula + 0.08) + AIR * halo * 1.5);
}

[Shader("node")] [NodeLaunch("thread")] [NodeID("Shade", OCEAN)]
void Ocean(ThreadNodeInputRecord<Hit> input) {
    Hit hit = input.Get();
    float3 water = lerp(float3(0.003, 0.03, 0.16), float3(0.02, 0.36, 0.42), exp(hit.height * 35));
    float glint = pow(saturate(dot(hit.position, normalize(SUN + float3(0, 0, 1)))), 220);
    Paint(hit.pixel, Weather(water + glint * float3(0.4, 0.42, 0.36), hit.position));
}

[Shader("node")] [NodeLaunch("thread")] [NodeID("Shade", LAND)]
void Land(ThreadNodeInputRecord<Hit> input) {
    Hit hit = input.Get();
    float inland = saturate(hit.height * 60);
    float3 soil = lerp(float3(0.55, 0.45, 0.2), float3(0.04, 0.17, 0.03), inland);
    soil = lerp(soil, float3(0.42, 0.25, 0.1), smoothstep(0.05, 0.18, hit.height));
    float slope = hit.height + 0.5 - Terrain(hit.position + SUN * 0.01, Time / 8);
    Paint(hit.pixel, Weather(soil * (1 + slope * 30), hit.position));
}

[Shader("node")] [NodeLaunch("thread")] [NodeID("Shade", RING)]
void Ring(ThreadNodeInputRecord<Hit> input) {
    Hit hit = input.Get();
    float radius = length(hit.position);
    float dust = Noise(radius * 5) * (0.3 + Noise(radius * 19));
    dust *= smoothstep(1.3, 1.7, radius) * smoothstep(-0.005, 0.04, IntoRings(radius));
    float3 sunward = hit.position - SUN * min(dot(hit.position, SUN), 0);
    float shadow = 1 - smoothstep(0.95, 1.03, length(sunward));
    float3 tint = lerp(float3(1.9, 0.7, 0.25), float3(1.3, 1.05, 0.8), radius - 1.4);
    Paint(hit.pixel, tint * dust * (1 - 0.97 * shadow) + float3(0.002, 0.001, 0.005));
}
