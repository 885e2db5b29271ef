import { describe, expect, test } from "vitest";
import { changesOf, UNCHANGED } from "./support.ts";

const optimized = (pass, source) => changesOf(pass, source, { ignoresEntry: true });

describe("inlineShortFunctions", () => {
  test("inlines a small function, and one that is called once", async () => {
    const source = `uint Twice(uint x) { return x + x; }
      void Put(uint x) { if (x > 3) Out[0] = x * x; }
      void F(uint t) { for (uint k = 0; k < 2; k++) Put(Twice(t) + Twice(k)); }`;
    expect(await optimized("inlineShortFunctions", source)).toMatchInlineSnapshot(`
      "
      - void Put(in uint x) {
      -   if (x > 3u) {
      -     Out[0u] = (x * x);
      -   }
      - }
      - uint Twice(in uint x) {
      -   return (x + x);
      - }
        void F(in uint t) {
          {
            uint k = 0u;
            loop while (k < 2u) {
      -       Put((Twice(t) + Twice(k)));
      +       uint x = ((t + t) + (k + k));
      +       if (x > 3u) {
      +         Out[0u] = (x * x);
      +       }
            } step {
              k = (k + 1u);
            }
          }
        }
      "
    `);
  });

  test("leaves a loop, and statements in a loop's test", async () => {
    const source = `bool Odd(uint x) { uint low = x & 1; return low == 1; }
      void F(uint t) { for (uint k = 0; k < 2; k++) while (Odd(t)) t /= 2; Out[0] = t; }`;
    expect(await optimized("inlineShortFunctions", source)).toBe(UNCHANGED);
  });
});

describe("propagateValues", () => {
  test("folds known values, and keeps the names of the others", async () => {
    const source = `void F(uint t) { uint n = 4, m = 2; m *= n; if (n > 5) Out[0] = 0; Out[0] = t * (m - 7) + n; }`;
    expect(await optimized("propagateValues", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
          uint n = 4u;
          uint m = 2u;
      -   m = (m * n);
      -   if (n > 5u) {
      -     Out[0u] = 0u;
      -   }
      -   Out[0u] = ((t * (m - 7u)) + n);
      +   m = 8u;
      +   Out[0u] = (t + n);
        }
      "
    `);
  });

  test("leaves a value that a branch or a loop may change", async () => {
    const source = `void F(uint t) { uint n = 4, m = 1; if (t) n = 5; while (m < t) { Out[0] = n + 1; m = m + 1; } }`;
    expect(await optimized("propagateValues", source)).toBe(UNCHANGED);
  });
});

describe("hoistSizes", () => {
  test("asks for a size once", async () => {
    const source = `void F(uint t) { if (t > 1) Out[t] = 1; else Out[t + 1] = 2; }`;
    expect(await optimized("hoistSizes", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      +   uint Out_count = wgsl.arrayLength(&Out);
          if (t > 1u) {
      -     if (t < wgsl.arrayLength(&Out)) {
      +     if (t < Out_count) {
              Out[t] = 1u;
            }
          } else {
            uint index = (t + 1u);
      -     if (index < wgsl.arrayLength(&Out)) {
      +     if (index < Out_count) {
              Out[index] = 2u;
            }
          }
        }
      "
    `);
  });

  test("leaves a size that is used once", async () => {
    const source = `void F(uint t) { Out[t] = 1; }`;
    expect(await optimized("hoistSizes", source)).toBe(UNCHANGED);
  });
});

describe("shareCommonValues", () => {
  test("reuses a variable, and loads a word once", async () => {
    const source = `groupshared uint tile[4];
      void F(uint t) { uint row = t * 3; Out[0] = t * 3 + row + tile[t] * tile[t]; }`;
    expect(await optimized("shareCommonValues", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
          uint row = (t * 3u);
      -   Out[0u] = (((t * 3u) + row) + (tile[t] * tile[t]));
      +   uint loaded = tile[t];
      +   Out[0u] = ((row + row) + (loaded * loaded));
        }
      "
    `);
  });

  test("leaves what a store, a call or an assignment may change", async () => {
    const source = `groupshared uint tile[4]; void Clear() { tile[1] = 0; }
      void F(uint t) { uint a = tile[t]; tile[0] = 1; uint b = tile[t]; Clear(); uint c = tile[t]; t++; Out[0] = a + b + c + tile[t]; }`;
    expect(await optimized("shareCommonValues", source)).toBe(UNCHANGED);
  });
});

describe("mergeTests", () => {
  test("joins the tests of two stores", async () => {
    const source = `struct Pair { uint a, b; }; RWStructuredBuffer<Pair> Pairs;
      void F(uint t) { Pairs[t].a = 1; uint b = t * t; Pairs[t].b = b; }`;
    expect(await optimized("mergeTests", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   if (t < (wgsl.arrayLength(&Pairs) / 2u)) {
      -     Pairs[(t * 2u)] = 1u;
      -   }
          uint b = (t * t);
          if (t < (wgsl.arrayLength(&Pairs) / 2u)) {
      +     Pairs[(t * 2u)] = 1u;
            Pairs[((t * 2u) + 1u)] = b;
          }
        }
      "
    `);
  });

  test("leaves a test whose operand changes", async () => {
    const source = `void F(uint t) { if (t < 2) t += 5; if (t < 2) Out[0] = 1; }`;
    expect(await optimized("mergeTests", source)).toBe(UNCHANGED);
  });
});

