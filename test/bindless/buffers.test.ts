import { describe, expect, onTestFinished, test, vi } from "vitest";
import { compile, compileShader } from "../../src/index.ts";
import { createComputeProgram, createWorkGraph } from "../../src/runtime/index.ts";
import { graphOf, SIXTEEN_BITS, upTo } from "../resources/support.ts";
import { createBuffer, getDevice, getPlainDevice, readBuffer } from "../support/gpu.ts";
import { runGraph, runNode } from "../support/run.ts";

const device = await getPlainDevice();
const words = (...values: number[]) => createBuffer(device, Uint32Array.from(values));
const contents = async (buffer: GPUBuffer) => [
  ...new Uint32Array(await readBuffer(device, buffer)),
];
const sparse = <T>(elements: Record<number, T>): T[] => Object.assign([], elements);

describe("a large array", () => {
  test("reads any element, and zero from holes and past each end", async () => {
    const All = sparse({ 3: words(30, 31), 19999: words(90), 500: null });
    const out = await runNode(
      `StructuredBuffer<uint> one = All[NonUniformResourceIndex(In[tid])];
      uint count, stride; one.GetDimensions(count, stride);
      Out[tid] = one[0] + 100 * one[1] + 10000 * count;`,
      {
        prelude: "StructuredBuffer<uint> All[20000];",
        inputs: [3, 19999, 4, 500, 0xffffffff],
        threads: 5,
        resources: { All },
        device,
      },
    );
    expect(out).toEqual([23130, 10090, 0, 0, 0]);
  });

  test("passes to functions, whether or not their parameters have sizes", async () => {
    const out = await runNode(
      `StructuredBuffer<uint> pair[2] = { Few[1], All[7] };
      Out[0] = Twice(All, In[0]); Out[1] = Twice(Few, In[1]); Out[2] = Twice(pair, In[1]);
      Out[3] = OfFour(All, In[0]); Out[4] = Last(Many); Mark(Written, In[0]); Out[5] = Written[7][0];`,
      {
        prelude: `StructuredBuffer<uint> All[] : register(t0, space1), Few[2], Many[2000];
        RWStructuredBuffer<uint> Written[] : register(u0, space1);
        uint First(StructuredBuffer<uint> buffers[], uint i) { uint v = buffers[i][0]; return v; }
        uint Twice(StructuredBuffer<uint> buffers[], uint i) { return 2 * First(buffers, i); }
        uint OfFour(StructuredBuffer<uint> buffers[4], uint i) { return buffers[i & 3][0]; }
        uint Last(StructuredBuffer<uint> buffers[2000]) { return buffers[1999][0]; }
        void Mark(inout RWStructuredBuffer<uint> buffers[], uint i) { buffers[i][0] += 1; }`,
        inputs: [7, 1],
        resources: {
          All: sparse({ 3: words(30), 7: words(70) }),
          Few: [words(1), words(2)],
          Many: sparse({ 1999: words(9) }),
          Written: sparse({ 7: words(40) }),
        },
        device,
      },
    );
    expect(out).toEqual([140, 4, 140, 30, 9, 41]);
  });

  test.each([true, false])(
    "keeps writes inside each buffer, boundsChecks %s",
    async (boundsChecks) => {
      const [a, b, c] = [words(1, 2), words(3, 4), words(5, 6, 7)];
      await runNode(
        `All[In[0]].Store(4, 20); All[In[0]].Store(8, 99); All[In[2]].Store(0, 99);
      All[In[1]].InterlockedAdd(0, 10); All[In[1]].Store<uint16_t>(6, 1); All[70].Store3(4, uint3(8, 9, 99));`,
        {
          prelude: "RWByteAddressBuffer All[];",
          inputs: [0, 1, 2],
          resources: { All: sparse({ 0: a, 1: b, 70: c }) },
          options: { ...SIXTEEN_BITS, boundsChecks },
          device,
        },
      );
      expect(await Promise.all([a, b, c].map(contents))).toEqual([
        [1, 20],
        [13, 0x10004],
        [5, 8, 9],
      ]);
    },
  );

  test("is chosen among plain resources, passed on and returned", async () => {
    const out = await runNode("Out[tid] = First(Pick(In[tid]));", {
      prelude: `Buffer<uint> A[10][10], B[], One;
        Buffer<uint> Pick(uint i) { if (i == 0) return One; return i < 100 ? A[i / 10][i % 10] : B[i]; }
        uint First(Buffer<uint> b) { return b[0]; }`,
      inputs: [0, 23, 5000, 24],
      threads: 4,
      resources: { One: words(1), A: sparse({ 23: words(2) }), B: sparse({ 5000: words(3) }) },
      device,
    });
    expect(out).toEqual([1, 2, 3, 0]);
  });

  test("takes constants as values or as buffers", async () => {
    const out = await runNode("Out[tid] = All[In[tid]].b[1];", {
      prelude: "struct S { uint a; uint b[2]; }; ConstantBuffer<S> All[100];",
      inputs: [7, 50, 8],
      threads: 3,
      resources: { All: sparse<object>({ 7: { b: [1, 2] }, 50: words(...upTo(9)) }) },
      device,
    });
    expect(out).toEqual([2, 8, 0]);
  });

  test("a large struct is read from the element that it was copied from", async () => {
    const out = await runNode("uint i = In[0]; S s = All[i][0]; i++; Out[0] = s.v[i];", {
      prelude: "struct S { uint v[32]; }; StructuredBuffer<S> All[];",
      resources: { All: [words(...upTo(32)), words(...upTo(32).fill(7))] },
      device,
    });
    expect(out).toEqual([1]);
  });
});

