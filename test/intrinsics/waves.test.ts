// Waves of the device's own size where it has subgroups, and of one lane where it has none.

import { describe, expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { errorsOf, graphOf, upTo } from "../resources/support.ts";
import { createTexture, getDevice, getPlainDevice } from "../support/gpu.ts";
import { runGraph, runNode } from "../support/run.ts";

interface Lane {
  /** The shader's `x`, which differs from thread to thread. */
  x: number;
  index: number;
}

const sum = (lanes: Lane[], value = (x: number) => x) =>
  lanes.reduce((total, { x }) => total + value(x), 0);
const before = (own: Lane, wave: Lane[]) => wave.filter(({ index }) => index < own.index);
const alike = (own: Lane, wave: Lane[]) => wave.filter(({ x }) => x % 2 === own.x % 2);
const lowMask = (lanes: Lane[]) =>
  lanes.reduce((mask, { index }) => mask + (index < 32 ? 2 ** index : 0), 0);

/** Each with its value in one lane, given the active lanes of its wave in order. */
const OPERATIONS: [string, (own: Lane, wave: Lane[]) => number | boolean][] = [
  ["WaveIsFirstLane()", (own, wave) => own === wave[0]],
  ["WaveActiveSum(x)", (_, wave) => sum(wave)],
  ["WaveActiveSum(float2(x, 0.5)).y * 2", (_, wave) => wave.length],
  ["WaveActiveSum((uint64_t)x << 31) >> 31", (_, wave) => sum(wave)],
  ["WaveActiveMin(-(int64_t)x) + 1000", (_, wave) => 1000 - Math.max(...wave.map(({ x }) => x))],
  ["WaveActiveBitXor(x)", (_, wave) => wave.reduce((bits, { x }) => bits ^ x, 0)],
  ["WaveActiveCountBits(x % 2)", (_, wave) => sum(wave, (x) => x % 2)],
  ["WaveActiveBallot(x % 2).x", (_, wave) => lowMask(wave.filter(({ x }) => x % 2))],
  ["WaveActiveAnyTrue(x % 5 == 0)", (_, wave) => wave.some(({ x }) => x % 5 === 0)],
  [
    "WaveActiveAllEqual(uint2(1, x / 8)).y",
    (own, wave) => wave.every(({ x }) => x >> 3 === own.x >> 3),
  ],
  ["WaveReadLaneFirst(uint2x2(0, 0, x, 0))._21", (_, wave) => wave[0].x],
  ["WavePrefixSum(x)", (own, wave) => sum(before(own, wave))],
  ["WavePrefixProduct(x % 2 ? -1 : 1) + 1", (own, wave) => (-1) ** sum(before(own, wave)) + 1],
  ["WavePrefixCountBits(true)", (own, wave) => before(own, wave).length],
  ["WaveMatch(x % 2).x", (own, wave) => lowMask(alike(own, wave))],
  ["WaveMultiPrefixSum(x, WaveMatch(x % 2))", (own, wave) => sum(before(own, alike(own, wave)))],
];

/** Some threads report in one turn of the loop, some in the other, and some in neither. */
const PROBE = `
RWStructuredBuffer<uint> Out;
void Report(uint x) {
  uint at = x * ${OPERATIONS.length + 2};
  Out[at++] = WaveReadLaneFirst(x) + 1;
  Out[at++] = WaveGetLaneIndex();
  ${OPERATIONS.map(([text]) => `Out[at++] = ${text};`).join("\n")}
}
void Probe(uint x) {
  if (x % 7 == 3) return;
  for (uint turn = 0; turn < 2; turn++)
    if (turn == (x % 3 != 0) && x % 5 != 1) Report(x);
}`;

const turnOf = (x: number) => (x % 7 === 3 || x % 5 === 1 ? null : x % 3 !== 0);

/** Checks what `Probe` reported for each `x` below `count`, and gives the waves that it ran in. */
async function probedWaves(nodes: string, count: number, device: GPUDevice): Promise<Lane[][]> {
  const stride = OPERATIONS.length + 2;
  const { Out } = (await runGraph(PROBE + nodes, { buffers: { Out: count * stride }, device }))
    .buffers;
  const active = upTo(count).filter((x) => Out[x * stride] > 0);
  expect(active).toEqual(upTo(count).filter((x) => turnOf(x) !== null));
  const waves = [...new Set(active.map((x) => Out[x * stride]))].map((first) =>
    active
      .filter((x) => Out[x * stride] === first)
      .map((x) => ({ x, index: Out[x * stride + 1] }))
      .sort((a, b) => a.index - b.index),
  );
  for (const wave of waves) {
    expect(new Set(wave.map(({ x }) => turnOf(x))).size).toBe(1);
    for (const own of wave) {
      const found = OPERATIONS.map(([text], i) => [text, Out[own.x * stride + 2 + i]]);
      expect(found).toEqual(OPERATIONS.map(([text, value]) => [text, Number(value(own, wave))]));
    }
  }
  return waves;
}

const hasSubgroups = (await getDevice()).features.has("subgroups");

describe("in divergent flow", () => {
  const groups = `
    [Shader("node")] [NodeLaunch("broadcasting")] [NodeDispatchGrid(8, 1, 1)] [NumThreads(6, 1, 1)]
    void Main(uint x : SV_DispatchThreadID) { Probe(x); }`;

  test("a wave holds threads of one group", async () => {
    const waves = await probedWaves(groups, 48, await getDevice());
    for (const wave of waves) expect(new Set(wave.map(({ x }) => Math.floor(x / 6))).size).toBe(1);
    expect(waves.some((wave) => wave.length > 1)).toBe(hasSubgroups);
  });

  test("a wave holds records of one thread-launch node", async () => {
    const records = `
      struct Item { uint x; };
      [Shader("node")] [NodeLaunch("broadcasting")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(45, 1, 1)]
      void Main(uint x : SV_GroupIndex, [MaxRecords(45)] NodeOutput<Item> Leaf) {
        ThreadNodeOutputRecords<Item> item = Leaf.GetThreadNodeOutputRecords(1);
        item.Get().x = x;
        item.OutputComplete();
      }
      [Shader("node")] [NodeLaunch("thread")]
      void Leaf(ThreadNodeInputRecord<Item> item) { Probe(item.Get().x); }`;
    const waves = await probedWaves(records, 45, await getDevice());
    expect(waves.some((wave) => wave.length > 1)).toBe(hasSubgroups);
  });

  test("without subgroups, a wave is one lane", async () => {
    const waves = await probedWaves(groups, 48, await getPlainDevice());
    expect(waves.filter(([first, second]) => first.index > 0 || second)).toEqual([]);
  });
});

describe("without subgroups", () => {
  const runsAlone = async (source: string) =>
    (await compile(source)).module.kernels[0].wgsl !== null;
  const OUT = "RWStructuredBuffer<uint> Out; groupshared uint Totals[8];";

  test.each([
    ["Out[0] = WaveReadLaneAt(tid, WaveGetLaneCount() - 1);", true],
    ["Out[0] = WaveReadLaneAt(tid, 1);", false],
    ["Out[0] = QuadReadAcrossX(tid);", false],
    ["Totals[tid / WaveGetLaneCount()] = WaveActiveSum(tid);", false],
  ])("%s runs: %s", async (body, runs) => {
    expect(await runsAlone(graphOf(OUT, body, 32))).toBe(runs);
  });

  test("a node with a WaveSize does not run", async () => {
    const source = graphOf(`${OUT} [WaveSize(32)]`, "Out[0] = WaveActiveSum(tid);", 32);
    expect(await runsAlone(source)).toBe(false);
  });

  test("the error names the node and the feature", async () => {
    const run = runNode("Out[0] = WaveReadLaneAt(tid, 1);", { device: await getPlainDevice() });
    await expect(run).rejects.toThrow(/'Main'.*'subgroups'/);
  });
});

describe("quads", () => {
  test.runIf(hasSubgroups)("are squares of a group with several rows", async () => {
    const height = (x: number, y: number) => x * x * (y + 1) + 10 * y * y;
    const reads: [string, (x: number, y: number) => number][] = [
      ["QuadReadAcrossX(v)", (x, y) => height(x ^ 1, y)],
      ["QuadReadAcrossY(v)", (x, y) => height(x, y ^ 1)],
      ["QuadReadAcrossDiagonal(v)", (x, y) => height(x ^ 1, y ^ 1)],
      ["QuadReadLaneAt(v, In[0])", (x, y) => height(x & ~1, y | 1)],
      ["QuadAny(x == 3 && y == 2)", (x, y) => Number(x >> 1 === 1 && y >> 1 === 1)],
      ["ddx_fine(v)", (x, y) => height(x | 1, y) - height(x & ~1, y)],
      ["ddy_fine(v)", (x, y) => height(x, y | 1) - height(x, y & ~1)],
      ["ddy(v)", (x, y) => height(x & ~1, y | 1) - height(x & ~1, y & ~1)],
    ];
    const body = `uint x = dtid.x, y = dtid.y; float v = x * x * (y + 1) + 10 * y * y;
      ${reads.map(([text], i) => `Out[tid + ${24 * i}] = ${text};`).join("\n")}`;
    expect(await runNode(body, { threads: [6, 4, 1], inputs: [2] })).toEqual(
      reads.flatMap(([, value]) => upTo(24).map((i) => value(i % 6, Math.floor(i / 6)))),
    );
  });

  test.runIf(hasSubgroups)("of a thread-launch node are made of its records", async () => {
    const { buffers } = await runGraph(
      `RWStructuredBuffer<uint> Out; struct Item { uint id; };
      [Shader("node")] [NodeLaunch("thread")]
      void Main(ThreadNodeInputRecord<Item> item) { Out[item.Get().id] = QuadReadAcrossX(item.Get().id); }`,
      { buffers: { Out: 8 }, dispatch: { node: "Main", records: upTo(8).map((id) => ({ id })) } },
    );
    expect(buffers.Out).toEqual(upTo(8).map((id) => id ^ 1));
  });

  test("choose the level that Sample reads, or without subgroups level 0", async () => {
    const device = await getDevice();
    const T = createTexture(device, { size: [8, 8], format: "r8unorm", mipLevelCount: 4 });
    for (const mipLevel of upTo(4)) {
      const [side, texels] = [8 >> mipLevel, new Uint8Array(64).fill(mipLevel + 1)];
      device.queue.writeTexture({ texture: T, mipLevel }, texels, { bytesPerRow: 8 }, [side, side]);
    }
    const levels = await runNode(
      `Out[0] = round(255 * T.Sample(S, dtid.xy / 4.0));
      Out[1] = round(255 * T.SampleBias(S, dtid.xy / 4.0, 1));
      Out[2] = round(255 * T.Sample(select(In[0] == 0, S, Other), dtid.xy / 8.0));`,
      {
        prelude: "Texture2D<float> T; SamplerState S, Other;",
        resources: {
          T,
          S: device.createSampler(),
          Other: device.createSampler({ lodMinClamp: 3 }),
        },
        threads: [4, 2, 1],
        inputs: [1],
      },
    );
    expect(levels).toEqual(hasSubgroups ? [2, 3, 4] : [1, 1, 4]);
  });

  test("must fill a group that takes derivatives", async () => {
    const errors = await errorsOf("RWStructuredBuffer<float> Out;", "Out[0] = ddx((float)tid);");
    expect(errors).toEqual(["group-without-quads"]);
  });
});
