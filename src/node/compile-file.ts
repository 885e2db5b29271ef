import { type CompileOptions, type CompileResult, compileSources } from "../compile.ts";
import { CompileError, type Diagnostic, type SourceLocation } from "../source/diagnostics.ts";
import type { DiskReader } from "./files.ts";

/** Afterwards `disk` knows every path that was looked up, even if the compile fails. */
export async function compileFromDisk(
  paths: string[],
  options: CompileOptions,
  disk: DiskReader,
): Promise<CompileResult> {
  const sources = paths.map((path) => ({
    path,
    content: options.readFile?.(path) ?? disk.readInput(path),
  }));
  const readFile = (path: string) => options.readFile?.(path) ?? disk.readFile(path);
  const onDisk = <T extends SourceLocation>(at: T): T => ({ ...at, file: disk.realPath(at.file) });
  const relocate = (diagnostics: Diagnostic[]) =>
    diagnostics.map((diagnostic) => ({
      ...onDisk(diagnostic),
      notes: diagnostic.notes.map(onDisk),
    }));
  try {
    const result = await compileSources(sources, { ...options, readFile });
    const files = [...new Set(result.files.map((path) => disk.realPath(path)))];
    return { ...result, warnings: relocate(result.warnings), files };
  } catch (error) {
    throw error instanceof CompileError ? new CompileError(relocate(error.diagnostics)) : error;
  }
}
