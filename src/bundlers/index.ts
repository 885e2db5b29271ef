// hlsl2wg/bundlers: the plugin for esbuild, Rollup and webpack. Its types name no bundler's
// package, so a user needs only their own.

import { createUnplugin } from "unplugin";
import { statIfPresent } from "../node/files.ts";
import { compileImport, SOURCE_ID } from "./import.ts";
import type { PluginOptions } from "./options.ts";

export type { GraphOptions, PluginOptions } from "./options.ts";

export interface BundlerOptions extends PluginOptions {
  /** Where the other options' paths start. The default is the working directory. */
  root?: string;
}

const plugin = /* @__PURE__ */ createUnplugin(
  ({ root = process.cwd(), ...options }: BundlerOptions, { framework }) => ({
    name: "hlsl2wg",
    esbuild: { loader: "js" },
    load: {
      filter: { id: SOURCE_ID },
      handler(id) {
        return compileImport(id, root, options, {
          warn: (message) => this.warn(message),
          depend: (paths, hasFailed) => {
            for (const path of paths) if (hasFailed || statIfPresent(path)) this.addWatchFile(path);
          },
        }).catch((error) => {
          // Only Rollup prints an error's `frame`. esbuild drops the watched files of a hook that throws.
          if (framework === "rollup") throw error;
          this.error(Object.assign(new Error(error.frame ?? error.message), { stack: "" }));
          return "";
        });
      },
    },
  }),
);

export function esbuildPlugin(options: BundlerOptions = {}): {
  name: string;
  setup(build: unknown): void;
} {
  return plugin.esbuild(options);
}

export function rollupPlugin(options: BundlerOptions = {}): { name: string } {
  return plugin.rollup(options) as { name: string };
}

export function webpackPlugin(options: BundlerOptions = {}): { apply(compiler: unknown): void } {
  return plugin.webpack(options);
}
