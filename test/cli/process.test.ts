// What only the built command in a process of its own can show. `npm test` builds it first.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { inFolder, oneNode, SQUARES } from "./support.ts";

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

test("a reader that leaves early is no fault", async () => {
  inFolder({ "g.hlsl": SQUARES });
  const { child, seen } = start("graph", "g.hlsl");
  child.stdout.destroy();
  expect([(await once(child, "close"))[0], seen.stderr]).toEqual([0, ""]);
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
