// Broadcasting launch: a grid for each record
//
// A broadcasting node is a compute shader, and each record is one `Dispatch` of it. Every thread of the
// grid sees the same record. The grid's size is fixed with `NodeDispatchGrid`, or, as here, comes in the
// record's `SV_DispatchGrid` field. So the GPU decides how much work to launch.
//
// Try: halve `groups`, and see which part of the picture goes. Watch the count of groups on the graph.

#include "canvas.hlsli"

struct Area { uint2 groups : SV_DispatchGrid; float rings; };

[Shader("node")] [NodeLaunch("thread")] [NodeIsProgramEntry]
void Measure([MaxRecords(1)] NodeOutput<Area> Ripple) {
    ThreadNodeOutputRecords<Area> area = Ripple.GetThreadNodeOutputRecords(1);
    area.Get().groups = (CanvasSize() + 7) / 8;
    area.Get().rings = 14;
    area.OutputComplete();
}

[Shader("node")] [NodeLaunch("broadcasting")]
[NodeMaxDispatchGrid(512, 512, 1)] [NumThreads(8, 8, 1)]
void Ripple(DispatchNodeInputRecord<Area> input, uint2 pixel : SV_DispatchThreadID) {
    float radius = length(ToPlane(pixel + 0.5));
    float wave = 0.5 + 0.5 * cos(input.Get().rings * radius - 2 * Time);
    Paint(pixel, float3(0.05, 0.4, 1.2) * wave * wave / (0.3 + 4 * radius * radius));
}
