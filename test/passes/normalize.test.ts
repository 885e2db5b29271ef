import { describe, expect, test } from "vitest";
import { changesOf, UNCHANGED } from "./support.ts";

describe("hoistSideEffects", () => {
  test("makes statements of side effects, in order", async () => {
    const source = `void F(uint t) { Out[t++] = t > 1 ? Out[0]++ : 2; }`;
    expect(await changesOf("hoistSideEffects", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   Out[update<uint>((current + 1u), t)] = conditional<uint>((t > 1u), update<uint>((current + 1u), Out[0u]), 2u);
      +   uint chosen;
      +   if (t > 1u) {
      +     uint old = Out[0u];
      +     Out[0u] = (old + 1u);
      +     chosen = old;
      +   } else {
      +     chosen = 2u;
      +   }
      +   uint old = t;
      +   t = (old + 1u);
      +   Out[old] = chosen;
        }
      "
    `);
  });

  test("leaves a pure expression whole", async () => {
    const source = `void F(uint t) { Out[t] = t * 2 + 1; }`;
    expect(await changesOf("hoistSideEffects", source)).toBe(UNCHANGED);
  });
});

describe("removeFallthrough", () => {
  test("ends each case", async () => {
    const source = `void F(uint t) { switch (t) { case 0: Out[0] = 1; case 1: Out[1] = 2; break; } }`;
    expect(await changesOf("removeFallthrough", source)).toMatchInlineSnapshot(`
      "
        void F(in uint t) {
      -   switch t
      -   case 0 {
      -     Out[0u] = 1u;
      -   }
      -   case 1 {
      +   uint label = t;
      +   switch label
      +   case 0, 1 {
      +     if (label == 0u) {
      +       Out[0u] = 1u;
      +     }
            Out[1u] = 2u;
      -     break;
          }
        }
      "
    `);
  });

  test("leaves cases that do not fall through", async () => {
    const source = `void F(uint t) { switch (t) { case 0: Out[0] = 1; return; default: Out[1] = 2; } }`;
    expect(await changesOf("removeFallthrough", source)).toBe(UNCHANGED);
  });
});

describe("inlineNodeFunctions", () => {
  test("inlines a function with a barrier", async () => {
    const source = `void F(uint t) { GroupMemoryBarrierWithGroupSync(); Out[t] = 1; }`;
    expect(await changesOf("inlineNodeFunctions", source)).toMatchInlineSnapshot(`
      "
      - void F(in uint t) {
      -   GroupMemoryBarrierWithGroupSync();
      -   Out[t] = 1u;
      - }
      -   F(tid);
      +   GroupMemoryBarrierWithGroupSync();
      +   Out[tid] = 1u;
      "
    `);
  });

  test("leaves other functions", async () => {
    const source = `void F(uint t) { Out[t] = 1; }`;
    expect(await changesOf("inlineNodeFunctions", source)).toBe(UNCHANGED);
  });
});
