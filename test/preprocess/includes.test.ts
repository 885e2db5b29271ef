import { expect, test } from "vitest";
import { run } from "./support.ts";

const includeDirs = ["inc\\"];

test.each<[string, string, Record<string, string>, string]>([
  ["beside the includer first", '#include "a.h"', { "dir/a.h": "1", "inc/a.h": "2" }, "1"],
  ["then in includeDirs", '#include "a.h"', { "inc/a.h": "2" }, "2"],
  ["in includeDirs first for <>", "#include <a.h>", { "dir/a.h": "1", "inc/a.h": "2" }, "2"],
  [
    "beside an outer includer",
    '#include "s/a.h"',
    { "dir/s/a.h": '#include "b.h"', "dir/b.h": "3", "inc/b.h": "4" },
    "3",
  ],
  ["by a Windows path", '#include "..\\top\\.\\new.H"', { "top/new.h": "5" }, "5"],
  ["above the current folder", '#include "../../a.h"', { "../a.h": "6" }, "6"],
  ["by an absolute path", '#include "C:\\é x\\a.h"', { "C:/é x/a.h": "7" }, "7"],
  ["through a macro", "#define H(x) <s/x.h>\n#include H(a)", { "inc/s/a.h": "8" }, "8"],
  [
    "for __has_include",
    '#if __has_include("a.h") && !__has_include(<b.h>)\n9\n#endif',
    { "dir/a.h": "" },
    "9",
  ],
])("finds a file %s", (_, source, disk, text) => {
  expect(run(source, disk, { includeDirs })).toMatchObject({ text, lines: [] });
});

test("decodes an included file", () => {
  const content = Buffer.from("\ufeff#define A 1\r\nA", "utf16le");
  expect(run('#include "a.h"\nA', { "dir/a.h": content }).text).toBe("1 1");
});

test("#pragma once survives any spelling of the path", () => {
  const text = "#pragma once\nx";
  const source =
    '#include "a.h"\n#include "../DIR/./A.H"\n#include "/home/dir/a.h"\n#include <a.h>';
  const disk = { "dir/a.h": text, "/home/dir/a.h": text, "inc/a.h": "#pragma once\ny" };
  expect(run(source, disk, { includeDirs })).toMatchObject({
    text: "x y",
    files: ["dir/main.hlsl", "dir/a.h", "inc/a.h"],
  });
});

test.each([
  ["#ifndef G\n#define G\nx\n#endif", "x x"],
  ["#ifndef G\n#define G\nx\n#else\ny\n#endif", "x y x"],
  ["#ifndef G\n#define G\nx\n#endif\nz", "x z z x z"],
])("a guard holds only while it is defined: %j", (header, text) => {
  const source = '#include "a.h"\n#include "a.h"\n#undef G\n#include "a.h"';
  expect(run(source, { "dir/a.h": header }).text).toBe(text);
});

test("a file may include itself, but not without end", () => {
  const twice = '#ifndef AGAIN\n#define AGAIN\n#include "main.hlsl"\n#endif\nx';
  expect(run(twice).text).toBe("x x");
  expect(() => run('#include "a.h"', { "dir/a.h": '#include "a.h"' })).toThrow(
    "'dir/a.h' includes itself recursively",
  );
});

test("a missing file ends the run, and says where it was looked for", () => {
  expect(run('#include "a.h"\n#bogus', {}, { includeDirs }).diagnostics).toMatchObject([
    { message: "cannot find 'a.h'", column: 10, hint: expect.stringContaining("'dir', 'inc'") },
  ]);
});

test("an error shows the macros and the includes that led to it", () => {
  const disk = {
    "dir/a.h": '#define PASTE(x) x##+\n#define OUTER PASTE(v)\n#include "b.h"',
    "dir/b.h": "int OUTER;",
  };
  expect(run('\n#include "a.h"', disk).lines).toEqual([
    "dir/b.h:1:5 pasting 'v' and '+' does not make one token",
    "dir/a.h:2:15 expanded from macro 'OUTER'",
    "dir/a.h:1:19 expanded from macro 'PASTE'",
    "dir/a.h:3:10 included from here",
    "dir/main.hlsl:2:10 included from here",
  ]);
});
