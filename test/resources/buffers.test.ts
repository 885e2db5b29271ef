import { describe, expect, test } from "vitest";
import { runGraph, runNode } from "../support/run.ts";
import { errorsOf, graphOf, SIXTEEN_BITS, upTo, wgslOf } from "./support.ts";

/** What `B` holds afterwards. */
async function change(
  declarations: string,
  body: string,
  B: Uint32Array | Uint16Array | Int32Array | Float32Array,
  threads = 1,
) {
  const source = graphOf(declarations, body, threads);
  return (await runGraph(source, { buffers: { B }, options: SIXTEEN_BITS })).buffers.B;
}

const words = (...values: number[]) => Uint32Array.from(values);
const counting = (count: number) => Uint32Array.from(upTo(count));

describe("structured buffers", () => {
  test("float3 takes 12 bytes, and a swizzle stores only its components", async () => {
    const B = Float32Array.from(upTo(6));
    expect(await change("RWStructuredBuffer<float3> B;", "B[1].zx = B[0].yz;", B)).toEqual([
      0, 1, 2, 2, 4, 1,
    ]);
  });

  test("a store reads all of its value first", async () => {
    const body = "B[0] = uint3(B[0].z, B[0].x, B[0].y);";
    expect(await change("RWStructuredBuffer<uint3> B;", body, words(1, 2, 3))).toEqual([3, 1, 2]);
  });

  test("vectors move whole, and past the end give zero", async () => {
    const body = "B[tid] = B[tid + 2].yx + 1; B[tid + 3] = 9;";
    expect(await change("RWStructuredBuffer<uint2> B;", body, counting(6), 2)).toEqual([
      6, 5, 1, 1, 4, 5,
    ]);
  });

  test("any word but zero is true, and true is stored as 1", async () => {
    expect(await change("RWStructuredBuffer<bool2> B;", "B[1] = B[0];", words(7, 0, 5, 5))).toEqual(
      [7, 0, 1, 0],
    );
  });

  test("an index whose offset wraps is still out of bounds", async () => {
    const declarations = "struct S { uint a, b, c, d; }; RWStructuredBuffer<S> B;";
    const body = "uint i = B[0].a; B[i].b = 9; B[0].c = B[i].d;";
    expect(await change(declarations, body, words(2 ** 30, 1, 2, 3))).toEqual([2 ** 30, 1, 0, 3]);
  });

  test("an index within an element never reaches the next element", async () => {
    const declarations = "struct S { uint list[2]; }; RWStructuredBuffer<S> B;";
    const after = await change(declarations, "B[0].list[B[1].list[0]] = 9;", counting(4));
    expect(after.slice(2)).toEqual([2, 3]);
  });

  test("rows and components of both majorities", async () => {
    const declarations = "struct S { uint2x3 c; row_major uint2x3 r; }; RWStructuredBuffer<S> B;";
    const body =
      "uint one = B[0].c._21; B[0].r[one] = B[0].c[one]; B[0].r._12_11 = B[0].c[0].yz; B[0].c[0][one] = 99;";
    expect(await change(declarations, body, counting(12))).toEqual([
      0, 1, 99, 3, 4, 5, 4, 2, 8, 1, 3, 5,
    ]);
  });

  test("a dynamic component of a swizzle", async () => {
    expect(
      await change("RWStructuredBuffer<uint3> B;", "B[0].x = B[0].zxy[B[0].x];", words(2, 7, 8)),
    ).toEqual([7, 7, 8]);
  });

  test("64-bit fields are aligned to 8 bytes", async () => {
    const declarations = "struct S { uint a; uint64_t b; }; RWStructuredBuffer<S> B;";
    expect(await change(declarations, "B[0].b += B[0].a;", words(2, 7, 0xffffffff, 1))).toEqual([
      2, 7, 1, 2,
    ]);
  });

  test("threads that write neighbouring halves keep each other's", async () => {
    const after = await change(
      "RWStructuredBuffer<uint16_t> B;",
      "B[tid] += tid;",
      new Uint16Array(64).fill(100),
      64,
    );
    expect(after).toEqual(upTo(64).map((i) => 100 + i));
  });

  test("elements of 6 bytes, with signs and halves", async () => {
    const declarations = "struct S { int16_t a; half b; int16_t c; }; RWStructuredBuffer<S> B;";
    const body = "S s = B[tid]; s.c = s.a >> 1; s.b *= 2; B[tid] = s;";
    const B = Uint16Array.of(0xfffc, 0x3c00, 0, 6, 0xc000, 0);
    expect(await change(declarations, body, B, 2)).toEqual([0xfffc, 0x4000, 0xfffe, 6, 0xc400, 3]);
  });

  test("bit fields of each size", async () => {
    const declarations = `struct S { uint64_t a : 40; int64_t b : 8; uint c : 4; int d : 4; uint16_t e : 8, f : 8; };
      RWStructuredBuffer<S> B;`;
    const body =
      "B[0].a += B[0].b; B[0].c = B[0].d * -2; B[0].f = B[0].e + 1; B[1] = B[0]; B[1].b = 5;";
    const B = words(0, 0xff01, 0xe0, 0x11, 0, 0, 0, 0);
    expect(await change(declarations, body, B)).toEqual([
      0xffffffff, 0xff00, 0xe4, 0x1211, 0xffffffff, 0x500, 0xe4, 0x1211,
    ]);
  });

  const listOf = (length: number) =>
    `struct S { uint next; float3 list[${length}]; }; RWStructuredBuffer<S> B;`;

  test("a large element is copied by a loop", async () => {
    const B = counting(3 * 31).with(0, 1);
    const after = await change(
      listOf(10),
      "B[0] = B[B[0].next]; S s = B[1]; s.next = 7; B[2] = s; B[1] = B[3];",
      B,
    );
    const second = upTo(31).map((i) => 31 + i);
    expect(after).toEqual([...second, ...second.map(() => 0), ...second.with(0, 7)]);
    expect((await wgslOf(listOf(500), "B[0] = B[1];")).length).toBeLessThan(3000);
  });

  test("Load, its status, and GetDimensions", async () => {
    const prelude =
      "struct S { uint a; float2 b; uint c; }; StructuredBuffer<S> B; Buffer<uint3> T;";
    const body = `uint status; Out[0] = B.Load(1, status).c; Out[1] = CheckAccessFullyMapped(status);
      B.GetDimensions(Out[2], Out[3]); T.GetDimensions(Out[4]); Out[5] = T.Load(1).y;`;
    const source = graphOf(`${prelude} RWBuffer<uint> Out;`, body);
    const { buffers } = await runGraph(source, {
      buffers: { B: counting(9), T: counting(7), Out: 6 },
    });
    expect(buffers.Out).toEqual([7, 1, 2, 16, 2, 4]);
  });
});

