import { type CompileOptions, type CompileResult, compileSources } from "../compile.ts";
import { CompileError, type Diagnostic, type SourceLocation } from "../source/diagnostics.ts";
import { DiskReader } from "./files.ts";

/** Compiles files on disk. Several files link into one graph. */
export async function compileFile(
  paths: string | string[],
  options: CompileOptions = {},
): Promise<CompileResult> {
  const list = [paths].flat();
  if (list.length === 0 || list.some((path) => typeof path !== "string")) {
    throw new TypeError("compileFile takes a path, or an array of one or more, as strings");
  }
  return compileFromDisk(list, options, new DiskReader());
}

/** Afterwards `disk` knows every path that was sought, even if the compile fails. */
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
