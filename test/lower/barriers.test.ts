import { describe, expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { graphOf, wgslOf } from "../resources/support.ts";
import { getDevice, readTexture } from "../support/gpu.ts";
import { diagnosticsOf, runGraph } from "../support/run.ts";

describe("barriers and textures", () => {
  const clearThenDraw = (barrier) =>
    `Tile[uint2(tid, 0)] = 1; ${barrier}; if (tid % 2) Tile[uint2(3 - tid, 0)] = 10 + tid;`;

  test.each([
    ["DeviceMemoryBarrierWithGroupSync()", true],
    ["AllMemoryBarrierWithGroupSync()", true],
    ["Barrier(Tile, GROUP_SCOPE | GROUP_SYNC)", true],
    ["DeviceMemoryBarrier(); GroupMemoryBarrierWithGroupSync()", true],
    ["GroupMemoryBarrierWithGroupSync()", false],
  ])("%s orders texture writes: %s", async (barrier, orders) => {
    const wgsl = await wgslOf("RWTexture2D<uint> Tile;", clearThenDraw(barrier));
    expect(wgsl.includes("textureBarrier();")).toBe(orders);
  });

  test("a group clears a tile, and then draws on it", async () => {
    const device = await getDevice();
    const usage = GPUTextureUsage.STORAGE_BINDING | GPUTextureUsage.COPY_SRC;
    const Tile = device.createTexture({ size: [4, 1], format: "r32uint", usage });
    const body = clearThenDraw("DeviceMemoryBarrierWithGroupSync()");
    await runGraph(graphOf("RWTexture2D<uint> Tile;", body, 4), { resources: { Tile } });
    expect([...new Uint32Array(await readTexture(device, Tile))]).toEqual([13, 1, 11, 1]);
  });
});

describe("a device barrier between groups", () => {
  const warningsOf = async (body) => {
    const declarations = `globallycoherent RWStructuredBuffer<uint> Partial, Flags;
      RWStructuredBuffer<uint> Count, Out; RWByteAddressBuffer Bytes; groupshared uint shared_;
      void Publish(uint v) { Partial[v] = v; DeviceMemoryBarrier(); }`;
    const all = await diagnosticsOf(graphOf(declarations, `uint n;\n${body}`, 4));
    return all.map(({ code, line }) => `${code} ${line}`);
  };

  test.each([
    ["Publish(tid); InterlockedAdd(Count[0], 1, n); if (n == 7) Out[0] = Partial[1];", 3],
    ["if (Flags[0]) Out[0] = Partial[1]; Publish(tid); Flags[0] = 1;", 3],
    [
      `Bytes.Store(4 * tid, 1); Barrier(UAV_MEMORY, DEVICE_SCOPE | GROUP_SYNC);
      if (Count.IncrementCounter() == 7) Out[0] = Bytes.Load(0);`,
      7,
    ],
  ])("gets a warning: %s", async (body, line) => {
    expect(await warningsOf(body)).toEqual([`device-fence ${line}`]);
  });

  test.each([
    "Out[tid] = 1; DeviceMemoryBarrierWithGroupSync(); Count[tid] = Out[3 - tid];",
    "Out[tid] = 1; AllMemoryBarrierWithGroupSync(); InterlockedAdd(shared_, 1, n); Count[n] = Out[0];",
    "Publish(tid); InterlockedAdd(Count[0], 1, n); Out[n] = 1;",
  ])("is not assumed in: %s", async (body) => {
    expect(await warningsOf(body)).toEqual([]);
  });
});

test.each([1, 4096])(
  "with %i words of groupshared memory, a vote makes no uniform load of an atomic",
  async (words) => {
    const source = graphOf(
      `RWStructuredBuffer<uint> Out; groupshared uint tile[${words}];`,
      `for (uint i = 0; i < Out[4]; i++) {
        if (tid == i) tile[i % ${words}] = i + 1;
        GroupMemoryBarrierWithGroupSync();
        Out[tid] += tile[i % ${words}];
        GroupMemoryBarrierWithGroupSync();
      }`,
      4,
    );
    const { wgsl } = (await compile(source)).module.kernels[0];
    const loaded = [...wgsl.matchAll(/workgroupUniformLoad\(&(\w+)/g)].map(([, name]) => name);
    expect(loaded).not.toEqual([]);
    for (const name of loaded) expect(wgsl).not.toMatch(new RegExp(`> ${name}: .*atomic`));
    const { buffers } = await runGraph(source, { buffers: { Out: Uint32Array.of(0, 0, 0, 0, 3) } });
    expect(buffers.Out).toEqual([6, 6, 6, 6, 3]);
  },
);
