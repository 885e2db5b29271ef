import { describe, expect, test } from "vitest";
import { checked, findings } from "./support.ts";

const PRELUDE = `struct S { int a; float2 b; }; struct Bits { uint low : 4; }; enum E { A }; enum class C { B };
StructuredBuffer<S> In; RWStructuredBuffer<S> Out; Texture2D Image; cbuffer Frame { float time; }; float loose;
void Take(int n); void Give(out int n);
`;

test.each([
  ["x = 1;", "undeclared-name at x"],
  ["flaot x;", "unknown-type at flaot"],
  ["int x; int x;", "redefinition at x"],
  ["void x;", "incomplete-type at x"],
  ["int x[];", "incomplete-type at x"],
  ["int x[0];", "invalid-size at 0"],
  ["int n = 2; int x[n];", "not-constant at n"],
  ["int x[1.5];", "not-an-integer at 1.5"],
  ["vector<int, 5> x;", "invalid-size at 5"],
  ["vector<S, 2> x;", "invalid-element at S"],
  ["uint16_t x;", "needs-16-bit-types at uint16_t"],
  ["row_major float x;", "invalid-modifier at float"],
  ["groupshared int x;", "invalid-groupshared at x"],
  ["decltype() x;", "argument-count at decltype"],
  ["auto x;", "unknown-type at auto"],
  ["float3 v = float2(1, 2);", "type-mismatch at float2(1, 2)"],
  ["float2 v = float3(1, 2, 3);", "implicit-truncation at float3(1, 2, 3)"],
  ["S s = 0;", "type-mismatch at 0"],
  ["S s = (S)float2(1, 2);", "type-mismatch at (S)float2(1, 2)"],
  ["E e = 1;", "type-mismatch at 1"],
  ["int n = C::B;", "type-mismatch at C::B"],
  ["int n = Take(1);", "type-mismatch at Take(1)"],
  ["S s = { 1, 2 };", "initializer-count at { 1, 2 }"],
  ["float3 v = float3(1);", "initializer-count at float3(1)"],
  ["int x[2] = { Image, 1 };", "type-mismatch at Image"],
  ["S s = S(1, 2, 3);", "no-constructor at S(1, 2, 3)"],
  ["In[0].c;", "no-member at c"],
  ["In.Append(In[0]);", "no-member at Append"],
  ["In[0].b.z;", "invalid-swizzle at z"],
  ["In[0].b.xg;", "no-member at xg"],
  ["float2x2 m; m._m02;", "invalid-swizzle at _m02"],
  ["In[0].b[2];", "index-out-of-range at 2"],
  ["time[0];", "not-indexable at time"],
  ["int x[2]; x[In[0].b];", "invalid-index at In[0].b"],
  ["In[0].a = 1;", "not-assignable at In[0].a"],
  ["Image[uint2(0, 0)] = 1;", "not-assignable at Image[uint2(0, 0)]"],
  ["time = 1;", "not-assignable at time"],
  ["loose++;", "not-assignable at loose"],
  ["Out = Out;", "not-assignable at Out"],
  ["const int n = time; n += 1;", "not-assignable at n"],
  ["Out[0].b.xx = 1;", "not-assignable at Out[0].b.xx"],
  ["Give(1);", "not-assignable at 1"],
  ["Bits bits; Give(bits.low);", "not-assignable at bits.low"],
  ["time & 1;", "invalid-operands at &"],
  ["In[0] + In[1];", "invalid-operands at +"],
  ["float3x3 m; m * float3(1, 2, 3);", "invalid-operands at *"],
  ["bool b; b++;", "invalid-operands at b++"],
  ["if (In[0].b) {}", "invalid-condition at In[0].b"],
  ["In[0].b && true;", "invalid-condition at In[0].b"],
  ["In[0].b ? 1 : 2;", "invalid-condition at In[0].b"],
  ["Take();", "argument-count at Take()"],
  ["Take(In[0]);", "type-mismatch at In[0]"],
  ["Take<int>(1);", "not-a-template at Take"],
  ["int n = Take;", "not-a-value at Take"],
  ["time();", "not-callable at time"],
  ["this.a;", "no-object at this"],
  ["S::a;", "no-object at a"],
  ["sizeof(Image);", "no-size at (Image)"],
  ["break;", "misplaced-statement at break;"],
  ["switch (1) { case 1: continue; }", "misplaced-statement at continue;"],
  ["switch (1) { case 1: case 1: break; }", "duplicate-case at case 1:"],
  ["case 2: ;", "misplaced-statement at case 2:"],
  ["return 1;", "type-mismatch at 1"],
  ["int n; struct Local { int get() { return n; } };", "captured-local at n"],
  ["for (int i = 0; i < 2; i++) {} i = 0;", "undeclared-name at i"],
])("statement: %s", (statement, finding) => {
  expect(findings(`${PRELUDE}void Main() { ${statement} }`)).toEqual([finding]);
});

