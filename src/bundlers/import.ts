// Compiles one `.hlsl` or `.rpsl` import. Each bundler's plugin is a shell around this.

import { modulesToJavaScript } from "../codegen/javascript.ts";
import { compileAll, compileSelected } from "../node/compile-all.ts";
import { DiskReader, FileError } from "../node/files.ts";
import { CompileError } from "../source/diagnostics.ts";
import { renderDiagnostic, renderDiagnostics } from "../source/render.ts";
import { writeDeclaration } from "./declarations.ts";
import { jobFor, missingGraphs, type PluginOptions } from "./options.ts";

/** An `.hlsl` or `.rpsl` file, unless it is virtual or a query asks for its text or its address. */
export const SOURCE_ID = {
  include: /^[^?]*\.(hlsl|rpsl)(\?|$)/i,
  exclude: [/^\0/, /[?&](raw|url)(&|=|$)/],
};

export interface Host {
  warn(message: string): void;
  /** Gets each path that the compile read or failed to find, whether or not it succeeded. */
  depend(paths: string[], hasFailed: boolean): void;
}

/** Returns the import's JavaScript. Throws an error that bundlers show at its HLSL line. */
export async function compileImport(
  id: string,
  root: string,
  options: PluginOptions,
  host: Host,
): Promise<string> {
  const [file] = id.split("?");
  const job = jobFor(file, root, options);
  if (!job.isListed) for (const warning of missingGraphs(root, options)) host.warn(warning);
  const disk = new DiskReader();
  const paths = () => [...disk.found].map(([sought, found]) => found ?? sought);
  const compiling = job.selections
    ? compileSelected(job.paths[0], job.selections, job.options, disk)
    : compileAll(job.paths, job.options, disk);
  const { warnings, ...modules } = await compiling.catch((error) => {
    host.depend(paths(), true);
    throw forBundler(error, file);
  });
  host.depend(paths(), false);
  for (const warning of warnings) host.warn(renderDiagnostic(warning));
  if (options.declarations !== false && !/[\\/]node_modules[\\/]/.test(file)) {
    try {
      writeDeclaration(file, modules);
    } catch (error) {
      if (!(error instanceof FileError)) throw error;
      host.warn(error.message);
    }
  }
  return modulesToJavaScript(modules);
}

/** Rollup's form of an error, which Vite shows in its overlay: the HLSL line, and no stack trace. */
function forBundler(error: unknown, file: string): unknown {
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
