// hlsl2wg/node: the Node-only API. It exposes no Node types, so users do not need @types/node.

import type { CompileOptions, CompileResult } from "../compile.ts";
import { compileFromDisk } from "./compile-file.ts";
import { DiskReader } from "./files.ts";

export { requestDevice } from "./device.ts";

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
