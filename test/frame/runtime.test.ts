import { expect, onTestFinished, test, vi } from "vitest";
import { compile } from "../../src/index.ts";
import { createWorkGraph, memoryRequirements } from "../../src/runtime/index.ts";
import { createBuffer, createTexture, getDevice, getPlainDevice } from "../support/gpu.ts";
import { bytesIn, createTarget, faultOf, SCREEN, shaderOf, start, wordsIn } from "./support.ts";

/** Records the textures that the device creates from now on, and which of them are alive. */
function watchTextures(device: GPUDevice) {
  const alive = new Set<GPUTexture>();
  const create = device.createTexture.bind(device);
  const spy = vi.spyOn(device, "createTexture").mockImplementation((descriptor) => {
    const texture = create(descriptor);
    const destroy = texture.destroy.bind(texture);
    texture.destroy = () => {
      alive.delete(texture);
      return destroy();
    };
    alive.add(texture);
    return texture;
  });
  onTestFinished(() => spy.mockRestore());
  return { spy, widths: () => [...alive].map(({ width }) => width) };
}

test("a repeated frame creates nothing and keeps its plan, and what 8 frames have not used goes", async () => {
  const times: number[] = [];
  const { device, graph, run } = await start(
    `node Draw(rtv target : SV_Target0, srv source, float time);
    export void main(texture screen, uint size, float time) {
      texture t = create_tex2d(RPS_FORMAT_R8_UNORM, size, 1);
      Draw(t, null, time); Draw(screen, t, time);
    }`,
    { nodes: { Draw: ({ args }) => times.push(args.time) } },
  );
  const screen = createTarget(device, [4, 4]);
  const { spy, widths } = watchTextures(device);
  const { plan } = run({ screen, size: 5, time: 1 });
  expect(run({ screen, size: 5, time: 1 }).plan).toBe(plan);
  expect(run({ screen, size: 5, time: 2 }).plan.recorded[0].args.time).toBe(2);
  expect(times).toEqual([1, 1, 1, 1, 2, 2]);
  expect(spy).toHaveBeenCalledTimes(1);
  for (let i = 0; i < 7; i++) run({ screen, size: 6, time: 0 });
  expect(widths()).toEqual([5, 6]);
  run({ screen, size: 6, time: 0 });
  expect(widths()).toEqual([6]);
  graph.destroy();
  expect(widths()).toEqual([]);
  expect(faultOf(() => run({})).message).toBe("the frame graph was destroyed");
});

const ADD =
  "RWStructuredBuffer<uint> sum; StructuredBuffer<uint> before; uint amount; [numthreads(1, 1, 1)] void main() { sum[0] = before[0] + amount; }";

test("a resource follows its call and its iteration, and a failed frame does not count", async () => {
  const { device, run } = await start(
    `compute node Add([writeonly(cs)] buffer sum, srv_buf before, uint amount); node Unbound();
    void Count(buffer result, uint slot) {
      buffer total = create_buffer(4, 2);
      Add(total, total.temporal(1), slot + 1);
      copy_buffer(result, 4 * slot, total, 0, 4);
    }
    export void main(buffer result, uint mask) {
      clear(result, uint4(0, 0, 0, 0));
      if (mask & 1) Count(result, 0);
      for (uint i = 1; i < 3; i++) if (mask >> i & 1) Count(result, i);
      if (mask & 8) Unbound();
    }`,
    { nodes: { Add: { shader: await shaderOf(ADD), groups: () => [1] } } },
  );
  const result = createBuffer(device, 3);
  const totals = (mask: number) => run({ result, mask }) && wordsIn(device, result);
  expect(await totals(0b111)).toEqual([1, 2, 3]);
  expect(faultOf(() => totals(0b1000))).toMatchObject({
    line: 11,
    message: expect.stringContaining("node 'Unbound' has no binding"),
  });
  expect(await wordsIn(device, result)).toEqual([1, 2, 3]);
  expect(await totals(0b101)).toEqual([2, 0, 6]);
  expect(await totals(0b111)).toEqual([3, 2, 9]);
});

