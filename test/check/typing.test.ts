// What the checker can prove at compile time, each stated as a `static_assert`.

import { expect, test } from "vitest";
import { checked, findings } from "./support.ts";

const TYPE_TESTS = `
template <typename A, typename B> struct Same { static const bool value = false; };
template <typename A> struct Same<A, A> { static const bool value = true; };
template <typename T, typename U> void Is(U value) { static_assert(Same<T, U>::value, "type"); }
enum Flags { A = 1, B = 2 };
static bool b; static int i; static uint u; static float f; static half h; static uint64_t l;
static int2 i2; static float3 f3; static float2x3 m; static min16int s;
`;

test.each([
  ["1", "int"],
  ["1.0", "float"],
  ["0xFFFFFFFF", "uint"],
  ["1 << 40", "int64_t"],
  ["1u", "uint"],
  ["1l", "int"],
  ["1ull", "uint64_t"],
  ["1.0h", "half"],
  ["'a'", "uint"],
  ["b + b", "int"],
  ["-b", "int"],
  ["!f3", "bool3"],
  ["i + u", "uint"],
  ["i * 0.5", "float"],
  ["h * 0.5", "half"],
  ["h * (b ? 1.0 : 2.0)", "half"],
  ["s + 1", "min16int"],
  ["i + l", "uint64_t"],
  ["i >> u", "int"],
  ["1 << u", "uint"],
  ["i << i2", "int2"],
  ["i2 * f", "float2"],
  ["f3 < 1", "bool3"],
  ["b ? i : f3", "float3"],
  ["A | B", "Flags"],
  ["A | 1", "int"],
  ["m[0]", "float3"],
  ["m._m00_m12", "float2"],
  ["1.xxx", "int3"],
  ["(f, i2)", "int2"],
  ["i += f", "int"],
  ["sizeof(f3)", "uint"],
])("%s is a %s", (expression, type) => {
  expect(findings(`${TYPE_TESTS} void Main() { Is<${type}>(${expression}); }`)).toEqual([]);
});

test.each([
  ["int, uint, float", "1", "int"],
  ["uint, float", "1", "uint"],
  ["half, float, double", "1.0", "float"],
  ["int, double", "f", "double"],
  ["uint, float", "i", "uint"],
  ["int64_t, uint", "i", "int64_t"],
  ["float, float3", "i", "float"],
  ["int3, float2", "f3", "int3"],
  ["int, Flags", "A", "Flags"],
])("of overloads for %s, %s picks %s", (types, argument, picked) => {
  const overloads = types.split(", ").map((type) => `${type} Pick(${type} value);`);
  const source = `${TYPE_TESTS} ${overloads.join("")} void Main() { Is<${picked}>(Pick(${argument})); }`;
  expect(findings(source)).toEqual([]);
});

test.each([
  ["", "(1 << 40) >> 38 == 4"],
  ["", "7 / 2 * 2.0 == 6"],
  ["", "-1 < 0 && !(-1 < 0u)"],
  ["", "(int)-2.75 == -2"],
  ["", '"hi"[1] == \'i\' && "hi"[2] == 0'],
  ["", "(UAV_MEMORY | NODE_INPUT_MEMORY) == 5"],
  ["struct S { float3 a; uint64_t b; };", "sizeof(S) == 24"],
  ["static const int a[] = { int2(1, 2), 3 };", "sizeof(a) == 12 && a[2] == 3"],
  [
    "struct S { int a : 3; uint : 2; uint b : 2; }; static const S s = { 5, 0, 7 };",
    "s.a == -3 && s.b == 3",
  ],
  ["enum E : uint { A = 4, B, C = B * 2 };", "C == 10 && E::B == 5"],
  ["[[vk::constant_id(0)]] const int n = 3;", "n == 3"],
  ["struct S { static const int n; }; const int S::n = 3;", "S::n == 3"],
  [
    "namespace a { namespace b { static const int n = 3; } } using namespace a; using b::n;",
    "n == 3",
  ],
  [
    "template <int N> struct F { static const int v = N * F<N - 1>::v; }; template <> struct F<0> { static const int v = 1; };",
    "F<5>::v == 120",
  ],
  [
    "template <typename T> struct L { static const int v = 1; }; template <typename T, int N> struct L<vector<T, N> > { static const int v = N; };",
    "L<int>::v + L<half3>::v == 4",
  ],
  [
    "template <typename T, int N> struct S { static const int v; }; template <typename T> struct S<T, 2> { static const int v; }; template <typename T, int N> const int S<T, N>::v = 1; template <typename T> const int S<T, 2>::v = 2;",
    "S<int, 1>::v * 10 + S<int, 2>::v == 12",
  ],
  ["template <int N> using Row = vector<int, N>;", "sizeof(Row<3>) == 12"],
  ["template <typename T, int N = sizeof(T)> struct S { T a[N]; };", "sizeof(S<int2>) == 64"],
  ["template <int N> static const int twice = 2 * N;", "twice<4> == 8"],
])("%s %s", (declarations, claim) => {
  expect(findings(`${declarations} static_assert(${claim}, "");`)).toEqual([]);
});

