import { describe, expect, test } from "vitest";
import { changesOf, UNCHANGED } from "./support.ts";

describe("foldConstants", () => {
  test("computes constants, and drops the branch not taken", async () => {
    const source = `static const uint N = 3;
      void F(uint t) { if (N > 2) Out[0] = N * 4 + t; else Out[1] = 0; }`;
    expect(await changesOf("foldConstants", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
          {
      -     Out[0u] = ((N * 4u) + t);
      +     Out[0u] = (12u + t);
          }
        }
      "
    `);
  });

  test("keeps the name of a constant that stands alone", async () => {
    const source = `static const uint N = 3;
      void F(uint t) { Out[0] = t * N; }`;
    expect(await changesOf("foldConstants", source)).toBe(UNCHANGED);
  });
});

describe("noteFloatRanges", () => {
  test("follows a variable through its assignments", async () => {
    const source = `void F(uint t) {
      float x = asfloat(t); x = saturate(x); Out[0] = x * 255; x /= t; Out[0] = f32tof16(x); }`;
    expect(await changesOf("noteFloatRanges", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
          float x = asfloat(t);
          x = saturate(x);
      -   Out[0u] = convert<uint>((x * 255.0));
      +   Out[0u] = convert<uint>[0 to 255]((x * 255.0));
          x = (x / convert<float>(t));
      -   Out[0u] = f32tof16(x);
      +   Out[0u] = f32tof16[-Infinity to Infinity, quiet NaN](x);
        }
      "
    `);
  });

  test("leaves a value that a branch may have changed", async () => {
    const source = `void F(uint t) { float x = 0.5; if (t > 1) x = asfloat(t); Out[0] = x; }`;
    expect(await changesOf("noteFloatRanges", source)).toBe(UNCHANGED);
  });
});

describe("lowerIntrinsics", () => {
  test("calls WGSL's functions", async () => {
    const source = `void F(uint t) { Out[0] = countbits(t) + reversebits(t); }`;
    expect(await changesOf("lowerIntrinsics", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   Out[0u] = (countbits(t) + reversebits(t));
      +   Out[0u] = (wgsl.countOneBits(t) + wgsl.reverseBits(t));
        }
      "
    `);
  });

  test("leaves operators", async () => {
    const source = `void F(uint t) { Out[0] = t + 1; }`;
    expect(await changesOf("lowerIntrinsics", source)).toBe(UNCHANGED);
  });
});

describe("lowerSwizzles", () => {
  test("stores each component", async () => {
    const source = `void F(uint t) { uint3 v = t; v.zx = v.xy; Out[0] = v.z; }`;
    expect(await changesOf("lowerSwizzles", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
          uint3 v = splat<uint3>(t);
      -   v.zx = v.xy;
      +   uint2 value = v.xy;
      +   v[2u] = value[0u];
      +   v[0u] = value[1u];
          Out[0u] = v[2u];
        }
      "
    `);
  });

  test("leaves a swizzle that is read", async () => {
    const source = `void F(uint t) { uint3 v = t; Out[0] = (v.zx + 1).x; }`;
    expect(await changesOf("lowerSwizzles", source)).toBe(UNCHANGED);
  });
});

describe("splitOperations", () => {
  test("works on a matrix row by row", async () => {
    const source = `void F(uint t) { uint2x2 m = t; m = m + m; Out[0] = m[1][0]; }`;
    expect(await changesOf("splitOperations", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
          uint2x2 m = splat<uint2x2>(t);
      -   m = (m + m);
      +   m = uint2x2((m[0u] + m[0u]), (m[1u] + m[1u]));
          Out[0u] = m[1][0u];
        }
      "
    `);
  });

  test("leaves an element of a matrix", async () => {
    const source = `void F(uint t) { uint2x2 m; m[1][0] = t; Out[0] = m[1][0]; }`;
    expect(await changesOf("splitOperations", source)).toBe(UNCHANGED);
  });
});

describe("lowerSixteenBits", () => {
  test("wraps each result", async () => {
    const source = `void F(uint t) { uint16_t a = (uint16_t)t; a = a * a; Out[0] = a; }`;
    expect(
      await changesOf("lowerSixteenBits", source, { enable16BitTypes: true }),
    ).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   uint16_t a = convert<uint16_t>(t);
      -   a = (a * a);
      +   uint16_t a = convert<uint16_t>((t & 65535u));
      +   a = convert<uint16_t>(((convert<uint>(a) * convert<uint>(a)) & 65535u));
          Out[0u] = convert<uint>(a);
        }
      "
    `);
  });

  test("leaves a copy", async () => {
    const source = `static uint16_t a, b; void F(uint t) { a = b; }`;
    expect(await changesOf("lowerSixteenBits", source, { enable16BitTypes: true })).toBe(UNCHANGED);
  });
});

describe("lowerInt64", () => {
  test("calls helpers", async () => {
    const source = `void F(uint t) { uint64_t a = t; a = a * a; Out[0] = (uint)a; }`;
    expect(await changesOf("lowerInt64", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   uint64_t a = convert<uint64_t>(t);
      -   a = (a * a);
      -   Out[0u] = convert<uint>(a);
      +   uint64_t a = bitcast<uint64_t>(uint2(t, 0u));
      +   a = bitcast<uint64_t>(wgsl.hlsl_multiply64(bitcast<uint2>(a), bitcast<uint2>(a)));
      +   Out[0u] = bitcast<uint2>(a)[0u];
        }
      "
    `);
  });

  test("leaves a copy", async () => {
    const source = `static uint64_t a, b; void F(uint t) { b = a; }`;
    expect(await changesOf("lowerInt64", source)).toBe(UNCHANGED);
  });
});

describe("representTypes", () => {
  test("makes a matrix an array of rows", async () => {
    const source = `void F(uint t) { uint2x3 m; m[1][t] = 1; Out[0] = m[1][0]; }`;
    expect(await changesOf("representTypes", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   uint2x3 m;
      +   uint3[2] m;
          m[1][t] = 1u;
          Out[0u] = m[1][0u];
        }
      "
    `);
  });

  test("leaves vectors and arrays", async () => {
    const source = `void F(uint t) { uint3 m[2]; m[1][t] = 1; Out[0] = m[1][0]; }`;
    expect(await changesOf("representTypes", source)).toBe(UNCHANGED);
  });
});