test("an output keeps its contents when it gains a usage, and starts again at a new size", async () => {
  const { device, run } = await start(
    `compute node Touch(uav t);
    export void main(uint width, uint step, [readonly(copy)] out texture kept) {
      kept = create_tex2d(RPS_FORMAT_R32_TYPELESS, width, 1);
      if (step == 0) clear(kept.format(RPS_FORMAT_R32_UINT), uint4(42, 0, 0, 0));
      if (step == 2) Touch(kept);
    }`,
    { nodes: { Touch: () => {} } },
  );
  for (const step of [0, 1, 2]) {
    const { texture, format } = run({ width: 1, step }).outputs.kept;
    expect([format, await wordsIn(device, texture)]).toEqual(["r32uint", [42]]);
  }
  expect(await wordsIn(device, run({ width: 2, step: 1 }).outputs.kept.texture)).toEqual([0, 0]);
});

test("frames that fail pile up no textures, and cost a kept one nothing", async () => {
  const source = `node Unbound(); node Throw([readwrite(rendertarget)] texture t);
    export void main(texture screen, uint mode) {
      if (mode == 1) { copy_texture(create_tex2d(RPS_FORMAT_R8_UNORM, 5, 1, 1, 1, 2), screen); Unbound(); return; }
      texture kept = create_tex2d(RPS_FORMAT_R8_UNORM, 1, 1, 1, 1, 1, 1, 0, RPS_RESOURCE_FLAG_PERSISTENT);
      if (mode == 0) copy_texture(kept, screen);
      if (mode == 2) Throw(kept);
      if (mode == 3) copy_texture(screen, kept);
    }`;
  const Throw = () => JSON.parse("");
  const { device, run } = await start(source, { nodes: { Throw } });
  const [given, screen] = [42, 0].map((value) =>
    createTexture(device, { size: [1], format: "r8unorm", data: Uint8Array.of(value) }),
  );
  const { widths } = watchTextures(device);
  run({ screen: given, mode: 0 });
  for (let i = 0; i < 30; i++) faultOf(() => run({ screen, mode: 1 }));
  expect(widths().length).toBeLessThanOrEqual(1 + 2 * 8);
  // This needs a new usage, and so copies the texture in an encoder that is never submitted.
  expect(() => run({ screen, mode: 2 })).toThrow(SyntaxError);
  run({ screen, mode: 3 });
  expect(await bytesIn(device, screen)).toEqual([42]);
});

test("an argument must be a WebGPU object, and an output must suit its attribute", async () => {
  const { device, run } = await start(
    `export void main(texture screen, [readwrite(rendertarget)] out texture packed, bool wanted) {
      if (wanted) packed = create_tex2d(RPS_FORMAT_R9G9B9E5_SHAREDEXP, 1, 1);
      clear(screen, float4(0, 0, 0, 0));
    }`,
  );
  const screen = createTarget(device, [1, 1]);
  expect(faultOf(() => run({ screen: SCREEN, wanted: false })).message).toBe(
    "'screen' takes a GPUTexture",
  );
  expect(faultOf(() => run({ screen, wanted: true })).message).toContain(
    "allows no target of that format",
  );
});

test("each layer gets a pass and a call, with the node's layout and load operations", async () => {
  const calls: unknown[] = [];
  const Draw = ({ layer, layout, args }) =>
    calls.push([layer, layout.colorFormats, layout.depthReadOnly, args.a.dimension]);
  const { device, run } = await start(
    `node Draw(rtv a : SV_Target0, rtv b : SV_Target2, float4 color : SV_ClearColor2, [readonly(depth)] texture z : SV_DepthStencil);
    export void main(texture screen) {
      texture z = create_tex2d(RPS_FORMAT_D16_UNORM, 1, 1, 1, 2);
      clear_depth(z, 1);
      Draw(create_tex2d(RPS_FORMAT_R16_FLOAT, 1, 1, 1, 2), screen, 1, z);
    }`,
    { nodes: { Draw } },
  );
  const screen = createTarget(device, [1, 1, 3], "r8unorm");
  const { passes } = run({ screen });
  expect(calls).toEqual(
    [0, 1].map((layer) => [layer, ["r16float", null, "r8unorm"], true, "2d-array"]),
  );
  expect(passes.at(-1)).toMatchObject({
    colorAttachments: [
      { loadOp: "clear", storeOp: "discard" },
      null,
      { loadOp: "clear", storeOp: "store" },
    ],
    depthStencilAttachment: { depthReadOnly: true },
  });
  expect(await bytesIn(device, screen)).toEqual([255, 255, 255]);
});

