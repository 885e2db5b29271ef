// What mesh nodes draw, and when. Pictures are rows of each pixel's value.

import { describe, expect, test } from "vitest";
import { memoryRequirements, type Program } from "../../src/runtime/index.ts";
import { spy } from "../runtime/support.ts";
import { getPlainDevice } from "../support/gpu.ts";
import {
  channelsOf,
  clearing,
  clearingDepth,
  columns,
  eachPixel,
  everyRow,
  HEIGHT,
  meshNode,
  moduleOf,
  open,
  pictureOf,
  RECTANGLE,
  target,
  VALUES,
  WIDTH,
} from "./support.ts";

const DEPTH: Program["depthStencil"] = {
  format: "depth32float",
  depthCompare: "less",
  depthWriteEnabled: true,
};

test("triangles and lines cover their pixels, each with its primitive's data", async () => {
  const module = await moduleOf(`
    groupshared float2 points[4];
    void Place(out Vertex vertex, uint i) { vertex.position = At(points[3 - i]); }
    ${meshNode(4)}
    void Triangles(uint i : SV_GroupIndex, out vertices Vertex corners[4],
                   out indices uint3 shapes[2], out primitives Primitive data[2]) {
      points[3 - i] = float2(i % 2, i / 2) * float2(4.2, 4);
      GroupMemoryBarrierWithGroupSync();
      SetMeshOutputCounts(4, 2);
      Place(corners[i], i);
      shapes[i / 2][i % 2 + 1] = i % 2 + 1 + i / 2;
      shapes[i / 2].x = i / 2;
      data[i / 2].value = 1 + i / 2;
    }
    ${meshNode(1, "line")}
    void Lines(out vertices float4 ends[4] : SV_Position, out indices uint2 shapes[2],
               out primitives uint data[2] : VALUE) {
      SetMeshOutputCounts(4, 2);
      ends[0] = At(float2(5, 0.5));
      ends[1] = At(float2(9, 0.5));
      ends[2] = At(float2(6.5, 2));
      ends[3] = At(float2(6.5, 5));
      for (uint i = 0; i < 2; i++) { shapes[i] = uint2(0, 1) + 2 * i; data[i] = 3 + i; }
    }`);
  const [graph, color] = [await open(module, [VALUES]), await target()];
  await graph.dispatch([{ node: "Triangles" }, { node: "Lines" }], clearing(color));
  expect(await pictureOf(color)).toEqual(["1111.333", "1112....", "1122..4.", "1222..4."]);
});

test("culled, uncounted and ill-indexed primitives are not drawn, nor what a slot held before", async () => {
  const module = await moduleOf(`
    struct Job { uint count; };
    struct Corner { float4 position : SV_Position; float distance : SV_CullDistance; };
    struct Face { uint value : VALUE; bool isCulled : SV_CullPrimitive; };
    ${meshNode(8)}
    void Spikes(DispatchNodeInputRecord<Job> job, uint i : SV_GroupIndex, out vertices Corner corners[24],
                out indices uint3 shapes[8], out primitives Face data[8]) {
      if (job.Get().count == 0) return;
      SetMeshOutputCounts(24, job.Get().count);
      for (uint k = 0; k < 3; k++) {
        corners[3 * i + k].position = At(float2(i + k % 2, k / 2 * 100));
        corners[3 * i + k].distance = i == 3 || (i == 4 && k > 0) ? -1 : 1;
      }
      shapes[i] = 3 * i + uint3(0, 1, i == 5 ? 99 : 2);
      data[i].value = i + 1;
      data[i].isCulled = i == 1;
      data[i + 8].value = 0;
    }`);
  const [graph, color] = [await open(module, [VALUES]), await target()];
  const draw = async (count: number) => {
    await graph.dispatch({ node: "Spikes", records: [{ count }] }, clearing(color));
    return pictureOf(color);
  };
  expect(await draw(8)).toEqual(everyRow("1.3.5.78"));
  expect(await draw(7)).toEqual(everyRow("1.3.5.7."));
  expect(await draw(0)).toEqual(everyRow("........"));
});

test("depth hides what lies behind, and a program without a pixel shader draws it alone", async () => {
  const module = await moduleOf(RECTANGLE);
  const [color, depth] = [await target(), await target("depth32float")];
  const records = [columns(0, 4, 1, 0.5), columns(2, 7, 2, 0.75), columns(3, 5, 3, 0.25)];
  const graph = await open(module, [{ ...VALUES, depthStencil: DEPTH }]);
  await graph.dispatch(
    { node: "Rectangle", records },
    { ...clearing(color), ...clearingDepth(depth) },
  );
  expect(await pictureOf(color)).toEqual(everyRow("1113322."));

  const shadow = await open(module, [{ depthStencil: DEPTH }], { reuse: graph });
  await shadow.dispatch({ node: "Rectangle", records: records.slice(1) }, clearingDepth(depth));
  const depths = [1, 1, 0.75, 0.25, 0.25, 0.75, 0.75, 1];
  expect(await channelsOf(depth)).toEqual(eachPixel((x) => depths[x]));
});

