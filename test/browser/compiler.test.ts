// `compile` in an app: with no configuration on Vite 8, and with the guide's on Vite 7.

import * as vite8 from "vite";
import * as vite7 from "vite7";
import { describe, expect, test } from "vitest";
import { codeBlocks } from "../docs/markdown.ts";
import { createProject } from "../docs/project.ts";
import { buildAndServe, newPage, serve } from "./support.ts";

const APP = {
  "index.html": `<!doctype html><script type="module" src="./main.js"></script>`,
  "try.js": `
    import { compile } from "hlsl2wg";
    const node = (name, body) => \`RWStructuredBuffer<uint> Out;
      [Shader("node")] [NodeLaunch("thread")] void \${name}() { \${body} }\`;
    export async function tryCompiling(name) {
      const { module } = await compile(node(name, "Out[0] = 1;"));
      const error = await compile(node(name, "Out[0] = ;")).catch((error) => error);
      return [module.nodes[0].name, module.kernels[0].wgsl.includes("@compute"), error.diagnostics[0].line].join();
    }`,
  "worker.js": `
    import { tryCompiling } from "./try.js";
    tryCompiling("InWorker").catch(String).then(postMessage);`,
  "main.js": `
    import { tryCompiling } from "./try.js";
    const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
    const fromWorker = new Promise((resolve) => {
      worker.onmessage = ({ data }) => resolve(data);
      worker.onerror = ({ message }) => resolve("the worker failed: " + message);
    });
    Promise.all([tryCompiling("InPage").catch(String), fromWorker]).then((results) => {
      document.body.append(Object.assign(document.createElement("output"), { value: results.join(" ") }));
    });`,
};

const vite7Files = codeBlocks("docs/getting-started.md")
  .filter(({ tags }) => tags.includes("vite7"))
  .map(({ code }) => ["vite.config.js", code]);

describe.each([
  { vite: vite8, config: {} },
  { vite: vite7 as unknown as typeof vite8, config: Object.fromEntries(vite7Files) },
])("Vite $vite.version", ({ vite, config }) => {
  test.each(["dev", "build"])("%s: compiles in a page and in a worker", async (mode) => {
    const root = createProject({ ...APP, ...config });
    const address = await (mode === "dev" ? serve(root, vite) : buildAndServe(root, "dist", vite));
    const page = await newPage();
    await page.goto(address);
    expect(await page.locator("output").textContent()).toBe("InPage,true,2 InWorker,true,2");
  });
});
