import { existsSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import * as vite8 from "vite";
import * as vite7 from "vite7";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import type { GraphModule } from "../../src/index.ts";
import hlsl2wg, { type PluginOptions } from "../../src/vite/index.ts";
import { createProject, node } from "./project.ts";

const MAIN = 'import graph from "./graph.hlsl"; import.meta.hot.accept("./graph.hlsl", () => {});';
const PATIENCE = { timeout: 20_000, interval: 300 };

describe.each([
  ["8", vite8],
  ["7", vite7 as unknown as typeof vite8],
])("the dev server of Vite %s", (_, vite) => {
  test("compiles the import of a pre-bundled dependency", async () => {
    const { root } = createProject({
      "main.js": 'import "trees";',
      "node_modules/trees/package.json":
        '{ "name": "trees", "type": "module", "main": "index.js" }',
      "node_modules/trees/index.js": 'export { default } from "./graph.hlsl";',
      "node_modules/trees/graph.hlsl": node("Oak"),
    });
    const server = await vite.createServer({
      root,
      configFile: false,
      logLevel: "silent",
      plugins: [hlsl2wg()],
      optimizeDeps: { noDiscovery: true, include: ["trees"] },
      server: { middlewareMode: true, ws: false, preTransformRequests: false },
    });
    onTestFinished(() => server.close());
    const load = async (url: string) => (await server.transformRequest(url))?.code ?? "";
    const firstImport = (code: string) => /(?:import|from) "(\/[^"]+)"/.exec(code)?.[1] ?? "";
    const bundle = firstImport(await load("/main.js"));
    expect(bundle).toContain(".vite/deps/trees.js");
    expect(await load(firstImport(await load(bundle)))).toMatch(/JSON\.parse.*Oak/);
  });

  async function serve(files: Record<string, string | Uint8Array>, options?: PluginOptions) {
    const project = createProject({ "main.js": MAIN, ...files });
    const logger = vite.createLogger("silent");
    const warn = vi.spyOn(logger, "warn");
    const server = await vite.createServer({
      root: project.root,
      configFile: false,
      customLogger: logger,
      plugins: [hlsl2wg(options)],
      optimizeDeps: { noDiscovery: true },
      server: { middlewareMode: true, ws: false, preTransformRequests: false },
    });
    onTestFinished(() => server.close());
    const { client } = server.environments;
    const send = vi.spyOn(client.hot, "send");
    const load = async (url: string) => (await server.ssrLoadModule(url)).default;
    return {
      ...project,
      client,
      warn,
      load,
      names: async () => ((await load("/graph.hlsl")) as GraphModule).nodes.map(({ name }) => name),
      /** What a page does as it opens. */
      async open() {
        await client.transformRequest("/main.js");
        return (await client.transformRequest("/graph.hlsl"))?.code;
      },
      /** Makes a change until the page is told of it: the watcher takes a moment to start. */
      async updateAfter(change: () => void) {
        send.mockClear();
        change();
        await vi.waitFor(() => {
          if (send.mock.calls.length === 0) change();
          const updates = [expect.objectContaining({ acceptedPath: "/graph.hlsl" })];
          expect(send).toHaveBeenCalledWith({ type: "update", updates });
        }, PATIENCE);
      },
    };
  }

  test("compiles with the options, in any encoding", async () => {
    const app = await serve(
      {
        "graph.hlsl": Buffer.from(
          `\ufeff#include <Common.hlsli>\n${node("FIRST", "ONE EmptyNodeOutput B")}`,
          "utf16le",
        ),
        "lib/common.hlsli": "#define ONE [MaxRecords(1)]",
        "more.hlsl": node("SECOND"),
      },
      {
        includeDirs: ["lib"],
        defines: { FIRST: "A" },
        graphs: {
          "graph.hlsl": {
            link: ["more.hlsl"],
            defines: { SECOND: "C" },
            overrides: [{ shader: "C", node: "B" }],
          },
        },
      },
    );
    expect(await app.names()).toEqual(["A", "B"]);
  });

  test("leaves ?raw and ?url alone", async () => {
    const app = await serve({ "graph.hlsl": "not HLSL" });
    expect(await app.load("/graph.hlsl?raw")).toBe("not HLSL");
    expect(await app.load("/graph.hlsl?url")).toBe("/graph.hlsl");
  });

  test("updates for the file, an include outside the root, and a linked file", async () => {
    const include = '#include "../shared/a.hlsli"\n';
    const files = { "graph.hlsl": include, "../shared/a.hlsli": node("First"), "more.hlsl": "" };
    const app = await serve(files, { graphs: { "graph.hlsl": { link: ["more.hlsl"] } } });
    expect(await app.open()).toContain("First");
    for (const [path, text, name] of [
      ["../shared/a.hlsli", "", "Second"],
      ["more.hlsl", "", "Third"],
      ["graph.hlsl", include, "Fourth"],
    ]) {
      await app.updateAfter(() => app.write(path, text + node(name)));
      expect(await app.open()).toContain(name);
      expect(await app.names()).toContain(name);
    }
  });

  test("reports an error at its line, and recovers when the include is fixed", async () => {
    const app = await serve({
      "graph.hlsl": '#include "a.hlsli"',
      "a.hlsli": `\n${node("A", "Itme i")}`,
    });
    await expect(app.open()).rejects.toMatchObject({
      message: expect.stringContaining("Itme"),
      loc: { file: join(app.root, "a.hlsli"), line: 2, column: 48 },
      frame: expect.stringMatching(/void A\(Itme i\).*\n.*\^\^\^\^/),
    });
    await app.updateAfter(() => app.write("a.hlsli", node("Fixed")));
    expect(await app.open()).toContain("Fixed");
  });

  test.each([
    ["New/A.hlsli", "new/a.hlsli"],
    ["../shared/a.hlsli", "../shared/a.hlsli"],
  ])("recovers when the missing include %s appears", async (written, path) => {
    const app = await serve({ "graph.hlsl": `#include "${written}"`, "../shared/other.txt": "" });
    await expect(app.open()).rejects.toThrow(`cannot find '${written}'`);
    await app.updateAfter(() => app.write(path, node("Found")));
    expect(await app.open()).toContain("Found");
  });

  test("notices an include that is deleted, and comes back", async () => {
    const app = await serve({ "graph.hlsl": '#include "a.hlsli"', "a.hlsli": node("A") });
    await app.open();
    await app.updateAfter(() => app.write("a.hlsli", node("B")));
    await app.open();
    await app.updateAfter(() => rmSync(join(app.root, "a.hlsli"), { force: true }));
    await expect(app.open()).rejects.toThrow("cannot find 'a.hlsli'");
    await app.updateAfter(() => app.write("a.hlsli", node("Back")));
    expect(await app.open()).toContain("Back");
  });

  test("names a linked file that is missing", async () => {
    const app = await serve(
      { "graph.hlsl": node("A") },
      { graphs: { "graph.hlsl": { link: ["gone.hlsl"] } } },
    );
    await expect(app.open()).rejects.toThrow(/cannot read '.*gone\.hlsl'/);
    await app.updateAfter(() => app.write("gone.hlsl", node("Arrived")));
    expect(await app.open()).toContain("Arrived");
  });

  test("serves no graph that server.fs does not allow", async () => {
    const app = await serve({ "../outside.hlsl": node("A") });
    const url = `/@fs${join(app.root, "../outside.hlsl")}`;
    await expect(app.client.transformRequest(url)).rejects.toThrow("Failed to load");
  });

  test("passes warnings on", async () => {
    const app = await serve({ "graph.hlsl": node("A").replace("thread", "Thread") });
    await app.open();
    expect(app.warn.mock.calls.join()).toMatch(/graph\.hlsl:1:\d+: warning: launch mode/);
  });

  test("writes the declaration, and only when it changes", async () => {
    const app = await serve({ "graph.hlsl": node("A") });
    const identity = () => statSync(join(app.root, "graph.d.hlsl.ts")).ino;
    await app.open();
    const first = identity();
    await app.updateAfter(() => app.write("graph.hlsl", `// A comment.\n${node("A")}`));
    await app.open();
    expect(identity()).toBe(first);
    await app.updateAfter(() => app.write("graph.hlsl", node("Renamed")));
    await app.open();
    expect(app.read("graph.d.hlsl.ts")).toContain("Renamed: null");
  });

  test("keeps a declaration that a person wrote, and writes none when told not to", async () => {
    const app = await serve({ "graph.hlsl": node("A"), "graph.d.hlsl.ts": "// Mine." });
    await app.open();
    expect(app.read("graph.d.hlsl.ts")).toBe("// Mine.");
    expect(app.warn.mock.calls.join()).toContain("it was not generated by hlsl2wg");

    const untyped = await serve({ "graph.hlsl": node("A") }, { declarations: false });
    await untyped.open();
    expect(existsSync(join(untyped.root, "graph.d.hlsl.ts"))).toBe(false);
  });
});
