// Node arrays: choose a shader at run time
//
// Nodes that share a name, and differ in the index of their `NodeID`, form an array. A producer picks
// one by index for each record. Each member is a shader of its own, so no thread waits in a long `switch`
// for the others. This is how a renderer sends each pixel to its material.
//
// Try: copy `Cool` as a third member with a new colour and index 2. Then raise `KINDS` to 3.

#include "canvas.hlsli"

static const uint KINDS = 2;

struct Cell { float2 centre; };

[Shader("node")] [NodeLaunch("broadcasting")] [NodeIsProgramEntry]
[NodeDispatchGrid(1, 1, 1)] [NumThreads(10, 6, 1)]
void Sort(uint2 cell : SV_GroupThreadID,
          [MaxRecords(60)] [NodeArraySize(KINDS)] NodeOutputArray<Cell> Shade) {
    uint kind = (cell.x + cell.y + uint(Time)) % KINDS;
    ThreadNodeOutputRecords<Cell> record = Shade[kind].GetThreadNodeOutputRecords(1);
    record.Get().centre = 0.3 * (cell - float2(4.5, 2.5));
    record.OutputComplete();
}

[Shader("node")] [NodeLaunch("thread")] [NodeID("Shade", 0)]
void Warm(ThreadNodeInputRecord<Cell> input) {
    PaintDisc(input.Get().centre, 0.12, float3(2, 0.5, 0.1));
}

[Shader("node")] [NodeLaunch("thread")] [NodeID("Shade", 1)]
void Cool(ThreadNodeInputRecord<Cell> input) {
    PaintDisc(input.Get().centre, 0.07, float3(0.1, 0.6, 2));
}
