// Runs the front end alone, which takes a millisecond and needs no node.

import { type CheckOptions, check } from "../../src/check/check.ts";
import type { Program } from "../../src/ir/ir.ts";
import { preprocess } from "../../src/preprocess/preprocess.ts";
import { CompileError, type Diagnostic, Reporter } from "../../src/source/diagnostics.ts";
import { SourceFile } from "../../src/source/file.ts";
import { loadParser } from "../../src/syntax/parse.ts";

const parser = await loadParser();

export interface Checked {
  program: Program;
  diagnostics: Diagnostic[];
}

export function checked(source: string, options: Partial<CheckOptions> = {}): Checked {
  const settings = { hlslVersion: 2021, enable16BitTypes: false, ...options } as const;
  const reporter = new Reporter();
  let program: Program = { functions: [], globals: [] };
  try {
    const { tokens } = preprocess(new SourceFile("test.hlsl", source), settings, reporter);
    program = check(parser.parse(tokens, reporter), settings, reporter);
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
  }
  return { program, diagnostics: reporter.diagnostics };
}

/** Each diagnostic as its code and the text that it underlines: "no-member at colour". */
export function findings(source: string, options?: Partial<CheckOptions>): string[] {
  return checked(source, options).diagnostics.map(
    ({ code, lineText, column, length }) =>
      `${code} at ${lineText.slice(column - 1, column - 1 + length)}`,
  );
}
