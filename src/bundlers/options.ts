import { resolve } from "node:path";
import type { CompileOptions } from "../compile.ts";

/** Paths start from the project's root. */
export interface GraphOptions extends Omit<CompileOptions, "fileName"> {
  /** More files whose nodes join the graph. */
  link?: string[];
}

export interface PluginOptions extends Omit<GraphOptions, "link"> {
  /**
   * Options for single graphs, by the path of the file that is imported. Their `includeDirs` and
   * `defines` add to those for all graphs, and the rest replace them.
   */
  graphs?: Record<string, GraphOptions>;
  /** Whether to write `graph.d.hlsl.ts` beside each `graph.hlsl`. The default is true. */
  declarations?: boolean;
}

export interface Job {
  paths: string[];
  options: CompileOptions;
}

/** What to compile for an import of `file`. */
export function jobFor(file: string, root: string, pluginOptions: PluginOptions): Job {
  const { graphs = {}, declarations: _, ...common } = pluginOptions;
  const fromRoot = (path: string) => resolve(root, path);
  const match = Object.entries(graphs).find(([path]) => fromRoot(path) === resolve(file));
  const { link = [], ...own } = match?.[1] ?? {};
  return {
    paths: [...new Set([file, ...link].map(fromRoot))],
    options: {
      ...common,
      ...own,
      includeDirs: [...(own.includeDirs ?? []), ...(common.includeDirs ?? [])].map(fromRoot),
      defines: { ...common.defines, ...own.defines },
    },
  };
}