test("clockwise is the front, and the host can load, resolve and set a scissor", async () => {
  const module = await moduleOf(`${RECTANGLE} float White() : SV_Target { return 1; }`);
  const program: Program = {
    pixelShader: "White",
    targets: [{ format: "r8unorm" }],
    primitive: { cullMode: "back" },
    multisample: { count: 4 },
  };
  const graph = await open(module, [program]);
  const [view, resolveTarget] = [await target("r8unorm", 4), await target("r8unorm")];
  const draw = (loadOp: GPULoadOp, ...records: object[]) =>
    graph.dispatch(
      { node: "Rectangle", records },
      {
        colorAttachments: [{ view, resolveTarget, loadOp, storeOp: "discard" }],
        onRenderPass: (pass) => pass.setScissorRect(0, 0, WIDTH - 1, HEIGHT),
      },
    );
  await draw("clear", columns(0, 1.5, 0), columns(4, 2, 0));
  await draw("load", columns(5, 8, 0));
  const halves = (await channelsOf(resolveTarget)).map((byte) => Math.round(byte / 127.5));
  expect(halves).toEqual(eachPixel((x) => [2, 1, 0, 0, 0, 2, 2, 0][x]));
});

describe("a graph that makes more geometry than its least memory holds", () => {
  // 16 leaves each ask one of three nodes for a grid. Each group adds its node's weight to a pixel.
  const source = `
    struct Twig { uint number; };
    struct Strip { uint2 grid : SV_DispatchGrid; };
    cbuffer Material { float weight; };
    [Shader("node")] [NodeLaunch("thread")] [NodeIsProgramEntry] [NodeMaxRecursionDepth(2)]
    void Grow(ThreadNodeInputRecord<Twig> input, [MaxRecords(4)] NodeOutput<Twig> Grow,
              [MaxRecords(1)] [NodeArraySize(3)] NodeOutputArray<Strip> Dots) {
      uint number = input.Get().number;
      bool isLeaf = GetRemainingRecursionLevels() == 0;
      ThreadNodeOutputRecords<Twig> twigs = Grow.GetThreadNodeOutputRecords(isLeaf ? 0 : 4);
      for (uint i = 0; i < 4 && !isLeaf; i++) twigs[i].number = 4 * number + i;
      twigs.OutputComplete();
      ThreadNodeOutputRecords<Strip> strip = Dots[number % 3].GetThreadNodeOutputRecords(isLeaf);
      if (isLeaf) strip.Get().grid = uint2(number % 9, number % 5);
      strip.OutputComplete();
    }
    ${meshNode(1, "triangle", "NodeMaxDispatchGrid(8, 4, 1)")}
    void Dots(DispatchNodeInputRecord<Strip> strip, uint2 pixel : SV_GroupID,
              out vertices Vertex corners[256], out indices uint3 shapes[1]) {
      SetMeshOutputCounts(3 + weight, 1);
      for (uint k = 0; k < 3; k++) corners[k].position = At(pixel + 1.2 * float2(k % 2, k / 2));
      shapes[0] = uint3(0, 1, 2);
    }
    float Weight() : SV_Target { return weight / 255; }`;
  const nodes = [0, 1, 2].map((index) => ({ name: "Dots", index }));
  const add = { srcFactor: "one", dstFactor: "one" } as const;
  const blend = { color: add, alpha: add };
  const input = { node: "Grow", records: [{ number: 0 }] };
  const expected = eachPixel((x, y) => {
    const leaves = [...Array(16).keys()].filter((n) => x < n % 9 && y < n % 5);
    return leaves.reduce((sum, n) => sum + 1 + (n % 3), 0);
  });

  let earlier: Awaited<ReturnType<typeof open>> | undefined;
  async function openGrown(isLeast: boolean) {
    const overrides = nodes.map((node) => ({ shader: "Dots", node }));
    const module = await moduleOf(source, { overrides });
    const backingMemoryBytes = isLeast ? memoryRequirements(module).minSizeInBytes : undefined;
    const program: Program = { pixelShader: "Weight", targets: [{ format: "r8unorm", blend }] };
    earlier = await open(module, [program], { backingMemoryBytes, reuse: earlier });
    for (const node of nodes) earlier.bind({ Material: { weight: node.index + 1 } }, node);
    return { graph: earlier, color: await target("r8unorm") };
  }

  test.each([false, true])(
    "draws each triangle once, and clears once (least: %s)",
    async (isLeast) => {
      const { graph, color } = await openGrown(isLeast);
      for (let call = 0; call < 2; call++) {
        const { sweeps } = await graph.dispatch(input, clearing(color));
        expect(sweeps > 1).toBe(isLeast);
        expect(await channelsOf(color)).toEqual(expected);
      }
    },
  );

  test.each([false, true])(
    "is begun by encode, and ended by finish (least: %s)",
    async (isLeast) => {
      const { graph, color } = await openGrown(isLeast);
      const device = await getPlainDevice();
      const encoder = device.createCommandEncoder();
      graph.encode(encoder, input, { ...clearing(color), sweeps: 1 });
      device.queue.submit([encoder.finish()]);
      expect(`${await channelsOf(color)}` === `${expected}`).toBe(!isLeast);
      await graph.finish();
      expect(await channelsOf(color)).toEqual(expected);
    },
  );

  test("builds no render pipeline again under reuse", async () => {
    await openGrown(false);
    const built = spy(await getPlainDevice(), "createRenderPipelineAsync");
    await openGrown(true);
    expect(built).not.toHaveBeenCalled();
  });
});

