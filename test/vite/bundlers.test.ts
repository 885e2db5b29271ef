import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import * as esbuild from "esbuild";
import { rollup } from "rollup";
import { describe, expect, onTestFinished, test } from "vitest";
import webpack from "webpack";
import { esbuildPlugin, rollupPlugin, webpackPlugin } from "../../src/bundlers/index.ts";
import { createProject, node } from "./project.ts";

/** Each writes main.js as out.js, a script, and throws what the bundler would print. */
const BUNDLERS = {
  async esbuild(root, options) {
    const plugins = [esbuildPlugin(options)];
    const files = { absWorkingDir: root, entryPoints: ["main.js"], outfile: "out.js" };
    await esbuild.build({ ...files, bundle: true, logLevel: "silent", plugins });
  },
  async Rollup(root, options) {
    const input = join(root, "main.js");
    const bundle = await rollup({ input, plugins: [rollupPlugin(options)] }).catch((error) => {
      throw new Error(error.frame);
    });
    await bundle.write({ file: join(root, "out.js"), format: "iife" });
  },
  async webpack(root, options) {
    const output = { path: root, filename: "out.js" };
    const config = { mode: "none", context: root, entry: "./main.js", output };
    const stats = await promisify(webpack)({ ...config, plugins: [webpackPlugin(options)] });
    if (stats.hasErrors()) throw new Error(stats.toString("errors-only"));
  },
};

const MAIN = 'import graph from "./graph.hlsl"; report(graph.nodes.map((node) => node.name));';

describe.each(Object.entries(BUNDLERS))("%s", (_, bundle) => {
  test("compiles an import with its options, and writes its types", async () => {
    const project = createProject({
      "main.js": MAIN,
      "graph.hlsl": Buffer.from(`\ufeff#include "name.h"\n${node("NAME")}`, "utf16le"),
      "include/name.h": "#define NAME WHICH",
    });
    const { root } = project;
    await bundle(root, { root, includeDirs: ["include"], defines: { WHICH: "Oak" } });
    const names = await new Promise((report) => Function("report", project.read("out.js"))(report));
    expect(names).toEqual(["Oak"]);
    expect(project.read("graph.d.hlsl.ts")).toContain("Oak");
  });

  test("fails at the HLSL line", async () => {
    const { root } = createProject({
      "main.js": MAIN,
      "graph.hlsl": "\nuint f() { return nope; }",
    });
    await expect(bundle(root, { root })).rejects.toThrow(/graph.hlsl:2:19: error: 'nope'/);
  });
});

test("a path in `graphs` that names no file gets a warning", async () => {
  const { root } = createProject({ "main.js": MAIN, "graph.hlsl": node("Oak") });
  const plugins = [esbuildPlugin({ root, graphs: { "grahp.hlsl": { checked: true } } })];
  const files = { absWorkingDir: root, entryPoints: ["main.js"], write: false };
  const { warnings } = await esbuild.build({ ...files, bundle: true, logLevel: "silent", plugins });
  expect(warnings.map(({ text }) => text)).toEqual([expect.stringContaining("names 'grahp.hlsl'")]);
});

test("esbuild's watch mode builds again when a missing include appears", async () => {
  const project = createProject({ "main.js": MAIN, "graph.hlsl": '#include "later.h"' });
  const errors = [];
  const count = {
    name: "count",
    setup: (build) => build.onEnd((end) => void errors.push(end.errors.length)),
  };
  const context = await esbuild.context({
    absWorkingDir: project.root,
    entryPoints: ["main.js"],
    bundle: true,
    outfile: "out.js",
    logLevel: "silent",
    plugins: [esbuildPlugin(), count],
  });
  onTestFinished(() => context.dispose());
  await context.watch();
  await expect.poll(() => errors, { timeout: 60_000 }).toEqual([1]);
  writeFileSync(join(project.root, "later.h"), node("Late"));
  await expect.poll(() => errors.at(-1), { timeout: 60_000 }).toBe(0);
  expect(project.read("out.js")).toContain("Late");
});
