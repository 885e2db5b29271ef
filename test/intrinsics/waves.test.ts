// Wave and quad intrinsics, on subgroups and emulated.

import { describe, expect, test } from "vitest";
import { chooseWgsl } from "../../src/gpu/requirements.ts";
import { compile } from "../../src/index.ts";
import { errorsOf, graphOf, upTo } from "../resources/support.ts";
import { createTexture, getDevice, getPlainDevice, wgslErrors } from "../support/gpu.ts";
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
  [
    "WaveActiveMax(float3(0, -1, -1.0 - x)).z + 1000",
    (_, wave) => 999 - Math.min(...wave.map(({ x }) => x)),
  ],
  ["WaveActiveBitAnd(x)", (_, wave) => wave.reduce((bits, { x }) => bits & x, -1)],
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
const plain = await getPlainDevice();
const DEVICES = Object.entries({ full: await getDevice(), plain });

describe("in divergent flow", () => {
  const groups = `
    [Shader("node")] [NodeLaunch("broadcasting")] [NodeDispatchGrid(8, 1, 1)] [NumThreads(6, 1, 1)]
    void Main(uint x : SV_DispatchThreadID) { Probe(x); }`;

  test.each(DEVICES)("a wave holds threads of one group, on the %s device", async (_, device) => {
    const waves = await probedWaves(groups, 48, device);
    for (const wave of waves) expect(new Set(wave.map(({ x }) => Math.floor(x / 6))).size).toBe(1);
    expect(waves.some((wave) => wave.length > 1)).toBe(true);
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
});

describe("emulated waves", () => {
  /** The sum of `value` over the threads of `tid`'s wave that pass `isActive`. */
  const waveSum = (
    tid: number,
    size: number,
    value: (tid: number) => number,
    isActive = (_: number) => true,
  ) =>
    upTo(size)
      .map((lane) => tid - (tid % size) + lane)
      .filter(isActive)
      .reduce((total, each) => total + value(each), 0);

  test.each([
    ["[WaveSize(128)]", 128, 128],
    ["[WaveSize(8, 64, 16)]", 48, 16],
    ["[WaveSize(64, 128)]", 320, 64],
    ["", 1024, 32],
  ])("%s in a group of %i has %i lanes", async (prelude, threads, size) => {
    const body = `uint sum = 0;
      if (tid % 3) sum = WaveActiveSum(tid);
      uint4 ballot = WaveActiveBallot(tid % 5 == 0);
      uint own = (ballot[WaveGetLaneIndex() / 32] >> WaveGetLaneIndex()) & 1;
      Out[tid] = 1000 * (sum + WaveReadLaneAt(tid, WaveGetLaneCount() - 1)) + 2 * dot(countbits(ballot), 1) + own;`;
    const expected = upTo(threads).map((tid) => {
      const sum = tid % 3 ? waveSum(tid, size, Number, (each) => each % 3 > 0) : 0;
      const votes = waveSum(tid, size, (each) => Number(each % 5 === 0));
      return 1000 * (sum + (tid | (size - 1))) + 2 * votes + Number(tid % 5 === 0);
    });
    expect(await runNode(body, { prelude, threads, device: plain })).toEqual(expected);
  });

  test("have the size of WaveSize on a device whose subgroups do not, in checked mode too", async () => {
    const body = "if (tid >= 8) Out[0] = WaveActiveCountBits(true);";
    const options = { checked: true };
    expect(await runNode(body, { prelude: "[WaveSize(128)]", threads: 128, options })).toEqual([
      120,
    ]);
  });

  test("work beside barriers and atomics", async () => {
    const prelude = `groupshared uint Total;
      void Add(uint x) { uint sum = WaveActiveSum(x); if (WaveIsFirstLane()) InterlockedAdd(Total, sum); }`;
    const body = `if (tid == 0) Total = 10000;
      GroupMemoryBarrierWithGroupSync();
      Add(tid);
      GroupMemoryBarrierWithGroupSync();
      Out[tid] = Total;`;
    const totals = await runNode(body, { prelude, threads: 100, device: plain });
    expect(totals).toEqual(new Array(100).fill(14950));
  });

  test("communicate through groupshared memory across a fence", async () => {
    const prelude = `groupshared uint Words[64];
      uint Mirrored(uint tid) { Words[tid] = tid + 1; GroupMemoryBarrier(); return Words[tid ^ 31]; }
      [WaveSize(32)]`;
    const body = "if (tid < 32) Out[tid] = Mirrored(tid);";
    const node = { prelude, threads: 64, options: { checked: true }, device: plain };
    expect(await runNode(body, node)).toEqual(upTo(32).map((tid) => 32 - tid));
  });

  test("leave a loop lane by lane", async () => {
    const body = `for (uint turn = 0;; turn++) {
        if (tid % 3 != WaveReadLaneFirst(tid % 3)) continue;
        Out[tid] = 100 * turn + WaveActiveCountBits(true);
        break;
      }`;
    const node = { prelude: "[WaveSize(4)]", threads: 8, device: plain };
    expect(await runNode(body, node)).toEqual([2, 101, 201, 2, 2, 101, 201, 2]);
  });

  test.each([
    ["uint Full[4096]", "Full[i]", 4096],
    ["float4 Full[32][32]", "Full[i / 32][i % 32]", 1024],
  ])("fit beside groupshared %s", async (declaration, element, length) => {
    const body = `for (uint i = tid; i < ${length}; i += 512) ${element} = i + 1;
      GroupMemoryBarrierWithGroupSync();
      uint2 sums = 0;
      for (uint turn = 0; turn < tid % 2; turn++) sums = WaveActiveSum(uint2(tid, 1));
      uint i = 511 - tid;
      Out[tid] = sums.x + sums.y + ${element}.x;`;
    const node = { prelude: `groupshared ${declaration};`, threads: 512, device: plain };
    expect(await runNode(body, node)).toEqual(
      upTo(512).map(
        (tid) => 512 - tid + (tid % 2) * waveSum(tid, 32, (each) => (each % 2) * (each + 1)),
      ),
    );
  });

  test("have one active lane in a thread-launch node", async () => {
    const source = `RWStructuredBuffer<uint4> Out;
      [Shader("node")] [NodeLaunch("thread")] [WaveSize(16)]
      void Main() { Out[0] = uint4(WaveGetLaneCount(), WaveActiveSum(7), WavePrefixSum(7), WaveActiveBallot(true).x); }`;
    const { buffers } = await runGraph(source, { buffers: { Out: 4 }, device: plain });
    expect(buffers.Out).toEqual([16, 7, 0, 1]);
  });

  test.each([
    [32, 32, [], 64, "subgroups"],
    [32, 64, [], 64, "emulated"],
    [32, 64, ["subgroup-size-control"], 64, "@subgroup_size(32)"],
    [32, 64, ["subgroup-size-control"], 48, "emulated"],
    [4, 16, ["subgroup-size-control"], 64, "emulated"],
  ])(
    "WaveSize(32) on subgroups of %i to %i with %j, in a group of %i: %s",
    async (subgroupMinSize, subgroupMaxSize, more, threads, expected) => {
      const source = graphOf(
        "RWStructuredBuffer<uint> Out; [WaveSize(32)]",
        "Out[0] = WaveActiveSum(tid);",
        threads,
      );
      const [kernel] = (await compile(source)).module.kernels;
      const features = new Set(["subgroups", ...more]);
      const wgsl = chooseWgsl(kernel, {
        limits: {},
        features,
        adapterInfo: { subgroupMinSize, subgroupMaxSize },
      });
      const kind =
        wgsl === kernel.wgsl ? "emulated" : (/@subgroup_size\S+/.exec(wgsl)?.[0] ?? "subgroups");
      expect(kind).toBe(expected);
      if ((await getDevice()).features.has("subgroup-size-control"))
        expect(await wgslErrors(wgsl)).toEqual([]);
    },
  );
});

describe("quads", () => {
  test.each(DEVICES)(
    "are squares of a group with several rows, on the %s device",
    async (_, device) => {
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
      expect(await runNode(body, { threads: [6, 4, 1], inputs: [2], device })).toEqual(
        reads.flatMap(([, value]) => upTo(24).map((i) => value(i % 6, Math.floor(i / 6)))),
      );
    },
  );

  test.runIf(hasSubgroups)("of a thread-launch node are made of its records", async () => {
    const { buffers } = await runGraph(
      `RWStructuredBuffer<uint> Out; struct Item { uint id; };
      [Shader("node")] [NodeLaunch("thread")]
      void Main(ThreadNodeInputRecord<Item> item) { Out[item.Get().id] = QuadReadAcrossX(item.Get().id); }`,
      { buffers: { Out: 8 }, dispatch: { node: "Main", records: upTo(8).map((id) => ({ id })) } },
    );
    expect(buffers.Out).toEqual(upTo(8).map((id) => id ^ 1));
  });

  test.each(DEVICES)("choose the level that Sample reads, on the %s device", async (_, device) => {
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
        device,
      },
    );
    expect(levels).toEqual([2, 3, 4]);
  });

  test("must fill a group that takes derivatives", async () => {
    const errors = await errorsOf("RWStructuredBuffer<float> Out;", "Out[0] = ddx((float)tid);");
    expect(errors).toEqual(["group-without-quads"]);
  });
});
