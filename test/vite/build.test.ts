import { execFileSync } from "node:child_process";
import { readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { build as esbuild } from "esbuild";
import * as vite8 from "vite";
import * as vite7 from "vite7";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import hlsl2wg from "../../src/vite/index.ts";
import { createProject, node, PACKAGE, type Project, RUNTIME } from "./project.ts";

describe.each([
  ["8", vite8],
  ["7", vite7 as unknown as typeof vite8],
])("a build with Vite %s", (_, vite) => {
  function build({ root }: Project, options: vite8.BuildEnvironmentOptions = {}) {
    return vite.build({
      root,
      configFile: false,
      logLevel: "silent",
      plugins: [hlsl2wg()],
      resolve: { alias: { "hlsl2wg/runtime": RUNTIME } },
      build: { modulePreload: false, ...options },
    });
  }

  test("holds the module and the runtime, and nothing else", async () => {
    const project = createProject({
      "index.html": '<script type="module" src="/main.js"></script>',
      "main.js": `import * as runtime from "hlsl2wg/runtime"; import graph from "./graph.hlsl";
        globalThis.kept = { runtime, graph };`,
      "graph.hlsl": Buffer.from(`\ufeff${node("Lonely")}`, "utf16le"),
    });
    const { output } = (await build(project)) as vite8.Rollup.RollupOutput;
    expect(
      readdirSync(join(project.root, "dist/assets")).filter((name) => !name.endsWith(".js")),
    ).toEqual([]);
    const code = output.map((chunk) => chunk.code).join();
    const moduleIds = output.flatMap((chunk) => chunk.moduleIds ?? []);
    const ours = moduleIds.filter((id) => id.startsWith(PACKAGE));
    expect(ours).toContain(RUNTIME);
    expect(ours.filter((id) => !/src\/(runtime|programs|gpu|module)\//.test(id))).toEqual([]);
    expect(code).toContain("Lonely");
    expect(code).not.toMatch(/\.wasm|WebAssembly/);
    expect(project.read("graph.d.hlsl.ts")).toContain("Lonely");
  });

  test("for a server runs in Node", async () => {
    const project = createProject({
      "main.js": `import graph from "./graph.hlsl"; import text from "./graph.hlsl?raw";
        console.log(graph.nodes[0].name, text.slice(0, 7));`,
      "graph.hlsl": node("A"),
    });
    await build(project, { ssr: "main.js" });
    expect(String(execFileSync(process.execPath, ["dist/main.js"], { cwd: project.root }))).toBe(
      "A [Shader\n",
    );
  });

  test.each([
    ["the plugin's own options", undefined, "Main"],
    ["those in worker.plugins", () => [hlsl2wg({ defines: { NAME: "Worker" } })], "Worker"],
  ])("compiles a worker's import with %s", async (_, plugins, name) => {
    const project = createProject({
      "index.html": '<script type="module" src="/main.js"></script>',
      "main.js": 'new Worker(new URL("./worker.js", import.meta.url), { type: "module" });',
      "worker.js": 'import graph from "./graph.hlsl"; postMessage(graph);',
      "graph.hlsl": node("NAME"),
    });
    await vite.build({
      root: project.root,
      configFile: false,
      logLevel: "silent",
      plugins: [hlsl2wg({ defines: { NAME: "Main" } })],
      worker: { plugins },
    });
    const worker = readdirSync(join(project.root, "dist/assets")).find((file) =>
      /^worker/.test(file),
    );
    expect(project.read(`dist/assets/${worker}`)).toMatch(new RegExp(`shader\\W+${name}`));
  });

  test("exports each plain shader by name, and bundles only those imported", async () => {
    const project = createProject({
      "index.html": '<script type="module" src="/main.js"></script>',
      "main.js": 'import { Blur } from "./post.hlsl"; console.log(Blur);',
      "post.hlsl": `RWStructuredBuffer<uint> Out;
        [numthreads(1, 1, 1)] void Blur() { Out[0] = 1234; }
        [numthreads(1, 1, 1)] void Sharpen() { Out[0] = 5678; }`,
    });
    await vite.build({
      root: project.root,
      configFile: false,
      logLevel: "silent",
      plugins: [hlsl2wg()],
    });
    const code = project.read(`dist/assets/${readdirSync(join(project.root, "dist/assets"))[0]}`);
    expect([code.includes("1234u"), code.includes("5678u")]).toEqual([true, false]);
    expect(project.read("post.d.hlsl.ts")).toMatch(
      /shader1: ComputeShaderModule<.*shader1 as Sharpen/s,
    );
  });

  test("fails at the HLSL line", async () => {
    const project = createProject({
      "main.js": 'import "./graph.hlsl";',
      "graph.hlsl": `\n${node("A", "Itme i")}`,
    });
    await expect(build(project, { ssr: "main.js" })).rejects.toThrow(
      /graph\.hlsl.{1,2}2:48[\s\S]*Itme/,
    );
  });

  test("with --watch follows an include", async () => {
    const project = createProject({
      "main.js": 'export { default } from "./graph.hlsl";',
      "graph.hlsl": '#include "a.hlsli"',
      "a.hlsli": node("Before"),
    });
    const watcher = (await build(project, {
      ssr: "main.js",
      watch: {},
    })) as vite8.Rollup.RollupWatcher;
    onTestFinished(() => watcher.close());
    const patience = { timeout: 20_000, interval: 500 };
    await vi.waitFor(() => expect(project.read("dist/main.js")).toContain("Before"), patience);
    await vi.waitFor(() => {
      project.write("a.hlsli", node("After"));
      expect(project.read("dist/main.js")).toContain("After");
    }, patience);
  });
});

test("an application with one small graph loads under 35 KB, minified and gzipped", async () => {
  const project = createProject({
    "index.html": '<script type="module" src="/main.js"></script>',
    "main.js": `import { createWorkGraph } from "hlsl2wg/runtime"; import graph from "./graph.hlsl";
      globalThis.kept = { createWorkGraph, graph };`,
    "graph.hlsl": node("Lonely"),
  });
  const { output } = (await vite8.build({
    root: project.root,
    logLevel: "silent",
    plugins: [hlsl2wg()],
    resolve: { alias: { "hlsl2wg/runtime": join(PACKAGE, "dist/lib/runtime.js") } },
    build: { modulePreload: false },
  })) as vite8.Rollup.RollupOutput;
  const [entry, ...others] = output;
  expect(gzipSync(entry.code).length).toBeLessThan(35 * 1024);
  expect(entry.code).not.toContain("the program was destroyed");
  // A part that imported the entry would deadlock under a top-level await.
  const chunks = [entry, ...others].filter(({ type }) => type === "chunk");
  expect(chunks.flatMap(({ imports }) => imports)).toEqual([]);
  // A part's own copy of the loader would never be loaded.
  expect(chunks.filter(({ code }) => code.includes("before it is loaded"))).toEqual([entry]);
});

test("hlsl2wg/frame is under 25 KB, minified and gzipped, before what it loads on demand", async () => {
  const options = { bundle: true, minify: true, format: "esm", write: false } as const;
  const onDemand = ({ kind }) => (kind === "dynamic-import" ? { external: true } : undefined);
  const plugins = [
    { name: "on demand", setup: (hooks) => hooks.onResolve({ filter: /./ }, onDemand) },
  ];
  const { outputFiles } = await esbuild({
    ...options,
    entryPoints: ["src/frame/index.ts"],
    plugins,
  });
  expect(gzipSync(outputFiles[0].contents).length).toBeLessThanOrEqual(25_000);
});

test("a Vitest test imports a graph", () => {
  const project = createProject({
    "vitest.config.js": `import hlsl2wg from "hlsl2wg/vite";
      export default { plugins: [hlsl2wg()], test: { globals: true } };`,
    "graph.test.js": `import graph from "./graph.hlsl";
      test("is compiled", () => expect(graph.nodes[0].name).toBe("A"));`,
    "graph.hlsl": node("A"),
  });
  symlinkSync(join(PACKAGE, "node_modules"), join(project.root, "../node_modules"), "junction");
  const args = [join(PACKAGE, "node_modules/vitest/vitest.mjs"), "run", "--reporter=tap-flat"];
  const output = execFileSync(process.execPath, args, { cwd: project.root });
  expect(String(output)).toMatch(/^ok 1 .*is compiled/m);
});
