import { expect, test } from "vitest";
import { diagnosticsOf, runNode } from "../support/run.ts";

const PUT = "static uint at; void Put(int v) { Out[at++] = v; }";
const run = (prelude: string, body: string) =>
  runNode(body, { type: "int", inputs: [3], prelude: PUT + prelude });

test("methods work on variables, temporaries and constants", async () => {
  const prelude = `struct Counter {
      int Twice() { Next(); return Next(); }
      int Next() { made++; return ++count; }
      int Peek() const;
      static Counter From(int n) { Counter c = { n }; return c; }
      static int made;
      int count;
    };
    int Counter::made = 100;
    int Counter::Peek() const { return count; }
    static const Counter fixed = { 7 };`;
  const body = `Counter c = Counter::From(In[0]);
    Put(c.Twice()); Put(c.Peek()); Put(Counter::From(10).Next());
    Put(fixed.Next()); Put(fixed.Peek()); Put(c.made);`;
  expect(await run(prelude, body)).toEqual([5, 5, 11, 8, 7, 104]);
});

test("`struct S` in a prototype or a typedef declares the struct, unless one is visible", async () => {
  const prelude = `int Twice(struct Late late); struct Made Make(); typedef struct Named Alias;
    struct Late { int a; }; struct Made { int b; }; struct Named { int c; };
    int Twice(Late late) { return 2 * late.a; }
    Made Make() { Made made = { 5 }; return made; }
    namespace inner { int Once(struct Late late) { return late.a; } }`;
  const body = `struct Late late = { In[0] }; Alias alias = { 8 };
    Put(Twice(late)); Put(inner::Once(late)); Put(Make().b); Put(alias.c);`;
  expect(await run(prelude, body)).toEqual([6, 3, 5, 8]);
});

test("a cbuffer with the name of a resource is bound with a number", async () => {
  const resources = { "In#2": { bias: 40 }, "In#3": { gain: 100 } };
  const prelude = "cbuffer In { uint bias; }; cbuffer In { uint gain; };";
  const out = await runNode("Out[0] = In[0] * gain + bias;", { prelude, inputs: [3], resources });
  expect(out).toEqual([340]);
});

test("a derived struct passes for its base, and an anonymous one lends its fields", async () => {
  const prelude = `struct Base { int a; int Get() { return a; } };
    struct Derived : Base { struct { int b; }; int Get() { return a + b; } };
    void Bump(inout Base base) { base.a++; }`;
  const body =
    "Derived d = { In[0], 10 }; Bump(d); Put(d.Get()); Put(d.Base::Get()); Put(((Base)d).a);";
  expect(await run(prelude, body)).toEqual([14, 4, 4]);
});

test("template arguments are deduced through arrays, vectors, matrices, structs and objects", async () => {
  const prelude = `template <typename T> struct Box { T held; T Get(); template <int N> T Times() { return held * N; } };
    template <typename T> T Box<T>::Get() { return held; }
    template <typename T> int Size(T value) { return 1; }
    template <typename T, int N> int Size(T values[N]) { return N; }
    template <typename T, int N> int Size(vector<T, N> value) { return 10 * N; }
    template <typename T, int R, int C> int Size(matrix<T, R, C> value) { return 100 * R + C; }
    template <typename T> int Size(Box<T> box) { return -Size(box.Get()); }
    template <typename T> T First(StructuredBuffer<T> buffer);
    template <typename T> T First(StructuredBuffer<T> buffer) { return buffer[0]; }`;
  const body = `int five[5]; Box<int2> box = { 1, 2 };
    Put(Size(1)); Put(Size(five)); Put(Size(1.0.xxx)); Put(Size((float2x3)0)); Put(Size(box));
    Put(First(In)); Put(box.Times<4>().y);`;
  expect(await run(prelude, body)).toEqual([1, 5, 30, 203, -20, 3, 8]);
});

test("functions are found through using, and through their arguments' namespaces", async () => {
  const prelude = `namespace shapes { struct Square { int side; }; int Area(Square s) { return s.side * s.side; } }
    namespace a { int Kind(int v) { return 1; } }
    namespace b { int Kind(float v) { return 2; } }
    using namespace a; using namespace b;`;
  const body = "shapes::Square s = { In[0] }; Put(Area(s)); Put(Kind(1)); Put(Kind(1.5));";
  expect(await run(prelude, body)).toEqual([9, 1, 2]);
});

