import { expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { runNode } from "../support/run.ts";

const PRELUDE = `
#define SYNC GroupMemoryBarrierWithGroupSync()
groupshared uint bins[128];
groupshared float level;
uint Peek() { return bins[0]; }`;

async function barriersIn(body) {
  const { module } = await compile(`${PRELUDE}
    StructuredBuffer<uint> In;
    RWStructuredBuffer<uint> Out;
    [Shader("node")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(64, 1, 1)]
    void Main(uint tid : SV_GroupIndex) { ${body} }`);
  return module.kernels[0].wgsl.match(/Barrier\(\)/g)?.length ?? 0;
}

const USE = "InterlockedAdd(bins[In[tid]], 1); SYNC; Out[tid] = bins[tid];";

test.each([
  ["zeroing", `bins[tid] = 0; SYNC; ${USE}`, 1],
  ["zeroing in a loop", `for (uint i = tid; i < 128; i += 64) bins[i] = 0; SYNC; ${USE}`, 1],
  ["nothing shared", `uint v = In[tid]; SYNC; ${USE}`, 1],
  ["the last access", `${USE} SYNC; uint v = In[tid];`, 1],
  ["another value", `bins[tid] = 1; SYNC; ${USE}`, 2],
  ["negative zero", `level = -0.0; SYNC; ${USE} Out[0] = asuint(level);`, 2],
  ["a read in a function", `uint v = Peek(); SYNC; ${USE} Out[0] = v;`, 2],
  ["a write to a buffer", `Out[tid] = 1; SYNC; ${USE}`, 2],
  ["zeroing that comes second", `${USE} SYNC; bins[tid] = 0; SYNC; ${USE}`, 4],
])("barriers that remain after %s", async (_, body, barriers) => {
  expect(await barriersIn(body)).toBe(barriers);
});

test("every group starts from zeros, and the rest of the zeroing statement still runs", async () => {
  const body = `
    uint step = 1;
    if (tid < 4) { bins[tid] = 0; step = 2; }
    SYNC;
    InterlockedAdd(bins[tid % 4], step);
    SYNC;
    if (tid < 4) Out[gid.x * 4 + tid] = bins[tid];`;
  expect(await runNode(body, { prelude: PRELUDE, threads: 64, groups: 50 })).toEqual(
    new Array(200).fill(17),
  );
});

test("a group counts from zero together, although no barrier of its own remains", async () => {
  const body = `
    if (tid == 0) bins[0] = 0;
    SYNC;
    uint ticket;
    InterlockedAdd(bins[0], 1, ticket);
    Out[ticket] = 1;`;
  expect(await runNode(body, { prelude: PRELUDE, threads: 64 })).toEqual(new Array(64).fill(1));
});
