import { expect, test } from "vitest";
import { CompileError, Reporter, SourceError } from "../../src/source/diagnostics.ts";
import { joinSpans, SourceFile } from "../../src/source/file.ts";
import { MAX_DIAGNOSTICS } from "../../src/source/limits.ts";

const file = new SourceFile("a.hlsl", "one\ntwo three\n");
const span = (start: number, end: number) => ({ file, start, end });

test("diagnostics come in the order of the text, each once, and underline one line", () => {
  const reporter = new Reporter();
  reporter.error("late", "second", span(8, 13));
  reporter.warning("early", "first", span(1, 6));
  reporter.error("late", "second", span(8, 13));
  expect(reporter.diagnostics).toMatchObject([
    { severity: "warning", line: 1, column: 2, length: 2, lineText: "one" },
    { severity: "error", line: 2, column: 5, length: 5, lineText: "two three" },
  ]);
});

test("attempt reports an error in the source, and lets any other through", () => {
  const reporter = new Reporter();
  const raise = (error: Error) => () => {
    throw error;
  };
  expect(reporter.attempt(raise(new SourceError("bad", "wrong", span(0, 1))))).toBeUndefined();
  expect(() => reporter.throwIfErrors()).toThrow("a.hlsl:1:1: wrong");
  expect(() => reporter.attempt(raise(new TypeError("ours")))).toThrow(TypeError);
});

test("too many errors stop the compile", () => {
  const reporter = new Reporter();
  expect(() => {
    for (let n = 0; n <= MAX_DIAGNOSTICS; n++) reporter.error("bad", `error ${n}`, span(0, 1));
  }).toThrow(CompileError);
  expect(reporter.diagnostics.at(-1)?.code).toBe("limit-diagnostics");
});

test("spans join in either order, but not across files", () => {
  expect(joinSpans(span(4, 7), span(0, 3))).toEqual(span(0, 7));
  const elsewhere = { file: new SourceFile("b.hlsl", "other"), start: 0, end: 5 };
  expect(joinSpans(span(4, 7), elsewhere)).toEqual(span(4, 7));
});
