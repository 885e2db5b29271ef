// hlsl2wg/node: the Node-only API. It exposes no Node types, so users do not need @types/node.

import type { CompileOptions, CompileResult } from "../compile.ts";
import type { CompileFrameResult } from "../compile-frame.ts";
import type { CompileShaderOptions, CompileShaderResult } from "../compile-shader.ts";
import type { ShaderStage } from "../module/shader.ts";
import { compileFrameFromDisk, compileFromDisk, compileShaderFromDisk } from "./compile-file.ts";
import { DiskReader } from "./files.ts";
import type { RunOptions, RunResult, RunSource } from "./run/types.ts";

export { requestDevice } from "./device.ts";
export type { RunOptions, RunResult };

/** Runs a graph or a compute shader once, on plain values, with zeros in whatever is not given. */
export async function runGraph(source: RunSource, options?: RunOptions): Promise<RunResult> {
  return (await import("./run/run-graph.ts")).runGraph(source, options);
}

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

/** Compiles one compute, vertex or pixel shader from a file on disk. */
export async function compileShaderFile<Stage extends ShaderStage = ShaderStage>(
  path: string,
  options: CompileShaderOptions<Stage> = {},
): Promise<CompileShaderResult<Stage>> {
  if (typeof path !== "string") throw new TypeError("compileShaderFile takes a path, as a string");
  return compileShaderFromDisk(path, options, new DiskReader());
}

/** Compiles an RPSL file on disk. */
export async function compileFrameFile(
  path: string,
  options: CompileOptions = {},
): Promise<CompileFrameResult> {
  if (typeof path !== "string") throw new TypeError("compileFrameFile takes a path, as a string");
  return compileFrameFromDisk(path, options, new DiskReader());
}
