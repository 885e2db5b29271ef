import { expect, test } from "vitest";
import type { Expression } from "../../src/syntax/ast.ts";
import { declarationsOf, show } from "./support.ts";

const PRELUDE = `
  typedef int Whole;
  template <int N> int Times(int v);
  template <typename T> struct Box { typedef T Item; static const int size = 1; };
  struct Base { template <int N> int Pick(); };
  namespace ns { struct Inner {}; int Whole; template <typename T> T Make(); }
  enum class Color { Red };
  int a, b, c;`;

/** The last statement of `body`. */
function lastExpression(body: string, prelude = PRELUDE): Expression {
  const declaration = declarationsOf(`${prelude} void main() { ${body}; }`).at(-1);
  const statement =
    declaration?.kind === "function" ? declaration.body?.statements.at(-1) : undefined;
  if (statement?.kind !== "expression") throw new Error("not an expression");
  return statement.expression;
}

test.each([
  ["a + b * c - 1", "((a + (b * c)) - 1)"],
  [
    "a || b && c | 1 ^ 2 & 3 == 4 < 5 << 6",
    "(a || (b && (c | (1 ^ (2 & (3 == (4 < (5 << 6))))))))",
  ],
  ["a = b >>= c", "(a = (b >>= c))"],
  ["a ? b : c ? 1 : a = 2", "(a ? b : (c ? 1 : (a = 2)))"],
  ["a, b, c", "(comma left=(comma left=a right=b) right=c)"],
  ["-a.x[1] * !~b", "((-a.x[1]) * (!(~b)))"],
  ["a+++b", "((update operator=++ operand=a) + b)"],
  ["--a", "(update operator=-- isPrefix operand=a)"],
  ["1.xxx + 2.5f.rr", "(1.xxx + 2.5f.rr)"],
  ["this.x", "(this).x"],
  ["a.Base::Pick<1>()", "a.Base::Pick<1>()"],
  ["a.operator[](1) + a.operator()()", "(a.operator[](1) + a.operator()())"],
  ["::a + ::ns::Whole", "(::a + ::ns::Whole)"],
  ["sizeof(Whole) - 1", "((sizeof operand=type Whole) - 1)"],
  ["sizeof(a) + sizeof a.x", "((sizeof operand=a) + (sizeof operand=a.x))"],
  ["float3(a, b, c).x", "construct float3(a, b, c).x"],
  ["static_cast<Color>(a)", "cast(Color, a)"],
  ["(float[2][3])a.x * b", "(cast(array(array(float, 3), 2), a.x) * b)"],
  ["(const unsigned int2)(float)(a)", "cast(const uint2, cast(float, a))"],
  ["(struct Base)0", "cast(Base, 0)"],
  ["(decltype(a + 1))b", "cast(decltype<(a + 1)>, b)"],
])("%s", (source, tree) => {
  expect(show(lastExpression(source))).toBe(tree);
});

test.each([
  ["(Whole)-a", "cast(Whole, (-a))"],
  ["(b)-a", "(b - a)"],
  ["(Whole(a))-b", "(construct Whole(a) - b)"],
  ["int Whole; (Whole)-a", "(Whole - a)"],
  ["int x = f(1, 2), Whole; (Whole)-a", "(Whole - a)"],
  ["{ int Whole; } (Whole)-a", "cast(Whole, (-a))"],
  ["for (int Whole;;) {} (Whole)-a", "cast(Whole, (-a))"],
  ["typedef int x, a[2]; (a)-b", "cast(a, (-b))"],
  ["using a = int; (a)-b", "cast(a, (-b))"],
  ["enum { Whole }; (Whole)-a", "(Whole - a)"],
  ["enum class E { Whole }; (Whole)-a", "cast(Whole, (-a))"],
  ["struct S { int Whole; }; (Whole)-a", "cast(Whole, (-a))"],
  ["(ns::Inner)-a + (ns::Whole)-a", "((cast(ns::Inner, (-a)) + ns::Whole) - a)"],
  ["using namespace ns; (Inner)-a", "cast(Inner, (-a))"],
  ["using ns::Inner; (Inner)-a", "cast(Inner, (-a))"],
  ["namespace n = ns; (n::Inner)-a", "cast(n::Inner, (-a))"],
  ["typedef Box<int> B; (B::Item)-a - (B::size)-a", "((cast(B::Item, (-a)) - B::size) - a)"],
  ["struct D : Box<int> {}; (D::Item)-a", "cast(D::Item, (-a))"],
  ["(typename U::V)-a - (U::w)-a", "((cast(U::V, (-a)) - U::w) - a)"],
  ["float matrix, vector; (matrix)-vector < 1", "((matrix - vector) < 1)"],
  ["float sample, center; sample * (center)", "(sample * center)"],
  ["a<b>(c)", "((a < b) > c)"],
  ["a.x<b>(c)", "((a.x < b) > c)"],
  ["a.x < float(b)", "(a.x < construct float(b))"],
  ["a.x < Color::Red", "(a.x < Color::Red)"],
  ["f(a < b, c > (a))", "f((a < b), (c > a))"],
  ["Times<b>(c)", "Times<b>(c)"],
  ["Times<(16 >> b)>(c) >> 1", "(Times<(16 >> b)>(c) >> 1)"],
  ["Times<a < b>(c)", "Times<(a < b)>(c)"],
  ["int Times; Times<b>(c)", "((Times < b) > c)"],
  ["ns::Make<Box<Box<int[8]>>>()", "ns::Make<type Box<type Box<type array(int, 8)>>>()"],
  ["Box<Box<int>>::size>>1", "(Box<type Box<type int>>::size >> 1)"],
  ["a.Load<vector<uint, 2>>(0)", "a.Load<type vector<type uint, 2>>(0)"],
  ["a.Pick<b>() + a.template Other<b>()", "(a.Pick<b>() + a.Other<b>())"],
  ["Times<>(a)", "Times<>(a)"],
  ["(Undeclared)0", "cast(Undeclared, 0)"],
  ["Undeclared<int>(a)", "Undeclared<type int>(a)"],
  ["undeclared < a && b > (c)", "((undeclared < a) && (b > c))"],
])("names settle %s", (source, tree) => {
  expect(show(lastExpression(source))).toBe(tree);
});