test.each([false, true])(
  "inOrder rasterises inputs in their order (least: %s)",
  async (isLeast) => {
    const overrides = ["A", "B"].map((node) => ({ shader: "Rectangle", node }));
    const module = await moduleOf(RECTANGLE, { overrides });
    const backingMemoryBytes = isLeast ? memoryRequirements(module).minSizeInBytes : undefined;
    const [graph, color] = [await open(module, [VALUES], { backingMemoryBytes }), await target()];
    // Each rectangle leaves one column of the one before it showing.
    const inputs = [..."BAABAB"].map((node, i) => ({
      node,
      records: [...new Array(40).fill(columns(i, WIDTH, 9)), columns(i, WIDTH, i + 1)],
    }));
    await graph.dispatch(inputs, { ...clearing(color), inOrder: true });
    expect(await pictureOf(color)).toEqual(everyRow("12345666"));
  },
);

test("the groups of one launch, and the primitives of one group, keep their order", async () => {
  const module = await moduleOf(`
    struct Job { uint groups : SV_DispatchGrid; };
    ${meshNode(2, "triangle", "NodeMaxDispatchGrid(4, 1, 1)")}
    void Steps(DispatchNodeInputRecord<Job> job, uint i : SV_GroupIndex, uint step : SV_DispatchThreadID,
               out vertices Vertex corners[6], out indices uint3 shapes[2], out primitives Primitive data[2]) {
      SetMeshOutputCounts(6, 2);
      for (uint k = 0; k < 3; k++) corners[3 * i + k].position = At(float2(step, 0) + 20 * float2(k % 2, k / 2));
      shapes[i] = 3 * i + uint3(0, 1, 2);
      data[i].value = step + 1;
    }`);
  const [graph, color] = [await open(module, [VALUES]), await target()];
  await graph.dispatch({ node: "Steps", records: [{ groups: 4 }] }, clearing(color));
  expect(await pictureOf(color)).toEqual(everyRow("12345678"));
});

test("a graph without programs runs the entries that reach no mesh node", async () => {
  const graph = await open(
    await moduleOf(`${RECTANGLE} [Shader("node")] [NodeLaunch("thread")] void Idle() {}`),
  );
  expect((await graph.dispatch({ node: "Idle" })).nodes).toMatchObject([{}, { records: 1 }]);
  await expect(graph.dispatch({ node: "Rectangle", records: [{}] })).rejects.toThrow(
    "mesh node 'Rectangle' has no program",
  );
});

test("attachments that do not match the program are rejected, by the node's name", async () => {
  const graph = await open(await moduleOf(RECTANGLE), [VALUES]);
  const input = { node: "Rectangle", records: [columns(0, 2, 7)] };
  const [color, other, depth] = [
    await target(),
    await target("r8unorm"),
    await target("depth32float"),
  ];
  for (const [options, reason] of [
    [{}, "r32uint for colorAttachments[0], but the call has none"],
    [clearing(other), "r32uint for colorAttachments[0], but the call has r8unorm"],
    [clearing(color, other), "nothing for colorAttachments[1]"],
    [{ ...clearing(color), ...clearingDepth(depth) }, "nothing for depthStencilAttachment"],
  ] as const) {
    await expect(graph.dispatch(input, options)).rejects.toThrow(
      `mesh node 'Rectangle' has a program with ${reason}`,
    );
  }
  const through = (texture: GPUTexture) => ({
    colorAttachments: [{ ...clearing(texture).colorAttachments[0], view: texture.createView() }],
  });
  await expect(graph.dispatch(input, through(other))).rejects.toThrow("cannot run the graph");
  await graph.dispatch(input, through(color));
  expect(await pictureOf(color)).toEqual(everyRow("77......"));
});
