import { resolve } from "node:path";
import type { CompileOptions } from "../compile.ts";
import type { ShaderStage } from "../module/shader.ts";
import { statIfPresent } from "../node/files.ts";

/** Paths start from the project's root. */
export interface GraphOptions extends Omit<CompileOptions, "fileName"> {
  /** More files whose nodes join the graph. */
  link?: string[];
  /** The plain shaders to export, with their stages. The default is all that a file with no nodes has. */
  entryPoints?: Record<string, ShaderStage>;
}

export interface PluginOptions extends Omit<GraphOptions, "link" | "entryPoints"> {
  /**
   * Options for single graphs, by the path of the file that is imported. Their `includeDirs` and
   * `defines` add to those for all graphs, and the rest replace them.
   */
  graphs?: Record<string, GraphOptions>;
  /** Whether to write `graph.d.hlsl.ts` beside each `graph.hlsl`. The default is true. */
  declarations?: boolean;
}

export interface Job {
  /** Whether the option `graphs` names the file. */
  isListed: boolean;
  paths: string[];
  options: CompileOptions;
  selections?: { entryPoint: string; stage: ShaderStage }[];
}

/** A warning for each key of `graphs` that names no file, whose options would be lost in silence. */
export function missingGraphs(root: string, { graphs = {} }: PluginOptions): string[] {
  return Object.keys(graphs)
    .filter((path) => !statIfPresent(resolve(root, path)))
    .map((path) => `the option 'graphs' names '${path}', but there is no such file in '${root}'`);
}

/** What to compile for an import of `file`. */
export function jobFor(file: string, root: string, pluginOptions: PluginOptions): Job {
  const { graphs = {}, declarations: _, ...common } = pluginOptions;
  const fromRoot = (path: string) => resolve(root, path);
  const match = Object.entries(graphs).find(([path]) => fromRoot(path) === resolve(file));
  const { link = [], entryPoints, ...own } = match?.[1] ?? {};
  return {
    isListed: match !== undefined,
    paths: [...new Set([file, ...link].map(fromRoot))],
    selections:
      entryPoints &&
      Object.entries(entryPoints).map(([entryPoint, stage]) => ({ entryPoint, stage })),
    options: {
      ...common,
      ...own,
      includeDirs: [...(own.includeDirs ?? []), ...(common.includeDirs ?? [])].map(fromRoot),
      defines: { ...common.defines, ...own.defines },
    },
  };
}
