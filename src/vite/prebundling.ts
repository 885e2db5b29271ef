// The dev server pre-bundles dependencies without Vite's plugins. These bundler plugins leave a
// dependency's `.hlsl` imports out of that bundle, so the server compiles them like any other.

import { createRequire } from "node:module";
import type { DepOptimizationOptions } from "vite";
import { SOURCE_ID } from "../bundlers/import.ts";

const NAME = "hlsl2wg:external";

/** The part of esbuild's plugin interface that is used here. */
interface EsbuildHooks {
  onResolve(
    options: { filter: RegExp },
    resolve: (request: { path: string; importer: string }) => object | undefined,
  ): void;
}

/** Vite 8 pre-bundles with Rolldown, and Vite 7 with esbuild. */
export function prebundlingOptions(usesRolldown: boolean): DepOptimizationOptions {
  if (usesRolldown) {
    const handler = (specifier: string, importer?: string) => {
      const id = locate(specifier, importer);
      return id === undefined ? null : { id, external: "absolute" as const };
    };
    const resolveId = { filter: { id: SOURCE_ID.include }, handler };
    return { rolldownOptions: { plugins: [{ name: NAME, resolveId }] } };
  }
  const setup = (hooks: EsbuildHooks) =>
    hooks.onResolve({ filter: SOURCE_ID.include }, ({ path: specifier, importer }) => {
      const path = locate(specifier, importer);
      return path === undefined ? undefined : { path, external: true };
    });
  return { esbuildOptions: { plugins: [{ name: NAME, setup }] } };
}

/** An absolute path, with its query, because the bundle is written to another folder. */
function locate(specifier: string, importer = ""): string | undefined {
  try {
    const resolve = (path: string) => createRequire(importer).resolve(path).replaceAll("\\", "/");
    return specifier.replace(/^[^?]*/, resolve);
  } catch {
    // Vite's own resolver may know the name as an alias, and otherwise reports it.
    return undefined;
  }
}
