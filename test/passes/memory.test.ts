import { describe, expect, test } from "vitest";
import { changesOf, UNCHANGED } from "./support.ts";

describe("resolveResources", () => {
  test("copies a function for each resource passed to it", async () => {
    const source = `RWStructuredBuffer<uint> Other; void Set(RWStructuredBuffer<uint> b) { b[0] = 1; }
      void F(uint t) { Set(Out); Set(Other); }`;
    expect(await changesOf("resolveResources", source)).toMatchInlineSnapshot(`
      "
      - void Set(in RWStructuredBuffer<uint> b) {
      -   b[0u] = 1u;
      - }
        void F(in uint t) {
      -   Set(Out);
      -   Set(Other);
      +   Set_Out();
      +   Set_Other();
        }
      + void Set_Out() {
      +   Out[0u] = 1u;
      + }
      + void Set_Other() {
      +   Other[0u] = 1u;
      + }
      "
    `);
  });

  test("leaves a global resource", async () => {
    const source = `void F(uint t) { Out[t] = 1; }`;
    expect(await changesOf("resolveResources", source)).toBe(UNCHANGED);
  });
});

describe("promoteConstantTables", () => {
  test("makes a constant of a table that is never written", async () => {
    const source = `void F(uint t) { uint4 a[5] = (uint4[5])1; Out[0] = a[t].x; }`;
    expect(await changesOf("promoteConstantTables", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   uint4[5] a = uint4[5](splat<uint4>(1u), splat<uint4>(1u), splat<uint4>(1u), splat<uint4>(1u), splat<uint4>(1u));
          Out[0u] = a[t][0u];
        }
      "
    `);
  });

  test("leaves a table that is written", async () => {
    const source = `void F(uint t) { uint4 a[5] = (uint4[5])1; a[1].x = 2; Out[0] = a[t].x; }`;
    expect(await changesOf("promoteConstantTables", source)).toBe(UNCHANGED);
  });
});

describe("aliasReadOnlyCopies", () => {
  test("reads the source of a large copy", async () => {
    const source = `struct Big { uint a[20]; }; StructuredBuffer<Big> In;
      void F(uint t) { Big big = In[t]; Out[0] = big.a[t]; }`;
    expect(await changesOf("aliasReadOnlyCopies", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   Big big = In[t];
      -   Out[0u] = big.a[t];
      +   uint at = t;
      +   Out[0u] = In[at].a[t];
        }
      "
    `);
  });

  test("leaves a copy that is written", async () => {
    const source = `struct Big { uint a[20]; }; StructuredBuffer<Big> In;
      void F(uint t) { Big big = In[t]; big.a[0] = 1; Out[0] = big.a[t]; }`;
    expect(await changesOf("aliasReadOnlyCopies", source)).toBe(UNCHANGED);
  });
});

describe("lowerResources", () => {
  test("gives each access a place and a bounds test", async () => {
    const source = `Texture2D<uint> Image;
      void F(uint t) { Out[t] = Image[uint2(t, 0)]; }`;
    expect(await changesOf("lowerResources", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   Out[t] = Image[uint2(t, 0u)];
      +   uint2 at = uint2(t, 0u);
      +   Out.at<uint>(t, (t < wgsl.arrayLength(&Out))) = select<uint4>(wgsl.all((at < wgsl.textureDimensions(Image))), wgsl.textureLoad(Image, at, 0u), uint4())[0u];
        }
      "
    `);
  });

  test("leaves a static", async () => {
    const source = `static uint a[2]; void F(uint t) { a[t] = 1; }`;
    expect(await changesOf("lowerResources", source)).toBe(UNCHANGED);
  });
});

describe("moveTablesToBuffer", () => {
  test("reads a large table from a buffer", async () => {
    const source = `static const uint T[2000] = (uint[2000])7;
      void F(uint t) { Out[0] = T[t]; }`;
    expect(await changesOf("moveTablesToBuffer", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   Out.at<uint>(0u) = T[t];
      +   Out.at<uint>(0u) = tables.at<uint[2000]>(0u)[t];
        }
      "
    `);
  });

  test("leaves a small table", async () => {
    const source = `static const uint T[200] = (uint[200])7;
      void F(uint t) { Out[0] = T[t]; }`;
    expect(await changesOf("moveTablesToBuffer", source)).toBe(UNCHANGED);
  });
});

describe("lowerMemory", () => {
  test("stores a struct word by word", async () => {
    const source = `struct P { int id; float x; }; RWStructuredBuffer<P> Points;
      void F(uint t) { P p = { t, 0.5 }; Points[t] = p; }`;
    expect(await changesOf("lowerMemory", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
          P p = P(convert<int>(t), 0.5);
      -   Points.at<P>((t * 2u), (t < (wgsl.arrayLength(&Points) / 2u))) = p;
      +   if (t < (wgsl.arrayLength(&Points) / 2u)) {
      +     uint at = (t * 2u);
      +     Points[at] = bitcast<uint>(p.id);
      +     Points[(at + 1u)] = bitcast<uint>(p.x);
      +   }
        }
      "
    `);
  });

  test("leaves a plain groupshared array", async () => {
    const source = `groupshared uint tile[4];
      void F(uint t) { tile[t] = 1; }`;
    expect(await changesOf("lowerMemory", source)).toBe(UNCHANGED);
  });
});
