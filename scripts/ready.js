// Installs what is missing and builds, so that `npm start` and `npm test` work on a fresh clone.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const { dependencies, devDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const isInstalled = (name) => existsSync(`node_modules/${name}/package.json`);

if (Object.keys({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  await import("./build.js");
} else {
  // Installing runs the `prepare` script, which builds.
  const command = "npm install --include=dev --include=optional --no-audit --no-fund";
  process.exitCode = spawnSync(command, { shell: true, stdio: "inherit" }).status ?? 1;
}
