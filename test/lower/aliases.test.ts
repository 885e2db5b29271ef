import { expect, test } from "vitest";
import { upTo } from "../resources/support.ts";
import { runGraph } from "../support/run.ts";

const LENGTH = 600;
const patch = (seed) => ({ seed, heights: upTo(LENGTH).map((i) => seed * 1000 + i) });
const words = ({ seed, heights }) => [seed, ...heights];

async function run(body) {
  const { buffers, module } = await runGraph(
    `struct Patch { uint seed; uint heights[${LENGTH}]; uint At(uint i) { return heights[i]; } };
    struct Settings { uint4 rows[${LENGTH}]; };
    StructuredBuffer<Patch> Patches; ByteAddressBuffer Bytes; ConstantBuffer<Settings> Constants;
    RWStructuredBuffer<uint> Out;
    uint Inner(Patch p, uint i) { if (i > 9999) return 0; return p.heights[i]; }
    uint Outer(Patch p, uint i) { return Inner(p, i) + p.seed; }
    Patch Fetch(uint i) { return Patches[i]; }
    [Shader("node")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(1, 1, 1)]
    void Main(DispatchNodeInputRecord<Patch> input) { uint k = Out[0]; ${body} }`,
    {
      buffers: {
        Out: Uint32Array.of(5, 0, 0, 0, 0, 0, 0, 0),
        Patches: Uint32Array.from([patch(1), patch(2)].flatMap(words)),
        Bytes: Uint32Array.from([patch(3), patch(4)].flatMap(words)),
      },
      resources: { Constants: { rows: upTo(LENGTH).map((i) => [i, 2 * i, 0, 0]) } },
      dispatch: { node: "Main", records: [patch(7)] },
    },
  );
  const copies = new RegExp(`array<\\w+, ${LENGTH}>,`).test(module.kernels[0].wgsl);
  return { out: buffers.Out, copies };
}

test("an unmodified copy of read-only memory reads its source", async () => {
  const { out, copies } = await run(`
    const Patch record = input.Get();
    uint which = k - 4;
    Patch element = Patches[which];
    which = 0;
    Patch late;
    late = Fetch(which);
    Settings settings = Constants;
    Patch outside = Patches[k];
    Patch loaded = Bytes.Load<Patch>((k - 4) * ${4 * (LENGTH + 1)});
    Out[0] = record.heights[k];
    Out[1] = Outer(input.Get(), k);
    Out[2] = element.At(k);
    Out[3] = Outer(late, k);
    Out[4] = settings.rows[k].y;
    Out[5] = outside.heights[k] + 1;
    Out[6] = loaded.heights[k];
    Out[7] = Fetch(1).heights[k + 1];`);
  expect(out).toEqual([7005, 7012, 2005, 1006, 10, 1, 4005, 2006]);
  expect(copies).toBe(false);
});

test("a copy that is modified stays a copy", async () => {
  const { out, copies } = await run(`
    Patch changed = input.Get();
    changed.heights[k] = 1;
    Patch either = Patches[0];
    if (k == 5) either = Patches[1];
    Out[0] = changed.heights[k];
    Out[1] = input.Get().heights[k];
    Out[2] = either.heights[k];`);
  expect(out.slice(0, 3)).toEqual([1, 7005, 2005]);
  expect(copies).toBe(true);
});