describe("lowerOperators", () => {
  test("guards a division, and negates by subtracting", async () => {
    const source = `void F(uint t) { Out[0] = -t / t; }`;
    expect(await changesOf("lowerOperators", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   Out[0u] = (-t / t);
      +   Out[0u] = wgsl.hlsl_divide_u32((0u - t), t);
        }
      "
    `);
  });

  test("leaves a division by a constant", async () => {
    const source = `void F(uint t) { Out[0] = t / 3; }`;
    expect(await changesOf("lowerOperators", source)).toBe(UNCHANGED);
  });
});

describe("guardConstants", () => {
  test("hides an infinity from the WGSL compiler", async () => {
    const source = `void F(uint t) { Out[0] = asfloat(t) < 1.#INF; }`;
    expect(await changesOf("guardConstants", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   Out[0u] = convert<uint>((bitcast<float>(t) < Infinity));
      +   Out[0u] = convert<uint>((bitcast<float>(t) < wgsl.hlsl_f32_from_bits(2139095040u)));
        }
      "
    `);
  });

  test("leaves a finite constant", async () => {
    const source = `void F(uint t) { Out[0] = asfloat(t) < 1e30; }`;
    expect(await changesOf("guardConstants", source)).toBe(UNCHANGED);
  });
});

describe("guardNamedLiterals", () => {
  test("masks a shift count that naga would reject", async () => {
    const source = `void F(uint t) { uint n = 40; Out[0] = t << n; }`;
    expect(await changesOf("guardNamedLiterals", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
          uint n = 40u;
      -   Out[0u] = (t << n);
      +   Out[0u] = (t << (n & 31u));
        }
      "
    `);
  });

  test("leaves a count in range", async () => {
    const source = `void F(uint t) { uint n = 4; Out[0] = t << n; }`;
    expect(await changesOf("guardNamedLiterals", source)).toBe(UNCHANGED);
  });
});

describe("fencePreciseValues", () => {
  test("fences each operation that a precise value depends on", async () => {
    const source = `void F(uint t) { float sum = t + 0.5; precise float r = sum - 0.5; Out[0] = r * 3; }`;
    expect(await changesOf("fencePreciseValues", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   float sum = (convert<float>(t) + 0.5);
      -   float r = (sum - 0.5);
      +   float sum = precise((convert<float>(t) + 0.5));
      +   float r = precise((sum - 0.5));
          Out[0u] = convert<uint>((r * 3.0));
        }
      "
    `);
  });

  test("leaves integers", async () => {
    const source = `void F(uint t) { precise uint r = t + 1; Out[0] = r; }`;
    expect(await changesOf("fencePreciseValues", source)).toBe(UNCHANGED);
  });
});

describe("hideNullConstants", () => {
  test("hides a constant vector that holds a part of a zero vector", async () => {
    const source = `void F(uint t) { uint4 z = 0; Out[t] = (uint2(z.x, 1) | 4)[t]; }`;
    expect(await changesOf("hideNullConstants", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
          uint4 z = splat<uint4>(0u);
          if (t < wgsl.arrayLength(&Out)) {
      -     Out[t] = (uint2(z[0u], 1u) | splat<uint2>(4u))[t];
      +     Out[t] = (wgsl.hlsl_opaque_u32_vec2(uint2(z[0u], 1u)) | splat<uint2>(4u))[t];
          }
        }
      "
    `);
  });

  test("leaves a vector that is known only at run time", async () => {
    const source = `void F(uint t) { Out[t] = (uint2(t, 0) | 4)[t]; }`;
    expect(await changesOf("hideNullConstants", source)).toBe(UNCHANGED);
  });
});

describe("emulateSubgroups", () => {
  test("exchanges values through workgroup memory", async () => {
    const source = `void F(uint t) { Out[t] = WaveActiveSum(t); }`;
    expect(await changesOf("emulateSubgroups", source)).toMatchInlineSnapshot(`
      "
      -   uint wave = wgsl.subgroupAdd(tid);
      +   uint shared = tid;
      +   wave_lanes[invocation] = shared;
      +   wgsl.workgroupBarrier();
      +   uint lanes = wave_add_uint((invocation & 4294967292u), 4u);
      +   wgsl.workgroupBarrier();
      +   wave_lanes[invocation] = 0u;
      +   uint wave = lanes;
      + uint wave_add_uint(in uint start, in uint count) {
      +   uint identity = 0u;
      +   uint total = identity;
      +   {
      +     uint lane = 0u;
      +     loop while (lane < count) {
      +       total = (total + wave_lanes[(start + lane)]);
      +     } step {
      +       lane = (lane + 1u);
      +     }
      +   }
      +   return total;
      + }
      "
    `);
  });

  test("leaves a shader that only asks for its lane", async () => {
    const source = `void F(uint t) { Out[t] = WaveGetLaneIndex(); }`;
    expect(await changesOf("emulateSubgroups", source)).toBe(UNCHANGED);
  });
});
