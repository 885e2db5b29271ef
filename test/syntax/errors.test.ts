import { expect, test } from "vitest";
import { declarationsOf, parse } from "./support.ts";

function errorsOf(source: string, firstLine = 1): string {
  const { declarations, diagnostics } = parse(source);
  expect(declarations).toEqual([]);
  const lines = diagnostics.map((e) => `${e.line - firstLine + 1}:${e.column} ${e.message}`);
  return lines.join(" | ");
}

test.each([
  ["int a = 1\nint b;", "1:10 expected ';' after '1'"],
  ["a = b\nc = d;", "1:6 expected ';' after 'b'"],
  ["f(a)\ng(b)\nreturn;", "1:5 expected ';' after ')' | 2:5 expected ';' after ')'"],
  ["if (a) b = 1\nelse c;", "1:13 expected ';' after '1'"],
  ["f(a, b;\ng(;", "1:7 expected ')', but found ';' | 2:3 expected an expression, but found ';'"],
  ["f(a b);", "1:5 expected ',' or ')', but found 'b'"],
  ["f(a; b);", "1:4 expected ')', but found ';'"],
  ["a = b[1;", "1:8 expected ']', but found ';'"],
  ["a = b ? c;", "1:10 expected ':', but found ';'"],
  ["a = (b));", "1:8 expected ';', but found ')'"],
  ["a.;", "1:3 expected a name, but found ';'"],
  ["int a == 1;", "1:7 expected ';', but found '=='"],
  ["int a[] = { 1 2 };", "1:15 expected ',' or '}', but found '2'"],
  ["vector<int, 2 v;", "1:15 expected ',' or '>', but found 'v'"],
  ["if a) b;", "1:4 expected '(', but found 'a'"],
  [
    "if (a { b = ; }",
    "1:7 expected ')', but found '{' | 1:13 expected an expression, but found ';'",
  ],
  ["for (int i; i < 3) { a; }", "1:18 expected ';', but found ')'"],
  ["for (a b c; d; e) f;", "1:10 expected ';', but found 'c'"],
  ["do { a; } until (b);", "1:11 expected 'while', but found 'until'"],
  ["else a;", "1:1 expected a declaration or a statement, but found 'else'"],
  ["switch (a) { case 1 b; }", "1:21 expected ':', but found 'b'"],
  ["void g() {}", "1:1 a function is not allowed inside a function"],
  ["a = 1f; b = 09;", "1:5 '1f' is not a valid number | 1:13 '09' is not a valid octal number"],
  ["a = 0x10000000000000000;", "1:5 this integer does not fit in 64 bits"],
  ["a = '';", "1:5 '' is not one character"],
  ['a = "\\x100";', "1:5 the escape '\\x100' is out of range"],
  ['a = "b;', '1:5 expected a closing " on this line'],
  ["a @@ b; c = “d;", "1:3 unexpected '@' | 1:13 unexpected character U+201C"],
])("in a function, %j", (body, errors) => {
  expect(errorsOf(`void f() {\n${body}\n}`, 2)).toBe(errors);
});

test.each([
  ["int a", "1:6 expected ';' after 'a'"],
  ["struct S { int a; }\nvoid f() {}", "1:20 expected ';' after '}'"],
  ["struct S { int a; }\nstatic const int b;", "1:20 expected ';' after '}'"],
  ["struct S { int a; }\n[A] void f() {}", "1:20 expected ';' after '}'"],
  ["void f(int a, ) {}", "1:15 expected a type, but found ')'"],
  ["void f(int a;\nint b) {}", "1:13 expected ')', but found ';'"],
  ["[A(1)\nvoid f(int a : B) {}", "1:6 expected ',' or ']' after ')'"],
  ["enum E { A; };", "1:11 expected '}', but found ';'"],
  ["int a : ;", "1:9 expected a semantic or a register, but found ';'"],
  ["Buffer b : register(0);", "1:20 expected a register"],
  ["float a : packoffset(x);", "1:21 expected a constant register"],
  ["a = 3;", "1:1 expected a declaration"],
  ["unsigned float a;", "1:1 'float' cannot be unsigned"],
  ["typedef int T = 1;", "1:15 a typedef takes only a name and array sizes"],
  ["void f(struct {} s);", "1:8 a struct cannot be defined here"],
  ["void f() {\n  a;\n\nvoid g() {\n  b;\n}", "2:5 expected '}'"],
  ["void f() {\n  if (a) {\n    b;\n  c;\n}\nvoid g() {}", "3:7 expected '}'"],
  ["void f() {\n  if (a)\n    b;\n  }\n  c;\n}", "4:3 this '}' has no '{'"],
])("%j", (source, errors) => {
  expect(errorsOf(source)).toBe(errors);
});

test.each([
  ["int out = 3;", "'out' is a reserved word"],
  ["void f(int& a);", "no pointers or references"],
  ["int a = b->c;", "no pointers or references"],
  ["struct S { S() {} };", "no constructors"],
])("%s gets a hint", (source, hint) => {
  expect(parse(source).diagnostics).toMatchObject([{ hint: expect.stringContaining(hint) }]);
});

test("an error in a macro points at its use, with notes", () => {
  expect(parse("#define BAD (1 2)\nint a = BAD;").diagnostics).toMatchObject([
    {
      line: 2,
      column: 9,
      notes: [
        { message: "to match this '('" },
        { message: "expanded from macro 'BAD'", line: 1, column: 16 },
      ],
    },
  ]);
});

const inFunction = (body: string) => `void f() { ${body} }`;

test.each<[string, (count: number) => string]>([
  ["a sum", (n) => inFunction(`a${" + a".repeat(n)};`)],
  ["else if", (n) => inFunction("if (a) b; else ".repeat(n).concat(";"))],
  ["?:", (n) => inFunction(`${"a ? b : ".repeat(n)}c;`)],
  ["members", (n) => inFunction(`a${".x".repeat(n)};`)],
  ["negation", (n) => inFunction(`${"!".repeat(n)}a;`)],
  ["loops", (n) => inFunction(`${"while (a) ".repeat(n)};`)],
  ["parentheses", (n) => inFunction(`${"(".repeat(n / 5)}a${")".repeat(n / 5)};`)],
  ["blocks", (n) => inFunction("{".repeat(n / 5) + "}".repeat(n / 5))],
  ["templates", (n) => `${"Buffer<".repeat(n / 5)}int${">".repeat(n / 5)} a;`],
  ["array sizes", (n) => `int a${"[1]".repeat(n / 5)};`],
  ["namespaces", (n) => `namespace a${"::a".repeat(n / 5)} {}`],
])("deep nesting of %s is taken, and then rejected", (_, source) => {
  expect(declarationsOf(source(350))).toHaveLength(1);
  expect(() => parse(source(20_000))).toThrow(/nested more than/);
});

test("length is not depth", () => {
  const source = `int a[] = { ${"1, ".repeat(20_000)} }; ${inFunction("a;".repeat(20_000))}`;
  expect(declarationsOf(source)).toHaveLength(2);
});
