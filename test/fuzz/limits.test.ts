// Each limit of docs/limits.md, from both sides: a source at the limit compiles to WGSL that the
// device accepts, and one past it is rejected. What takes seconds is left to a long run, but
// every code is provoked in a quick one.

import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { type CompileOptions, compile } from "../../src/index.ts";
import * as limits from "../../src/source/limits.ts";
import * as wgsl from "../../src/wgsl/limits.ts";
import { GUARANTEED } from "../../src/wgsl/portability.ts";
import { wgslErrors } from "../support/gpu.ts";
import { diagnosticsOf } from "../support/run.ts";
import { isLongRun, timeout } from "./settings.ts";

const each = (count: number, piece: (i: number) => string, separator = "\n") =>
  Array.from({ length: count }, (_, i) => piece(i)).join(separator);

const GROUP_NODE =
  '[Shader("node")] [NodeLaunch("broadcasting")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(4, 1, 1)]';

const node = (body: string, prelude = "") => `RWStructuredBuffer<uint> Out;
${prelude}
${GROUP_NODE} void Main(uint t : SV_GroupIndex) { ${body} }`;

/** F0 has the body `first`, and each later function calls the one before it. */
const calls = (count: number, first: string, next: (call: string) => string) =>
  node(
    `F${count - 1}(t);`,
    each(count, (i) => `void F${i}(uint t) { ${i === 0 ? first : next(`F${i - 1}(t);`)} }`),
  );

const THIRTY_THOUSAND_OPERATIONS = "{ uint a[30000] = (uint[30000])t; Out[0] = a[t]; }";

const doubledStructs = (count: number, first: string) =>
  `struct S0 { ${first} }; ${each(count, (i) => `struct S${i + 1} { S${i} a, b; };`)}`;

/** "chain/3.h" includes "chain/2.h", and "tree/3.h" includes "tree/2.h" twice. */
const options: CompileOptions = {
  readFile(path) {
    const [, kind, level] = /(chain|tree)\/(\d+)\.h$/.exec(path) ?? [];
    if (!kind) return undefined;
    return level === "0"
      ? ""
      : `#include "${Number(level) - 1}.h"\n`.repeat(kind === "tree" ? 2 : 1);
  },
};

interface Limit {
  what: string;
  code: string;
  /** A size that compiles, and one that does not: by default, the next. */
  fits: number;
  fails?: number;
  source: (size: number) => string;
  slow?: "to compile" | "to reject too";
}

