// Recursion: a node that launches itself
//
// A graph has no cycles, with one exception: a node may send records to itself, down to its
// `NodeMaxRecursionDepth`. `GetRemainingRecursionLevels` tells it when to stop. Every thread must still ask
// the output for records, if only for none. A whole graph is at most 32 levels deep.
//
// Try: raise the depth to 5, and watch the records triple. Then make the last level send records too.

#include "canvas.hlsli"

struct Bubble { float2 centre; uint level; };

[Shader("node")] [NodeLaunch("thread")] [NodeIsProgramEntry] [NodeMaxRecursionDepth(4)]
void Bud(ThreadNodeInputRecord<Bubble> input,
         [MaxRecords(3)] [NodeID("Bud")] NodeOutput<Bubble> again) {
    Bubble bubble = input.Get();
    float radius = 0.22 * pow(0.5, bubble.level);
    PaintDisc(bubble.centre, radius, Hue(0.55 + 0.1 * bubble.level));

    uint count = GetRemainingRecursionLevels() > 0 ? 3 : 0;
    ThreadNodeOutputRecords<Bubble> children = again.GetThreadNodeOutputRecords(count);
    for (uint i = 0; i < count; i++) {
        float angle = 2.0944 * i + 0.2 * Time * (bubble.level + 1);
        children[i].centre = bubble.centre + 2.2 * radius * float2(sin(angle), cos(angle));
        children[i].level = bubble.level + 1;
    }
    children.OutputComplete();
}
