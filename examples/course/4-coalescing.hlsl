// Coalescing launch: a group for a batch
//
// A coalescing node gathers records, from any producers, and gives a batch of them to one group. The
// threads can then work together through `groupshared` memory. A batch may be smaller than `MaxRecords`,
// so always read `Count`. Here each group colours its dots by their mean height.
//
// Try: change `BATCH` to 4 and to 32, and compare the records and the groups of `Gather` on the graph.

#include "canvas.hlsli"

static const uint BATCH = 16;

struct Sample { float2 place; };

[Shader("node")] [NodeLaunch("broadcasting")] [NodeIsProgramEntry]
[NodeDispatchGrid(2, 1, 1)] [NumThreads(32, 1, 1)]
void Plot(uint i : SV_DispatchThreadID, [MaxRecords(32)] NodeOutput<Sample> Gather) {
    float x = (i - 31.5) / 20;
    ThreadNodeOutputRecords<Sample> record = Gather.GetThreadNodeOutputRecords(1);
    record.Get().place = float2(x, 0.7 * sin(2 * x + Time));
    record.OutputComplete();
}

groupshared float Heights[BATCH];

[Shader("node")] [NodeLaunch("coalescing")] [NumThreads(BATCH, 1, 1)]
void Gather([MaxRecords(BATCH)] GroupNodeInputRecords<Sample> batch, uint i : SV_GroupIndex) {
    if (i < batch.Count()) Heights[i] = batch[i].place.y;
    GroupMemoryBarrierWithGroupSync();

    float mean = 0;
    for (uint j = 0; j < batch.Count(); j++) mean += Heights[j] / batch.Count();
    if (i < batch.Count()) PaintDisc(batch[i].place, 0.03, Hue(0.6 * mean));
}