test("a stencil is cleared to the low bits of a signed value", async () => {
  const { device, run } = await start(
    `node Draw(dsv z : SV_DepthStencil, int value : SV_ClearStencil);
    export void main(buffer result) {
      texture z = create_tex2d(RPS_FORMAT_D24_UNORM_S8_UINT, 4, 1);
      Draw(z, -2);
      copy_texture_to_buffer(result, 0, 256, 0, 0, z.format(RPS_FORMAT_X24_TYPELESS_G8_UINT), 0, -1);
    }`,
    { nodes: { Draw: () => {} } },
  );
  const result = createBuffer(device, 1);
  run({ result });
  expect(await wordsIn(device, result)).toEqual([0xfefefefe]);
});

test("shaders get arguments by name, and draws in one pass keep their own constants and rectangles", async () => {
  const source = `cbuffer Look { float4 color; float depth; float gain; };
    Texture2D<float4> photo; SamplerState smooth; RWTexture2D<float4> canvas;
    float4 Place(uint i : SV_VertexID) : SV_Position { return float4(float2(i / 2, i % 2) * 4 - 1, depth, 1); }
    float4 Fill() : SV_Target { return gain * color; }
    float4 Shrink(float2 uv : TEXCOORD0) : SV_Target { return photo.Sample(smooth, uv); }
    [numthreads(1, 1, 1)] void Invert(uint2 at : SV_DispatchThreadID) { canvas[at] = 1 - canvas[at]; }`;
  const [vertex, pixel, shrink, invert] = await Promise.all(
    ["Place", "Fill", "Shrink", "Invert"].map((name) => shaderOf(source, name)),
  );
  const { device, run } = await start(
    `node Sheet(rtv target : SV_Target0, dsv z : SV_DepthStencil, float4 color, float depth, uint4 area : SV_ScissorRect);
    node Shrink(discard_rtv target : SV_Target0, ps_srv photo);
    compute node Invert(uav canvas);
    export void main(texture screen) {
      texture t = create_tex2d(RPS_FORMAT_R8_UNORM, 4, 1), z = create_tex2d(RPS_FORMAT_D32_FLOAT, 4, 1);
      clear(t, float4(0, 0, 0, 0)); clear_depth(z, 1);
      Sheet(t, z, 0.1, 0.25, uint4(0, 0, 1, 1));
      Sheet(t, z, 0.3, 0.5, uint4(0, 0, 3, 9));
      Invert(t);
      Shrink(screen, t);
    }`,
    {
      nodes: {
        Sheet: { shader: { vertex, pixel }, resources: { Look: { gain: 2 } } },
        Shrink: { shader: shrink },
        Invert: { shader: invert, groups: ({ canvas }) => [canvas.width, canvas.height] },
      },
    },
    await getPlainDevice(),
  );
  const screen = createTarget(device, [2, 1], "r8unorm");
  expect(run({ screen }).passes).toHaveLength(2);
  // Before the filter, the texels are 204, 102, 102 and 255.
  const [left, right] = await bytesIn(device, screen);
  expect([left, Math.abs(right - 178.5)]).toEqual([153, 0.5]);
});

test("faults of bindings and of the device come before anything is encoded", async () => {
  const device = await getPlainDevice();
  const { graph, run } = await start(
    `compute node Add(uav_buf sum, uint amount); compute node Store(uav t);
    export void main(texture screen, buffer result, uint which) {
      clear(result, uint4(1, 1, 1, 1));
      if (which == 0) Add(result, 1);
      if (which == 1) Store(screen);
      if (which == 2) create_tex2d(RPS_FORMAT_BC1_UNORM, 4, 4);
      if (which == 3) create_tex2d(RPS_FORMAT_R8_UNORM, 9000, 4);
    }`,
    { nodes: { Add: { shader: await shaderOf(ADD), groups: () => [1] }, Store: () => {} } },
    device,
  );
  const args = { screen: createTarget(device, [1, 1]), result: createBuffer(device, 1) };
  const messages = [0, 1, 2, 3].map((which) => {
    const encoder = device.createCommandEncoder();
    const { message } = faultOf(() => graph.encode(encoder, { ...args, which }));
    device.queue.submit([encoder.finish()]);
    return message;
  });
  expect(messages).toMatchInlineSnapshot(`
    [
      "frame.rpsl:4: node 'Add': nothing is bound to 'before' (StructuredBuffer<uint>), which compute shader 'main' uses",
      "frame.rpsl:5: 'screen' lacks the usage STORAGE_BINDING, which 't' of 'Store' needs",
      "frame.rpsl:6: 'texture 2' has the format RPS_FORMAT_BC1_UNORM, but a texture of that format needs the device feature 'texture-compression-bc'",
      "frame.rpsl:7: 'texture 2' needs a maxTextureDimension2D of 9000, but the device's is 8192",
    ]
  `);
  expect(await wordsIn(device, args.result)).toEqual([0]);
  await expect(graph.bind({ Ad: () => {} })).rejects.toThrow("declares no node 'Ad'");
  await expect(graph.bind({ Add: { shader: await shaderOf(ADD) } })).rejects.toThrow(
    "node 'Add': a compute shader needs `groups`",
  );
  await graph.bind({ Add: ({ pass }) => expect(pass.dispatchWorkgroups).toBeDefined() });
  run({ ...args, which: 0 });
  expect(await wordsIn(device, args.result)).toEqual([1]);
});