test.each([
  "void F() { const int n = 2; int a[n]; switch (a[0]) { case n: break; } }",
  "struct Light { int a; }; ConstantBuffer<Light> Light; int F() { return Light.a; }",
  "struct S { int a; }; ConstantBuffer<S> c; AppendStructuredBuffer<S> o; void F() { S s = c; o.Append(c); }",
  "int F(int a) { while (true) { if (a) return 1; } }",
  "enum E { A }; int F(E e) { switch (e) { case A: return 1; } }",
  "static const int n = 2; int F(int a[n]) { if (n > 2) return a[2]; return n > 3 ? a[3] : 0; }",
  "template <typename T> struct S { T a; int Unused() { return a.missing; } }; static S<int> s;",
  "void F() { Texture2D t = ResourceDescriptorHeap[0]; RayDesc ray; }",
  "template <int N> struct S { int a[N]; S<N + 1> Grow() { return (S<N + 1>)0; } }; int F(S<1> s) { return s.Grow().a[1]; }",
  "template <typename T> struct S; S<int> F(); template <typename T> struct S { T a; }; int G() { return F().a; }",
  "template <typename T> using Triple = vector<T, 3>; template <typename T> T F(Triple<T> v); static int a = F(1.xxx);",
  "template <typename T> T F(); template <> int F() { return 0; }",
  "template <typename T> struct S { int F(); }; template <typename T> int S<T>::F() { return T::n; } template <> int S<int>::F() { return 1; } int G(S<int> s) { return s.F(); }",
  "template <bool B> struct If {}; template <> struct If<true> { typedef int type; }; template <typename T> typename If<sizeof(T) == 4>::type F(T t); template <typename T> typename If<sizeof(T) == 8>::type F(T t); static int a = F(1) + F(1.xx);",
  "RWByteAddressBuffer b; void F(inout RWByteAddressBuffer to); void G() { F(b); }",
  "void F(InputPatch<float4, 3> patch) { uint n = patch.Length; }",
  "struct NotARecord { float4 grid : SV_DispatchGrid; };",
])("accepts %s", (source) => {
  expect(findings(source)).toEqual([]);
});

test("globals get their storage, and constant buffers their members", () => {
  const { globals } = checked(`
    static const int a = 1; static int b = 2; groupshared int c; float d; float2 e : register(c3);
    namespace n { globallycoherent RWByteAddressBuffer f : register(u2, space1); }
    cbuffer G : register(b1) { float h : packoffset(c1.y); Texture2D i; };`).program;
  expect(globals).toMatchObject([
    { name: "a", storage: "constant" },
    { name: "b", storage: "static" },
    { name: "c", storage: "groupshared" },
    { name: "$Globals", type: { element: { fields: [{ name: "d" }, { name: "e", offset: 48 }] } } },
    { name: "n::f", coherent: true, registers: [{ class: "u", index: 2, space: 1 }] },
    {
      name: "G",
      type: { name: "ConstantBuffer", element: { fields: [{ name: "h", offset: 20 }] } },
    },
    { name: "i", storage: "resource" },
  ]);
});

test("a method takes its object by value unless it may change it", () => {
  const { functions } = checked(`struct S {
    int a;
    int Peek() { return Get(); }
    void Reset() { Set(0); }
    int Get() { return a; }
    void Set(int v) { a = v; }
  };`).program;
  expect(functions.map(({ parameters }) => parameters[0].direction)).toEqual([
    "in",
    "inout",
    "in",
    "inout",
  ]);
});
