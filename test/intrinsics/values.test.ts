// Edge cases of operators and intrinsics, folded and on the device.

import { expect, test } from "vitest";
import { graphOf, SIXTEEN_BITS, upTo } from "../resources/support.ts";
import { runGraph } from "../support/run.ts";
import { checkValues, halfValue, near } from "./support.ts";

const ALL_BITS = 0xffffffff;
const [INT_MIN, INT_MAX] = [-(2 ** 31), 2 ** 31 - 1];

test("integer operators and conversions", () =>
  checkValues([
    ["u(7) / u(0)", ALL_BITS],
    ["u(7) % u(0)", ALL_BITS],
    ["uint2(u(9), 9) / uint2(2, 0)", [4, ALL_BITS]],
    ["int2(i(-7) / i(2), i(-7) % i(2))", [-3, -1]],
    ["i(7) % i(-2)", 1],
    ["i(0x80000000) / i(-1)", INT_MIN],
    ["i(0x7fffffff) + i(1)", INT_MIN],
    ["u(0x10001) * u(0x10001)", 0x20001],
    ["-u(1)", ALL_BITS],
    ["uint3(u(1) << u(33), u(1) << 32, u(8) >> i(-31))", [2, 1, 4]],
    ["int2(i(-8) >> u(1), i(3) << 31)", [-4, INT_MIN]],
    ["i(-1) < u(1)", false],
    ["(int4)float4(f(-1.9), f(3e9), f(-3e9), f(NAN))", [-1, INT_MAX, INT_MIN, 0]],
    ["(uint4)float4(f(-1), f(5e9), f(INF), f(NAN))", [0, ALL_BITS, ALL_BITS, 0]],
    ["(bool2)float2(f(0.25), f(-0.0))", [true, false]],
    ["abs(int2(i(-3), i(0x80000000)))", [3, INT_MIN]],
    ["clamp(i(5), 3, 1)", 1],
    ["sign(float3(f(-2), f(0), f(INF)))", [-1, 0, 1]],
    ["mad(u(0x80000001), u(2), u(3))", 5],
    ["dot(int3(i(1), -2, 3), int3(4, 5, 6))", 12],
  ]));

test("locals that hold a literal out of range", () =>
  checkValues(
    [
      ["Shifted(u(3))", [768, 24, 768]],
      ["Guarded(float3(f(1), 2, 3))", 1],
    ],
    `uint3 Shifted(uint x) { uint n = 40; return uint3(x << n, x.xx << uint2(x, 40)); }
    float Guarded(float3 v) { int none = -1, end = 3; if (end < 3) v[end] = 0; return none < 0 ? v.x : v[none]; }`,
  ));

test("bits", () =>
  checkValues([
    ["firstbithigh(uint3(u(0), 1, 0x80000000))", [ALL_BITS, 0, 31]],
    ["firstbithigh(int4(i(-1), -2, 0x80000000, 5))", [ALL_BITS, 0, 30, 2]],
    ["firstbitlow(uint2(u(0), 40))", [ALL_BITS, 3]],
    ["countbits(int2(i(-1), 0x505))", [32, 4]],
    ["reversebits(u(6))", 0x60000000],
    ["firstbithigh(uint64_t3(U(0), 5, 1ull << 40))", [ALL_BITS, 2, 40]],
    ["firstbithigh(int64_t3(I(-1), -5, -(1ll << 40)))", [ALL_BITS, 2, 39]],
    ["firstbitlow(uint64_t2(U(0), 3ull << 40))", [ALL_BITS, 40]],
    ["countbits(I(-2))", 63],
    ["reversebits(U(3))", 3n << 62n],
    ["asuint(float2(f(-0.0), f(INF)))", [0x80000000, 0x7f800000]],
    ["asuint(asfloat(u(0x7fc01234)))", 0x7fc01234],
    ["AddUint64(uint2(u(0xffffffff), 1), uint2(2, 3))", [1, 5]],
    ["f32tof16(float4(f(1.0009), 1e9, -INF, 1e-7))", [0x3c00, 0x7bff, 0xfc00, 1]],
    ["f16tof32(uint3(u(0xffff3c00), 1, 0x7e00))", [1, 2 ** -24, NaN]],
    ["unpack_s8s32(u(0x807f01ff))", [-1, 1, 127, -128]],
    ["pack_u8(int4(i(0x101), -1, 2, 3))", 0x0302ff01],
    ["pack_clamp_u8(int4(i(300), -1, 2, 3))", 0x030200ff],
    ["pack_clamp_s8(int4(i(300), -300, 2, -1))", 0xff02807f],
    ["dot4add_i8packed(u(0xff02), u(0x0304), i(10))", 15],
    ["dot4add_u8packed(u(0xff02), u(0x0304), u(10))", 783],
    ["msad4(u(0x0a00), uint2(0x04030201, 0x08070605), uint4(100, 0, 0, 0))", [108, 7, 6, 5]],
    ["D3DCOLORtoUBYTE4(float4(f(1), 0.5, 0, 0.2))", [0, 127, 255, 51]],
  ]));