const LIMITS: Limit[] = [
  {
    what: "characters",
    code: "limit-source-size",
    fits: limits.MAX_SOURCE_LENGTH,
    source: (n) => node("").padEnd(n),
  },
  {
    what: "characters after expansion",
    code: "limit-source-size",
    fits: 15,
    source: (n) => node("N++;".repeat(n), `#define N ${"n".repeat(1_000_000)}\nstatic uint N;`),
  },
  {
    what: "tokens",
    code: "limit-tokens",
    fits: limits.MAX_TOKENS - 100,
    fails: limits.MAX_TOKENS,
    source: (n) => node(";".repeat(n)),
    slow: "to compile",
  },
  {
    what: "depth of includes",
    code: "limit-include-depth",
    fits: limits.MAX_INCLUDE_DEPTH,
    source: (n) => node("", `#include "chain/${n - 2}.h"`),
  },
  {
    what: "includes",
    code: "limit-includes",
    fits: Math.floor(Math.log2(limits.MAX_INCLUDES)),
    source: (n) => node("", `#include "tree/${n - 1}.h"`),
    slow: "to compile",
  },
  {
    what: "macros that use macros",
    code: "limit-macro-depth",
    fits: limits.MAX_MACRO_DEPTH,
    source: (n) =>
      node(
        "Out[0] = M0;",
        each(n, (i) => `#define M${i} ${i + 1 < n ? `M${i + 1}` : 1}`),
      ),
  },
  {
    what: "macros in arguments",
    code: "limit-macro-depth",
    fits: limits.MAX_MACRO_DEPTH,
    source: (n) => node(`Out[0] = ${"F(".repeat(n)}1${")".repeat(n)};`, "#define F(a) a"),
  },
  {
    what: "macros that double",
    code: "limit-macro-size",
    fits: 19,
    fails: 40,
    source: (n) => node(`M${n}`, `#define M0\n${each(n, (i) => `#define M${i + 1} M${i} M${i}`)}`),
    slow: "to reject too",
  },
  {
    what: "pasting that doubles",
    code: "limit-macro-size",
    fits: 20,
    fails: 40,
    source: (n) =>
      node(`uint ${"Q(".repeat(n)}x${")".repeat(n)};`, "#define P(a) a##a\n#define Q(a) P(a)"),
  },
  {
    what: "parentheses in #if",
    code: "limit-nesting",
    fits: limits.MAX_BRACKET_DEPTH - 1,
    source: (n) => node("", `#if ${"(".repeat(n)}1${")".repeat(n)}\n#endif`),
  },
  ...Object.entries({
    parentheses: ["(t + ", ")"],
    "indices of a buffer": ["Out[", "]"],
    "indices of an array": ["a[", "]"],
    calls: ["sign(", ")"],
  }).map(([what, [open, close]]) => ({
    what: `nested ${what}`,
    code: "limit-nesting",
    fits: limits.MAX_BRACKET_DEPTH - 2,
    source: (n: number) => node(`uint a[4]; Out[0] = ${open.repeat(n)}t${close.repeat(n)};`),
  })),
  ...Object.entries({
    "+": (n: number) => `Out[0] = t${" + t".repeat(n)};`,
    "&&": (n: number) => `Out[0] = t${" && Out[t]".repeat(n)};`,
    "?:": (n: number) => `Out[0] = ${each(n, (i) => `t == ${i} ? Out[${i}] :`)} 0;`,
    "else if": (n: number) => each(n, (i) => `if (t == ${i}) Out[0] = ${i};`, " else "),
  }).map(([what, chain]) => ({
    what: `a chain of ${what}`,
    code: "limit-nesting",
    fits: limits.MAX_NESTING_DEPTH - 10,
    fails: limits.MAX_NESTING_DEPTH,
    source: (n: number) => node(chain(n)),
  })),
  {
    what: "nesting through calls",
    code: "limit-nesting",
    fits: 13,
    source: (n) => calls(n, "Out[0] = 1;", (call) => `${"if (t) ".repeat(30)}${call}`),
  },
  {
    what: "nesting through templates",
    code: "limit-nesting",
    fits: 7,
    source: (n) =>
      node(
        `Out[0] = S<${n}>::v;`,
        `template <int N> struct S { static const int v = S<N - 1>::v${" + 1".repeat(50)}; };
        template <> struct S<0> { static const int v = 0; };`,
      ),
  },
  {
    what: "nested statements",
    code: "unsupported-nesting",
    fits: 62,
    source: (n) => node(`${each(n, (i) => `if (t != ${i})`, " ")} Out[0] = 1;`),
  },
  {
    what: "depth of calls",
    code: "limit-call-depth",
    fits: limits.MAX_CALL_DEPTH,
    source: (n) => calls(n - 1, "Out[0] = 1;", (call) => call),
  },
  {
    what: "depth of templates",
    code: "limit-template-depth",
    fits: limits.MAX_TEMPLATE_DEPTH,
    source: (n) =>
      node(
        `Out[0] = S<${n}>::v;`,
        `template <int N> struct S { static const int v = S<N - 1>::v + 1; };
        template <> struct S<1> { static const int v = 1; };`,
      ),
  },
  {
    what: "instances of templates",
    code: "limit-template-instances",
    fits: limits.MAX_TEMPLATE_INSTANCES,
    source: (n) =>
      node("", `template <int N> struct S {}; ${each(n, (i) => `typedef S<${i}> T${i};`)}`),
    slow: "to compile",
  },
  {
    what: "default arguments that double",
    code: "limit-steps",
    fits: 16,
    fails: 40,
    source: (n) =>
      node(
        "",
        `int F0(); ${each(n, (i) => `int F${i + 1}(int a = F${i}() + F${i}());`)} void G() { F${n}(); }`,
      ),
    slow: "to reject too",
  },
  {
    what: "overloads",
    code: "limit-steps",
    fits: 1900,
    fails: 2100,
    source: (n) =>
      node(
        "",
        each(n, (i) => `void F(int a[${i + 1}]);`),
      ),
  },
  {
    what: "depth of structs",
    code: "limit-type-depth",
    fits: limits.MAX_TYPE_DEPTH,
    source: (n) =>
      node(
        `S${n} s = (S${n})t; B[0] = s; B[1] = fixed;`,
        `typedef uint S0; ${each(n, (i) => `struct S${i + 1} { S${i} a; };`)}
        RWStructuredBuffer<S${n}> B; static const S${n} fixed = { 1 };`,
      ),
  },
  {
    what: "dimensions of an array",
    code: "limit-type-depth",
    fits: limits.MAX_TYPE_DEPTH,
    source: (n) =>
      node(`Out[0] = a${"[t]".repeat(n)};`, `static uint a${"[1]".repeat(n)} = { 1 };`),
  },
  {
    what: "scalars in a type",
    code: "limit-type-size",
    fits: limits.MAX_TYPE_SCALARS,
    source: (n) => node("B[0].a[t] = 1;", `struct S { uint a[${n}]; }; RWStructuredBuffer<S> B;`),
  },
  {
    what: "empty structs that double",
    code: "limit-type-size",
    fits: Math.log2(limits.MAX_TYPE_SCALARS),
    source: (n) => node("", doubledStructs(n, "")),
  },
  {
    what: "values that a cast spells out",
    code: "limit-flattened-size",
    fits: limits.MAX_FLATTENED_SCALARS,
    source: (n) => node("", `void F(uint t) { (uint[${n}])t; }`),
    slow: "to compile",
  },
  {
    what: "constants that double",
    code: "limit-flattened-size",
    fits: 18,
    source: (n) =>
      node(
        "",
        `${doubledStructs(n, "uint a;")} static const S0 c0 = { 1 };
        ${each(n, (i) => `static const S${i + 1} c${i + 1} = { c${i}, c${i} };`)}`,
      ),
    slow: "to compile",
  },
  {
    what: "inlining",
    code: "limit-inlining",
    fits: 8,
    source: (n) =>
      calls(
        n,
        `Out[t] = t${" + t".repeat(200)}; GroupMemoryBarrierWithGroupSync();`,
        (call) => call + call,
      ),
    slow: "to compile",
  },
  {
    what: "operations in a function",
    code: "limit-function-size",
    fits: 3,
    source: (n) => node(THIRTY_THOUSAND_OPERATIONS.repeat(n)),
    slow: "to compile",
  },
  {
    what: "operations in a graph",
    code: "limit-graph-size",
    fits: 66,
    source: (n) => `RWStructuredBuffer<uint> Out; void F(uint t) ${THIRTY_THOUSAND_OPERATIONS}
      ${each(n, (i) => `[Shader("node")] [NodeLaunch("thread")] void N${i}() { F(1); }`)}`,
    slow: "to compile",
  },
  {
    what: "operations in a graph after inlining",
    code: "limit-graph-size",
    fits: 2,
    fails: 40,
    source: (n) => `RWStructuredBuffer<uint> Out;
      void F(uint t) { ${THIRTY_THOUSAND_OPERATIONS} GroupMemoryBarrierWithGroupSync(); }
      ${each(n, (i) => `${GROUP_NODE} void N${i}() { F(1); F(2); }`)}`,
    slow: "to reject too",
  },
  {
    what: "bytes in one copy",
    code: "limit-copy-size",
    fits: limits.MAX_COPIED_BYTES / 4,
    source: (n) => node("B[1] = B[0];", `struct S { uint a[${n}]; }; RWStructuredBuffer<S> B;`),
  },
  {
    what: "fields in all copies",
    code: "limit-copy-size",
    fits: 10,
    fails: 1000,
    source: (n) =>
      node("B[t] = (S9)0;".repeat(n), `${doubledStructs(9, "uint a;")} RWStructuredBuffer<S9> B;`),
    slow: "to reject too",
  },
  {
    what: "fields in a resource",
    code: "limit-layout",
    fits: 15,
    source: (n) => node("", `${doubledStructs(n, "uint a;")} StructuredBuffer<S${n}> B;`),
    slow: "to compile",
  },
  {
    what: "resources",
    code: "limit-resources",
    fits: limits.MAX_RESOURCES - 1,
    source: (n) => node("", `struct S { Buffer<uint> b; }; S all[${n}];`),
  },
  {
    what: "combinations of resources",
    code: "limit-specialisations",
    fits: 8,
    fails: 14,
    source(n) {
      const names = Array.from({ length: n }, (_, i) => `b${i}`);
      const head = (i: number) => `void F${i}(${names.map((name) => `Buffer<uint> ${name}`)})`;
      const call = (i: number, first: string) => `F${i}(${[first, ...names.slice(0, -1)]});`;
      return node(
        `F${n}(${names.map(() => "A")});`,
        `Buffer<uint> A, B; ${head(0)} { Out[0] = b0[0]; }
        ${each(n, (i) => `${head(i + 1)} { ${call(i, "A")} ${call(i, "B")} }`)}`,
      );
    },
    slow: "to compile",
  },
  {
    what: "elements of a variable",
    code: "unsupported-size",
    fits: wgsl.MAX_ARRAY_LENGTH,
    source: (n) => node(`uint a[${n}]; a[t] = 1; Out[0] = a[1];`),
  },
  {
    what: "elements of an initialiser",
    code: "unsupported-size",
    fits: wgsl.MAX_ARRAY_CONSTRUCTOR,
    source: (n) => node(`uint a[${n}] = (uint[${n}])t; Out[0] = a[t];`),
  },
  {
    what: "fields of a struct",
    code: "unsupported-size",
    fits: wgsl.MAX_MEMBERS,
    source: (n) =>
      node("S s; Out[0] = s.f0;", `struct S { uint ${each(n, (i) => `f${i}`, ",")}; };`),
    slow: "to reject too",
  },
  {
    what: "labels of a switch",
    code: "unsupported-size",
    fits: wgsl.MAX_CASES - 1,
    source: (n) => node(`switch (t) { ${each(n, (i) => `case ${i}:`)} Out[0] = 1; }`),
    slow: "to reject too",
  },
  {
    what: "parameters",
    code: "unsupported-size",
    fits: wgsl.MAX_PARAMETERS,
    source: (n) =>
      node(
        `F(${each(n, () => "t", ",")});`,
        `void F(${each(n, (i) => `uint p${i}`, ",")}) { while (p0--) Out[0]++; }`,
      ),
  },
];

describe.each(LIMITS)("$what", ({ code, fits, fails = fits + 1, source, slow }) => {
  test.runIf(isLongRun || !slow)("up to the limit", { timeout }, async () => {
    const { module } = await compile(source(fits), options);
    expect(await wgslErrors(module.kernels[0].wgsl ?? "?")).toEqual([]);
  });

  test.runIf(isLongRun || slow !== "to reject too")("past the limit", async () => {
    const all = await diagnosticsOf(source(fails), options);
    const diagnostics = all.filter((each) => each.severity === "error");
    expect(diagnostics.map((each) => each.code)).toEqual([code]);
    // That is what the last resort says, once the stack has overflowed.
    expect(diagnostics[0].message).not.toMatch(/too deeply to compile/);
  });
});

test.each([
  ["template <int N> struct S { S<N + 1> next; }; static S<0> s;", /instantiated more than/],
  ["template <int N> void F() { F<N + 1>(); } static int a = (F<0>(), 1);", /instantiated more/],
  ["int B(); int A() { return B(); } int B() { return A(); } static int a = A();", /A -> B -> A/],
  ['#include "test.hlsl"', /'test.hlsl' includes itself/],
])("what has no end is named: %s", async (source, message) => {
  expect((await diagnosticsOf(node("", source)))[0].message).toMatch(message);
});

test("errors stop at the limit, and so do warnings", async () => {
  const many = (statement: string) => diagnosticsOf(node(`${statement}\n`.repeat(300)));
  const errors = await many("x;");
  expect(errors).toHaveLength(limits.MAX_DIAGNOSTICS + 1);
  expect(errors.at(-1)?.code).toBe("limit-diagnostics");
  expect(await many("t = t.xx;")).toHaveLength(limits.MAX_DIAGNOSTICS);
});

test("a function that needs no copy does not count as a combination of resources", async () => {
  const count = limits.MAX_SPECIALISATIONS + 1;
  const source = node(
    each(count, (i) => `F${i}();`),
    each(count, (i) => `void F${i}() {}`),
  );
  expect(await diagnosticsOf(source)).toEqual([]);
});

test("the page states each limit", () => {
  const page = readFileSync("docs/limits.md", "utf8");
  for (const value of Object.values({ ...limits, ...wgsl, ...GUARANTEED })) {
    if (typeof value === "number") expect(page).toContain(` ${value.toLocaleString("en")} `);
  }
  for (const { code } of LIMITS) expect(page).toContain(code);
});
