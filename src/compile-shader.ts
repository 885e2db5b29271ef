// The compiler for plain shaders, from text to `ShaderModule`.

import {
  type CompileOptions,
  checkArguments,
  openSource,
  reporting,
  requireChoice,
  runFrontEnd,
  type Source,
} from "./compile.ts";
import { type EntryOptions, listEntries, selectEntry } from "./entry/select.ts";
import { buildShader } from "./entry/shader.ts";
import { checksumOf } from "./module/checksum.ts";
import { SHADER_STAGES, type ShaderModule, type ShaderStage } from "./module/shader.ts";
import { decodeText } from "./source/decode.ts";
import type { Diagnostic } from "./source/diagnostics.ts";
import { topOf } from "./source/file.ts";
import { loadParser } from "./syntax/parse.ts";
import { loadValidator } from "./wgsl/validate.ts";

const STAGE_MACRO = /__SHADER_TARGET_STAGE/;

export interface CompileShaderOptions<Stage extends ShaderStage = ShaderStage>
  extends Omit<CompileOptions, "library" | "fusion" | "overrides">,
    EntryOptions {
  stage?: Stage;
}

export interface CompileShaderResult<Stage extends ShaderStage = ShaderStage> {
  shader: Extract<ShaderModule, { stage: Stage }>;
  warnings: Diagnostic[];
  /** The source, and each file that it includes. */
  files: string[];
}

/** Compiles one compute, vertex or pixel shader. Rejects with a `CompileError` for any error in it. */
export function compileShader<Stage extends ShaderStage = ShaderStage>(
  source: string,
  options: CompileShaderOptions<Stage> = {},
): Promise<CompileShaderResult<Stage>> {
  return compileShaderSource({ path: options.fileName ?? "shader.hlsl", content: source }, options);
}

export async function compileShaderSource<Stage extends ShaderStage>(
  source: Source,
  options: CompileShaderOptions<Stage>,
): Promise<CompileShaderResult<Stage>> {
  checkArguments([source], options);
  requireChoice("stage", options.stage, SHADER_STAGES);
  if (typeof (options.entryPoint ?? "") !== "string") {
    throw new TypeError("the option 'entryPoint' must be the name of a function");
  }
  const [parser, validate] = await Promise.all([loadParser(), loadValidator()]);
  const file = openSource(source);

  let namesStage = STAGE_MACRO.test(file.text + Object.values(options.defines ?? {}));
  const readFile = (include: string) => {
    const found = options.readFile?.(include);
    if (!options.stage && found !== undefined) namesStage ||= STAGE_MACRO.test(decodeText(found));
    return found;
  };

  const compileAs = (stage: ShaderStage | undefined): CompileShaderResult<Stage> =>
    reporting(file, (reporter) => {
      const all = { ...options, stage, readFile: options.readFile && readFile };
      const { programs, files } = runFrontEnd([file], all, parser, reporter);
      reporter.throwIfErrors();
      const entry = selectEntry(programs[0], options, topOf(file));
      // A source that tests its stage is read again once that has been inferred.
      if (!stage && namesStage) return compileAs(entry.stage);
      const { globals } = programs[0];
      const module = buildShader({ ...entry, globals, reporter, validate, settings: options });
      reporter.throwIfErrors();
      const shader = { ...module, checksum: checksumOf(module) };
      return { shader, warnings: reporter.diagnostics, files } as CompileShaderResult<Stage>;
    });
  return compileAs(options.stage);
}

/** The plain shaders that a source declares. Its warnings are left to their own compiles. */
export async function findEntryPoints(
  source: Source,
  options: CompileOptions,
): Promise<{ entries: Required<EntryOptions>[]; warnings: Diagnostic[]; files: string[] }> {
  const parser = await loadParser();
  const file = openSource(source);
  return reporting(file, (reporter) => {
    const { programs, files } = runFrontEnd([file], options, parser, reporter);
    reporter.throwIfErrors();
    return { entries: listEntries(programs[0]), warnings: [], files };
  });
}
