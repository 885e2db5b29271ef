// A user's project in a temporary folder, with the built package among its dependencies.

import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { temporaryFolder, writeFiles } from "../support/folder.ts";

export const ROOT: string = fileURLToPath(new URL("../..", import.meta.url));

/** The folder is removed when the test ends. */
export function createProject(files: Record<string, string>): string {
  const folder = temporaryFolder();
  const manifest = { type: "module", dependencies: { hlsl2wg: "*" } };
  writeFiles(folder, { "package.json": JSON.stringify(manifest), ...files });

  const installed = join(folder, "node_modules");
  for (const part of ["package.json", "bin", "dist/lib", "wasm"]) {
    cpSync(join(ROOT, part), join(installed, "hlsl2wg", part), { recursive: true });
  }
  link(join(ROOT, "dist/swiftshader"), join(installed, "hlsl2wg/dist/swiftshader"));
  const { dependencies, optionalDependencies, peerDependencies } = JSON.parse(
    readFileSync(join(ROOT, "package.json"), "utf8"),
  );
  for (const name of Object.keys({
    ...dependencies,
    ...optionalDependencies,
    ...peerDependencies,
  })) {
    link(join(ROOT, "node_modules", name), join(installed, name));
  }
  return folder;
}

function link(target: string, path: string): void {
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(target, path, "junction");
}