const SPREAD = `RWStructuredBuffer<uint> Total; cbuffer Settings { uint weight; };
  struct Job { uint groups : SV_DispatchGrid; };
  struct Unit { uint padding[64]; };
  [Shader("node")] [NodeLaunch("broadcasting")] [NodeIsProgramEntry] [NodeMaxDispatchGrid(4096, 1, 1)] [NumThreads(16, 1, 1)]
  void Spread(DispatchNodeInputRecord<Job> job, [MaxRecords(16)] NodeOutput<Unit> Sum) { Sum.GetGroupNodeOutputRecords(16).OutputComplete(); }
  [Shader("node")] [NodeLaunch("coalescing")] [NumThreads(1, 1, 1)]
  void Sum([MaxRecords(16)] GroupNodeInputRecords<Unit> units) { InterlockedAdd(Total[0], weight * units.Count()); }`;

test("a work graph is a node, and work that it cannot finish is reported and never runs later", async () => {
  const device = await getDevice();
  const { module } = await compile(SPREAD);
  const graph = await createWorkGraph(device, module, {
    backingMemoryBytes: memoryRequirements(module).minSizeInBytes,
  });
  onTestFinished(() => graph.destroy());
  const onIncomplete = vi.fn();
  const input = ({ groups }) => ({ node: "Spread", records: [{ groups }] });
  const { run } = await start(
    `compute node Work(uav_buf Total, uint weight, uint groups);
    export void main(buffer result, uint groups) {
      buffer total = create_buffer(4);
      clear(total, uint4(0, 0, 0, 0));
      Work(total, 3, groups);
      Work(total, 100, 1);
      copy_buffer(result, total);
    }`,
    { nodes: { Work: { graph, input, sweeps: 1 } }, onIncomplete },
  );
  const result = createBuffer(device, 1);
  run({ result, groups: 4096 });
  expect((await wordsIn(device, result))[0]).toBeLessThan(3 * 16 * 4096);
  await vi.waitFor(() => expect(onIncomplete).toHaveBeenCalledOnce(), { timeout: 60_000 });
  expect(onIncomplete.mock.calls[0][0]).toMatchObject({
    line: 5,
    message: expect.stringContaining("node 'Work': later nodes have read a partial result"),
  });
  run({ result, groups: 1 });
  expect(await wordsIn(device, result)).toEqual([103 * 16]);
});

test("what a work graph lacks, or cannot take, is a fault before anything is encoded", async () => {
  const device = await getDevice();
  const graph = await createWorkGraph(device, (await compile(SPREAD)).module);
  onTestFinished(() => graph.destroy());
  const First = vi.fn();
  const input = ({ groups }) => ({ node: "Spread", records: [{ groups }] });
  const { run } = await start(
    `node First(); compute node Work(uav_buf Total, float groups);
    export void main(buffer result, float groups) { First(); sch_barrier(); Work(result, groups); }`,
    { nodes: { First, Work: { graph, input } } },
  );
  const messageOf = (groups: number) =>
    faultOf(() => run({ result: createBuffer(device, 1), groups })).message;
  expect(messageOf(1)).toContain("node 'Work': nothing is bound to 'Settings'");
  expect(messageOf(0.5)).toContain("field 'groups'");
  expect(First).not.toHaveBeenCalled();
});

test("one texture in two arguments is one resource", async () => {
  const { device, run } = await start(
    "export void main(texture a, texture b) { copy_texture(a, uint3(1, 0, 0), b, 0, 1); }",
  );
  const a = createTexture(device, { size: [2], format: "r8uint", data: Uint8Array.of(7, 0) });
  expect(run({ a, b: a }).plan.resources).toHaveLength(1);
  expect(await bytesIn(device, a)).toEqual([7, 7]);
});