test("floats", () =>
  checkValues(
    [
      ["float3(f(1), f(-1), f(0)) / f(0)", [Infinity, -Infinity, NaN]],
      ["f(3e38) * f(10)", Infinity],
      ["fmod(float3(f(5.5), -5.5, 5.5), float3(2, 2, -2))", [1.5, -1.5, 1.5]],
      ["round(float4(f(0.5), 1.5, 2.5, -3.5))", [0, 2, 2, -4]],
      ["float4(trunc(f(-1.5)), floor(f(-1.5)), ceil(f(-1.5)), frac(f(-1.25)))", [-1, -2, -1, 0.75]],
      ["float3(min(f(NAN), 2), max(2, f(NAN)), saturate(f(NAN)))", [2, 2, 0]],
      ["bool3(isnan(f(NAN)), isinf(f(-INF)), isfinite(f(INF)))", [true, true, false]],
      ["isnormal(float3(f(1), 0, asfloat(1)))", [true, false, false]],
      ["pow(f(-3), 2)", 9],
      ["pow(f(2), f(0.5))", near(Math.SQRT2)],
      ["log10(float4(f(1000), 0, -1, INF))", [near(3), -Infinity, NaN, Infinity]],
      ["cosh(float2(f(1), NAN))", [near(Math.cosh(1)), NaN]],
      ["ldexp(f(3), float2(f(-2), NAN))", [0.75, NaN]],
      ["smoothstep(f(4), f(0), float2(1, 5))", [near(0.84375), 0]],
      ["step(f(1), float2(1, 0.5))", [1, 0]],
      ["atan2(f(1), f(-1))", near((3 * Math.PI) / 4, 3)],
      ["Modf(f(-2.75))", [-0.75, -2]],
      ["Frexp(float2(f(12), 0))", [0.75, 0, 4, 0]],
      ["lit(f(0.5), f(-1), f(2))", [1, 0.5, 0, 1]],
      ["dst(float4(f(9), 2, 3, 9), float4(9, 5, 9, 7))", [1, 10, 3, 7]],
      ["cross(float3(f(1), 2, 3), float3(4, 5, 6))", [-3, 6, -3]],
      ["normalize((float1)f(-3))", near(-1)],
      ["reflect(float2(f(1), -1), float2(0, 1))", [1, 1]],
      ["refract(float2(f(1), 0), float2(0, 1), 2)", [0, 0]],
      ["Limits[u(1)]", -Infinity],
    ],
    `static const float Limits[2] = { INF, -INF };
    float2 Modf(float x) { float whole, part = modf(x, whole); return float2(part, whole); }
    float4 Frexp(float2 x) { float2 e, m = frexp(x, e); return float4(m, e); }`,
  ));

