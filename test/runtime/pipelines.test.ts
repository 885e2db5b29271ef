import { expect, test } from "vitest";
import { createWorkGraph } from "../../src/runtime/index.ts";
import { getDevice, getPlainDevice } from "../support/gpu.ts";
import { BROADCASTING, moduleOf, open, range, SPREAD, spy, THREAD } from "./support.ts";

const leaves = (count: number, value: (i: number) => number) =>
  [...range(count)].map((i) => `${THREAD} void Leaf${i}() { Tally(0, ${value(i)}); }`).join("\n");

/** The labels of the pipelines that are built from now on. */
function watchPipelines(device: GPUDevice): () => unknown[] {
  const { mock } = spy(device, "createComputePipelineAsync");
  return () => mock.calls.splice(0).map(([{ label }]) => label);
}

test("one more node in a graph of 50 builds one pipeline, and the old graph still runs", async () => {
  const old = await open(leaves(50, (i) => i));
  const built = watchPipelines(old.device);
  const grown = await createWorkGraph(old.device, await moduleOf(leaves(51, (i) => i)), {
    reuse: old.graph,
  });
  expect(built()).toEqual([expect.stringContaining("Leaf50")]);
  await old.graph.dispatch({ node: "Leaf7" });
  old.graph.destroy();
  grown.bind({ Out: old.out });
  await grown.dispatch([{ node: "Leaf50" }, { node: "Leaf3" }]);
  expect(await old.take()).toEqual([3, 60]);
  grown.destroy();
});

test("nodes with the same code share a pipeline, and graphs share the scheduler's", async () => {
  const { device } = await open(SPREAD);
  const built = watchPipelines(device);
  const overrides = [1, 2, 3].map((index) => ({ shader: "Leaf0", node: { name: "Copy", index } }));
  const { module } = await open(
    leaves(1, () => 1),
    { overrides },
  );
  expect([module.kernels.length, built().length]).toEqual([3, 1]);
});

test("createWorkGraph reports each pipeline as it is built", async () => {
  const reports = [];
  const module = await moduleOf(leaves(3, (i) => i + 100));
  const onProgress = (progress) => reports.push(progress);
  (await createWorkGraph(await getPlainDevice(), module, { onProgress })).destroy();
  const total = reports.length;
  expect(total).toBeGreaterThan(2);
  expect(reports).toEqual([...range(total, 1)].map((built) => ({ built, total })));
});

test("reuse takes only a graph on the same device", async () => {
  const { graph, module } = await open(SPREAD);
  await expect(createWorkGraph(await getDevice(), module, { reuse: graph })).rejects.toThrow(
    "same device",
  );
});

const buffers = (count: number) => `
  ${[...range(count)].map((i) => `ByteAddressBuffer In${i};`).join("")}
  ${THREAD} void Greedy(ThreadNodeInputRecord<Item> input) {
    Out[input.Get().value] = ${[...range(count)].map((i) => `In${i}.Load(0)`).join(" + ")};
  }`;

test.each([
  [
    `struct S { uint n; }; ConstantBuffer<S> All[12];
    ${BROADCASTING} [NodeDispatchGrid(1, 1, 1)] [NumThreads(12, 1, 1)]
    void Greedy(uint i : SV_GroupIndex) { Out[i] = All[i].n; }`,
    /'Greedy' needs 13 uniform buffers, one for its launch/,
  ],
  [
    `groupshared uint words[5000];
    ${BROADCASTING} [NodeDispatchGrid(1, 1, 1)] [NumThreads(2, 1, 1)]
    void Greedy(uint i : SV_GroupIndex) { words[Out[i]] = i; GroupMemoryBarrierWithGroupSync(); Out[i] = words[i]; }`,
    /'Greedy' needs \d+ bytes of workgroup memory.*maxComputeWorkgroupStorageSize is 16384/,
  ],
])("a node that exceeds a limit of the device is named with it (%#)", async (source, message) => {
  await expect(createWorkGraph(await getPlainDevice(), await moduleOf(source))).rejects.toThrow(
    message,
  );
});

test("a kernel that leaves the pool alone has all eight storage buffers", async () => {
  const source = buffers(7)
    .replace("ThreadNodeInputRecord<Item> input", "")
    .replace("input.Get().value", "0");
  const { module } = await open(source);
  expect(module.kernels).toMatchObject([{ usesPool: false, bindings: { length: 8 } }]);
});

test("a kernel that has only a form with subgroups needs that feature", async () => {
  const module = await moduleOf(SPREAD);
  Object.assign(module.kernels[0], {
    subgroupWgsl: `enable subgroups;\n${module.kernels[0].wgsl}`,
    wgsl: null,
  });
  await expect(createWorkGraph(await getPlainDevice(), module)).rejects.toThrow(
    /node '\w+' uses wave.*'subgroups'/,
  );
});
