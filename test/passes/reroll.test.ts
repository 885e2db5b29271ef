import { expect, test } from "vitest";
import { graphOf } from "../resources/support.ts";
import { runGraph } from "../support/run.ts";
import { changesOf, UNCHANGED } from "./support.ts";

/** `Mix` takes 512 dependent steps once it is inlined, so that two calls make a shader huge. */
const MIX = `uint Mix0(uint x, uint k) { x = x * 1664525 + k; return x ^ (x >> 15); }
  ${[1, 2, 3].map((n) => `uint Mix${n}(uint x, uint k) { ${`x = Mix${n - 1}(x, k);`.repeat(8)} return x; }`).join("\n")}
  #define Mix Mix3
`;

function mix(start: number, k: number): number {
  let x = start;
  for (let i = 0; i < 512; i++) {
    x = Math.imul(x, 1664525) + k;
    x = (x ^ (x >>> 15)) >>> 0;
  }
  return x;
}

test("independent calls become a loop", async () => {
  const source = `${MIX} void F(uint t) { Out[0] = Mix(t, 1); uint next = t + 1; Out[1] = Mix(next, 2); }`;
  expect(await changesOf("rerollCalls", source, { boundsChecks: false })).toMatchInlineSnapshot(`
    "
      void F(in uint t) {
    -   Out[0u] = Mix3(t, 1u);
    +   uint[2] Mix3_results;
    +   {
    +     uint[2] x_each = uint[2](t, (t + 1u));
    +     uint[2] k_each = uint[2](1u, 2u);
    +     {
    +       uint call = 0u;
    +       loop while (call < 2u) {
    +         Mix3_results[call] = Mix3(x_each[call], k_each[call]);
    +       } step {
    +         call = (call + 1u);
    +       }
    +     }
    +   }
    +   Out[0u] = Mix3_results[0u];
        uint next = (t + 1u);
    -   Out[1u] = Mix3(next, 2u);
    +   Out[1u] = Mix3_results[1u];
      }
    "
  `);
});

test.each([
  ["are in a small shader", "Out[0] = Mix1(t, 1) + Mix1(t, 2);"],
  ["depend on each other", "uint a = Mix(t, 1); Out[0] = Mix(a, 2);"],
  ["are under a condition", "Out[0] = Mix(t, 1); if (t) Out[1] = Mix(t, 2);"],
  ["may be skipped", "Out[0] = Mix(t, 1) > 5 && Mix(t, 2) > 5;"],
  ["follow a return", "Out[0] = Mix(t, 1); if (t) return; Out[1] = Mix(t, 2);"],
  ["take a variable that changes", "Out[0] = Mix(t, 1); t += 3; Out[1] = Mix(t, 2);"],
  ["take memory that changes", "Out[0] = Mix(t, 1); Out[1] = Mix(Out[0], 2);"],
  ["read memory that changes", "Out[0] = Reads(1); Out[1] = Reads(2);"],
  ["write memory", "uint a = Writes(1); Out[1] = a + Writes(2);"],
])("calls stay as they are if they %s", async (_, body) => {
  const source = `${MIX} uint Reads(uint k) { return Mix(Out[0], k); }
    uint Writes(uint k) { return Out[0] = Mix(k, k); } void F(uint t) { ${body} }`;
  expect(await changesOf("rerollCalls", source)).toBe(UNCHANGED);
});

test("the loops give each call's own result", async () => {
  const body = `uint x = tid; uint a = Mix(x, 1); uint y = 2 * x; x += 5;
    uint b = Mix(x, 2) - Mix(y, 3); uint c = Mix(a, 4) + Mix(x + 1, 5);
    Out[3 * tid] = a; Out[3 * tid + 1] = b; Out[3 * tid + 2] = c;`;
  const source = graphOf(`RWStructuredBuffer<uint> Out; ${MIX}`, body, 2);
  const { buffers, module } = await runGraph(source, { buffers: { Out: 6 } });
  expect(module.kernels[0].wgsl?.match(/= Mix3\(/g)).toHaveLength(2);
  const expected = [0, 1].flatMap((t) => [
    mix(t, 1),
    (mix(t + 5, 2) - mix(2 * t, 3)) >>> 0,
    (mix(mix(t, 1), 4) + mix(t + 6, 5)) >>> 0,
  ]);
  expect(buffers.Out).toEqual(expected);
});
