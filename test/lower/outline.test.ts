import { expect, test } from "vitest";
import { wgslOf } from "../resources/support.ts";
import { runGraph, runNode } from "../support/run.ts";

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

test("a part leaves its loop, its turn or its function as the whole would", async () => {
  const jumps = "if (v % 17 == 1) continue; if (v % 19 == 2) break; if (v % 23 == 3) return ~v;";
  const prelude = `uint Walk(uint v) {
    for (uint turn = 0; turn < 4; turn++) {
      ${steps((i) => `v = (v * 5 + ${i}) ^ (v >> 7) ^ (v << 9); ${i % 50 ? "" : jumps}`)}
    }
    return v;
  }`;
  const endings = new Set();
  const walk = (v) => {
    turns: for (let turn = 0; turn < 4; turn++) {
      for (let i = 0; i < STEPS; i++) {
        v = ((Math.imul(v, 5) + i) ^ (v >>> 7) ^ (v << 9)) >>> 0;
        if (i % 50) continue;
        const jump = [17, 19, 23].findIndex((prime, k) => v % prime === k + 1);
        endings.add(jump);
        if (jump === 0) continue turns;
        if (jump === 1) break turns;
        if (jump === 2) return ~v >>> 0;
      }
    }
    return v;
  };
  const { buffers, module } = await runGraph(
    `RWStructuredBuffer<uint> Out; ${prelude}
    [Shader("node")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(32, 1, 1)]
    void Main(uint tid : SV_GroupIndex) { Out[tid] = Walk(tid); }`,
    { buffers: { Out: 32 } },
  );
  expect(buffers.Out).toEqual(Array.from({ length: 32 }, (_, tid) => walk(tid)));
  expect(endings.size).toBe(4);
  expect(module.kernels[0].wgsl).toContain("let exit = Walk_part(");
});

test("barriers move into parts, also after some threads have returned", async () => {
  const body = `uint v = tid;
    if (tid > In[0]) return;
    ${steps((i) => `ring[tid] = v * 3 + ${i}; ${i % 50 ? "v = ring[tid] ^ (v >> 7);" : "SYNC; v = ring[tid ^ 1]; SYNC;"}`)}
    Out[tid] = v;`;
  const prelude = "groupshared uint ring[4];\n#define SYNC GroupMemoryBarrierWithGroupSync()";
  let values = [0, 1];
  for (let i = 0; i < STEPS; i++) {
    const ring = values.map((v) => (Math.imul(v, 3) + i) >>> 0);
    values = values.map((v, tid) => (i % 50 ? (ring[tid] ^ (v >>> 7)) >>> 0 : ring[tid ^ 1]));
  }
  expect(await runNode(body, { prelude, threads: 4, inputs: [1] })).toEqual(values);
});

test("locals that outlive a part travel as one struct", async () => {
  const body = `uint seed = In[0], sum = 0;
    for (uint turn = 0; turn < 2; turn++) {
      ${steps((i) => `uint a${i} = seed * ${i} + turn, b${i}; if (a${i} & 1) b${i} = a${i};`)}
      Bump(a7);
      ${steps((i) => `sum = sum * 3 + a${i} + b${i};`)}
    }
    Out[0] = sum;`;
  const prelude = "void Bump(inout uint v) { for (uint i = 0; i < In[0]; i++) v++; }";
  let sum = 0;
  for (let turn = 0; turn < 2; turn++) {
    for (let i = 0; i < STEPS; i++) {
      const a = 5 * i + turn;
      sum = (sum * 3 + a + (i === 7 ? 5 : 0) + (a & 1 ? a : 0)) >>> 0;
    }
  }
  expect(await runNode(body, { prelude, inputs: [5] })).toEqual([sum]);
  const declarations = `StructuredBuffer<uint> In; RWStructuredBuffer<uint> Out; ${prelude}`;
  const wgsl = await wgslOf(declarations, body);
  expect(wgsl.slice(wgsl.indexOf("fn main")).match(/\bvar\b/g).length).toBeLessThan(40);
});

test("the WGSL of a shader with very many functions has few", async () => {
  const prelude = steps(
    (i) => `uint F${i}(uint x) { if (x & 1) return x + ${i}; return x * 3 + 1; }`,
  );
  const body = `uint v = In[0]; ${steps((i) => `v = F${i}(v);`)} Out[0] = v;`;
  let v = 5;
  for (let i = 0; i < STEPS; i++) v = (v & 1 ? v + i : v * 3 + 1) >>> 0;
  expect(await runNode(body, { prelude, inputs: [5] })).toEqual([v]);
  const declarations = `StructuredBuffer<uint> In; RWStructuredBuffer<uint> Out; ${prelude}`;
  expect((await wgslOf(declarations, body)).match(/^fn /gm).length).toBeLessThan(20);
});
