// Thread launch: one thread for each record
//
// A node with thread launch runs one thread for each record, and those threads share nothing. It suits
// small, independent jobs. `MaxRecords` is a promise of the most records that a thread will send, so that
// the runtime can set memory aside. A thread may send fewer, or none.
//
// Try: change `BEADS` to 8. Then ask for `BEADS + 1` records, and see checked mode name the broken promise.

#include "canvas.hlsli"

static const uint BEADS = 6;

struct Bead { float angle; float3 light; };

[Shader("node")] [NodeLaunch("thread")] [NodeIsProgramEntry]
void Ring([MaxRecords(BEADS)] NodeOutput<Bead> Draw) {
    ThreadNodeOutputRecords<Bead> beads = Draw.GetThreadNodeOutputRecords(BEADS);
    for (uint i = 0; i < BEADS; i++) {
        beads[i].angle = 6.2832 * i / BEADS + Time / 2;
        beads[i].light = Hue(float(i) / BEADS);
    }
    beads.OutputComplete();
}

[Shader("node")] [NodeLaunch("thread")]
void Draw(ThreadNodeInputRecord<Bead> input) {
    Bead bead = input.Get();
    PaintDisc(0.6 * float2(cos(bead.angle), sin(bead.angle)), 0.15, bead.light);
}
