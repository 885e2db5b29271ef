// A small app in a temporary folder, which finds this package's sources under its name.

import {
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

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
  const parent = realpathSync(mkdtempSync(join(tmpdir(), "hlsl2wg-")));
  onTestFinished(() => rmSync(parent, { recursive: true, force: true }));
  const root = join(parent, "app");
  mkdirSync(join(root, "node_modules"), { recursive: true });
  symlinkSync(PACKAGE, join(root, "node_modules/hlsl2wg"), "junction");
  const write: Project["write"] = (path, content) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  };
  write("package.json", '{ "type": "module" }');
  for (const [path, content] of Object.entries(files)) write(path, content);
  return { root, write, read: (path) => readFileSync(join(root, path), "utf8") };
}

/** An empty thread-launch node. */
export function node(name: string, parameters = ""): string {
  return `[Shader("node")] [NodeLaunch("thread")] void ${name}(${parameters}) {}\n`;
}
