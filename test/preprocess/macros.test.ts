import { expect, test } from "vitest";
import { run } from "./support.ts";

test.each([
  ["a+++b>>=c::d", "a ++ + b >>= c :: d"],
  ["1.xxx 1.0f.rr 1..x .5e+3 1.e5 1.#INF", "1 . xxx 1.0f . rr 1. . x .5e+3 1.e5 1.#INF"],
  ["0xe+1 0x1.8p-1 0xff.xx", "0xe + 1 0x1.8p-1 0xff . xx"],
  ['a/* x\n */b // c\n"/*" \'"\'', 'a b "/*" \'"\''],
  ["lo\\\nng // c \\ \nhidden\nx", "long x"],
  ["größe\u00a0名前", "größe 名前"],
])("tokens of %j", (source, text) => {
  expect(run(source)).toMatchObject({ text, lines: [] });
});

test.each([
  ["#define A 1\nA\n#undef A\nA", "1 A"],
  ["#define A (x)\nA", "( x )"],
  ["#define F() 1\nF F() F\n()", "F 1 1"],
  ["#define F(a, b) b a\nF((1, 2), 3) F(,)", "3 ( 1 , 2 )"],
  ["#define n (n + 1)\nn", "( n + 1 )"],
  ["#define A B\n#define B A\nA B", "A B"],
  ["#define n n n\n#define ID(x) x\nID(ID(n))", "n n"],
  ["#define F(x) x G\n#define G(x) x F\nF(1)(2)(3)", "1 2 3 G"],
  ["#define F(x) [x]\n#define G F\nG(G(1))", "[ [ 1 ] ]"],
  [
    "#define NONE\n#define LATER(f) f NONE\n#define F() 1\n#define ID(x) x\nLATER(F)() ID(LATER(F)())",
    "F ( ) 1",
  ],
  ['#define S(x) #x\nS( a  +\n b ) S("\\n") S()', '"a + b" "\\"\\\\n\\"" ""'],
  ["#define S(x) #x\n#define T(x) S(x)\n#define V 1\nS(V) T(a V-V)", '"V" "a 1-1"'],
  ["#define P(a, b) a##b\n#define V 1\n#define V2 3\nP(V, 2) P(<, <) P(1., f)", "3 << 1.f"],
  [
    "#define P(a, b, c) [a##b##c]\nP(,,) P(x,,z) P(,,z) P(w x, y z,)",
    "[ ] [ xz ] [ z ] [ w xy z ]",
  ],
  ["#define N(n) 4##n float##n##x##n\nN(2)", "42 float2x2"],
  ["#define O a##b # c\nO", "ab # c"],
  ["#define V(...) #__VA_ARGS__ __VA_ARGS__\nV(a, b)", '"a, b" a , b'],
  ["#define V(f, ...) f(0, ##__VA_ARGS__)\nV(g) V(g, 1, 2)", "g ( 0 ) g ( 0 , 1 , 2 )"],
  ["#define V(a, rest...) rest a\nV(1, 2, 3)", "2 , 3 1"],
  ["#define F(x) x\nF(\n#ifdef F\n1\n#else\n2\n#endif\n)", "1"],
  ["#define L __LINE__\n\nL __FILE__ __COUNTER__ __COUNTER__", '3 "dir/main.hlsl" 0 1'],
  ["#define TWICE(x) x x\nTWICE(__COUNTER__)", "0 0"],
  ['#line 40 "other.h"\n__LINE__ __FILE__\n#line 7\n__LINE__ __FILE__', '40 "other.h" 7 "other.h"'],
  ['#define A 1\n#pragma push_macro("A")\n#undef A\nA\n#pragma pop_macro("A")\nA', "A 1"],
  ['#\n#pragma warning(disable : 1)\n_Pragma("dxc diagnostic push") x', "x"],
  ["#define constructor 1\nconstructor __proto__", "1 __proto__"],
  ["__HLSL_VERSION __SHADER_TARGET_MINOR __HLSL_ENABLE_16_BIT", "2021 8 __HLSL_ENABLE_16_BIT"],
])("expands %j", (source, text) => {
  expect(run(source)).toMatchObject({ text, lines: [] });
});

test("options define macros", () => {
  const defines = { N: 4, "F(x)": "x + 1", NONE: "" };
  const options = { defines, hlslVersion: 2018, enable16BitTypes: true };
  const { text } = run("F(N) NONE __HLSL_VERSION __HLSL_ENABLE_16_BIT", {}, options);
  expect(text).toBe("4 + 1 2018 1");
  expect(run("", {}, { defines: { "1x": 1 } }).lines).toEqual([
    "<defines>:1:1 '1x' is not a valid macro name",
  ]);
});

