// `compile` in an app, with no configuration.

import { build } from "esbuild";
import * as vite8 from "vite";
import * as vite7 from "vite7";
import { describe, expect, test } from "vitest";
import { createProject } from "../docs/project.ts";
import { buildAndServe, eventually, newPage, serve, serveStatic } from "./support.ts";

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

describe.each([vite8, vite7 as unknown as typeof vite8])("Vite $version", (vite) => {
  test.each(["dev", "build"])("%s: compiles in a page and in a worker", async (mode) => {
    const root = createProject(APP);
    const address = await (mode === "dev" ? serve(root, vite) : buildAndServe(root, "dist", vite));
    const page = await newPage();
    await page.goto(address);
    expect(await page.locator("output").textContent()).toBe("InPage,true,2 InWorker,true,2");
  });
});

test("esbuild: compiles in a script", async () => {
  const root = createProject({
    "index.html": '<!doctype html><body><script src="./out.js"></script>',
    "try.js": APP["try.js"],
    "main.js": `import { tryCompiling } from "./try.js";
      tryCompiling("InPage").catch(String).then((text) => { document.title = text; });`,
  });
  await build({ absWorkingDir: root, entryPoints: ["main.js"], bundle: true, outfile: "out.js" });
  const page = await newPage();
  await page.goto(await serveStatic(root));
  await eventually(() => page.title()).toBe("InPage,true,2");
});
