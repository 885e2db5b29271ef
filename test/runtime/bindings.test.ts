import { describe, expect, test } from "vitest";
import { createBuffer, createTexture, readTexture } from "../support/gpu.ts";
import { open, range, SPREAD, spy, THREAD, wordsOf } from "./support.ts";

const main = (declarations: string, body: string) =>
  `${declarations} ${THREAD} void Main() { ${body} }`;
const MAIN = { node: "Main" };

test("resources are bound by name or register, and unused ones may be left out", async () => {
  const { graph, device, take } = await open(
    main(
      `namespace ns { StructuredBuffer<uint> Font : register(t1, space2); }
      ByteAddressBuffer List[2] : register(t4); Texture2D Unused; SamplerState AlsoUnused;`,
      "Out[0] = ns::Font[0]; Out[1] = List[0].Load(0) + List[1].Load(0);",
    ),
  );
  const holding = (value: number) => createBuffer(device, range(1, value));
  graph.bind({
    "ns::Font": holding(1),
    List: [holding(20), holding(300)],
    AlsoUnused: device.createSampler(),
  });
  await graph.dispatch(MAIN);
  expect(await take()).toEqual([1, 320]);
  const part = { buffer: createBuffer(device, range(100)), offset: 256 };
  graph.bind({ "register(t1, space2)": part, "register(t5)": holding(500) });
  await graph.dispatch(MAIN);
  expect(await take()).toEqual([64, 520]);
});

test("constants come from objects, buffers and the names of loose globals", async () => {
  const { graph, device, take } = await open(
    main(
      "cbuffer Look { uint3 a; uint2 b; }; uint gain; uint bias;",
      "Out[0] = a.z + b.y; Out[1] = gain + bias;",
    ),
  );
  const cases: [Record<string, unknown>, number[]][] = [
    [{ Look: { a: [0, 0, 3], b: [0, 40] }, $Globals: { gain: 1, bias: 20 } }, [43, 21]],
    [{ Look: { b: [0, 40] }, gain: 5 }, [40, 25]],
    [{ Look: createBuffer(device, range(64)), $Globals: { bias: 7 } }, [7, 7]],
    [{ Look: createBuffer(device, range(6, 10)) }, [27, 7]],
  ];
  for (const [resources, expected] of cases) {
    graph.bind(resources);
    await graph.dispatch(MAIN);
    expect(await take()).toEqual(expected);
  }
});

test("a matrix from a column-major library means the same as { columns } and in a buffer", async () => {
  const { graph, device, take } = await open(
    main("cbuffer Pose { float4x4 World; };", "Out[0] = mul(World, float4(0, 0, 0, 1)).x;"),
  );
  const translation = Float32Array.of(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 7, 8, 9, 1);
  const moved = [];
  for (const Pose of [
    { World: { columns: translation } },
    createBuffer(device, translation),
    { World: translation },
  ]) {
    graph.bind({ Pose });
    await graph.dispatch(MAIN);
    moved.push((await take())[0]);
  }
  expect(moved).toEqual([7, 7, 0]);
});

test("a counter starts where it is bound to, and shows in the report or in a buffer", async () => {
  const { graph, device } = await open(main("AppendStructuredBuffer<uint> Log;", "Log.Append(9);"));
  const buffer = createBuffer(device, 8);
  const run = async () => (await graph.dispatch({ ...MAIN, records: 2 })).counters.Log;
  graph.bind({ Log: buffer });
  expect([await run(), await run()]).toEqual([2, 4]);
  graph.bind({ Log: { buffer, counter: 6 } });
  expect([await run(), await wordsOf(device, buffer)]).toEqual([8, [9, 9, 9, 9, 0, 0, 9, 9]]);
  const kept = createBuffer(device, Uint32Array.of(0, 3));
  graph.bind({ Log: { buffer, counter: { buffer: kept, offset: 4 } } });
  expect([await run(), await wordsOf(device, kept)]).toEqual([5, [0, 5]]);
});

