import { expect, test } from "vitest";
import { compileShader } from "../../src/index.ts";
import { runCompute } from "../shaders/bare.ts";
import { changesOf, UNCHANGED } from "./support.ts";

test("replaces a call with its result", async () => {
  const source = `uint Square(uint x) { return x * x; } void F(uint t) { Out[Square(3)] = Square(t); }`;
  expect(await changesOf("evaluateConstantCalls", source)).toMatchInlineSnapshot(`
    "
      void F(in uint t) {
    -   Out[Square(3u)] = Square(t);
    +   Out[9u] = Square(t);
      }
    "
  `);
});

test.each([
  ["reads a resource", "return Out[x];"],
  ["writes one", "Out[1] = x; return x;"],
  ["uses a static", "static uint calls; return calls++;"],
  ["asks about its wave", "return WaveActiveSum(x);"],
  ["never ends", "while (x > 0) x |= 1; return x;"],
  ["indexes out of range", "uint a[2] = { 1, 2 }; a[x] = 0; return a[0];"],
  ["overflows a float", "return x * 3e38 > 0;"],
])("leaves a call that %s", async (_, body) => {
  const source = `uint G(uint x) { ${body} } void F(uint t) { Out[t] = G(2); }`;
  expect(await changesOf("evaluateConstantCalls", source)).toBe(UNCHANGED);
});

test("every kind of statement and place gives the value that it would at run time", async () => {
  const source = `RWStructuredBuffer<int> Out;
    struct Pair { int a; int3 b; void Swap() { b.zx = b.xz; } };
    void Split(int x, out int low, inout int high) { low = x % 10; high += x / 10; }
    int Steps(int n) { int steps = 0; do { n = n % 2 ? 3 * n + 1 : n / 2; steps++; } while (n != 1); return steps; }
    int Skips(int n) {
      int sum = 0;
      for (int i = 0; ; i++) {
        switch (i % 3) { case 0: continue; case 1: sum += 100; default: sum += i; break; }
        if (i >= n) break;
      }
      return sum;
    }
    int Places(int x) {
      Pair p[2] = { 1, 2, 3, 4, 5, 6, 7, 8 };
      p[x].Swap();
      int2x2 m = int2x2(1, 2, 3, 4);
      m._21_12 = p[1].b.xz;
      Split(47, p[0].a, m[1][1]);
      return p[0].a * 1000 + m._12 * 100 + m._21 * 10 + m._22;
    }
    bool Guarded(int i) { int a[1] = { 5 }; return i < 1 && a[i] == 5; }
    [numthreads(1, 1, 1)] void main() {
      const int table[] = { Steps(27), Skips(4), Places(1), Guarded(0), Guarded(9) };
      for (int i = 0; i < 5; i++) Out[i] = table[i];
    }`;
  expect((await runCompute(source, { Out: 5 })).Out).toEqual([111, 207, 7688, 1, 0]);
  expect((await compileShader(source)).shader.wgsl).toContain("111, 207, 7688, 1, 0");
});