test("matrices", () =>
  checkValues(
    [
      ["mul(A, float3(1, 0, -1))", [-2, -2]],
      ["mul(float2(1, 10), A)", [41, 52, 63]],
      ["mul(A, transpose(A))", [14, 32, 32, 77]],
      ["mul(float1x2(f(1), 2), float2x1(3, 4))", 11],
      ["mul(int2x2(i(1), 2, 3, 4), int2(5, 6))", [17, 39]],
      ["A * A - 1", [0, 3, 8, 15, 24, 35]],
      ["A > 3", [false, false, false, true, true, true]],
      ["bool2(all(A > 1), any(A > 5))", [false, true]],
      ["min(A, 2)._m10_m00", [2, 1]],
      ["select(A > 2, A, -A)[0]", [-1, -2, 3]],
      ["(float2x2)A", [1, 2, 4, 5]],
      ["determinant(float3x3(f(2), 0, 1, 1, 3, 2, 1, 1, 4))", near(18)],
      ["(float2x2)(f(1) + f(2))", [3, 3, 3, 3]],
      ["(int64_t2x2)(I(1) << 40)", new Array(4).fill(1n << 40n)],
      ["uint64_t3(uint64_t2(U(1), 2) + 1, 7)", [2n, 3n, 7n]],
      ["Wide[u(1)]", 5n],
      ["Swizzled(A, u(1))", [6, 2, 3, 4, 50, 1]],
    ],
    `#define A float2x3(f(1), 2, 3, 4, 5, 6)
    static const int64_t3 Wide = 5;
    float2x3 Swizzled(float2x3 m, uint n) { m._11_23 = m._23_11; m[n][n] *= 10; return m; }`,
  ));

test("16-bit types round and wrap at each step", () =>
  checkValues(
    [
      ["(float)(h(2048) + h(1))", 2048],
      ["(float)(h(2050) + h(1))", 2052],
      ["(float2)half2(h(65519), h(65520))", [65504, Infinity]],
      ["(float)(h(6e-8) * h(1.5))", 2 ** -23],
      ["(float)h(0.1)", 1638 / 16384],
      ["(float3)log2(half3(h(8), 0, -1))", [3, -Infinity, NaN]],
      ["(float2)exp2(half2(h(3), NAN))", [8, NaN]],
      ["(float2)frac(half2(h(-1.25), INF))", [0.75, NaN]],
      ["isnormal(half2(h(1e-4), 1e-5))", [true, false]],
      ["dot2add(half2(h(2048), 1), half2(1, 1), f(0.5))", 2049.5],
      ["(int2)int16_t2(s(32767) + s(1), s(-32768) / s(-1))", [-32768, -32768]],
      ["(uint2)uint16_t2(w(1) - w(2), w(300) * w(300))", [65535, 90000 % 65536]],
      ["(uint2)uint16_t2(w(1) << w(17), ~w(1))", [2, 65534]],
      ["(int2)(int16_t2)float2(f(1e6), f(-1e6))", [32767, -32768]],
      ["uint3(countbits(s(-1)), firstbithigh(s(-256)), reversebits(w(1)))", [16, 7, 0x8000]],
      ["(int)asint16(h(-2))", -0x4000],
      ["(float)asfloat16(w(0x3555))", halfValue(0x3555)],
      ["(int)(min16int)i(0x18000)", -32768],
    ],
    `#define h(x) ((half)f(x))
    #define s(x) ((int16_t)i(x))
    #define w(x) ((uint16_t)u(x))`,
    SIXTEEN_BITS,
  ));

test("without 16-bit types, half and min16 have 32 bits", () =>
  checkValues([
    ["(float)((half)f(2048) + (min16float)f(1))", 2049],
    ["(uint)((min16uint)u(65535) + (min16uint)u(1))", 65536],
    ["(uint)sizeof(min16int)", 4],
  ]));