describe("a node's own bindings", () => {
  test("override the graph's, for members that share one shader", async () => {
    const members = [0, 1, 2].map(
      (i) => `${THREAD} [NodeID("Shade", ${i})] void Shade${i}() { Out[slot] = colour; }`,
    );
    const { graph, take } = await open(
      `cbuffer Material { uint slot; uint colour; }; ${members.join("")}`,
      { outWords: 3 },
    );
    graph.bind({ Material: { slot: 1, colour: 11 } }, { name: "Shade", index: 1 });
    graph.bind({ Material: { slot: 2, colour: 22 } }, "Shade[2]");
    graph.bind({ Material: { colour: 5 } });
    await graph.dispatch([0, 1, 2].map((index) => ({ node: { name: "Shade", index } })));
    expect(await take()).toEqual([5, 11, 22]);
    expect(() => graph.bind({}, "Shade[3]")).toThrow("the graph has no node 'Shade[3]'");
  });

  test("cannot differ between nodes that are fused", async () => {
    const { graph, device } = await open(SPREAD, { fusion: true });
    graph.bind({ Out: createBuffer(device, 2) }, "Sum");
    await expect(graph.dispatch({ node: "Spread", records: [{}] })).rejects.toThrow(
      /'Sum' is fused into 'Spread'.*'Out'.*fusion: false/,
    );
  });
});

describe("textures", () => {
  test("that cannot be filtered are sampled beside ones that are", async () => {
    const { graph, device, take } = await open(
      main(
        "Texture2D<float> Exact; Texture2D<float> Smooth; SamplerState Point; SamplerState Linear;",
        "Out[0] = Exact.SampleLevel(Point, 0.75, 0); Out[1] = round(255 * Smooth.SampleLevel(Linear, 0.5, 0));",
      ),
    );
    graph.bind({
      Exact: createTexture(device, { size: [2], format: "r32float", data: Float32Array.of(3, 8) }),
      Smooth: createTexture(device, {
        size: [2],
        format: "r8unorm",
        data: Uint8Array.of(100, 200),
      }),
      Point: device.createSampler(),
      Linear: device.createSampler({ magFilter: "linear" }),
    });
    await graph.dispatch(MAIN);
    expect(await take()).toEqual([8, 150]);
  });

  test("with depth and stencil are read as depth", async () => {
    const { graph, device, frame, take } = await open(
      main("Texture2D<float> Depth;", "Out[0] = round(100 * Depth[uint2(0, 0)]);"),
    );
    const usage = GPUTextureUsage.RENDER_ATTACHMENT | GPUTextureUsage.TEXTURE_BINDING;
    const Depth = device.createTexture({ size: [1, 1], format: "depth24plus-stencil8", usage });
    const depthStencilAttachment: GPURenderPassDepthStencilAttachment = {
      view: Depth.createView(),
      depthClearValue: 0.25,
      depthLoadOp: "clear",
      depthStoreOp: "store",
      stencilReadOnly: true,
    };
    frame((encoder) =>
      encoder.beginRenderPass({ colorAttachments: [], depthStencilAttachment }).end(),
    );
    graph.bind({ Depth });
    await graph.dispatch(MAIN);
    expect(await take()).toEqual([25, 0]);
  });

  test("are written in each format that is bound", async () => {
    const { graph, device } = await open(
      main("RWTexture2D<float4> Image;", "Image[uint2(0, 0)] = float4(1, 0, 0, 1);"),
    );
    const cases = [
      ["rgba8unorm", [0xff0000ff]],
      ["rgba16float", [0x3c00, 0x3c000000]],
    ] as const;
    for (const [format, words] of cases) {
      const Image = createTexture(device, { size: [1], format });
      graph.bind({ Image });
      await graph.dispatch(MAIN);
      expect([...new Uint32Array(await readTexture(device, Image))]).toEqual(words);
    }
  });

  test("that are read and written are copied around each frame, a layer at a time if asked", async () => {
    const { graph, device, frame } = await open(
      main("RWTexture2D<uint> Image;", "Image[uint2(1, 0)] *= 10;"),
    );
    const texture = createTexture(device, {
      size: [2, 1, 2],
      format: "r32uint",
      data: range(4, 1),
    });
    frame((encoder) => {
      for (const baseArrayLayer of [0, 1, 1]) {
        graph.bind({ Image: { texture, baseArrayLayer } });
        graph.encode(encoder, MAIN);
      }
    });
    expect([...new Uint32Array(await readTexture(device, texture))]).toEqual([1, 20, 3, 400]);
  });
});

