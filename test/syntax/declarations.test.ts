import { expect, test } from "vitest";
import { declarationsOf, show } from "./support.ts";

const shown = (source: string) => declarationsOf(source).map(show).join(" ");

test.each([
  [";", ""],
  [
    "static const float a[2][3], b = 1;",
    "(variable modifiers=[static] name=a type=array(array(const float, 3), 2)) (variable modifiers=[static] name=b type=const float initializer=1)",
  ],
  [
    "int const a[] = { 1, { 2 }, };",
    "(variable name=a type=array(const int, ?) initializer=(initializer-list elements=[1 (initializer-list elements=[2])]))",
  ],
  ["unsigned a; unsigned int3 b;", "(variable name=a type=uint) (variable name=b type=uint3)"],
  [
    "globallycoherent RWTexture2D<unorm float4> t;",
    "(variable modifiers=[globallycoherent] name=t type=RWTexture2D<type unorm float4>)",
  ],
  [
    "Buffer b : register(T3, space1) : register(ps_5_0, t1[2]) : register(space4);",
    "(variable name=b type=Buffer registers=[(slot=(letter=t index=3) space=1) (slot=(letter=t index=3) profile=ps_5_0) (space=4)])",
  ],
  [
    "cbuffer C : register(b0) { float a : packoffset(c2.y); }",
    "(buffer keyword=cbuffer name=C registers=[(slot=(letter=b index=0))] declarations=[(variable name=a type=float packOffset=(row=2 component=1))])",
  ],
  [
    "[[vk::binding(0, 1), a]] [b] int v;",
    "(variable attributes=[(name=binding namespace=vk arguments=[0 1]) (name=a) (name=b)] name=v type=int)",
  ],
  [
    "Undeclared<4> a; Misspelt b;",
    "(variable name=a type=Undeclared<4>) (variable name=b type=Misspelt)",
  ],
  ["vector<int, 2>a=1;", "(variable name=a type=vector<type int, 2> initializer=1)"],
  [
    "int sample, point[2]; precise sample float center;",
    "(variable name=sample type=int) (variable name=point type=array(int, 2)) (variable modifiers=[precise sample] name=center type=float)",
  ],
  [
    'GlobalRootSignature R = { "a" "b" };',
    "(subobject typeName=GlobalRootSignature name=R initializer=(initializer-list elements=[(string value=ab)]))",
  ],
  [
    "SamplerState a { Filter = X; }; sampler b = sampler_state { T = <t>; };",
    "(variable name=a type=SamplerState) (variable name=b type=sampler)",
  ],
  [
    'float a < string s = "x"; > = 1; technique11 T { pass { } }',
    "(variable name=a type=float initializer=1)",
  ],
  [
    'BlendState s[2] { { On[0] = TRUE; }, { } }; texture t < string n = "x"; >; PixelShader p = C(F()); int a;',
    "(variable name=a type=int)",
  ],
  [
    "typedef int Texture; Texture t;",
    "(typedef name=Texture type=int) (variable name=t type=Texture)",
  ],
  [
    '_Static_assert(1, "why"); static_assert(2);',
    "(static-assert condition=1 message=why) (static-assert condition=2)",
  ],
  [
    "typedef row_major float2x2 M, A[2];",
    "(typedef name=M type=row_major float2x2) (typedef name=A type=array(row_major float2x2, 2))",
  ],
  [
    "template <int N> using V = vector<int, N>;",
    "(typedef name=V templateParameters=[(value name=N type=int)] type=vector<type int, N>)",
  ],
  [
    "namespace a::b { using namespace c; } namespace { using a::f; }",
    "(namespace name=a declarations=[(namespace name=b declarations=[(using-namespace name=c)])]) (namespace declarations=[(using name=a::f)])",
  ],
  [
    "enum class E : unsigned int { A, B = A + 1, };",
    "(enum name=E isScoped underlyingType=uint enumerators=[(name=A) (name=B value=(A + 1))])",
  ],
  [
    "enum { A } e;",
    "(enum name=(unnamed enum 1) isAnonymous enumerators=[(name=A)]) (variable name=e type=(unnamed enum 1))",
  ],
])("%s", (source, tree) => {
  expect(shown(source)).toBe(tree);
});

