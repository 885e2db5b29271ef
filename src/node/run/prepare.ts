// Compiles a graph for a run that starts at any of its nodes.

import type { CompileOptions, CompileResult } from "../../compile.ts";
import { compileIsolated, compileWithEntry, describeNodes } from "../../compile-node.ts";
import { formatNodeId, type OutputInfo } from "../../module/format.ts";
import { fromDisk } from "../compile-file.ts";
import { InputError } from "../errors.ts";
import type { DiskReader } from "../files.ts";
import { chooseEntry, findNode } from "./input.ts";

export interface NodeChoice {
  node?: string;
  isolate?: boolean;
  recursionLevels?: number;
}

/** `outputs` are those of an isolated node. */
export function compileForNode(
  paths: string[],
  options: CompileOptions,
  { node: name, isolate, recursionLevels }: NodeChoice,
  disk: DiskReader,
): Promise<CompileResult & { outputs?: OutputInfo[] }> {
  return fromDisk(paths, options, disk, async (sources, all) => {
    const nodes = await describeNodes(sources, all);
    const node = name === undefined ? chooseEntry({ nodes }, name) : findNode(nodes, name);
    if (!isolate) return compileWithEntry(sources, all, node);
    const levels = recursionLevels ?? node.recursionDepth;
    if (!(Number.isInteger(levels) && levels >= 0 && levels <= node.recursionDepth)) {
      throw new InputError(
        `node '${formatNodeId(node)}' has from 0 to ${node.recursionDepth} recursion levels, not ${levels}`,
      );
    }
    return { ...(await compileIsolated(sources, all, nodes, node, levels)), outputs: node.outputs };
  });
}