describe("a texture that is read and written", () => {
  const AT = "[uint2(0, 0)]";
  const holding = (device: GPUDevice, value: number, usage?: number) =>
    createTexture(device, {
      size: [1],
      format: "r32uint",
      data: range(1, value),
      ...(usage && { usage }),
    });
  const texelOf = async (device: GPUDevice, texture: GPUTexture) =>
    new Uint32Array(await readTexture(device, texture))[0];

  test("is not copied where the device allows its format, so a later node sees it by another name", async () => {
    const { graph, device, take } = await open(`RWTexture2D<uint> Image; Texture2D<uint> Seen;
      ${THREAD} void Main([MaxRecords(1)] EmptyNodeOutput Look) {
        Image${AT} += 1; Image${AT} *= Image${AT};
        Look.ThreadIncrementOutputCount(1);
      }
      ${THREAD} void Look() { Out[0] = Seen${AT}; }`);
    const copies = spy(GPUCommandEncoder.prototype, "copyTextureToBuffer");
    const Image = holding(device, 2);
    graph.bind({ Image, Seen: Image });
    await graph.dispatch(MAIN);
    graph.bind({ Image: Image.createView() });
    await graph.dispatch(MAIN);
    expect(await take()).toEqual([100, 0]);
    expect(copies).not.toHaveBeenCalled();
  });

  // biome-ignore format: one case to a line
  test.each([
    ["has a read-only name in the same node", "RWTexture2D<uint> A; Texture2D<uint> B;", `A${AT} += 1; A${AT} += B${AT};`],
    ["is coherent", "globallycoherent RWTexture2D<uint> A; Texture2D<uint> B;", `A${AT} += 6;`],
    ["has atomics under another name", `RWTexture2D<uint> A, B; ${THREAD} void Other() { InterlockedAdd(B${AT}, 1); }`, `A${AT} += 6;`],
    ["is one of too many", "RWTexture2D<uint> A, More[4]; Texture2D<uint> B;", `A${AT} += 6 + More[Out[0] % 4]${AT};`],
  ])("is copied if it %s", async (_, declarations, body) => {
    const { graph, device } = await open(main(declarations, body));
    const A = holding(device, 5);
    graph.bind({ A, B: A });
    if (declarations.includes("More")) graph.bind({ More: [0, 0, 0, 0].map(() => holding(device, 0)) });
    await graph.dispatch(MAIN);
    expect(await texelOf(device, A)).toBe(11);
  });

  test("is copied if it is no storage texture, and needs a 32-bit format for atomics", async () => {
    const { graph, device } = await open(
      main("RWTexture2D<uint> A, B;", `A${AT} += 1; InterlockedAdd(B${AT}, 1);`),
    );
    const A = holding(device, 5, GPUTextureUsage.COPY_SRC | GPUTextureUsage.COPY_DST);
    graph.bind({ A, B: holding(device, 0) });
    await graph.dispatch(MAIN);
    expect(await texelOf(device, A)).toBe(6);
    const B = createTexture(device, { size: [1], format: "r8uint" });
    expect(() => graph.bind({ B })).toThrow("needs r32uint for atomics");
  });
});

