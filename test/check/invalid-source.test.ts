// Source that DXC rejects. What would give a wrong result is an error, and the rest is a warning.

import { describe, expect, test } from "vitest";
import { linked, testCases } from "../graph/support.ts";
import { findings } from "./support.ts";

const node = (body: string, parameters = "") => `BROADCASTING void Main(${parameters}) { ${body} }`;

test.each([
  [
    "cbuffer C { float4 a : packoffset(c0); float b : packoffset(c0.y); }",
    "invalid-packoffset at b",
  ],
  [
    "cbuffer C { float b : packoffset(c1); float a[2] : packoffset(c0); }",
    "invalid-packoffset at b",
  ],
  ["cbuffer C { float3 a : packoffset(c0.z); }", "invalid-packoffset at a"],
  ["cbuffer C { float a[1] : packoffset(c0.y); }", "invalid-packoffset at a"],
  ["float4 a : register(c1); float b : register(c1);", "invalid-packoffset at b"],
  ["struct S { int a : packoffset(c1); };", "invalid-packoffset at packoffset(c1)"],
  ["cbuffer C { float4 a[4097]; }", "resource-size at C"],
  ["struct S { int a[513]; }; StructuredBuffer<S> B;", "resource-size at B"],
  ["RWBuffer<int> B : register(t3);", "invalid-register at register(t3)"],
  ["cbuffer C : register(u0) { int a; }", "invalid-register at register(u0)"],
  ["Texture2D T : register(t0) : register(t1);", "invalid-register at register(t1)"],
  ["static int a : register(c0);", "invalid-register at register(c0)"],
  ["Texture2D T : regsiter(t0);", "unknown-annotation at regsiter"],
  ["struct A { int a; }; struct B { int b; }; struct C : A, B {};", "invalid-base at B"],
  ["interface A {}; interface B : A {};", "invalid-base at A"],
  ["struct S { int a; void operator+=(int b) {} };", "invalid-operator at operator+="],
  ["struct S { int a; }; S operator+(S a, S b) { return a; }", "invalid-operator at operator+"],
  ["void F(static int a) {}", "invalid-modifier at static"],
  ["void F(const out int a) {}", "invalid-modifier at out"],
  ["struct S { groupshared int a; };", "invalid-modifier at groupshared"],
  ["static uniform int a;", "invalid-modifier at uniform"],
  ["static float2 v = (1, 2);", "comma-initializer at"],
  ["void F() { [unroll] if (true) {} }", "attribute-place at unroll"],
  ["[MaxRecords(1)] void F() {}", "attribute-place at MaxRecords(1)"],
  ['[NodeLaunch("thread")] void F() {}', "attribute-place at NodeLaunch"],
  ["Texture2D T; void F() { T.Load(0, int2(0, 8)); }", "texel-offset at T.Load"],
  ["RWBuffer<uint2> B; void F() { InterlockedAdd(B[0].y, 1); }", "atomic-target at Interlocked"],
])("%s", (source, finding) => {
  expect(findings(source)).toEqual([expect.stringContaining(finding)]);
});

test.each([
  "cbuffer C { float3 a : packoffset(c0); float b : packoffset(c0.w); float4x4 m : packoffset(c1); }",
  "struct M { Texture2D t; SamplerState s; }; M m : register(t0) : register(s0);",
  "interface I {}; struct A { int a; }; struct B : I, A {};",
  "struct S { int a; bool operator==(S b) { return true; } bool operator<=(S b) { return true; } };",
  "Texture2DMS<float> T; void F() { T.Load(0, 15, int2(-8, 7)); }",
  '[[vk::whatever]] [RootSignature("")] float4 F(float4 p : sv_position) : SV_TARGET3 { return p; }',
])("%s is valid", (source) => {
  expect(findings(source)).toEqual([]);
});