describe("byte-address buffers", () => {
  const RAW = "RWByteAddressBuffer B;";

  test("a vector that crosses the end keeps the components that are inside", async () => {
    const body = "uint4 v = B.Load4(16); B.Store4(0, v); B.Store3(20, uint3(7, 8, 9));";
    expect(await change(RAW, body, counting(6))).toEqual([4, 5, 0, 0, 4, 7]);
  });

  test("an offset near 4 GB does not wrap", async () => {
    const body = "B.Store2(0, B.Load2(B.Load(8))); B.Store2(B.Load(8), 5);";
    expect(await change(RAW, body, words(1, 2, 0xfffffffc))).toEqual([0, 0, 0xfffffffc]);
  });

  test("16-bit values at any even offset", async () => {
    const body =
      "uint at = B.Load<uint16_t>(4); B.Store(at + 8, B.Load<uint16_t3>(at)); B.Store<uint16_t>(0, 9);";
    expect(await change(RAW, body, Uint16Array.from(upTo(8)))).toEqual([9, 1, 2, 3, 4, 1, 2, 3]);
  });

  test("atomics take their sign from the value", async () => {
    const body = `uint old; B.InterlockedMin(0, -3); B.InterlockedMin(4, 0xfffffffdu); B.InterlockedAdd(8, 2, old);
      B.InterlockedCompareStore(12, 5, old + 10); B.InterlockedOr(99, 1, old); B.Store(16, old);`;
    expect(await change(RAW, body, new Int32Array(5).fill(5))).toEqual([-3, 5, 7, 15, 0]);
  });
});

describe("counters", () => {
  test("each thread appends to a slot of its own", async () => {
    const declarations = "AppendStructuredBuffer<uint2> B;";
    const after = await change(
      declarations,
      "B.Append(uint2(tid, tid * 2));",
      new Uint32Array(8),
      4,
    );
    const pairs = upTo(4).map((i) => after.slice(2 * i, 2 * i + 2));
    expect(pairs.sort()).toEqual([
      [0, 0],
      [1, 2],
      [2, 4],
      [3, 6],
    ]);
  });

  test("increment gives the old count, and decrement the new", async () => {
    const body =
      "B[0] = B.IncrementCounter(); B[1] = B.IncrementCounter(); B[2] = B.DecrementCounter();";
    expect(await change("RWStructuredBuffer<uint> B;", body, words(9, 9, 9))).toEqual([0, 1, 1]);
  });

  test("consuming from an empty buffer gives zero", async () => {
    const source = graphOf(
      "ConsumeStructuredBuffer<uint> B; RWBuffer<uint> Out;",
      "Out[0] = B.Consume() + 1;",
    );
    expect((await runGraph(source, { buffers: { B: words(7), Out: 1 } })).buffers.Out).toEqual([1]);
  });
});