test.each([
  ["int F() { return 1; } int F() { return 2; }", "redefinition at F"],
  ["int F(); float F();", "redefinition at F"],
  ["struct S {}; struct S {};", "redefinition at S"],
  ["struct S { S inner; };", "incomplete-type at inner"],
  ["struct S { int a = 1; };", "field-initializer at 1"],
  ["struct S : float {};", "invalid-base at float"],
  ["struct S { uint a : 33; };", "invalid-bit-field at 33"],
  ["struct S { float a : 3; };", "invalid-bit-field at 3"],
  ["struct S { int a; void F() const { a = 1; } };", "not-assignable at a"],
  ["struct S { int a; static int F() { return a; } };", "no-object at a"],
  ["struct S {}; void S::F() {}", "no-member at F"],
  ["enum E : float { A };", "invalid-enum at float"],
  ["namespace n {} static int a = n::b;", "no-member at b"],
  ["int F(int a) { if (a) return 1; }", "missing-return at F"],
  ["int F(int a) { switch (a) { case 1: return 1; } }", "missing-return at F"],
  ["int F(int a) { while (true) { if (a) break; } }", "missing-return at F"],
  ["int F() { return; }", "missing-return at return;"],
  ["void F(int2 a); void F(uint2 a); void G(float2 a) { F(a); }", "ambiguous-call at F"],
  ["void F(int2 a); void F(int3 a); void G() { F(); }", "no-matching-function at F"],
  [
    "template <typename T> void F(T a, T b); void G(int a) { F(a, 1.0f); }",
    "template-arguments at F",
  ],
  ["template <typename T> T F(); void G() { F(); }", "template-arguments at F"],
  ["template <int N> struct S {}; S<float> s;", "not-a-value at float"],
  ["StructuredBuffer In;", "template-arguments at StructuredBuffer"],
  ["StructuredBuffer<Texture2D> In;", "invalid-element at Texture2D"],
  ["ConstantBuffer<float> In;", "invalid-element at float"],
  ["EmptyNodeOutput next;", "invalid-global at next"],
  ["const int count = 4;", "ignored-initializer at 4"],
  ['static_assert(1 > 2, "order");', "static-assert at 1 > 2"],
  ["int abs(int a) { return 42; } static int b = abs(1);", "hidden-by-intrinsic at abs"],
  ["void F(NodeOutput<int> next) {}", "invalid-record at int"],
  ["struct R { SamplerState s; }; void F(NodeOutput<R> next) {}", "invalid-record at R"],
  ["struct R {}; void F(NodeOutput<R> next) {}", "empty-record at R"],
  [
    "struct R { int3 g : SV_DispatchGrid; }; void F(NodeOutput<R> o) {}",
    "invalid-dispatch-grid at g",
  ],
  [
    "struct R { uint g : SV_DispatchGrid, h : SV_DispatchGrid; }; void F(NodeOutput<R> o) {}",
    "duplicate-dispatch-grid at h",
  ],
  [
    "struct R { int a; }; void F(const RWThreadNodeInputRecord<R> r) { r.Get().a = 1; }",
    "not-assignable at r.Get().a",
  ],
  [
    "struct R { int a; }; void F(ThreadNodeInputRecord<R> r) { r.Get(1); }",
    "argument-count at r.Get(1)",
  ],
  [
    "struct R { int a; }; void F(RWDispatchNodeInputRecord<R> r) { r.FinishedCrossGroupSharing(); }",
    "untracked-record at FinishedCrossGroupSharing",
  ],
])("declaration: %s", (source, finding) => {
  expect(findings(source)).toEqual([finding]);
});

