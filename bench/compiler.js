// Times the compiler: warm on real graphs, cold through the command, and as its input grows.
import { execFileSync } from "node:child_process";
import { basename, dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { compileFile } from "hlsl2wg/node";
import { createWorkGraph } from "hlsl2wg/runtime";
import { medianOf, milliseconds } from "./measure.js";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const node = (...args) => execFileSync(process.execPath, args, { encoding: "utf8" });

export async function measureCompile(device, path, options) {
  const { module } = await compileFile(path, options);
  const pipelines = await milliseconds(async () =>
    (await createWorkGraph(device, module)).destroy(),
  );
  await medianOf(5, () => compileFile(path, options));
  const warm = await medianOf(9, () => compileFile(path, options));
  return {
    Graph: `${basename(dirname(path))}/${basename(path)}`,
    Kernels: module.kernels.length,
    "Compile, ms": warm.toFixed(0),
    "Pipelines, ms": pipelines.toFixed(0),
  };
}

export async function measureColdStart(path) {
  const bare = await medianOf(9, () => node("-e", "0"));
  const check = await medianOf(9, () => node(here("../bin/hlsl2wg.js"), "check", path));
  return {
    "Cold start": basename(path),
    "check, ms": check.toFixed(0),
    "node -e 0, ms": bare.toFixed(0),
    Ratio: (check / bare).toFixed(1),
  };
}

/** Each size gets a process of its own, so that the peaks of memory are apart. */
export function measureGrowth(shape, size) {
  const [small, large] = [size, 10 * size].map((each) =>
    JSON.parse(node(here("growth.js"), shape, String(each))),
  );
  return {
    Growth: `${size} to ${10 * size} ${shape}`,
    ms: `${small.ms.toFixed(0)} to ${large.ms.toFixed(0)}`,
    "Time ratio": (large.ms / small.ms).toFixed(1),
    "Added MiB": `${small.mebibytes.toFixed(0)} to ${large.mebibytes.toFixed(0)}`,
    "Memory ratio": (large.mebibytes / small.mebibytes).toFixed(1),
  };
}
