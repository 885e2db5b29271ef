import { expect, test } from "vitest";
import type { Diagnostic } from "../../src/source/diagnostics.ts";
import { printable, renderDiagnostic } from "../../src/source/render.ts";

function at(lineText: string, word: string) {
  const column = lineText.indexOf(word) + 1;
  return { file: "a.hlsl", line: 7, column, length: word.length, lineText };
}

const diagnostic: Diagnostic = {
  ...at("x = cuont;", "cuont"),
  severity: "error",
  code: "unknown-name",
  message: "unknown name",
  hint: "try 'count'",
  notes: [{ ...at("int count;", "count"), line: 12, message: "declared here" }],
};

/** The source line and its carets. */
function renderExcerpt(location) {
  return renderDiagnostic({ ...diagnostic, ...location })
    .split("\n")
    .slice(1, 3)
    .join("\n");
}

test("shows the line, the carets, the hint and the notes", () => {
  expect(renderDiagnostic(diagnostic)).toBe(`a.hlsl:7:5: error: unknown name [unknown-name]
  7 | x = cuont;
    |     ^^^^^
  hint: try 'count'
a.hlsl:12:5: note: declared here
  12 | int count;
     |     ^^^^^
`);
});

test("colours only when asked", () => {
  expect(renderDiagnostic(diagnostic, { color: true })).toContain("\x1b[1;31merror:\x1b[0m");
});

test.each([
  ["tabs", "\ta\tbad", "    a   bad", "        ^^^"],
  ["wide characters", "/*日本*/bad", "/*日本*/bad", "        ^^^"],
  ["combining marks", "/*e\u0301*/bad", "/*e\u0301*/bad", "     ^^^"],
  ["escape codes", "/*\x1b[2J*/bad", "/*\\x1b[2J*/bad", "           ^^^"],
])("keeps the carets in place after %s", (_, line, shown, carets) => {
  expect(renderExcerpt(at(line, "bad"))).toBe(`  7 | ${shown}\n    | ${carets}`);
});

test("cuts a long line down to the part around the caret", () => {
  const [line, carets] = renderExcerpt(
    at(`${"a".repeat(9999)}bad${"c".repeat(9999)}`, "bad"),
  ).split("\n");
  expect(line.length).toBeLessThan(200);
  expect(line.indexOf("bad")).toBe(carets.indexOf("^^^"));
});

test("spells out line breaks and changes of direction", () => {
  expect(printable("a\nb\u202ec\u0085🙂")).toBe("a\\nb\\u{202e}c\\x85🙂");
});
