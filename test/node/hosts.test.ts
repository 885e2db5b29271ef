// The packaged software adapter, from a worker thread and from the user's bundle.

import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { createProject } from "../docs/project.ts";

const APP = `import { requestDevice } from "hlsl2wg/node";
  requestDevice().then((device) => { console.log("ready"); device.destroy(); }, (error) => console.log(error.message));`;

/** Hides the system's drivers, as on a machine with no GPU. */
function runNode(cwd: string, file: string, VK_DRIVER_FILES = join(cwd, "none.json")): string {
  const env = { ...process.env, VK_DRIVER_FILES };
  return spawnSync(process.execPath, [file], { cwd, env, encoding: "utf8" }).stdout;
}

describe.runIf(process.platform === "linux" && process.arch === "x64")("with no GPU", () => {
  test("a worker thread gets advice that works", () => {
    const main = 'import { Worker } from "node:worker_threads"; new Worker("./app.js");';
    const folder = createProject({ "app.js": APP, "main.js": main });
    const message = runNode(folder, "main.js");
    expect(message).toContain("a worker thread cannot set");
    expect(runNode(folder, "main.js", /VK_DRIVER_FILES=(.*)/.exec(message)?.[1])).toBe("ready\n");
  });

  test.each([
    ["esm", "bundle.mjs"],
    ["cjs", "bundle.cjs"],
  ] as const)("a bundle in %s finds the installed package, or says why not", (format, outfile) => {
    const folder = createProject({ "app.js": APP });
    const options = { bundle: true, platform: "node", logLevel: "silent" } as const;
    buildSync({ ...options, absWorkingDir: folder, entryPoints: ["app.js"], format, outfile });
    expect(runNode(folder, outfile)).toBe("ready\n");
    rmSync(join(folder, "node_modules/hlsl2wg"), { recursive: true });
    expect(runNode(folder, outfile)).toContain("a bundle does not include");
  });
});
