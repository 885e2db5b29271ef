import { type PreprocessOptions, preprocess } from "../../src/preprocess/preprocess.ts";
import { type Diagnostic, Reporter } from "../../src/source/diagnostics.ts";
import { SourceFile } from "../../src/source/file.ts";

export interface Outcome {
  /** The tokens, with one space between each two. */
  text: string;
  files: string[];
  diagnostics: Diagnostic[];
  /** Each diagnostic as "file:line:column message", then its notes likewise. */
  lines: string[];
}

/** Preprocesses `source` as dir/main.hlsl, on a case-blind disk that holds `disk`. */
export function run(
  source: string,
  disk: Record<string, string | Uint8Array> = {},
  options: PreprocessOptions = {},
): Outcome {
  const contents = new Map(Object.entries(disk).map(([path, text]) => [path.toLowerCase(), text]));
  const readFile = (path: string) => contents.get(path.toLowerCase());
  const reporter = new Reporter();
  const main = new SourceFile("dir/main.hlsl", source);
  const { tokens, files } = preprocess(main, { readFile, ...options }, reporter);
  const { diagnostics } = reporter;
  const lines = diagnostics
    .flatMap((diagnostic) => [diagnostic, ...diagnostic.notes])
    .map(({ file, line, column, message }) => `${file}:${line}:${column} ${message}`);
  return { text: tokens.map(({ text }) => text).join(" "), files, diagnostics, lines };
}