test("a small array may have holes, or be short", async () => {
  const out = await runNode("Out[tid] = Few[tid][0] + 1;", {
    prelude: "StructuredBuffer<uint> Few[4];",
    threads: 4,
    resources: { Few: sparse({ 0: words(5), 2: words(7) }) },
    device,
  });
  expect(out).toEqual([6, 1, 8, 1]);
});

test("a hole in a small array drops writes, and reads as zero after them", async () => {
  const kept = words(1);
  const out = await runNode(
    `uint before, count, stride;
    Words[tid][0] = 7; InterlockedAdd(Words[tid][0], 1, before); Words[tid].GetDimensions(count, stride);
    Bytes[1].Store(0, 5); Typed[1][0] = 6;
    DeviceMemoryBarrier();
    Out[tid] = Words[tid][0] + 10 * before + 100 * count + Bytes[1].Load(In[0]) + Typed[1][In[0]];`,
    {
      prelude:
        "RWStructuredBuffer<uint> Words[2]; RWByteAddressBuffer Bytes[2]; RWBuffer<uint> Typed[2];",
      threads: 2,
      resources: { Words: [null, kept], Bytes: [], Typed: [] },
      device,
    },
  );
  expect(out).toEqual([0, 178]);
});

describe("the descriptor heap", () => {
  const COPY = `cbuffer Indices { uint from, to; };
    [numthreads(1, 1, 1)] void main() {
      StructuredBuffer<uint> source = ResourceDescriptorHeap[from];
      RWBuffer<uint> target = ResourceDescriptorHeap[to];
      target[0] += source[0];
    }`;

  async function copier() {
    const program = await createComputeProgram(device, (await compileShader(COPY)).shader);
    onTestFinished(() => program.destroy());
    /** Returns the number of buffer copies that the call records. */
    const run = (from: number, to: number, { submit = true } = {}): number => {
      program.bind({ Indices: { from, to } });
      const encoder = device.createCommandEncoder();
      const copy = vi.spyOn(encoder, "copyBufferToBuffer");
      program.encode(encoder, [1]);
      if (submit) device.queue.submit([encoder.finish()]);
      return copy.mock.calls.length;
    };
    return { program, run };
  }

  test("sees what changed between calls, but copies what is immutable only once", async () => {
    const { program, run } = await copier();
    const [fixed, changing, sum] = [words(100), words(1), words(0)];
    program.bind({ ResourceDescriptorHeap: [{ buffer: fixed, immutable: true }, changing, sum] });
    expect(run(0, 2, { submit: false })).toBe(4);
    run(0, 2);
    run(1, 2);
    device.queue.writeBuffer(changing, 0, Uint32Array.of(10));
    run(1, 2);
    program.bind({
      ResourceDescriptorHeap: [{ buffer: fixed, immutable: true }, words(1000), sum],
    });
    run(1, 2);
    run(0, 2);
    expect(await contents(sum)).toEqual([1211]);
  });

  test("copies nothing if its entries are ranges of one buffer", async () => {
    const { program, run } = await copier();
    const buffer = words(1, 2, 3);
    program.bind({
      ResourceDescriptorHeap: upTo(3).map((i) => ({ buffer, offset: 4 * i, size: 4 })),
    });
    expect(run(2, 1)).toBe(0);
    expect(await contents(buffer)).toEqual([1, 5, 3]);
  });

  test("entries that overlap are the same memory", async () => {
    const buffer = words(1, 2, 3);
    const out = await runNode(
      `RWBuffer<uint> a = ResourceDescriptorHeap[0], b = In[0] ? ResourceDescriptorHeap[2] : ResourceDescriptorHeap[1];
      a[1] = 9; Out[0] = b[0];`,
      { resources: { ResourceDescriptorHeap: [buffer, { buffer, offset: 4 }, words(0)] }, device },
    );
    expect([out, await contents(buffer)]).toEqual([[9], [1, 9, 3]]);
  });

  test("what cannot be emulated is rejected with its slot", async () => {
    const { program } = await copier();
    const bind = (entry: object) => program.bind({ ResourceDescriptorHeap: [words(0), entry] });
    expect(() => bind(device.createSampler())).toThrow(
      /'ResourceDescriptorHeap\[1\]' must be a GPUBuffer/,
    );
    expect(() => bind({ buffer: words(0, 0), offset: 2 })).toThrow(/\[1\].*not a multiple of 4/);
    const { STORAGE, COPY_SRC, COPY_DST } = GPUBufferUsage;
    const bindNew = (size: number, usage: number) => {
      const buffer = device.createBuffer({ size, usage });
      onTestFinished(() => buffer.destroy());
      bind(buffer);
    };
    expect(() => bindNew(4, STORAGE)).toThrow(/\[1\].*COPY_SRC/);
    expect(() => bindNew(4, STORAGE | COPY_SRC)).toThrow(/\[1\].*COPY_DST/);
    expect(() => bindNew(2 ** 27, STORAGE | COPY_SRC | COPY_DST)).toThrow(
      /\[1\].*maxStorageBufferBindingSize/,
    );
  });

  test("a buffer cannot be written both directly and through the heap", async () => {
    const Out = words(0);
    const source = graphOf(
      "RWBuffer<uint> Out;",
      "RWBuffer<uint> b = ResourceDescriptorHeap[0]; Out[0] = b[0]++;",
    );
    const graph = await createWorkGraph(device, (await compile(source)).module);
    onTestFinished(() => graph.destroy());
    graph.bind({ Out });
    expect(() => graph.bind({ ResourceDescriptorHeap: [Out] })).toThrow(
      "'Out' and 'ResourceDescriptorHeap[0]' are bound to the same memory",
    );
  });
});

