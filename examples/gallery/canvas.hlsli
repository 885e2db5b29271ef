// What the examples share. Each frame, the playground sends the records under Inputs to the graph's
// entry node. Mesh nodes draw to a picture of their own, with a depth buffer and the first pixel
// shader that fits.

// The picture. Each frame starts black.
RWTexture2D<float4> Canvas : register(u0);

// Two words for each pixel of the canvas. Each frame starts with zeros.
globallycoherent RWStructuredBuffer<uint> Scratch : register(u1);

// Pillars and spheres, for ray queries.
RaytracingAccelerationStructure Scene : register(t0);

cbuffer Frame : register(b0) {
    float Time; // in seconds
};

uint2 CanvasSize() {
    uint2 size;
    Canvas.GetDimensions(size.x, size.y);
    return size;
}

// The plane has its origin in the middle of the canvas. Its y rises from -1 to 1 at the top.
float2 ToPlane(float2 pixel) {
    float2 size = CanvasSize();
    return (2 * pixel - size) / size.y * float2(1, -1);
}

float2 ToPixel(float2 position) {
    float2 size = CanvasSize();
    return (position * float2(1, -1) * size.y + size) / 2;
}

// Takes linear light of any brightness, as film does.
float4 Expose(float3 light) {
    return float4(sqrt(1 - exp(-max(light, 0))), 1);
}

void Paint(uint2 pixel, float3 light) {
    Canvas[pixel] = Expose(light);
}

// One thread paints it all, so keep it small. `centre` and `radius` are in the plane's units.
void PaintDisc(float2 centre, float radius, float3 light) {
    int2 first = max(ToPixel(centre + float2(-radius, radius)), 0);
    int2 last = min(ToPixel(centre + float2(radius, -radius)), CanvasSize() - 1.0);
    for (int y = first.y; y <= last.y; y++) {
        for (int x = first.x; x <= last.x; x++) {
            if (distance(ToPlane(float2(x, y) + 0.5), centre) < radius) Paint(uint2(x, y), light);
        }
    }
}

// A bright colour, which goes once round the colour wheel as `turn` goes from 0 to 1.
float3 Hue(float turn) {
    return 0.05 + 2 * pow(0.5 + 0.5 * cos(6.2832 * (turn - float3(0, 1, 2) / 3)), 3);
}

// From 0 up to 1, and always the same for one seed.
float Random(uint seed) {
    seed = (seed ^ (seed >> 16)) * 0x45d9f3b;
    seed = (seed ^ (seed >> 16)) * 0x45d9f3b;
    return ((seed ^ (seed >> 16)) & 0xffffff) / 16777216.0;
}

// Smooth hills from 0 to 1, about one unit wide.
float Noise(float3 position) {
    uint cell = dot(uint3(int3(floor(position))), uint3(1, 157, 24659));
    float3 blend = smoothstep(0, 1, frac(position));
    float4 near = { Random(cell), Random(cell + 1), Random(cell + 157), Random(cell + 158) };
    cell += 24659;
    float4 far = { Random(cell), Random(cell + 1), Random(cell + 157), Random(cell + 158) };
    float4 face = lerp(near, far, blend.z);
    float2 edge = lerp(face.xy, face.zw, blend.y);
    return lerp(edge.x, edge.y, blend.x);
}
