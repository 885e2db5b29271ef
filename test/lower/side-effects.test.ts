import { expect, test } from "vitest";
import { runNode } from "../support/run.ts";

const prelude = `
static uint trail;
uint Mark(uint digit) { trail = trail * 10 + digit; return digit; }
uint Bump(inout uint v) { return ++v; }
void Swap(inout uint a, inout uint b) { uint t = a; a = b; b = t; }
void Halves(float v, out float2 pair) { pair = float2(v, v / 2); }
void Count(inout uint total) { InterlockedAdd(total, 1); }
struct Pair { uint a, b; void SetA(uint v) { a = v; } uint Sum() { return a + b; }
              void SetBoth(uint v) { if (v == 0) return; SetA(v); b = v; } };
groupshared Pair pair;
groupshared uint total;
static const Pair Fixed = { 3, 4 };`;

test.each([
  ["an operand is read before a later effect", "uint x = 5; Out[0] = x * 10 + Bump(x);", [56]],
  [
    "arguments run from left to right",
    "Out[0] = mad(Mark(1), Mark(2), Mark(3)); Out[1] = trail;",
    [5, 123],
  ],
  ["the right of += runs first", "uint x = 5; x += Bump(x); Out[0] = x;", [12]],
  [
    "a value runs before its target",
    "uint a[3] = {0, 0, 0}; a[Mark(1)] = Mark(2); Out[0] = trail; Out[1] = a[1];",
    [21, 2],
  ],
  [
    "++ finds its target once",
    "uint a[2] = {7, 8}; uint i = 0; Out[0] = a[i++]++; Out[1] = a[0] * 10 + i;",
    [7, 81],
  ],
  [
    "an assignment gives what it stored",
    "uint a, b; Out[0] = (a = b = 3) + (b = 4); Out[1] = a * 10 + b;",
    [7, 34],
  ],
  [
    "&& and || skip",
    "bool r = Mark(1) == 2 && Mark(2) || Mark(3) || Mark(4); Out[0] = trail;",
    [13],
  ],
  ["?: runs one side", "Out[0] = In[0] ? Mark(1) : Mark(2); Out[1] = trail;", [2, 2]],
  [
    "a loop's test runs on every turn",
    "uint n = 0; while (Bump(n) < 4) { if (n == 2) continue; Mark(n); } Out[0] = trail;",
    [13],
  ],
  [
    "continue reaches a do's test",
    "uint n = 0; do { if (n == 1) continue; Mark(n + 5); } while (Bump(n) < 3); Out[0] = trail;",
    [57],
  ],
  [
    "elements swap through copies",
    "uint2 v = uint2(1, 2); Swap(v.x, v.y); Out[0] = v.x * 10 + v.y;",
    [21],
  ],
  [
    "an out argument may be a swizzle of another type",
    "uint3 v = 0; Halves(9, v.zx); Out[0] = v.x; Out[1] = v.z;",
    [4, 9],
  ],
  ["a method reads a constant", "Out[0] = Fixed.Sum();", [7]],
  [
    "a method that returns early changes shared memory",
    "pair.SetBoth(6); pair.SetBoth(In[0]); Out[0] = pair.Sum();",
    [12],
  ],
  [
    "cases fall through",
    "switch (In[0]) { case 1: Mark(1); case 0: Mark(2); default: Mark(3); break; case 2: Mark(4); } Out[0] = trail;",
    [23],
  ],
  [
    "cases share a scope",
    "switch (In[0]) { case 0: uint v; v = 8; case 1: v += 1; Out[0] = v; }",
    [9],
  ],
  [
    "continue leaves a switch that falls through",
    "for (uint i = 0; i < 3; i++) { switch (i) { case 0: Mark(1); case 1: continue; } Mark(9); } Out[0] = trail;",
    [19],
  ],
])("%s", async (_, body, expected) => {
  expect(await runNode(body, { prelude })).toEqual(expected);
});

test("an atomic through an inout parameter reaches the variable itself", async () => {
  const body = `if (tid == 0) total = 0; GroupMemoryBarrierWithGroupSync();
    Count(total); GroupMemoryBarrierWithGroupSync(); Out[0] = total;`;
  expect(await runNode(body, { prelude, threads: 64 })).toEqual([64]);
});

test("a method writes only the fields that it assigns", async () => {
  const body = `if (tid == 0) pair.SetA(1); if (tid == 1) pair.b = 20;
    GroupMemoryBarrierWithGroupSync(); Out[0] = pair.Sum();`;
  expect(await runNode(body, { prelude, threads: 2 })).toEqual([21]);
});

test("what a constant rules out is not reached", async () => {
  const body = `static const bool Precise = false;
    if (Precise) Out[0] = (double)In[0] * 3; else Out[0] = Precise ? (uint)(double)In[0] : 4;`;
  expect(await runNode(body)).toEqual([4]);
});
