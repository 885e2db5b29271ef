// Bugs that random programs and graphs found, each cut down to a few lines.

import { expect, test } from "vitest";
import { runNode } from "../support/run.ts";

const prelude = `
static uint trail;
uint Mark(uint digit) { trail = trail * 10 + digit; return digit; }
void Bump(inout uint v) { v++; }
static uint squares[4];
bool FillSquares() { for (uint i = 0; i < 4; i++) squares[i] = i * i; return true; }
static bool filled = FillSquares();
struct Cell { uint v; uint Plus(uint n) { return v + n; } uint Inner(); uint Outer(); void Take(inout uint n); };
static Cell cell;
uint Grow() { return cell.v += 2; }
uint Cell::Inner() { Grow(); return v; }
uint Cell::Outer() { return v + Inner(); }
static uint spare;
void Cell::Take(inout uint n) { n += 2; v = spare; }
void MarkUnlessFound(uint sought) {
  if (sought > 9) GroupMemoryBarrierWithGroupSync();
  for (uint i = 0; i < 2; i++) if (i == sought) return;
  Mark(sought);
}`;

const CASES = {
  "a variable starts at zero on each turn": [
    "for (uint i = 0; i < 3; i++) { uint n; n += 2; Mark(n); }",
    222,
  ],
  "a return in an inlined function does not carry over to the next call": [
    "for (uint i = In[0]; i < 4; i++) MarkUnlessFound(i);",
    23,
  ],
  "the right of += runs before an index on the left": [
    "uint a[2] = { 1, 2 }, i = 0; a[++i] += i; Mark(a[1]);",
    2,
  ],
  "a swizzle of a 64-bit vector indexes a swizzle": [
    "int64_t3 p = int64_t3(In[0] + 1, 2, 4); p.yx[int64_t3(p.zx, p.x).y] = 7; Mark(uint(p.x));",
    7,
  ],
  "an unused static's initialiser fills a used one": ["Mark(squares[In[0] + 3]);", 9],
  "a switch comes in anywhere in a run of cases": [
    `for (uint i = In[0]; i < 5; i++) {
      uint n = i;
      switch (n) { case 3: Mark(1); n = 4; default: Mark(2); case 0: case 2: Mark(3); case 4: n++; }
    }`,
    3233123,
  ],
  "a method that only reads sees its object change under another name": [
    "cell.v = In[0] + 1; Mark(cell.Inner()); Mark(cell.Outer());",
    38,
  ],
  "a method sees its object as the arguments leave it": [
    "Cell own = { 1 }; Mark(own.Plus(own.v++)); cell.v = 1; Mark(cell.Plus(Grow()));",
    36,
  ],
  "beside an object that is not copied, an inout argument still is": [
    "spare = In[0] + 1; cell.Take(spare); Mark(cell.v); Mark(spare);",
    13,
  ],
  "a long chain of ?: stays flat": [
    `uint n = In[0] + 97; ${Array.from({ length: 100 }, (_, i) => `n == ${i} ? Mark(${i}) :`).join(" ")} 0;`,
    97,
  ],
};

test("what random programs found stays fixed", async () => {
  const cases = Object.entries(CASES);
  const body = cases.map(([, [code]], i) => `{ trail = 0; ${code} Out[${i}] = trail; }`);
  const results = await runNode(body.join("\n"), { prelude });
  expect(cases.map(([name], i) => [name, results[i]])).toEqual(
    cases.map(([name, [, expected]]) => [name, expected]),
  );
});

test("each thread of a wide group has its own variables, and its own return", async () => {
  const body = `uint own = tid, turns = 0;
    Out[tid] = 1;
    for (; turns < 2; turns++) AllMemoryBarrierWithGroupSync();
    own += ++turns;
    Bump(own);
    for (uint i = 0; i < 256; i++) if (i == tid) return;
    Out[tid] = own;`;
  const expected = Array.from({ length: 300 }, (_, tid) => (tid < 256 ? 1 : tid + 4));
  expect(await runNode(body, { prelude, threads: 300 })).toEqual(expected);
});

test("a method sees what other threads write to its object before a barrier", async () => {
  const prelude = `struct Tally { uint sum; uint Settled(uint tid); };
    groupshared Tally tally;
    uint Tally::Settled(uint tid) { InterlockedAdd(tally.sum, tid); GroupMemoryBarrierWithGroupSync(); return sum; }`;
  const body = "tally.sum = 0; GroupMemoryBarrierWithGroupSync(); Out[tid] = tally.Settled(tid);";
  expect(await runNode(body, { prelude, threads: 8 })).toEqual(Array(8).fill(28));
});

test("a constant index may pass the range of an int", async () => {
  const body = "uint last = ~0u; Out[0] = In[last] + 1; Out[last ^ 7] = 2; Out[0xfffffff0] = 3;";
  expect(await runNode(body)).toEqual([1]);
});

test.each([true, false])(
  "code that never runs may index or shift by a named constant out of range (boundsChecks: %s)",
  async (boundsChecks) => {
    const prelude = "static const uint INVALID = 0xffffffff;";
    const body = `uint values[2] = { In[0], 5 }, index = INVALID;
      if (In[0] == 9) {
        Out[INVALID] = values[index] << index;
        Out[index] = 1;
      }
      Out[0] = values[In[0]];`;
    expect(await runNode(body, { prelude, inputs: [1], options: { boundsChecks } })).toEqual([5]);
  },
);
