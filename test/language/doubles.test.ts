import { expect, test } from "vitest";
import { runGraph } from "../support/run.ts";

test("a double converts to the nearest float, and a float to the same double", async () => {
  const half = 2 ** -24;
  // biome-ignore format: ordinary values, ties and their neighbours, and the ends of the range
  const values = [
    0, -0, 0.1, -1234.5678, 1 + half, 1 + 3 * half, 1 + half + 2 ** -50, 2 - half / 2,
    2 ** -126, 1e-300, 3.4028235e38, 3.4028236e38, -1e300, Infinity, NaN, 1,
  ];
  const source = `StructuredBuffer<double2> In; RWStructuredBuffer<float2> Floats; RWStructuredBuffer<double2> Back;
    [Shader("node")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(8, 1, 1)]
    void Main(uint i : SV_GroupIndex) { Floats[i] = In[i]; Back[i] = (float2)In[i]; }`;
  const In = new Uint32Array(Float64Array.from(values).buffer);
  const { buffers } = await runGraph(source, {
    buffers: { In, Floats: new Float32Array(16), Back: 32 },
  });
  expect(buffers.Floats).toEqual(values.map(Math.fround));
  expect([...new Float64Array(Uint32Array.from(buffers.Back).buffer)]).toEqual(buffers.Floats);
});