test.each([
  ["a later member", "struct S { int f() { return (Whole)-a; } int Whole; };", "(Whole - a)"],
  ["a later nested type", "struct S { int f() { return (b)-a; } struct b {}; };", "cast(b, (-a))"],
  ["a parameter", "int f(int Whole) { return (Whole)-a; }", "(Whole - a)"],
  ["a template parameter", "template <class b> int f() { return (b)-a; }", "cast(b, (-a))"],
  ["the struct of a method", "int Box<int>::f() { return (Item)-a; }", "cast(Item, (-a))"],
  ["a reopened namespace", "namespace ns { int f() { return (Whole)-a; } }", "(Whole - a)"],
  [
    "a cbuffer",
    "namespace n { cbuffer C { int Whole; } int f() { return (Whole)-a; } }",
    "(Whole - a)",
  ],
])("a function sees %s", (_, source, tree) => {
  expect(show(declarationsOf(PRELUDE + source).at(-1))).toContain(`(return value=${tree})`);
});

test.each<[string, object]>([
  ["0", { kind: "integer", value: 0n, suffix: "", isDecimal: true }],
  ["017U", { value: 15n, suffix: "u", isDecimal: false }],
  ["0b101lu", { value: 5n, suffix: "ul", isDecimal: false }],
  ["0xFFFFFFFFFFFFFFFFull", { value: 2n ** 64n - 1n, suffix: "ull", isDecimal: false }],
  ["0x1f", { kind: "integer", value: 31n, suffix: "" }],
  ["12LL", { value: 12n, suffix: "ll", isDecimal: true }],
  ["1.", { kind: "float", value: 1, suffix: "" }],
  [".5H", { value: 0.5, suffix: "h" }],
  ["09e1f", { value: 90, suffix: "f" }],
  ["2.5e-1L", { value: 0.25, suffix: "l" }],
  ["1.5f16", { value: 1.5, suffix: "h" }],
  ["0x1.8p1f", { value: 3, suffix: "f" }],
  ["1.#INF", { value: Infinity }],
  ["true", { kind: "bool", value: true }],
  ["'\\n'", { kind: "character", value: 10 }],
  ["'\\''", { value: 39 }],
  ["'ab'", { value: 0x6162 }],
  ['"a\\x41" "B\\101\\\\\\"\\u00e9"', { kind: "string", value: 'aABA\\"é' }],
])("the literal %s", (source, literal) => {
  expect(lastExpression(source)).toMatchObject(literal);
});

test.each([
  ["(a + b) * c", "(a + b) * c"],
  ["a[b].x", "a[b].x"],
  ["SUM(a, b) + c", "SUM(a, b) + c"],
  ["SAME(a + b)", "a + b"],
])("the span of %s", (source, text) => {
  const macros = "#define SUM(x, y) (x + y)\n#define SAME(x) x\n";
  const { file, start, end } = lastExpression(source, macros + PRELUDE).span;
  expect(file.text.slice(start, end)).toBe(text);
});