describe("constant buffers", () => {
  test("rows, arrays, matrices and dynamic components", async () => {
    const declarations = `struct Light { uint2 a; uint b; }; RWBuffer<uint> Out;
      cbuffer C { uint one_less; uint3 v; uint list[2]; uint after; Light lights[2]; uint2x2 m; uint16_t h[2]; };`;
    const body = `uint i = one_less + 1; Out[0] = v[i]; Out[1] = list[i]; Out[2] = after;
      Out[3] = lights[i].b; Out[4] = m[0][i]; Out[5] = m[i].x; Out[6] = h[i];`;
    const run = { buffers: { C: counting(36), Out: 7 }, options: SIXTEEN_BITS };
    expect((await runGraph(graphOf(declarations, body), run)).buffers.Out).toEqual([
      2, 8, 9, 18, 24, 21, 32,
    ]);
  });

  test("a constant offset needs no test and no arithmetic", async () => {
    const wgsl = await wgslOf(
      "cbuffer C { float4 a; float b; float3 c; }; RWStructuredBuffer<float> Out;",
      "Out[0] = length(c);",
    );
    expect(wgsl).toMatch(/C\[1u?\]\.yzw/);
    expect(wgsl).not.toContain("arrayLength");
  });
});

describe("atomics", () => {
  test.each([
    ["InterlockedAdd(B[0], tid)", 100 + 2016],
    ["InterlockedMin(B[0], (int)tid - 20)", -20],
    ["InterlockedMax(B[0], 150 - (int)tid * 9)", 150],
    ["InterlockedAnd(B[0], ~(tid & 7))", 96],
    ["InterlockedOr(B[0], tid)", 127],
    ["InterlockedXor(B[0], tid == 3 ? 5 : 0)", 97],
    ["int old; InterlockedExchange(B[0], -7, old)", -7],
    ["InterlockedCompareStore(B[0], 100, 8)", 8],
    ["InterlockedCompareStore(B[0], 99, 8)", 100],
    [
      "int seen = 0, was; do { was = seen; InterlockedCompareExchange(B[0], was, was + 2, seen); } while (seen != was)",
      228,
    ],
  ])("%s", async (body, expected) => {
    expect(await change("RWStructuredBuffer<int> B;", `${body};`, Int32Array.of(100), 64)).toEqual([
      expected,
    ]);
  });

  test("floats are compared by their bits", async () => {
    const body = `float old; InterlockedCompareStoreFloatBitwise(B[0], 0.0, 1.0);
      InterlockedCompareExchangeFloatBitwise(B[1], 2.5, 3.5, old); InterlockedExchange(B[2], old, old); B[3] = old;`;
    expect(
      await change("RWStructuredBuffer<float> B;", body, Float32Array.of(-0, 2.5, 8, 0)),
    ).toEqual([-0, 3.5, 2.5, 8]);
  });

  test("only the buffers that need them have atomic words", async () => {
    const declarations = "RWBuffer<uint> A, B; globallycoherent RWBuffer<uint> C, D;";
    const wgsl = await wgslOf(declarations, "InterlockedAdd(A[0], 1); B[0] = D[0]; C[0] = 1;");
    expect([...wgsl.matchAll(/> (\w): array<atomic/g)].map(([, name]) => name).sort()).toEqual([
      "A",
      "C",
    ]);
  });

  test.each([
    ["RWStructuredBuffer<uint64_t> B;", "InterlockedAdd(B[0], 1);"],
    ["RWByteAddressBuffer B;", "B.InterlockedAdd64(0, 1);"],
  ])("64 bits are rejected: %s", async (declarations, body) => {
    expect(await errorsOf(declarations, body)).toEqual(["unsupported-64-bit-atomic"]);
  });
});

describe("groupshared memory", () => {
  const SYNC = "GroupMemoryBarrierWithGroupSync();";

  test("threads write different components of one vector", async () => {
    const body = `v[tid] = tid + 1; ${SYNC} Out[tid] = v.wzyx[tid];`;
    expect(await runNode(body, { prelude: "groupshared uint4 v;", threads: 4 })).toEqual([
      4, 3, 2, 1,
    ]);
  });

  test("a field of a struct takes atomics", async () => {
    const prelude = "struct S { float3 p; int low; }; groupshared S list[2];";
    const body = `if (tid < 2) list[tid] = (S)0; ${SYNC} InterlockedMin(list[tid & 1].low, -(int)tid); ${SYNC}
      if (tid < 2) Out[tid] = list[tid].low;`;
    expect(await runNode(body, { prelude, threads: 8, type: "int" })).toEqual([-6, -7]);
  });

  test("plain arrays keep their type", async () => {
    const wgsl = await wgslOf(
      "groupshared float4 tile[4]; RWBuffer<float> Out;",
      `tile[tid] = tid; ${SYNC} Out[tid] = tile[3].y;`,
    );
    expect(wgsl).toMatch(/tile: array<vec4(f|<f32>), 4>/);
  });
});
