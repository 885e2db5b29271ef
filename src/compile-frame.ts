// The compiler for RPSL, from text to `FrameModule`.

import {
  type CompileOptions,
  checkArguments,
  openSource,
  reporting,
  type Source,
} from "./compile.ts";
import { checksumOf } from "./module/checksum.ts";
import { FRAME_FORMAT_VERSION, type FrameModule } from "./module/frame.ts";
import { tokenize } from "./preprocess/lexer.ts";
import { preprocess } from "./preprocess/preprocess.ts";
import { checkFrame } from "./rpsl/check.ts";
import { generate } from "./rpsl/generate.ts";
import { MACROS, PRELUDE } from "./rpsl/prelude.ts";
import { markSubgraphs, rewriteKeywords } from "./rpsl/syntax.ts";
import type { Diagnostic } from "./source/diagnostics.ts";
import { SourceFile, topOf } from "./source/file.ts";
import { loadParser } from "./syntax/parse.ts";

export interface CompileFrameResult {
  module: FrameModule;
  warnings: Diagnostic[];
  /** The source, and each file that it includes. */
  files: string[];
}

/** Rejects with a `CompileError` for any error in the source. */
export function compileFrame(
  source: string,
  options: CompileOptions = {},
): Promise<CompileFrameResult> {
  return compileFrameSource({ path: options.fileName ?? "frame.rpsl", content: source }, options);
}

export async function compileFrameSource(
  source: Source,
  options: CompileOptions,
): Promise<CompileFrameResult> {
  const { hlslVersion = 2021, enable16BitTypes = false } = options;
  checkArguments([source], options);
  const parser = await loadParser();
  const root = openSource(source);
  const start = topOf(root);
  const prelude = new SourceFile("<rpsl>", PRELUDE);

  return reporting(root, (reporter) => {
    const defines = { ...MACROS, ...options.defines };
    const { tokens, files } = preprocess(root, { ...options, defines }, reporter);
    reporter.throwIfErrors();
    // The parser must know the predefined types, so it reads the prelude and the source as one.
    const { declarations } = parser.parse(
      rewriteKeywords([...tokenize(prelude), ...tokens]),
      reporter,
    );
    reporter.throwIfErrors();
    markSubgraphs(declarations, reporter);
    const program = checkFrame(declarations, prelude, { hlslVersion, enable16BitTypes }, reporter);
    reporter.throwIfErrors();
    const module = {
      kind: "frame" as const,
      formatVersion: FRAME_FORMAT_VERSION,
      ...generate(program, start),
    };
    if (module.entries.length === 0) {
      reporter.warning(
        "frame-entry",
        "the file has no entry, so only JavaScript can call its nodes",
        start,
        {
          hint: "declare one as 'export void main(...)'",
        },
      );
    }
    return {
      module: { ...module, checksum: checksumOf(module) },
      warnings: reporter.diagnostics,
      files,
    };
  });
}