describe("more buffers than the device has bindings", () => {
  const names = (letter: string, count: number) => upTo(count).map((i) => letter + i);
  const filled = (all: string[]) =>
    Object.fromEntries(all.map((name, i) => [name, Uint32Array.of(i + 1)]));

  test("a shader within the limits has no fallback", async () => {
    const inputs = names("R", 7);
    const source = graphOf(
      `Buffer<uint> ${inputs}; RWBuffer<uint> Out;`,
      `Out[0] = ${inputs.map((name) => `${name}[0]`).join("+")};`,
    );
    expect((await compile(source)).module.kernels[0]).not.toHaveProperty("fallback");
  });

  test.each([
    ["default", getPlainDevice],
    ["full", getDevice],
  ])("nodes see each other's writes on a %s device", async (_, get) => {
    const [inputs, outputs] = [names("R", 6), names("W", 9)];
    const source = `StructuredBuffer<uint> ${inputs}; RWStructuredBuffer<uint> ${outputs};
      AppendStructuredBuffer<uint> Log;
      #define NODE [Shader("node")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(2, 1, 1)]
      NODE void First([MaxRecords(1)] EmptyNodeOutput Many) { W0[0] = 100; Many.GroupIncrementOutputCount(1); }
      NODE void Many([MaxRecords(1)] EmptyNodeOutput Last) {
        ${outputs.map((name, i) => `InterlockedAdd(${name}[0], R${i % 6}[0]);`).join("")}
        Log.Append(7);
        Last.GroupIncrementOutputCount(1);
      }
      NODE void Last(uint i : SV_GroupIndex) { if (i == 0) W8[0] += 1000 * W0[0]; }`;
    const { buffers } = await runGraph(source, {
      buffers: { ...filled(inputs), ...filled(outputs), Log: 3 },
      device: await get(),
    });
    const results = buffers as Record<string, number[]>;
    expect(outputs.map((name) => results[name][0])).toEqual([102, 6, 9, 12, 15, 18, 9, 12, 102015]);
    expect(buffers.Log).toEqual([7, 7, 0]);
  });

  test("a node reads under one name what another has written under a second", async () => {
    const inputs = names("R", 9);
    const { module } =
      await compile(`StructuredBuffer<uint> ${inputs}; RWStructuredBuffer<uint> Fill, Sum;
      #define NODE [Shader("node")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(1, 1, 1)]
      NODE void First([MaxRecords(1)] EmptyNodeOutput Add) { Fill[0] = 100; Add.GroupIncrementOutputCount(1); }
      NODE void Add() { Sum[0] = ${inputs.map((name) => `${name}[0]`).join("+")}; }`);
    const graph = await createWorkGraph(device, module);
    const [Fill, Sum] = [words(0), words(0)];
    graph.bind({
      ...Object.fromEntries(inputs.map((name) => [name, words(1)])),
      R0: Fill,
      Fill,
      Sum,
    });
    await graph.dispatch({ node: "First" });
    expect([await contents(Fill), await contents(Sum)]).toEqual([[100], [108]]);
    graph.destroy();
  });

  /** Runs the bodies as a chain of nodes. `PAD` reads so many buffers that `R0` loses its binding. */
  async function runChain(declarations: string, bodies: string[], resources: object) {
    const inputs = names("R", 9);
    const nodes = bodies.map((body, i) => {
      const output = i + 1 < bodies.length ? `[MaxRecords(1)] EmptyNodeOutput N${i + 1}` : "";
      return `[Shader("node")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(1, 1, 1)]
        void N${i}(${output}) { ${body} ${output && `N${i + 1}.GroupIncrementOutputCount(1);`} }`;
    });
    const source = `StructuredBuffer<uint> Ping, Pong, ${inputs}; ${declarations}
      #define PAD (${inputs.map((name) => `${name}[0]`).join("+")})
      ${nodes.join("\n")}`;
    const padding = Object.fromEntries(inputs.map((name) => [name, words(0)]));
    await runGraph(source, { resources: { ...padding, ...resources }, device });
  }

  test("two nodes each read what the other writes", async () => {
    const [a, b] = [words(1), words(0)];
    await runChain(
      "RWStructuredBuffer<uint> ToPing, ToPong;",
      ["ToPong[0] = 2 * Ping[0] + PAD;", "ToPing[0] = 3 * Pong[0] + PAD;"],
      { Ping: a, ToPing: a, Pong: b, ToPong: b },
    );
    expect([await contents(a), await contents(b)]).toEqual([[6], [2]]);
  });

  test("what is written in the arena reaches other ranges of its buffer, and constant buffers", async () => {
    const [all, Out] = [createBuffer(device, 128), words(0, 0, 0)];
    await runChain(
      "RWStructuredBuffer<uint> All, Out; cbuffer Head { uint head; };",
      ["All[0] = 4; All[64] = 5;", "Out[0] = Ping[0] + PAD;", "Out[1] = Pong[0]; Out[2] = head;"],
      {
        All: all,
        Ping: { buffer: all, size: 4 },
        Pong: { buffer: all, offset: 256 },
        Head: all,
        Out,
      },
    );
    expect(await contents(Out)).toEqual([4, 5, 4]);
  });

  test("a node cannot write one buffer in the arena and read another there", async () => {
    const [a, b, Out] = [words(0), words(0), words(0)];
    const run = runChain(
      "RWStructuredBuffer<uint> A, B, Out; StructuredBuffer<uint> Old;",
      ["A[0] = 1;", "B[0] = Old[0];", "Out[0] = Ping[0] + Pong[0] + PAD;"],
      { A: a, Old: a, Ping: a, B: b, Pong: b, Out },
    );
    await expect(run).rejects.toThrow(
      /'B' must be copied into a buffer that the graph also uses.*'Pong'/,
    );
  });

  test("bind refuses a buffer that cannot be copied, but lets two be swapped in two steps", async () => {
    const inputs = names("R", 9);
    const { shader } =
      await compileShader(`StructuredBuffer<uint> ${inputs}; RWStructuredBuffer<uint> W;
      [numthreads(1, 1, 1)] void main() { W[0] = ${inputs.map((name) => `${name}[0]`).join("+")}; }`);
    const program = await createComputeProgram(device, shader);
    onTestFinished(() => program.destroy());
    const [a, b, one] = [words(0), words(0), words(1)];
    program.bind({ ...Object.fromEntries(inputs.map((name) => [name, one])), R0: a, W: b });
    const uncopyable = device.createBuffer({ size: 4, usage: GPUBufferUsage.STORAGE });
    expect(() => program.bind({ R0: uncopyable })).toThrow(/'R0'.*COPY_SRC/);
    const encoder = device.createCommandEncoder();
    program.encode(encoder, [1]);
    program.bind({ R0: b });
    expect(() => program.encode(encoder, [1])).toThrow("bound to the same memory");
    program.bind({ W: a });
    program.encode(encoder, [1]);
    device.queue.submit([encoder.finish()]);
    expect([await contents(a), await contents(b)]).toEqual([[16], [8]]);
  });

  test("a plain shader has a fallback too", async () => {
    const outputs = names("W", 10);
    const { shader } = await compileShader(`RWStructuredBuffer<uint> ${outputs};
      [numthreads(1, 1, 1)] void main() { ${outputs.map((name, i) => `${name}[0] = ${i} + W9.IncrementCounter();`).join("")} }`);
    const program = await createComputeProgram(device, shader);
    onTestFinished(() => program.destroy());
    const buffers = outputs.map(() => words(0));
    program.bind(Object.fromEntries(outputs.map((name, i) => [name, buffers[i]])));
    const encoder = device.createCommandEncoder();
    program.encode(encoder, [1]);
    device.queue.submit([encoder.finish()]);
    expect((await Promise.all(buffers.map(contents))).flat()).toEqual(upTo(10).map((i) => 2 * i));
  });
});
