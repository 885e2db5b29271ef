// What only the built command in a process of its own can show. `npm test` builds it first.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { inFolder, listFiles, oneNode, SQUARES } from "./support.ts";

const BIN = resolve("bin/hlsl2wg.js");
const HELLO = resolve("examples/hello.hlsl");

function start(...args: string[]) {
  const child = spawn(process.execPath, [BIN, ...args]);
  const seen = { stderr: "" };
  child.stderr.on("data", (chunk) => {
    seen.stderr += chunk;
  });
  onTestFinished(() => void child.kill());
  return { child, seen };
}

test("the example runs, with nothing on stderr, and the process ends by itself", () => {
  inFolder({});
  const args = [BIN, "run", HELLO, "--size", "Canvas=72x48", "--show", "--stats"];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  expect([status, stderr]).toEqual([0, ""]);
  // Each branch forks in two or flowers, so there is one more flower than there are forks.
  const [branches, forks, flowers] = ["Branch", "Bark", "Blossom"].map((node) =>
    Number(new RegExp(`^${node} +\\w+ +(\\d+)`, "m").exec(stdout)?.[1]),
  );
  expect([branches, flowers]).toEqual([2 * forks + 1, forks + 1]);
  expect(forks).toBeGreaterThan(30);
});

test.each([
  [["check", "none.hlsl"], 1],
  [["check", "--nope"], 2],
  [["--version"], 0],
])("%j exits with %i", (args, status) => {
  expect(spawnSync(process.execPath, [BIN, ...args]).status).toBe(status);
});

test("a reader that leaves early is not an error", async () => {
  inFolder({ "g.hlsl": SQUARES });
  const { child, seen } = start("graph", "g.hlsl");
  child.stdout.destroy();
  expect([(await once(child, "close"))[0], seen.stderr]).toEqual([0, ""]);
});

test.skipIf(process.platform === "win32")(
  "a short write to a redirected stdout is an error",
  () => {
    inFolder({ "g.hlsl": SQUARES });
    const script = 'ulimit -f 1; exec "$0" "$1" graph g.hlsl --format svg > g.svg';
    const { status, stderr } = spawnSync("sh", ["-c", script, process.execPath, BIN]);
    expect([status, String(stderr)]).toEqual([
      1,
      expect.stringContaining("cannot write the output"),
    ]);
  },
);

/** Node's arguments to send Ctrl+C to the command as it makes its second call of `fs[method]`. */
function interruptAt(method: string): string[] {
  const hook = `import fs from "node:fs"; import { syncBuiltinESMExports } from "node:module";
    const real = fs.${method}; let calls = 0;
    fs.${method} = (...args) => { if (++calls === 2) process.kill(process.pid, "SIGINT"); return real(...args); };
    syncBuiltinESMExports();`;
  return ["--import", `data:text/javascript,${encodeURIComponent(hook)}`];
}

test.skipIf(process.platform === "win32").each([
  ["writeFileSync", []],
  [
    "renameSync",
    [
      "out",
      ...["Spread", "Sum"].flatMap((node) => [`out/g.${node}.wgsl`, `out/g.${node}.wgsl.map`]),
      "out/g.d.hlsl.ts",
      "out/g.json",
    ],
  ],
])("Ctrl+C during %s leaves all the files or none", (method, written) => {
  inFolder({ "g.hlsl": SQUARES });
  const { signal } = spawnSync(process.execPath, [...interruptAt(method), BIN, "g.hlsl"]);
  expect([signal, listFiles()]).toEqual(["SIGINT", ["g.hlsl", ...written]]);
});

test("JSON is read and written in a heap that cannot hold its values", () => {
  const declarations = "struct R { uint2 v; }; RWTexture2D<float4> T;";
  const body = "if (r.Get().v.x) T[r.Get().v] = 1;";
  inFolder({
    "g.hlsl": oneNode(declarations, body, "ThreadNodeInputRecord<R> r"),
    "r.json": `[${'{"v":[0,0]},'.repeat(500_000)}{"v":[1,0]}]`,
  });
  const args = "run g.hlsl --records r.json --size T=1024x512 --save T=t.json".split(" ");
  const { status } = spawnSync(process.execPath, ["--max-old-space-size=48", BIN, ...args]);
  expect(status).toBe(0);
  const texels = JSON.parse(readFileSync("t.json", "utf8"));
  expect([texels.length, texels[0], texels[1]]).toEqual([1024 * 512, [0, 0, 0, 0], [1, 1, 1, 1]]);
});

test("--watch follows edits, errors, and an include that is made later", async () => {
  const source = (include: string) =>
    oneNode(`#include "${include}"\nRWStructuredBuffer<uint> Out;`, "Out[0] = VALUE;");
  inFolder({ "g.hlsl": source("a.h"), "a.h": "#define VALUE 111" });
  const { seen } = start("g.hlsl", "--watch");
  const nextBuild = async (edit: () => void) => {
    seen.stderr = "";
    edit();
    await expect.poll(() => seen.stderr, { timeout: 60_000 }).toContain("watching");
    return readFileSync("out/g.Main.wgsl", "utf8");
  };
  const save = (path: string, text: string) => {
    writeFileSync("saving", text);
    renameSync("saving", path);
  };
  expect(await nextBuild(() => {})).toContain("111");
  expect(await nextBuild(() => save("a.h", "#define VALUE 222"))).toContain("222");
  expect(await nextBuild(() => save("g.hlsl", source("new/b.h")))).toContain("222");
  expect(seen.stderr).toContain("cannot find 'new/b.h'");
  mkdirSync("New");
  expect(await nextBuild(() => save("New/B.h", "#define VALUE 333"))).toContain("333");
});