describe("wrong bindings", () => {
  const source = main(
    `StructuredBuffer<uint4> In; RWByteAddressBuffer More; cbuffer Look { float4 tint; };
    Texture2D<uint> Map; ByteAddressBuffer Pair[2];`,
    "Out[0] = In[0].w + tint.x + Map[uint2(0, 0)]; More.Store(0, 1);",
  );

  test("are rejected by bind, which then changes nothing", async () => {
    const { graph, device } = await open(source);
    const buffer = createBuffer(device, 128);
    const bare = device.createBuffer({ size: 64, usage: GPUBufferUsage.COPY_DST });
    const texture = (descriptor: Partial<GPUTextureDescriptor>) =>
      createTexture(device, { format: "r32uint", ...descriptor, size: [1] });
    // biome-ignore format: one case to a line
    const cases: [Record<string, unknown>, string][] = [
      [{ In: buffer, Inn: buffer }, "the graph declares no resource 'Inn'; its resources are: Out, In,"],
      [{ "register(u7)": buffer }, "no resource 'register(u7)'"],
      [{ constructor: buffer }, "no resource 'constructor'"],
      [{ In: bare }, "the buffer bound to 'In' lacks the usage STORAGE"],
      [{ Look: bare }, "the buffer bound to 'Look' lacks the usage UNIFORM"],
      [{ In: createBuffer(device, 3) }, "'In' is too small: it has 12 bytes, and a StructuredBuffer<uint4> needs 16"],
      [{ Look: createBuffer(device, 3) }, "'Look' is too small"],
      [{ In: { buffer, offset: 256, size: 512 } }, "'In' is too small"],
      [{ In: { buffer, offset: 16 } }, "offset of 16, which is not a multiple of 256"],
      [{ In: [1, 2] }, "bind a GPUBuffer to it, not an array of 2"],
      [{ In: null }, "bind a GPUBuffer to it, not null"],
      [{ Map: buffer }, "bind a GPUTexture to it, not a buffer"],
      [{ Map: texture({ format: "r32float" }) }, "has the format r32float, but a Texture2D<uint> needs uint texels"],
      [{ Map: texture({ dimension: "3d" }) }, "has the dimension 3d"],
      [{ Map: texture({ usage: GPUTextureUsage.COPY_DST }) }, "lacks the usage TEXTURE_BINDING"],
      [{ Look: { tnit: 1 } }, "has no field 'tnit'"],
      [{ Look: new ArrayBuffer(16) }, "the values of 'Look': expected an object with the fields of 'Look', not an ArrayBuffer"],
      [{ Look: Promise.resolve({ tint: [1, 2, 3, 4] }) }, "not a Promise"],
      [new Map([["In", buffer]]) as never, "bind takes a plain object of resources by name, not a Map"],
      [{ Map: { texture: texture({}), baseMipLevel: 1 } }, "has 1 mip levels, but the binding takes 1 from index 1"],
      [{ Look: device.createSampler() }, "bind a GPUBuffer"],
      [{ Pair: [buffer, buffer, buffer] }, "'Pair' is an array of 2, but is bound to an array of 3"],
    ];
    for (const [resources, message] of cases) expect(() => graph.bind(resources)).toThrow(message);
    await expect(graph.dispatch(MAIN)).rejects.toThrow(
      /nothing is bound to '\w+' \(.*\), which node 'Main' uses/,
    );
  });

  test("include a buffer that one node writes and also reads by another name", async () => {
    const { graph, device } = await open(source);
    const [buffer, other] = [createBuffer(device, 128), createBuffer(device, 4)];
    const halves = { Out: { buffer, size: 256 }, More: { buffer, offset: 256 } };
    graph.bind({
      ...halves,
      In: other,
      Look: other,
      Map: createTexture(device, { size: [1], format: "r32uint" }),
    });
    await graph.dispatch(MAIN);
    for (const clash of [{ In: buffer }, { Look: buffer }, { More: buffer }]) {
      graph.bind({ ...halves, In: other, Look: other, ...clash });
      await expect(graph.dispatch(MAIN)).rejects.toThrow(
        "are bound to the same memory, and node 'Main' writes one",
      );
    }
  });

  test("include one buffer in two fused nodes, where fusion is named as the cause", async () => {
    const source = `RWByteAddressBuffer Raw; StructuredBuffer<uint> Typed;
      ${THREAD} void Main([MaxRecords(1)] NodeOutput<Item> Read) {
        Raw.Store(0, 7);
        Read.GetThreadNodeOutputRecords(1).OutputComplete();
      }
      ${THREAD} void Read(ThreadNodeInputRecord<Item> input) { Out[0] = Typed[0]; }`;
    const run = async (fusion: boolean) => {
      const { graph, device, take } = await open(source, { fusion });
      const buffer = createBuffer(device, 1);
      graph.bind({ Raw: buffer, Typed: buffer });
      await graph.dispatch(MAIN);
      return take();
    };
    await expect(run(true)).rejects.toThrow(/with 'Read' fused into it.*`fusion: false`/);
    expect(await run(false)).toEqual([7, 0]);
  });

  test("include one mip level that is read and written, but not two levels", async () => {
    const { graph, device } = await open(
      main("Texture2D<float> From; RWTexture2D<float> To;", "To[uint2(0, 0)] = From[uint2(0, 0)];"),
    );
    const texture = createTexture(device, { size: [2, 2], format: "r32float", mipLevelCount: 2 });
    graph.bind({ From: texture, To: { texture, baseMipLevel: 1 } });
    await expect(graph.dispatch(MAIN)).rejects.toThrow("'To' and 'From' are bound to the same");
    graph.bind({ From: { texture, mipLevelCount: 1 } });
    await graph.dispatch(MAIN);
  });

  test("include a read-write texture whose copy is larger than a binding", async () => {
    const { graph, device } = await open(
      main("RWTexture2D<float4> Big;", "Big[uint2(0, 0)] += 1;"),
    );
    const Big = createTexture(device, { size: [4096, 4096], format: "rgba16float" });
    expect(() => graph.bind({ Big })).toThrow(/'Big'.*134217760 bytes.*limit is 134217728/);
    Big.destroy();
  });

  test("include views and samplers that do not fit, with what to bind instead", async () => {
    const { graph, device, frame } = await open(
      main(
        "RWTexture2D<float4> To; Texture2D From; SamplerState Smooth;",
        "To[uint2(0, 0)] = From.SampleLevel(Smooth, 0.5, 0);",
      ),
    );
    const view = (format: GPUTextureFormat) =>
      createTexture(device, { size: [1], format }).createView();
    const good = { To: view("rgba8unorm"), From: view("r8unorm"), Smooth: device.createSampler() };
    // biome-ignore format: one case to a line
    const cases: [object, RegExp][] = [
      [{ To: view("rgba16float") }, /view bound to 'To'.*must be 2d and have rgba8unorm; bind the GPUTexture/],
      [{ From: view("r32uint") }, /view bound to 'From'.*an ordinary float format/],
      [{ Smooth: device.createSampler({ compare: "less" }) }, /'Smooth' needs a sampler without `compare`/],
    ];
    for (const [wrong, message] of cases) {
      graph.bind({ ...good, ...wrong });
      await expect(graph.dispatch(MAIN)).rejects.toThrow(message);
    }

    // A frame cannot wait for the device's verdict, so the next one reports it.
    device.pushErrorScope("validation");
    frame((encoder) => graph.encode(encoder, MAIN));
    expect(await device.popErrorScope()).not.toBeNull();
    await new Promise((resolve) => setTimeout(resolve));
    expect(() => graph.encode(device.createCommandEncoder(), MAIN)).toThrow("'Smooth' needs");
  });
});
