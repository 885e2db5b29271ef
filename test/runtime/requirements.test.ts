import { expect, onTestFinished, test } from "vitest";
import { requestAdapter } from "../../src/node/device.ts";
import { createWorkGraph, deviceRequirements } from "../../src/runtime/index.ts";
import { describeExcesses } from "../../src/runtime/requirements.ts";
import { getPlainDevice, isDawn } from "../support/gpu.ts";
import { BROADCASTING, moduleOf, open, range, SPREAD, SUM, spy, THREAD } from "./support.ts";

const each = (count: number, text: (i: number) => string) => [...range(count)].map(text).join(" ");

const GREEDY = `groupshared uint words[5000];
  ${BROADCASTING} [NodeDispatchGrid(1, 1, 1)] [NumThreads(2, 1, 1)]
  void Adds(uint i : SV_GroupIndex) { words[Out[i]] = i; GroupMemoryBarrierWithGroupSync(); Out[i] = words[i]; }`;

test("createWorkGraph names every limit that the device lacks", async () => {
  const module = await moduleOf(`${GREEDY} ${each(12, (i) => `cbuffer In${i} { uint in${i}; }`)}
    ${THREAD} void Reads() { Out[0] = ${each(12, (i) => `+ in${i}`)}; }`);
  await expect(createWorkGraph(await getPlainDevice(), module)).rejects.toThrow(
    /'Adds' needs 20000 bytes.*\n.*'Reads' needs 13 uniform buffers.*deviceRequirements/,
  );
});

test("a device with exactly the requirements builds the graph", async () => {
  const modules = [await moduleOf(GREEDY), await moduleOf(SPREAD)];
  const requirements = deviceRequirements(modules);
  expect(requirements).toEqual({
    requiredLimits: { maxComputeWorkgroupStorageSize: 20000 },
    requiredFeatures: [],
  });
  expect(describeExcesses(modules[0])).toEqual([
    "node 'Adds' needs 20000 bytes of workgroup memory, but WebGPU's default maxComputeWorkgroupStorageSize is 16384",
  ]);
  const device = await (await requestAdapter()).requestDevice(requirements);
  onTestFinished(() => device.destroy());
  await open(modules[0], { device });
});

test("bindings that have a fallback are requested only of an adapter that has them", async () => {
  const module = await moduleOf(`${each(9, (i) => `ByteAddressBuffer In${i};`)}
    ${THREAD} void Adds() { Out[0] = ${each(9, (i) => `+ In${i}.Load(0)`)}; }`);
  expect(deviceRequirements(module).requiredLimits).toEqual({});
  const { requiredLimits } = deviceRequirements(module, await requestAdapter());
  expect(requiredLimits).toMatchObject({ maxStorageBuffersPerShaderStage: 10 });
});

test("an adapter's features are requested only where they are of use", async () => {
  const adapter = await requestAdapter();
  const waves = await moduleOf(`${BROADCASTING} [NodeDispatchGrid(1, 1, 1)] [NumThreads(8, 1, 1)]
    void Main(uint i : SV_GroupIndex) { Out[0] = WaveActiveSum(i); }`);
  expect(deviceRequirements(waves).requiredFeatures).toEqual([]);
  expect(deviceRequirements(waves, adapter).requiredFeatures).toEqual(["subgroups"]);
  expect(deviceRequirements(await moduleOf(SUM), adapter).requiredFeatures).toEqual([]);
  expect(() => deviceRequirements({} as never)).toThrow("no formatVersion");
});

async function compatibilityAdapter(): Promise<GPUAdapter> {
  await getPlainDevice();
  const original = GPU.prototype.requestAdapter;
  spy(GPU.prototype, "requestAdapter").mockImplementation(function (this: GPU) {
    return original.call(this, { featureLevel: "compatibility" });
  });
  return requestAdapter();
}

// wgpu has no compatibility mode.
test.runIf(isDawn)(
  "a compute graph runs on a compatibility-mode device, with no stray error",
  async () => {
    const adapter = await compatibilityAdapter();
    const module = await moduleOf(`${SPREAD}
    ${BROADCASTING} [NodeDispatchGrid(1, 1, 1)] [NumThreads(256, 1, 1)] void Wide() { Tally(1, 1); }`);
    const requirements = deviceRequirements(module, adapter);
    expect(requirements.requiredLimits).toMatchObject({ maxComputeInvocationsPerWorkgroup: 256 });
    const device = await adapter.requestDevice(requirements);
    onTestFinished(() => device.destroy());
    expect(device.features.has("core-features-and-limits")).toBe(false);
    device.pushErrorScope("validation");
    const { graph, take } = await open(module, { device, outWords: 4 });
    await graph.dispatch([{ node: "Spread", records: [{ value: 0 }] }, { node: "Wide" }]);
    expect(await take()).toEqual([64, 2016, 256, 256]);
    expect(await device.popErrorScope()).toBeNull();
  },
);