describe("in a shader", () => {
  const BITS = "struct B { uint a : 16; uint b : 16; uint c : 32; }; RWStructuredBuffer<B> T;";
  const CAPPED = "struct S { int v; void operator=(S other) { v = min(other.v, 9); } };";
  const HOLDER = "struct H { uint n; Texture2D t; }; RWByteAddressBuffer Raw;";
  const sending = (body: string) =>
    node(
      `ThreadNodeOutputRecords<Item> r = Next.GetThreadNodeOutputRecords(1); ${body}`,
      "[MaxRecords(8)] [AllowSparseNodes] NodeOutput<Item> Next",
    );
  const USED_AFTER = "warning: 'r' is used after its OutputComplete";
  testCases([
    [
      "an atomic on a bit field",
      BITS + node("InterlockedOr(T[0].b, 1);"),
      "error: 'InterlockedOr'",
    ],
    ["on one that fills its word", BITS + node("InterlockedOr(T[0].c, 1);"), "warning"],
    ["where no node reaches it", `${BITS} void F() { InterlockedOr(T[0].b, 1); } ${node("")}`],
    [
      "through a parameter",
      `${BITS} void F(inout uint x) { InterlockedOr(x, 1); } ${node("F(T[0].b);")}`,
      "error: cannot pass the bit field",
    ],
    ["a call of operator=", CAPPED + node("S a, b; a = b;"), "error: this would call", "warning"],
    ["an operator= that is never called", CAPPED + node("S a; S b = a;"), "warning"],
    ["a resource loaded from bytes", HOLDER + node("Out[0] = Raw.Load<H>(0).n;"), "error: 'Load'"],
    ["a resource stored as bytes", HOLDER + node("H h; Raw.Store(0, h);"), "error: 'Store'"],
    ["a write after completion", sending("r.OutputComplete(); r.Get().value = 1;"), USED_AFTER],
    [
      "a second completion",
      sending("if (Out[0]) r.OutputComplete(); r.OutputComplete();"),
      USED_AFTER,
    ],
    [
      "a completion on each path",
      sending("if (Out[0]) { r.OutputComplete(); return; } r.OutputComplete();"),
    ],
    [
      "a handle that gets new records",
      sending("r.OutputComplete(); r = Next.GetThreadNodeOutputRecords(1); r.OutputComplete();"),
    ],
    [
      "an array that reaches another's register",
      `Buffer<int> A[3] : register(t0), B : register(t2); ${node("Out[0] = A[0][0] + B[0];")}`,
      "warning: 'B' and 'A' overlap in register t2",
    ],
    [
      "one register in two spaces, or in two nodes",
      `Buffer<int> A : register(t0), B : register(t0, space1), C : register(t0);
      THREAD void Other() { Out[0] = C[0]; } ${node("Out[0] = A[0] + B[0];")}`,
    ],
  ]);
});

describe("a misspelling is named at its own line", () => {
  const OTHER = "THREAD void Other() {}";
  test.each([
    ['[Shader("nod")]\n[NodeLaunch("thread")] void F() {}', "error", '"node"'],
    ['[Shadr("node")]\n[NodeLaunch("thread")] void F() {}', "error", "'Shader'"],
    [`[Shader("Node")]\nvoid F() {} ${OTHER}`, "warning", '"node"'],
    ['NODE [NodeLanch("thread")]\nvoid F() {}', "error", "'NodeLaunch'"],
    ['BROADCASTING [NodeLanch("broadcasting")]\nvoid F() {}', "warning", "'NodeLaunch'"],
    [`THREAD void F([MaxRecord(1)]\nEmptyNodeOutput Other) {} ${OTHER}`, "error", "'MaxRecords'"],
    ["THREAD void F() { [unrol] for (;;) break; }", "warning", "'unroll'"],
    ['MESH [OutputTopology("traingle")]\nvoid F() {}', "error", '"triangle"'],
    [
      `struct R { uint n : SV_DispatchGird; };
      GRIDLESS [NodeMaxDispatchGrid(2, 1, 1)] void F(DispatchNodeInputRecord<R> r) {}`,
      "error",
      "'SV_DispatchGrid'",
    ],
    ["int F() { retrun 0; }", "error", "'return'"],
    ["int F(int x) { retrun x; }", "error", "'return'"],
    ["void F() { whlie (true)\n{} }", "error", "'while'"],
    ["void F() { for (;;) braek; }", "error", "'break'"],
    ["static cosnt int a = 1;", "error", "'const'"],
    ["namepsace N {}\nint a;", "error", "'namespace'"],
  ])("%j", async (source, severity, meant) => {
    const { errors, warnings } = await linked(source);
    expect([...errors, ...warnings]).toMatchObject([
      { severity, line: 1, hint: `did you mean ${meant}?` },
    ]);
  });

  test("and the error that it explains stays as a note", async () => {
    const { errors } = await linked('NODE [NodeLanch("thread")]\nvoid F() {}');
    expect(errors[0].notes).toMatchObject([
      { line: 2, message: expect.stringMatching(/NumThreads/) },
    ]);
  });

  test("a name that resembles a keyword is not blamed for another mistake", async () => {
    const { errors } = await linked("void F(int cost) { int a = cost\nint b; }");
    expect(errors).toMatchObject([{ message: "expected ';' after 'cost'" }]);
  });
});