describe("sinkIntoTests", () => {
  test("moves a load under the test of its store", async () => {
    const source = `void F(uint t) { uint x = Out[t]; uint y = x * x; Out[t] = y; }`;
    expect(await optimized("sinkIntoTests", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   uint x = select<uint>((t < wgsl.arrayLength(&Out)), Out[select<uint>((t < wgsl.arrayLength(&Out)), t, 0u)], 0u);
      -   uint y = (x * x);
          if (t < wgsl.arrayLength(&Out)) {
      +     uint x = select<uint>((t < wgsl.arrayLength(&Out)), Out[select<uint>((t < wgsl.arrayLength(&Out)), t, 0u)], 0u);
      +     uint y = (x * x);
            Out[t] = y;
          }
        }
      "
    `);
  });

  test("leaves a value that is used afterwards", async () => {
    const source = `void F(uint t) { uint x = Out[t]; Out[t] = x * x; Out[0] = x; }`;
    expect(await optimized("sinkIntoTests", source)).toBe(UNCHANGED);
  });
});

describe("removeKnownTests", () => {
  test("removes a repeated test, and the clamp of an index in range", async () => {
    const source = `struct Row { uint a[5]; }; StructuredBuffer<Row> In;
      void F(uint t) { if (t >= Out[0]) return; if (t < Out[0]) Out[0] = In[0].a[t & 3]; }`;
    expect(await optimized("removeKnownTests", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
          if (t >= Out[0u]) {
            return;
          }
      -   if (t < Out[0u]) {
      -     Out[0u] = In[wgsl.min((t & 3u), 4u)];
      -   }
      +   Out[0u] = In[(t & 3u)];
        }
      "
    `);
  });

  test("leaves the test of a counter that may wrap, and of a changed index", async () => {
    const source = `void F(uint t) { for (uint i = 1; i < 0xfffffff0; i += 32) if (i > 0) Out[0]++; if (t < 4) { t += t; if (t < 4) Out[0] = 1; } }`;
    expect(await optimized("removeKnownTests", source)).toBe(UNCHANGED);
  });
});

describe("removeDeadCode", () => {
  test("removes unused values, and joins a declaration to its value", async () => {
    const source = `static uint last;
      void F(uint t) { uint sum, unused = 0; if (t > 1) unused += t; last = t; sum = t + 1; Out[0] = sum; }`;
    expect(await optimized("removeDeadCode", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   uint sum;
      -   uint unused = 0u;
      -   if (t > 1u) {
      -     unused = (unused + t);
      -   }
      -   last = t;
      -   sum = (t + 1u);
      +   uint sum = (t + 1u);
          Out[0u] = sum;
        }
      "
    `);
  });

  test("leaves an effect", async () => {
    const source = `void F(uint t) { InterlockedAdd(Out[0], t); }`;
    expect(await optimized("removeDeadCode", source)).toBe(UNCHANGED);
  });
});

describe("uncheckTexelUpdates", () => {
  const updated = (body) =>
    optimized("uncheckTexelUpdates", `RWTexture1D<uint> T, U; void F(uint t) { ${body} }`);

  test("marks a load that reaches only its own texel", async () => {
    expect(await updated("uint x = T[t] + U[t]; x *= T[0]; T[t] = x;")).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   uint x = (T[t] + U[t]);
      +   uint x = (unchecked T[t] + U[t]);
          x = (x * T[0u]);
          T[t] = x;
        }
      "
    `);
  });

  test.each([
    ["another texel", "T[t + 1] = T[t];"],
    ["a buffer", "uint x = T[t]; T[t] = x; Out[0] = x;"],
    ["a condition", "uint x = T[t]; if (x > 1) Out[0] = 1; T[t] = x;"],
    ["a store after its index has changed", "uint x = T[t]; t--; T[t] = x;"],
    [
      "the next iteration",
      "uint x = 0; for (uint k = 9; k > 0; k -= 3) { uint p = k; x += T[p]; T[p] = x; }",
    ],
  ])("leaves a load that reaches %s", async (_, body) => {
    expect(await updated(body)).toBe(UNCHANGED);
  });
});