test.each([
  ["struct S; struct S s;", "(struct keyword=struct name=S) (variable name=s type=S)"],
  [
    "struct [A] S {} a, b[2];",
    "(struct keyword=struct name=S attributes=[(name=A)] members=[]) (variable name=a type=S) (variable name=b type=array(S, 2))",
  ],
  [
    "typedef struct {} S;",
    "(struct keyword=struct name=(unnamed struct 1) isAnonymous members=[]) (typedef name=S type=(unnamed struct 1))",
  ],
  [
    "class D : public B, C { private: int a; };",
    "(struct keyword=class name=D bases=[B C] members=[(variable name=a type=int)])",
  ],
  [
    "struct S { uint a : 3, : 2, b : S; };",
    "(struct keyword=struct name=S members=[(variable name=a type=uint bitWidth=3) (variable name= type=uint bitWidth=2) (variable semantic=S name=b type=uint)])",
  ],
  [
    "struct S { int a : read(caller, miss); };",
    "(struct keyword=struct name=S members=[(variable name=a type=int)])",
  ],
  ["struct S { S S; };", "(struct keyword=struct name=S members=[(variable name=S type=S)])"],
  [
    "struct S { int operator[](int) const; bool operator<(S); };",
    "(struct keyword=struct name=S members=[(function name=operator[] returnType=int parameters=[(type=int)] isConst) (function name=operator< returnType=bool parameters=[(type=S)])])",
  ],
  [
    "struct S { operator float() {} };",
    "(struct keyword=struct name=S members=[(function name=operator returnType=float body=(block))])",
  ],
  ["const int S::n = 3;", "(variable name=n qualifier=S type=const int initializer=3)"],
  [
    "template <typename T = const int, class = T, T N = 2> struct S;",
    "(struct keyword=struct name=S templateParameters=[(type name=T defaultType=const int) (type defaultType=T) (value name=N type=T defaultValue=2)])",
  ],
  [
    "template <class T> struct S<T[2], 1> {};",
    "(struct keyword=struct name=S templateParameters=[(type name=T)] specialization=[type array(T, 2) 1] members=[])",
  ],
  ["template struct S<int>;", ""],
])("%s", (source, tree) => {
  expect(shown(source)).toBe(tree);
});

test.each([
  ["export inline void f(void);", "(function modifiers=[export inline] name=f returnType=void)"],
  [
    "[A][B(1)] float f([C(2)] [D] in out int a[2] : X, uint b = 1) : Y {}",
    "(function attributes=[(name=A) (name=B arguments=[1])] semantic=Y name=f returnType=float parameters=[(attributes=[(name=C arguments=[2]) (name=D)] modifiers=[inout] semantic=X name=a type=array(int, 2)) (name=b type=uint defaultValue=1)] body=(block))",
  ],
  [
    "void f(out vertices V vertices[3], in payload P payload);",
    "(function name=f returnType=void parameters=[(modifiers=[out vertices] name=vertices type=array(V, 3)) (modifiers=[in payload] name=payload type=P)])",
  ],
  [
    "struct payload; void f(inout payload p);",
    "(struct keyword=struct name=payload) (function name=f returnType=void parameters=[(modifiers=[inout] name=p type=payload)])",
  ],
  ["float f()[2];", "(function name=f returnType=array(float, 2))"],
  [
    "template <> void f<int>();",
    "(function name=f templateParameters=[] specialization=[type int] returnType=void)",
  ],
  [
    "template <class T> typename T::U f();",
    "(function name=f templateParameters=[(type name=T)] returnType=T::U)",
  ],
  [
    "template <class T> template <int N> T S<T>::f();",
    "(function name=f qualifier=S<type T> templateParameters=[(value name=N type=int)] qualifierTemplateParameters=[(type name=T)] returnType=T)",
  ],
])("%s", (source, tree) => {
  expect(shown(source)).toBe(tree);
});

test.each([
  ["; break; continue; discard; return;", "(empty) (break) (continue) (discard) (return)"],
  [
    "if (a) if (b) c; else d;",
    "(if condition=a consequent=(if condition=b consequent=c; alternate=d;))",
  ],
  [
    "[branch] if (int n = 1) {}",
    "(if condition=(variable name=n type=int initializer=1) consequent=(block) attributes=[(name=branch)])",
  ],
  ["for (;;) a;", "(for body=a;)"],
  [
    "[unroll(2)] for (int i; i; a) b;",
    "(for initializer=(declaration declarations=[(variable name=i type=int)]) condition=i update=a body=b; attributes=[(name=unroll arguments=[2])])",
  ],
  ["while (a) b; do c; while (d);", "(while condition=a body=b;) (do body=c; condition=d)"],
  [
    "switch (a) { case E::A: int b; default: c; }",
    "(switch condition=a statements=[(case value=E::A) (declaration declarations=[(variable name=b type=int)]) (case) c;])",
  ],
])("in a function, %s", (source, tree) => {
  expect(shown(`void f() { ${source} }`)).toBe(
    `(function name=f returnType=void body=(block statements=[${tree}]))`,
  );
});

test("a type records the #pragma pack_matrix in force", () => {
  const source = `float2x2 a;
    #pragma pack_matrix(row_major)
    Buffer<float2x2> b;
    _Pragma("pack_matrix(column_major)") row_major float2x2 c;`;
  expect(declarationsOf(source).map((each) => "type" in each && show(each.type))).toEqual([
    "float2x2",
    "pack(row_major) Buffer<type pack(row_major) float2x2>",
    "row_major pack(column_major) float2x2",
  ]);
});

test("a register's offset may be a sum", () => {
  expect(declarationsOf("sampler s : register(s4[1 + 2]);")).toMatchObject([
    { registers: [{ slot: { letter: "s", index: 7 } }] },
  ]);
});