test("every 16-bit float converts to 32 bits and back", async () => {
  const { Values, Back } = (
    await runGraph(
      graphOf(
        "float One; RWStructuredBuffer<float> Values; RWStructuredBuffer<uint4> Back;",
        `for (uint bits = tid; bits < 0x10000; bits += 64) {
          float x = Values[bits] = f16tof32(bits);
          // The next float away from zero is cut back by one, and rounded back by the other.
          float beyond = isfinite(x) && x != 0 ? asfloat(asuint(x) + 1) : x;
          uint copied = asuint16(asfloat16((uint16_t)bits));
          Back[bits] = uint4(f32tof16(beyond), asuint16((half)beyond), f32tof16(beyond * One), copied);
        }`,
        64,
      ),
      {
        buffers: { Values: new Float32Array(0x10000), Back: 0x40000 },
        resources: { One: 1 },
        options: SIXTEEN_BITS,
      },
    )
  ).buffers;
  const isWrong = (bits: number) =>
    Back[4 * bits + 3] !== bits ||
    [Values[bits], ...Back.slice(4 * bits, 4 * bits + 3).map(halfValue)].some(
      (value) => !Object.is(value, halfValue(bits)),
    );
  expect(upTo(0x10000).filter(isWrong)).toEqual([]);
});

test.each(["int64_t", "uint64_t"])("%s agrees with BigInt", async (type) => {
  const wrap = (x: bigint) => (type === "int64_t" ? BigInt.asIntN(64, x) : BigInt.asUintN(64, x));
  const edges = [0n, 1n, 31n, 33n, 2n ** 32n - 1n, 2n ** 32n, 2n ** 63n, 0x123456789abcdef1n];
  const values = [...edges, ...edges.map((x) => ~x)].map(wrap);
  const operations: [string, (a: bigint, b: bigint) => bigint | boolean][] = [
    ["a + b", (a, b) => a + b],
    ["a - b", (a, b) => a - b],
    ["a * b", (a, b) => a * b],
    ["a / b", (a, b) => (b ? a / b : -1n)],
    ["a % b", (a, b) => (b ? a % b : -1n)],
    ["a << b", (a, b) => a << (b & 63n)],
    ["a >> b", (a, b) => a >> (b & 63n)],
    ["-a ^ ~b", (a, b) => -a ^ ~b],
    ["a < b", (a, b) => a < b],
    ["a >= b", (a, b) => a >= b],
    ["a == b", (a, b) => a === b],
    ["max(a, b)", (a, b) => a + BigInt(b > a) * (b - a)],
    ["(int)a", (a) => BigInt.asIntN(32, a)],
    ["(float)(a >> 12)", (a) => BigInt(Math.fround(Number(a >> 12n)))],
  ];
  const stores = operations.map(([text], i) => `Out[tid * ${operations.length} + ${i}] = ${text};`);
  const source = graphOf(
    `StructuredBuffer<${type}> In; RWStructuredBuffer<${type}> Out;`,
    `${type} a = In[tid / 16], b = In[tid % 16]; ${stores.join("\n")}`,
    256,
  );
  const Out = new BigUint64Array(256 * operations.length);
  const { buffers } = await runGraph(source, { buffers: { In: BigUint64Array.from(values), Out } });
  const wrong = values
    .flatMap((a) =>
      values.flatMap((b) => operations.map(([text, apply]) => ({ text, a, b, apply }))),
    )
    .filter(({ a, b, apply }, i) => wrap(buffers.Out[i]) !== wrap(BigInt(apply(a, b))));
  expect(wrong).toEqual([]);
});

test("small and wide types keep D3D's bytes in memory", async () => {
  const source = graphOf(
    `struct Item { bool flag; half size; int16_t step; bool2 pair; int64_t total; };
    RWStructuredBuffer<Item> Items;
    groupshared Item Shared;`,
    `Shared = Items[0];
    Item item = Shared;
    item.pair = bool2(item.flag == true, !item.pair.y);
    item.size *= 2;
    item.total += item.step--;
    Items[1] = item;`,
  );
  // Any word but 0 is true, and true is stored as 1.
  const Items = Uint32Array.of(8, 0xfffe3e00, 0, 4, 1, 1, ...new Array(6).fill(0));
  const { buffers } = await runGraph(source, { buffers: { Items }, options: SIXTEEN_BITS });
  expect(buffers.Items.slice(6)).toEqual([1, 0xfffd4200, 1, 0, ALL_BITS, 0]);
});
