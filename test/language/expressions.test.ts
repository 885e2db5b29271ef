import { expect, test } from "vitest";
import { runNode } from "../support/run.ts";

/** Writes its argument to the next element of `Out`. */
const PUT = "static uint at; void Put(float v) { Out[at++] = v; }";
const run = (body: string, prelude = "", options = {}) =>
  runNode(body, { type: "float", inputs: [3, 0, 2.5], prelude: PUT + prelude, options });

test("a cast that reshapes a variable can be assigned", async () => {
  const body = `float3x3 m = 9; float4 v = 9;
    (float2x2)m = float2x2(In[0], 4, 5, 6);
    float pair[2] = { m._22, m._11 };
    (float[2])v = pair;
    Put(m._12); Put(m._13); Put(m._21); Put(m._31); Put(v.x); Put(v.y); Put(v.z);`;
  expect(await run(body)).toEqual([4, 9, 5, 9, 6, 3, 9]);
});

test("literals take their type from their use", async () => {
  const body = `bool yes = In[0];
    Put((yes ? 7 : 0) / 2);
    Put((yes ? 7 : 0) / 2.0);
    Put(-(yes ? 1 : 2) < 0);
    uint64_t wide = (yes ? 1 : 0) << 40;
    Put(wide >> 38);
    Put((1 << 33) / (1 << 31));
    Put((2.5.xx * In[0]).y);`;
  expect(await run(body)).toEqual([3, 3.5, 1, 4, 4, 7.5]);
});

test("compound assignment computes in the common type", async () => {
  const body = `int n = In[0]; n *= 1.5; Put(n);
    bool b = false; b += 2; Put(b);
    int2 v = int2(1, 2); v.yx += In[2]; Put(v.x); Put(v.y);
    ++n += 10; Put(n);
    (n = 1)++; Put(n);`;
  expect(await run(body)).toEqual([4, 1, 3, 4, 15, 2]);
});

test("an operand that is taken apart is evaluated once, and in order", async () => {
  const prelude = `static int calls; float3 Next() { calls++; return calls * float3(1, 10, 100); }
    struct Pair { float2 a; int b; }; struct Wide { int a[5]; };`;
  const body = `Pair pairs[] = { calls, Next(), 7, calls };
    Put(pairs[0].a.x); Put(pairs[0].b); Put(pairs[1].a.x); Put(pairs[1].b);
    Pair cast = (Pair)Next(); Put(cast.b);
    Wide wide = (Wide)Next().y; Put(wide.a[4]);
    float2x2 m = (float2x2)Next().xyzz; Put(m._m10);
    Put(calls);`;
  expect(await run(body, prelude)).toEqual([0, 10, 100, 1, 200, 30, 400, 4]);
});

test("matrices are cut to their upper left corner, and swizzled either way", async () => {
  const body = `float3x3 m = { 1, 2, In[0], 4, 5, 6, 7, 8, 9 };
    float2x2 corner = (float2x2)m; Put(corner[1][0]);
    m._13_31 = m._m20_m02; Put(m[0].z); Put(m[2].x);
    float4 flat = (float4)corner; flat.wzy.xy = 0; Put(flat.y); Put(flat.z);`;
  expect(await run(body)).toEqual([4, 7, 3, 2, 0]);
});

test("bit fields wrap however they are written", async () => {
  const prelude = "struct Bits { uint low : 3; int delta : 4; };";
  const body = `Bits bits = { In[0] + 6, In[0] + 6 }; Put(bits.low); Put(bits.delta);
    Put(bits.low = 15); Put(++bits.low);
    bits = (Bits)(In[0] * 4); Put(bits.low); Put(bits.delta);`;
  expect(await run(body, prelude)).toEqual([1, -7, 7, 0, 4, -4]);
});

test("strings are arrays of characters", async () => {
  const prelude = `template <typename T> int Count(T text, uint letter) {
    int count = 0;
    for (int i = 0; text[i] != 0; i++) count += text[i] == letter;
    return count;
  }`;
  expect(await run(`Put(Count("banana", 'a')); Put(Count("a\\n", 10));`, prelude)).toEqual([3, 1]);
});

test("before HLSL 2021, logic works on each component and skips nothing", async () => {
  const prelude = "struct A { int x; }; struct B { int y; };";
  const body = `int n = 0;
    bool never = In[1] && ++n; Put(n);
    float2 picked = float2(In[0], In[1]) ? 10 : float2(20, 30); Put(picked.x); Put(picked.y);
    for (int i = 0; i < 2; i++) {}
    for (int i = 5; i < 7; i++) {}
    Put(i);
    A a = { 4 }; B b = a; Put(b.y);`;
  expect(await run(body, prelude, { hlslVersion: 2018 })).toEqual([1, 10, 30, 7, 4]);
});

test("conditions may declare, and cases may share a variable", async () => {
  const body = `int left = In[0];
    if (int none = In[1]) Put(none); else Put(none + 1);
    while (int turn = left--) Put(turn);
    switch ((int)In[0]) { case 1: int kept; break; case 3: kept = 8; case 4: Put(kept); }
    switch ((uint64_t)In[0] << 32) { case 0: Put(0); break; case 3ull << 32: Put(9); break; default: Put(1); }
    auto pair = float2(In[0], 4); Put(pair.y);`;
  expect(await run(body)).toEqual([1, 3, 2, 1, 8, 9, 4]);
});

test("a function may end in a loop or a switch that always returns", async () => {
  const prelude = `enum Side { Left, Right };
    int Root(int n) { for (int i = 0; true; i++) if (i * i >= n) return i; }
    int Sign(Side side) { switch (side) { case Left: return -1; case Right: return 1; } }`;
  expect(await run("Put(Root(In[0])); Put(Sign((Side)In[1]));", prelude)).toEqual([2, -1]);
});