test.each([
  "1 + 2 * 3 == 7 && (1 + 2) * 3 == 9 && 8 - 4 - 2 == 2",
  "-7 / 2 == -3 && -7 % 2 == -1 && -8 >> 1 == -4",
  "-1 < 0 && -1 > 0u && ~0u == 0xffffffffffffffff && (1 ? -1 : 0u) > 0",
  "1 << 40 == 0x10000000000 && 010 == 8 && 0b11 == 3 && 'a' == 97",
  "(6 & 3) == 2 && (6 | 3) == 7 && (6 ^ 3) == 5 && 1 <= 1 && 2 >= 1 && 1 != 2",
  "!(0 && 1 / 0) && (1 || 1 / 0) && (0 ? 1 / 0 : 1)",
  "true && !false && !UNKNOWN",
  "defined TWO && defined(TWO) && !defined(UNKNOWN) && HAS_TWO && ID(TWO) == 2",
  "defined(__has_include) && !__has_feature(modules) && !__has_attribute(unused)",
  "__SHADER_TARGET_STAGE == __SHADER_STAGE_LIBRARY && __hlsl_dx_compiler && !defined __cplusplus",
])("#if %s", (condition) => {
  const macros = "#define TWO 2\n#define HAS_TWO defined(TWO)\n#define ID(x) x\n";
  const source = `${macros}#if ${condition}\nyes\n#endif\n#if !(${condition})\nno\n#endif`;
  expect(run(source)).toMatchObject({ text: "yes", lines: [] });
});

test.each([
  ["#if 0\na\n#elif 1\nb\n#elif 1 / 0\nc\n#else\nd\n#endif", "b"],
  ["#if 0\n#if (\na\n#else\nb\n#endif\n#bogus\ndon't\n#else\nc\n#endif", "c"],
  ["  /* c */ # ifndef A\na\n# endif // A", "a"],
])("keeps one branch of %j", (source, text) => {
  expect(run(source)).toMatchObject({ text, lines: [] });
});

test.each([
  ["#error don't do this", "1:2 #error don't do this"],
  ["#defien A", "1:2 unknown directive '#defien'"],
  ["#define", "1:2 expected a macro name after #define"],
  ["#define F(a b)", "1:13 expected ',' or ')'"],
  ["#define F(a,)", "1:13 expected a parameter name"],
  ["#define F(a, a)", "1:14 duplicate macro parameter 'a'"],
  ["#define F(a) #b", "1:14 expected a parameter of the macro after '#'"],
  ["#define F(a) a##", "1:15 '##' needs a token on each side"],
  ["#define F(a, b)\nF(1)", "2:1 macro 'F' takes 2 arguments, but is given 1"],
  ["#define F(a)\nF(1", "2:1 expected ')' to end the arguments of macro 'F'"],
  ["#define P(a) a##.x\nP(v)", "2:1 pasting 'v' and '.' does not make one token"],
  ["#if 1 / 0\n#endif", "1:7 division by zero"],
  ["#if 1 +\n#endif", "1:7 expected a value after '+'"],
  ["#if 1.5\n#endif", "1:5 expected an integer but found '1.5'"],
  ["#if F(1)\n#endif", "1:6 expected an operator but found '('"],
  ["#ifdef A", "1:2 this #ifdef has no #endif"],
  ["#endif", "1:2 this #endif has no #if"],
  ["#if 1\n#else\n#elif 1\n#endif", "3:2 this #elif follows an #else"],
  ["#line x", "1:2 expected a line number and an optional file name in quotes"],
  ["a /* b", "1:3 this comment has no '*/'"],
])("rejects %j", (source, error) => {
  const { text, lines, diagnostics } = run(source);
  expect([text, lines[0], diagnostics.length]).toEqual(["", `dir/main.hlsl:${error}`, 1]);
});

test("reports several errors in one run", () => {
  const { diagnostics } = run("#define F(a)\nF(1, 2)\n#error stop\n#bogus");
  expect(diagnostics.map(({ line }) => line)).toEqual([2, 3, 4]);
});

test("warns and goes on", () => {
  const source = "#define A 1\n#define A  1\n#define A 2\n#warning look\n#pragma pack_matrix(x)\nA";
  const { text, diagnostics } = run(source);
  expect(text).toBe("2");
  expect(diagnostics.map(({ line, severity, code }) => `${line} ${severity} ${code}`)).toEqual([
    "3 warning macro-redefined",
    "4 warning warning-directive",
    "5 warning ignored-pragma",
  ]);
});

test("places follow spliced lines and #line", () => {
  expect(run("a\\\nb\\\n\n #bogus").lines[0]).toMatch(/^dir\/main.hlsl:4:3 /);
  expect(run('#line 90 "made.h"\n\n#bogus').diagnostics).toMatchObject([
    { file: "made.h", line: 91, lineText: "#bogus" },
  ]);
});

test("the date and the time are fixed", () => {
  expect(run("__DATE__ __TIME__").text).toBe('"Jan  1 1970" "00:00:00"');
});
