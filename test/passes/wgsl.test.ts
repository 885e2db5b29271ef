import { describe, expect, test } from "vitest";
import { changesOf, UNCHANGED } from "./support.ts";

describe("legalize", () => {
  test("copies an assigned parameter, and gives a switch a default", async () => {
    const source = `void F(uint t) { t++; switch (t) { case 1: Out[0] = 1; break; } }`;
    expect(await changesOf("legalize", source)).toMatchInlineSnapshot(`
      "
      - void F(in uint t) {
      + void F(in uint t_in) {
      +   uint t = t_in;
          t = (t + 1u);
          switch t
          case 1 {
            Out[0u] = 1u;
          }
      +   case default {
      +   }
        }
      "
    `);
  });

  test("leaves what WGSL allows", async () => {
    const source = `void F(uint t) { if (t > 1) Out[0] = t; }`;
    expect(await changesOf("legalize", source)).toBe(UNCHANGED);
  });
});

describe("outlineLongFunctions", () => {
  const source = (count) => `void F(uint t) { ${"t = t * 3 + 1; ".repeat(count)} Out[0] = t; }`;

  test("cuts a very long function into parts", async () => {
    const changes = await changesOf("outlineLongFunctions", source(800));
    expect(changes).toContain("+   F_part(t);");
    expect(changes).toContain("+ void F_part(inout uint t) {");
  });

  test("leaves a function that a person could write", async () => {
    expect(await changesOf("outlineLongFunctions", source(400))).toBe(UNCHANGED);
  });
});
