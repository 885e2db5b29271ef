// Arithmetic that D3D12 defines and WGSL leaves open.

import { expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { graphOf } from "../resources/support.ts";
import { runNode } from "../support/run.ts";
import { checkValues, near } from "./support.ts";

const { PI } = Math;

test("arguments outside the domain that WGSL promises", () =>
  checkValues([
    ["pow(f(0), float3(f(0.01), 1 / 2.2, 3))", [0, 0, 0]],
    ["pow(saturate(f(-1)), 0.01)", 0],
    ["pow(saturate(f(0.5)), 5)", 1 / 32],
    ["pow(float2(f(4), 0), 0.5)", [2, 0]],
    ["lit(f(1), f(0), f(0.01))", [1, 1, 0, 1]],
    ["tanh(float4(f(0.5), 90, -90, 1e10))", [near(Math.tanh(0.5)), 1, -1, 1]],
    ["log2(float3(f(0), -1, 8))", [-Infinity, NaN, near(3)]],
    ["log(float2(f(0), 10))", [-Infinity, near(Math.LN10)]],
    ["sin(float2(f(300), -40))", [near(Math.sin(300), 3), near(Math.sin(-40), 3)]],
    ["float2(cos(f(300)), tan(f(22)))", [near(Math.cos(300), 3), near(Math.tan(22), 3)]],
    [
      "atan2(float4(f(0), 0, 2, -2), float4(3, -3, 0, 0))",
      [0, PI, PI / 2, -PI / 2].map((x) => near(x, 3)),
    ],
    ["atan2(float2(f(-1), -1), float2(1, -1))", [near(-PI / 4, 3), near((-3 * PI) / 4, 3)]],
    ["frac(f(-1e-10)) < 1", true],
    ["lerp(f(0.1), f(0.1), f(0.37)) == 0.1f", true],
  ]));

test("conversions whose operand has a known range", () =>
  checkValues(
    [
      ["(int4)(saturate(float4(f(NAN), -1, 0.5, INF)) * 255)", [0, 0, 127, 255]],
      ["(int4)clamp(float4(f(NAN), -INF, -2.5, 9), -7, 7)", [-7, -7, -2, 7]],
      ["(uint4)min(float4(f(NAN), -INF, 2.5, INF), 7)", [7, 0, 2, 7]],
      ["(uint)min(frac(f(0.5)), 5e9)", 0],
      ["(uint)(float)u(0xffffffff)", 0xffffffff],
      [
        "uint3(Rewritten(f(5e9), u(0)), Rewritten(f(2), u(1)), Looped(f(1), u(5)))",
        [1, 2 ** 32 - 1, 2 ** 32 - 1],
      ],
      [
        "f32tof16(clamp(float4(f(1e9), -1.0009, 1.7e-7, -1e-9), -65504, 65504))",
        [0x7bff, 0xbc00, 2, 0x8000],
      ],
      ["f32tof16(float4(f(1e38), -32768, -INF, 3e-5) * f(2))", [0x7bff, 0xfbff, 0xfc00, 1006]],
      ["f32tof16(asfloat(u(0x7f7fffff)))", 0x7bff],
      ["f16tof32(f32tof16(float2(f(NAN), -NAN) * f(2)))", [NaN, NaN]],
      ["f16tof32(f32tof16(asfloat(uint2(u(0x7f800001), u(0xffffffff)))))", [NaN, NaN]],
    ],
    `uint Rewritten(float x, uint grows) { x = saturate(x); if (grows) x *= 5e9; return x; }
    uint Looped(float x, uint n) {
      x = saturate(x); uint last = 0;
      for (uint k = 0; k < n; k++) { last = x; x *= 1000; }
      return last;
    }`,
  ));

test.each([
  ["pow(max(x, 1e-6), x)", "pow(x, x)", "hlsl_pow"],
  ["log2(1 + x * x)", "log2(1 + x)", "hlsl_log2"],
  ["sin(saturate(x) * 3)", "sin(saturate(x) * 4)", "hlsl_reduce_angle"],
  ["frac(abs(x))", "frac(x)", "hlsl_frac"],
  ["tanh(clamp(x, -5, 5))", "tanh(min(x, 5))", "hlsl_tanh"],
  ["(int)(saturate(x) * 255)", "(int)(frac(x) * 255)", "hlsl_i32_from_f32"],
  ["(uint)min(x, 1e9)", "(uint)min(x, 5e9)", "hlsl_u32_from_f32"],
  ["f32tof16(clamp(x, -9, 9))", "f32tof16(min(x, 9))", "hlsl_f32tof16_quiet"],
  ["f32tof16(x * 2)", "f32tof16(-x)", "hlsl_f32tof16("],
])("%s needs no guard, and %s does", async (safe, unsafe, guard) => {
  const wgslOf = async (value: string) => {
    const body = `float x = Out[0]; Out[0] = ${value};`;
    return JSON.stringify((await compile(graphOf("RWStructuredBuffer<float> Out;", body))).module);
  };
  expect(await wgslOf(safe)).not.toContain(guard);
  expect(await wgslOf(unsafe)).toContain(guard);
});

test("precise values, and what they depend on, round at each step", async () => {
  // Adding and subtracting 1.5 * 2^23 rounds to a whole number.
  const prelude = `
    #define ROUND(x) (((x) + 12582912.0f) - 12582912.0f)
    struct Holder { float other; precise float value; };
    static precise float Global;
    precise float Result(float x) { return ROUND(x); }
    float Plain(float x) { return ROUND(x); }
    void Output(float x, precise out float y) { y = ROUND(x); }`;
  const body = `
    precise float direct = ROUND(In[0]);
    float earlier = ROUND(In[1]);
    precise float later = earlier, called = Plain(In[2]);
    Holder holder; holder.value = ROUND(In[3]);
    Global = ROUND(In[4]);
    float output; Output(In[5], output);
    precise float2x2 square = ROUND((float2x2)In[6]);
    precise float summed = dot(float3(In[7], 12582912.0f, -12582912.0f), 1);
    precise float product = mad(In[9], In[9], -1.00048828125f);
    float all[] = { direct, later, called, holder.value, Global, output, square._22, summed, Result(In[8]), product };
    for (uint i = 0; i < 10; i++) Out[i] = all[i];`;
  // The square of the last input is 1 + 2^-11 + 2^-24, and a fused operation would keep the 2^-24.
  const inputs = [0.25, 1.25, 2.25, 3.25, 4.25, 5.25, 6.25, 7.25, 8.25, 1 + 2 ** -12];
  const found = await runNode(body, { prelude, inputs, type: "float" });
  expect(found).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 0]);
});

test("parts of a zero vector keep their values in SwiftShader's optimiser", async () => {
  const prelude = "uint2 Widen(uint x) { return uint2(x, 1); }";
  const body = `
    uint4 z = 0; bool3 none = false; uint64_t wide = 0;
    uint2 a = uint2(z.x, 1) | 4, b = z.wz + uint2(7, 8), c = Widen(z.y) + 2;
    bool2 d = or(none.zx, bool2(true, false));
    uint all[] = { a, b, c, d, (uint)((uint64_t)(uint)wide | 9) };
    for (uint i = 0; i < 9; i++) Out[i] = all[i];`;
  expect(await runNode(body, { prelude })).toEqual([4, 5, 7, 8, 2, 3, 1, 0, 9]);
});
