// Sharing between groups: the last one carries on
//
// The groups of a grid run in any order, and none can wait for another. But they can all write to their
// input record, and `FinishedCrossGroupSharing` is true in the group that finishes last. That group sees
// what the others wrote. Here 16 groups count their dots, and the last draws the total as a bar.
//
// Try: draw the bar in group 0 rather than in the last. Its length then depends on the order of the groups.

#include "canvas.hlsli"

struct [NodeTrackRWInputSharing] Tally { uint inside; };

[Shader("node")] [NodeLaunch("thread")] [NodeIsProgramEntry]
void Start([MaxRecords(1)] NodeOutput<Tally> Throw) {
    ThreadNodeOutputRecords<Tally> tally = Throw.GetThreadNodeOutputRecords(1);
    tally.Get().inside = 0;
    tally.OutputComplete();
}

[Shader("node")] [NodeLaunch("broadcasting")]
[NodeDispatchGrid(16, 1, 1)] [NumThreads(64, 1, 1)]
void Throw(globallycoherent RWDispatchNodeInputRecord<Tally> tally,
           uint i : SV_DispatchThreadID, uint lane : SV_GroupIndex) {
    float2 place = float2(Random(2 * i), Random(2 * i + 1)) * 1.6 - 0.8;
    bool isInside = length(place) < 0.6 + 0.2 * sin(Time);
    if (isInside) InterlockedAdd(tally.Get().inside, 1);
    PaintDisc(place, 0.012, isInside ? float3(2, 0.6, 0.1) : float3(0.05, 0.2, 0.6));

    Barrier(NODE_INPUT_MEMORY, DEVICE_SCOPE | GROUP_SYNC);
    if (tally.FinishedCrossGroupSharing() && 16 * lane < tally.Get().inside) {
        PaintDisc(float2(1.1, lane / 40.0 - 0.8), 0.04, float3(2, 0.6, 0.1));
    }
}
