// Compiles whatever files hold: a frame, a work graph, or else their plain shaders.

import type { Modules } from "../codegen/javascript.ts";
import type { CompileOptions } from "../compile.ts";
import { findEntryPoints } from "../compile-shader.ts";
import type { ShaderModule, ShaderStage } from "../module/shader.ts";
import { CompileError, type Diagnostic } from "../source/diagnostics.ts";
import {
  compileFrameFromDisk,
  compileFromDisk,
  compileShaderFromDisk,
  fromDisk,
} from "./compile-file.ts";
import type { DiskReader } from "./files.ts";

export interface Compiled extends Modules {
  warnings: Diagnostic[];
}

/** Selects a plain shader. What it leaves out is inferred. */
export interface Selection {
  entryPoint?: string;
  stage?: ShaderStage;
}

export function isRpsl(path: string): boolean {
  return /\.rpsl$/i.test(path);
}

/** Compiles exactly the selected shaders, of one file. */
export async function compileSelected(
  path: string,
  selections: Selection[],
  options: CompileOptions,
  disk: DiskReader,
): Promise<Compiled> {
  const { shaders, warnings } = await compileEach(path, selections, options, disk);
  if (warnings.some(({ severity }) => severity === "error")) throw new CompileError(warnings);
  return { shaders, warnings };
}

/** Compiles the graph. One file with no nodes gives a shader for each of its entry points. */
export async function compileAll(
  paths: string[],
  options: CompileOptions,
  disk: DiskReader,
): Promise<Compiled> {
  const [path] = paths;
  if (isRpsl(path)) {
    const { module, warnings } = await compileFrameFromDisk(path, options, disk);
    return { frame: module, shaders: [], warnings };
  }
  const findEntries = async (): Promise<Selection[]> =>
    paths.length > 1 || options.library
      ? []
      : (await fromDisk(paths, options, disk, ([source], all) => findEntryPoints(source, all)))
          .entries;

  const graph = await compileFromDisk(paths, options, disk).catch((error) => {
    if (error instanceof CompileError && error.diagnostics.some(isNoNodes)) return error;
    throw error;
  });
  if (graph instanceof CompileError) {
    const entries = await findEntries();
    if (entries.length === 0) throw graph;
    return compileSelected(path, entries, options, disk);
  }
  const { module } = graph;
  if (module.nodes.length > 0) return { module, shaders: [], warnings: graph.warnings };
  // The module is of use to mesh nodes even where a shader cannot stand alone.
  const { shaders, warnings } = await compileEach(path, await findEntries(), options, disk);
  const demoted = warnings.map((each): Diagnostic => ({ ...each, severity: "warning" }));
  return { module, shaders, warnings: distinct([...graph.warnings, ...demoted]) };
}

function isNoNodes({ code }: Diagnostic): boolean {
  return code === "no-nodes";
}

/** A shader that fails is left out, and its errors are among the `warnings`. */
async function compileEach(
  path: string,
  selections: Selection[],
  options: CompileOptions,
  disk: DiskReader,
): Promise<Compiled> {
  const shaders: ShaderModule[] = [];
  const diagnostics: Diagnostic[] = [];
  for (const selection of selections) {
    try {
      const result = await compileShaderFromDisk(path, { ...options, ...selection }, disk);
      shaders.push(result.shader);
      diagnostics.push(...result.warnings);
    } catch (error) {
      if (!(error instanceof CompileError)) throw error;
      diagnostics.push(...error.diagnostics);
    }
  }
  return { shaders, warnings: distinct(diagnostics) };
}

/** Each shader's compile repeats what is said about the code that they share. */
function distinct(diagnostics: Diagnostic[]): Diagnostic[] {
  return [...new Map(diagnostics.map((each) => [JSON.stringify(each), each])).values()];
}
