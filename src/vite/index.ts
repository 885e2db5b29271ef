// The Vite plugin: `import graph from "./graph.hlsl"` gives the compiled graph.

import { isAbsolute, relative, resolve } from "node:path";
import type { Plugin, Rollup, ViteDevServer } from "vite";
import { GENERATED_BANNER, moduleToJavaScript } from "../codegen/javascript.ts";
import { compileFromDisk } from "../node/compile-file.ts";
import { DiskReader, FileError, statIfPresent } from "../node/files.ts";
import { CompileError } from "../source/diagnostics.ts";
import { renderDiagnostic, renderDiagnostics } from "../source/render.ts";
import { writeDeclaration } from "./declarations.ts";
import { jobFor, type PluginOptions } from "./options.ts";
import { prebundlingOptions } from "./prebundling.ts";

export type { GraphOptions, PluginOptions } from "./options.ts";

/** An `.hlsl` file, unless it is virtual or a query asks Vite for its text or its address. */
const GRAPH_ID = { include: /^[^?]*\.hlsl(\?|$)/i, exclude: [/^\0/, /[?&](raw|url)(&|=|$)/] };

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

  async function compileGraph(context: Rollup.TransformPluginContext, id: string) {
    const [file] = id.split("?");
    const job = jobFor(file, root, options);
    const disk = new DiskReader();
    let hasFailed = true;
    try {
      const result = await compileFromDisk(job.paths, job.options, disk);
      hasFailed = false;
      return { ...result, file };
    } catch (error) {
      throw forVite(error, file);
    } finally {
      const paths = [...disk.found].map(([sought, found]) => found ?? sought);
      dependencies.set(id, new Set(paths.map(pathKey)));
      for (const path of paths.filter((each) => each !== job.paths[0])) {
        if (statIfPresent(path)?.isFile()) context.addWatchFile(path);
        else if (hasFailed) watchMissingFile(context, path);
      }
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
      filter: { id: GRAPH_ID },
      handler() {
        return this.environment.mode === "build" ? { code: "", moduleType: "js" } : null;
      },
    },

    transform: {
      filter: { id: GRAPH_ID },
      async handler(text, id) {
        // The user may have listed the plugin in `worker.plugins` too, with other options.
        if (text.startsWith(GENERATED_BANNER)) return null;
        const { file, module, warnings } = await compileGraph(this, id);
        for (const warning of warnings) this.warn(renderDiagnostic(warning));
        if (options.declarations !== false && !file.includes("/node_modules/")) {
          try {
            writeDeclaration(file, module);
          } catch (error) {
            if (!(error instanceof FileError)) throw error;
            this.warn(error.message);
          }
        }
        return { code: moduleToJavaScript(module), map: { mappings: "" }, moduleType: "js" };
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

/** What Vite shows in its overlay and on the terminal: the HLSL line, without our stack trace. */
function forVite(error: unknown, file: string): unknown {
  if (error instanceof FileError) {
    return Object.assign(new Error(error.message), { id: file, stack: "" });
  }
  if (!(error instanceof CompileError)) return error;
  const errors = error.diagnostics.filter(({ severity }) => severity === "error");
  const [{ message, file: source, line, column }] = errors;
  const others = errors.length > 1 ? ` (and ${errors.length - 1} more)` : "";
  return Object.assign(new Error(message + others), {
    id: source,
    loc: { file: source, line, column },
    frame: renderDiagnostics(errors),
    stack: "",
  });
}