describe("recovery", () => {
  test("reports each statement's error, and keeps the good statements", () => {
    const source = "void F() { int a = x; a = y; if (z) { a = w; } a = 1; }";
    expect(findings(source)).toEqual(
      ["x", "y", "z", "w"].map((name) => `undeclared-name at ${name}`),
    );
    expect(checked(source).program.functions[0].body.map(({ kind }) => kind)).toEqual([
      "declare",
      "if",
      "assign",
    ]);
  });

  test.each([
    "void F() { Bad a; a.x = 1; int b = a; }",
    "typedef Bad T; T a; void F() { a = 1; }",
    "Bad G(int a) { return a; } void F() { G(1); }",
    "struct S { Bad a; int b; }; void F() { S s = { 1, 2 }; s.a = s.b; }",
    "struct R { Bad a; }; void F(NodeOutput<R> next) {}",
    "struct S : Bad {}; void F(S s) { s.inherited = 1; }",
  ])("says nothing more of what failed: %s", (source) => {
    expect(findings(source)).toEqual(["unknown-type at Bad"]);
  });

  test("checks the body of a function whose signature failed", () => {
    expect(findings("Bad F(Worse a) { a.x = 1; b = 1; return a; }")).toEqual([
      "unknown-type at Bad",
      "unknown-type at Worse",
      "undeclared-name at b",
    ]);
  });

  test("a constant that failed does not fail its uses", () => {
    expect(findings("static const int n = m; int a[n]; void F() { a[0]; }")).toEqual([
      "undeclared-name at m",
    ]);
  });
});

describe("wording", () => {
  const first = (source: string) => checked(source).diagnostics[0];

  test.each([
    ["static int count; static int a = cuont;", "did you mean 'count'?"],
    ["static flaot3 a;", "did you mean 'float3'?"],
    ["struct S { int colour; }; void F(S s) { s.color; }", "did you mean 'colour'?"],
    [
      "struct R { int a; }; void F(ThreadNodeInputRecord<R> r) { r.a; }",
      "get the record first: '.Get().a'",
    ],
    ["Buffer<int> b; void F() { b[0] = 1; }", "declare it as 'RWBuffer<int>'"],
  ])("hint for %s", (source, hint) => {
    expect(first(source).hint).toBe(hint);
  });

  test("an error in a template names the instance and its use", () => {
    const { line, notes } = first(
      "template <typename T> int F(T t) { return t.size; }\nstatic int a = F(1.5);",
    );
    expect([line, notes[0].line, notes[0].message]).toEqual([
      1,
      2,
      "in 'F<float>', instantiated here",
    ]);
  });

  test("recursion is an error where a shader reaches it", () => {
    const cycle = "void G(); void F() { G(); } void G() { F(); }";
    const message = "'F' is recursive: F -> G -> F";
    expect(first(`${cycle} [Shader("node")] void Main() { F(); }`)).toMatchObject({
      severity: "error",
      message,
    });
    expect(first(cycle)).toMatchObject({ severity: "warning", message });
  });
});

test.each([
  ["uvec3 v;", "in HLSL this is 'uint3'"],
  ["mat4 m;", "in HLSL this is 'float4x4'"],
  ["mix(1, 2, 3);", "in HLSL this is 'lerp'"],
  ["goto end;", "HLSL has no 'goto'"],
  ["struct S { S(int a) {} };", "no constructors"],
  ["int2 v; v = { 1, 2 };", "where it is declared"],
  ["int n(3);", "with '='"],
  ["int a[2]; for (int n : a) {}", "range-based"],
  ["using namespace dx; vk::RawBufferLoad<uint>(0);", "with '#if'"],
  ["for (int i = 0; i < 2; i++) {} int last = i;", "compile as HLSL 2018"],
  ["float2 v = 1; v = v > 0 ? v : -v;", "use select(c, a, b), or compile as HLSL 2018"],
])("a habit from elsewhere gets a hint: %s", (body, hint) => {
  const { diagnostics } = checked(`void F() { ${body} }`);
  expect(diagnostics).toMatchObject([{ hint: expect.stringContaining(hint) }]);
});

test("what WebGPU lacks may be indexed in code that no node reaches", () => {
  const source = "RWTexture2DMS<float4> T; void F() { T.sample[1][uint2(0, 0)] = 1; }";
  expect(findings(source)).toEqual([]);
});

test("a struct with a grid may come only once in a record", () => {
  const source = `struct G { uint3 g : SV_DispatchGrid; }; struct Q { G a; G b; };
    void F(NodeOutput<Q> output);`;
  expect(findings(source)).toEqual(["duplicate-dispatch-grid at g"]);
});
