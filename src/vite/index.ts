// The Vite plugin: `import graph from "./graph.hlsl"` gives the compiled graph.

import { isAbsolute, relative, resolve } from "node:path";
import type { Plugin, Rollup, ViteDevServer } from "vite";
import { compileImport, SOURCE_ID } from "../bundlers/import.ts";
import type { PluginOptions } from "../bundlers/options.ts";
import { GENERATED_BANNER } from "../codegen/javascript.ts";
import { statIfPresent } from "../node/files.ts";
import { prebundlingOptions } from "./prebundling.ts";

export type { GraphOptions, PluginOptions } from "../bundlers/options.ts";

export default function hlsl2wg(options: PluginOptions = {}): Plugin {
  return {
    ...compilerPlugin(options),

    // Workers and pre-bundled dependencies are built apart, without the plugins of the main build.
    config() {
      return {
        worker: { plugins: () => [compilerPlugin(options)] },
        optimizeDeps: prebundlingOptions("rolldownVersion" in this.meta),
      };
    },
  };
}

function compilerPlugin(options: PluginOptions): Plugin {
  let root = "";
  let server: ViteDevServer | undefined;
  /** For each module, the paths that its last compile read or failed to find. */
  const dependencies = new Map<string, Set<string>>();

  function watch(
    context: Rollup.TransformPluginContext,
    id: string,
    paths: string[],
    hasFailed: boolean,
  ) {
    dependencies.set(id, new Set(paths.map(pathKey)));
    // The first is the imported file, which Vite watches by itself.
    for (const path of paths.slice(1)) {
      if (statIfPresent(path)?.isFile()) context.addWatchFile(path);
      else if (hasFailed) watchMissingFile(context, path);
    }
  }

  /** The dev server watches all of the root already. */
  function watchMissingFile(context: Rollup.TransformPluginContext, path: string): void {
    const fromRoot = relative(root, path);
    if (!server) context.addWatchFile(path);
    else if (fromRoot.startsWith("..") || isAbsolute(fromRoot)) server.watcher.add(path);
  }

  return {
    name: "hlsl2wg",

    configResolved(config) {
      root = config.root;
    },

    configureServer(devServer) {
      server = devServer;
    },

    // A bundler would reject a file that is not UTF-8. The dev server does not, and is left to load
    // the file itself, as that is where it applies `server.fs`.
    load: {
      filter: { id: SOURCE_ID },
      handler() {
        return this.environment.mode === "build" ? { code: "", moduleType: "js" } : null;
      },
    },

    transform: {
      filter: { id: SOURCE_ID },
      async handler(text, id) {
        // The user may have listed the plugin in `worker.plugins` too, with other options.
        if (text.startsWith(GENERATED_BANNER)) return null;
        const code = await compileImport(
          id,
          root,
          { sourceMap: Boolean(server), ...options },
          {
            warn: (message) => this.warn(message),
            depend: (paths, hasFailed) => watch(this, id, paths, hasFailed),
          },
        );
        return { code, map: { mappings: "" }, moduleType: "js" };
      },
    },

    // Vite knows only the dependencies of a compile that succeeded, and only those that exist.
    hotUpdate({ file, modules }) {
      const graphs = [...dependencies]
        .filter(([, paths]) => paths.has(pathKey(file)))
        .flatMap(([id]) => this.environment.moduleGraph.getModuleById(id) ?? []);
      // An update stops at a module that has never been transformed, unless this flag is false.
      for (const graph of graphs) graph.isSelfAccepting = false;
      return graphs.length > 0 ? [...new Set([...modules, ...graphs])] : undefined;
    },
  };
}

/** Includes are found in any letter case. */
function pathKey(path: string): string {
  return resolve(path).normalize().toLowerCase();
}
