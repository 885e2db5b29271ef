// A small app in a temporary folder, which finds this package's sources under its name.

import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { temporaryFolder, writeFiles } from "../support/folder.ts";

export const PACKAGE = fileURLToPath(new URL("../..", import.meta.url));
export const RUNTIME = join(PACKAGE, "src/runtime/index.ts");

export interface Project {
  /** Paths start here. Its parent is temporary too, so `../` is outside the app. */
  root: string;
  write(path: string, content: string | Uint8Array): void;
  read(path: string): string;
}

/** It is removed when the test ends. */
export function createProject(files: Record<string, string | Uint8Array>): Project {
  const root = join(temporaryFolder(), "app");
  mkdirSync(join(root, "node_modules"), { recursive: true });
  symlinkSync(PACKAGE, join(root, "node_modules/hlsl2wg"), "junction");
  const write: Project["write"] = (path, content) => writeFiles(root, { [path]: content });
  writeFiles(root, { "package.json": '{ "type": "module" }', ...files });
  return { root, write, read: (path) => readFileSync(join(root, path), "utf8") };
}

/** An empty thread-launch node. */
export function node(name: string, parameters = ""): string {
  return `[Shader("node")] [NodeLaunch("thread")] void ${name}(${parameters}) {}\n`;
}
