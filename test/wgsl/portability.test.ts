import { expect, test } from "vitest";
import { graphOf, upTo } from "../resources/support.ts";
import { diagnosticsOf } from "../support/run.ts";

const nested = (depth) =>
  `typedef uint S0; ${upTo(depth)
    .map((i) => `struct S${i + 1} { S${i} a; };`)
    .join(" ")}`;

// Each row gives the declarations and the statements for a size.
test.each([
  ["bytes of statics", 2048, (n) => [`static uint a[${n}];`, "a[tid] = 1; Out[0] = a[Out[1]];"]],
  ["bytes of local variables", 2048, (n) => ["", `uint a[${n}]; a[tid] = 1; Out[0] = a[tid ^ 1];`]],
  ["elements", 2047, (n) => ["", `uint a[${n}] = { ${upTo(n - 1)}, tid }; Out[0] = a[Out[1]];`]],
  [
    "fields",
    1023,
    (n) => [
      `struct S { uint ${upTo(n).map((i) => `f${i}`)}; }; static S a[2];`,
      "a[tid].f0 = 1; Out[0] = a[Out[1]].f0;",
    ],
  ],
  ["labels", 1022, (n) => ["", `switch (Out[1]) { case ${upTo(n).join(": case ")}: Out[0] = 1; }`]],
  [
    "levels",
    14,
    (n) => [nested(n), `S${n} a[2]; a[tid] = (S${n})1; Out[0] = a[Out[1]]${".a".repeat(n)};`],
  ],
])("past WGSL's guarantee for %s, there is a warning", async (what, size, code) => {
  const warningsAt = async (n) => {
    const [declarations, body] = code(n);
    const all = await diagnosticsOf(graphOf(`RWBuffer<uint> Out; ${declarations}`, body, 2));
    return all.filter(({ message }) => message.includes(what)).map((each) => each.code);
  };
  expect(await warningsAt(size)).toEqual([]);
  expect(await warningsAt(size + 1)).toContain("portability");
});
