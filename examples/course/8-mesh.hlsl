// Mesh nodes: a graph that draws
//
// A mesh node is a mesh shader at the end of a graph. Each group outputs vertices and triangles, which
// are rasterised and go to a pixel shader. So a graph can decide what to draw and then draw it, with no
// trip to the CPU. Here each record becomes one blade.
//
// Try: give each blade a height of its own, through a new field of `Blade`. Then open the Tree example.

#include "canvas.hlsli"

struct Blade { float angle; float3 light; };
struct Vertex { float4 position : SV_Position; float3 light : COLOR; };

[Shader("node")] [NodeLaunch("broadcasting")] [NodeIsProgramEntry]
[NodeDispatchGrid(1, 1, 1)] [NumThreads(12, 1, 1)]
void Fan(uint i : SV_GroupIndex, [MaxRecords(12)] NodeOutput<Blade> Draw) {
    ThreadNodeOutputRecords<Blade> blade = Draw.GetThreadNodeOutputRecords(1);
    blade.Get().angle = 6.2832 * i / 12 + Time / 3;
    blade.Get().light = Hue(i / 12.0);
    blade.OutputComplete();
}

[Shader("node")] [NodeLaunch("mesh")] [OutputTopology("triangle")]
[NodeDispatchGrid(1, 1, 1)] [NumThreads(3, 1, 1)]
void Draw(DispatchNodeInputRecord<Blade> input, uint i : SV_GroupIndex,
          out vertices Vertex corners[3], out indices uint3 faces[1]) {
    SetMeshOutputCounts(3, 1);
    float angle = input.Get().angle + 0.4 * i, reach = i == 0 ? 0.1 : 0.85;
    corners[i].position = float4(reach * float2(cos(angle) * 9 / 16, sin(angle)), 0.5, 1);
    corners[i].light = input.Get().light * reach;
    if (i == 0) faces[0] = uint3(0, 1, 2);
}

float4 Shade(Vertex pixel) : SV_Target {
    return Expose(pixel.light);
}
