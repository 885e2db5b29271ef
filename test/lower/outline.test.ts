import { expect, test } from "vitest";
import { runGraph } from "../support/run.ts";

const STEPS = 300;
const steps = (line) => Array.from({ length: STEPS }, (_, i) => line(i)).join("\n");

test("a very long node is cut into parts, and keeps its values across them", async () => {
  const { buffers, module } = await runGraph(
    `RWStructuredBuffer<uint> Out;
    groupshared uint ring[2];
    void Mix(inout uint sum, uint v) { sum = sum * 3 + v; }
    [Shader("node")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(2, 1, 1)]
    void Main(uint tid : SV_GroupIndex) {
      uint sum = 0;
      for (uint turn = 0; turn < 9; turn++) {
        uint v0 = tid + turn;
        ${steps((i) => `uint v${i + 1} = (v${i} * 5 + ${i}) ^ (sum >> 3); if (v${i} & 1) Mix(sum, v${i >> 1});`)}
        ring[tid] = v${STEPS};
        GroupMemoryBarrierWithGroupSync();
        sum += ring[1 - tid];
        GroupMemoryBarrierWithGroupSync();
        if (turn == 2) break;
      }
      Out[tid] = sum;
    }`,
    { buffers: { Out: 2 } },
  );

  let sums = [0, 0];
  for (let turn = 0; turn <= 2; turn++) {
    const ring = [0, 1].map((tid) => {
      const v = [tid + turn];
      for (let i = 0; i < STEPS; i++) {
        v.push((Math.imul(v[i], 5) + i) ^ (sums[tid] >>> 3));
        if (v[i] & 1) sums[tid] = Math.imul(sums[tid], 3) + v[i >> 1];
      }
      return v[STEPS];
    });
    sums = sums.map((sum, tid) => (sum + ring[1 - tid]) >>> 0);
  }
  expect(buffers.Out).toEqual(sums);
  expect(module.kernels[0].wgsl).toContain("fn Main_part_2(");
});
