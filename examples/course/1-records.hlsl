// Records: how nodes talk
//
// A work graph is shaders, called nodes, that launch each other on the GPU. A node launches another by
// sending it a record, which is a struct. The host sends the first one, here to `Aim`. `Aim` asks its
// output for a record, fills it, and calls `OutputComplete` to send it. An output's name is its target.
//
// Try: set `shift` under Inputs to 0.8 and 0.3. Then send 2 records, each with a shift of its own.

#include "canvas.hlsli"

struct Request { float2 shift; };
struct Dot { float2 centre; float3 light; };

[Shader("node")] [NodeLaunch("thread")] [NodeIsProgramEntry]
void Aim(ThreadNodeInputRecord<Request> input,
         [MaxRecords(1)] NodeOutput<Dot> Draw) {
    ThreadNodeOutputRecords<Dot> dot = Draw.GetThreadNodeOutputRecords(1);
    dot.Get().centre = input.Get().shift + float2(0, 0.1 * sin(2 * Time));
    dot.Get().light = float3(2, 0.6, 0.1);
    dot.OutputComplete();
}

[Shader("node")] [NodeLaunch("thread")]
void Draw(ThreadNodeInputRecord<Dot> input) {
    PaintDisc(input.Get().centre, 0.25, input.Get().light);
}