test("an intrinsic that fits wins over the user's function of its name", async () => {
  const prelude = "struct S { int a; }; int abs(S s) { return 42; } int abs(int v) { return 7; }";
  expect(await run(prelude, "S s = { 1 }; Put(abs(s)); Put(abs(-In[0]));")).toEqual([42, 3]);
});

test("defaults come from the prototype, and each instance has its own statics", async () => {
  const prelude = `static int base = 10; int Add(int a, int b = base);
    int Add(int a, int b) { return a + b; }
    template <typename T> int Ticket() { static int next = In[0]; return next++; }`;
  const body =
    "int base = 0; Put(Add(1)); Put(Ticket<int>()); Put(Ticket<int>()); Put(Ticket<float>());";
  expect(await run(prelude, body)).toEqual([11, 3, 4, 3]);
});

test.each([
  [
    "void Duff(int n) { switch (n) { case 0: { case 1: break; } } }",
    "Duff(1);",
    "unsupported-case-label",
  ],
  ["int Missing();", "Missing();", "undefined-function"],
  ["void Heap() { ResourceDescriptorHeap[0]; }", "Heap();", "unsupported-descriptor-heap"],
  [
    "groupshared int g; void Set(groupshared int v) { v = 1; }",
    "Set(g);",
    "unsupported-groupshared-parameter",
  ],
])("%s is an error only if a node reaches it", async (prelude, call, code) => {
  const codes = async (body: string) => {
    const node = `[Shader("node")] [NodeDispatchGrid(1, 1, 1)] [NumThreads(1, 1, 1)] void Main() { ${body} }`;
    return (await diagnosticsOf(`${prelude} void Unused() { ${call} } ${node}`)).map(
      (each) => each.code,
    );
  };
  expect([await codes(""), await codes(call)]).toEqual([[], [code]]);
});

test("type traits: specialised variables, templates as arguments, and decltype", async () => {
  const prelude = `template <typename A, typename B> static const bool same = false;
    template <typename A> static const bool same<A, A> = true;
    template <int N> static const int sum = N + sum<N - 1>;
    template <> static const int sum<0> = 0;
    template <typename T> struct Size { static const int value = sizeof(T); };
    template <typename T> using Pair = vector<T, 2>;
    template <template <typename> class Of, typename T> struct Apply { typedef Of<T> type; };
    template <typename T> T declval();
    template <typename A, typename B> struct Sum { using type = __decltype(declval<A>() + declval<B>()); };`;
  const body = `Put(same<int, int>); Put(same<int, uint>); Put(sum<4>);
    Put(Apply<Size, float3>::type::value); Put(same<Apply<Pair, int>::type, int2>);
    Put(same<Sum<int, float2>::type, float2>);
    int n = In[0]; decltype(n++ * 0.5f) half_n = n * 0.5; Put(n); Put(half_n * 10);`;
  expect(await run(prelude, body)).toEqual([1, 0, 10, 12, 1, 1, 3, 15]);
});

test("cbuffers may share a name", async () => {
  const prelude =
    "cbuffer Frame : register(b0) { uint a; }; cbuffer Frame : register(b1) { uint b; };";
  const resources = { Frame: { a: 3 }, "Frame#2": { b: 4 } };
  expect(await runNode("Out[0] = 10 * a + b;", { prelude, resources })).toEqual([34]);
});

test("a template's names mean what they meant where it was written", async () => {
  const prelude = `static const int k = 1;
    struct Late {};
    int Pick(int n) { return 10; }
    namespace inner {
      template <typename T> int Read() { return k; }
      template <typename T> struct Box { int Own() { return k; } int Outside(); int Special() { return 0; } };
      static const int k = 2;
      template <typename T> int Box<T>::Outside() { return k; }
      template <> int Box<int>::Special() { return k; }
    }
    template <typename T> int Call(T x) { return Pick(x); }
    int Pick(float x) { return 20; }
    int Pick(Late x) { return 30; }`;
  const body = `inner::Box<int> box; Late late;
    Put(inner::Read<int>()); Put(box.Own()); Put(box.Outside()); Put(box.Special());
    Put(Call(1.5f)); Put(Pick(1.5f)); Put(Call(late));`;
  expect(await run(prelude, body)).toEqual([1, 1, 2, 2, 10, 20, 30]);
});
