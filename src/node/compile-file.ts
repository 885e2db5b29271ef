import {
  type CompileOptions,
  type CompileResult,
  compileSources,
  openSource,
  reporting,
  type Source,
} from "../compile.ts";
import { type CompileFrameResult, compileFrameSource } from "../compile-frame.ts";
import {
  type CompileShaderOptions,
  type CompileShaderResult,
  compileShaderSource,
} from "../compile-shader.ts";
import type { ShaderStage } from "../module/shader.ts";
import { type PreprocessOptions, preprocess } from "../preprocess/preprocess.ts";
import { printPreprocessed } from "../preprocess/print.ts";
import { CompileError, type Diagnostic, type SourceLocation } from "../source/diagnostics.ts";
import type { DiskReader } from "./files.ts";

export function compileFromDisk(
  paths: string[],
  options: CompileOptions,
  disk: DiskReader,
): Promise<CompileResult> {
  return fromDisk(paths, options, disk, compileSources);
}

export function compileShaderFromDisk<Stage extends ShaderStage>(
  path: string,
  options: CompileShaderOptions<Stage>,
  disk: DiskReader,
): Promise<CompileShaderResult<Stage>> {
  return fromDisk([path], options, disk, ([source], all) => compileShaderSource(source, all));
}

/** The text that DXC's -P writes. */
export function preprocessFromDisk(
  path: string,
  options: PreprocessOptions,
  disk: DiskReader,
): Promise<{ text: string; warnings: Diagnostic[]; files: string[] }> {
  return fromDisk([path], options, disk, async ([source], all) => {
    const file = openSource(source);
    return reporting(file, (reporter) => {
      const { tokens, files } = preprocess(file, all, reporter);
      reporter.throwIfErrors();
      return { text: printPreprocessed(tokens), warnings: reporter.diagnostics, files };
    });
  });
}

export function compileFrameFromDisk(
  path: string,
  options: CompileOptions,
  disk: DiskReader,
): Promise<CompileFrameResult> {
  return fromDisk([path], options, disk, ([source], all) => compileFrameSource(source, all));
}

/** Afterwards `disk` knows every path that was looked up, even if the compile fails. */
export async function fromDisk<
  Options extends Pick<CompileOptions, "readFile">,
  Result extends Pick<CompileResult, "warnings" | "files">,
>(
  paths: string[],
  options: Options,
  disk: DiskReader,
  compile: (sources: Source[], options: Options) => Promise<Result>,
): Promise<Result> {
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
    const result = await compile(sources, { ...options, readFile });
    const files = [...new Set(result.files.map((path) => disk.realPath(path)))];
    return { ...result, warnings: relocate(result.warnings), files };
  } catch (error) {
    throw error instanceof CompileError ? new CompileError(relocate(error.diagnostics)) : error;
  }
}
