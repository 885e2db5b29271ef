import { readFileSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { compileFile } from "../../src/node/index.ts";
import { hlsl2wg, inFolder, listFiles, oneNode, SQUARES } from "./support.ts";

test("build is the default, and writes the module, its types and its WGSL", async () => {
  inFolder({ "g.hlsl": SQUARES });
  expect((await hlsl2wg("g.hlsl")).status).toBe(0);
  const { module } = await compileFile("g.hlsl");
  expect(listFiles("out")).toEqual(
    expect.arrayContaining(["g.Spread.wgsl", "g.Sum.wgsl", "g.d.hlsl.ts"]),
  );
  expect(JSON.parse(readFileSync("out/g.json", "utf8"))).toEqual(module);
  expect(readFileSync("out/g.Spread.wgsl", "utf8")).toBe(module.kernels[0].wgsl);
});

test("--format js writes a module that can be imported", async () => {
  inFolder({ "g.hlsl": SQUARES });
  await hlsl2wg("build g.hlsl --format js --name world -o a/b");
  expect(listFiles("a/b")).toContain("world.d.ts");
  const built = await import(
    `data:text/javascript;base64,${readFileSync("a/b/world.js", "base64")}`
  );
  expect(built.default).toEqual((await compileFile("g.hlsl")).module);
});

test("a source with an error leaves the last build as it was", async () => {
  inFolder({ "g.hlsl": "nonsense", "out/g.json": "old" });
  expect((await hlsl2wg("g.hlsl")).status).toBe(1);
  expect([listFiles("out"), readFileSync("out/g.json", "utf8")]).toEqual([["g.json"], "old"]);
});

test("when one file cannot be written, none is", async () => {
  inFolder({ "g.hlsl": SQUARES, "out/g.json": "old", "out/g.Sum.wgsl/keep": "" });
  const before = listFiles();
  expect(await hlsl2wg("g.hlsl")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("it is a folder"),
  });
  expect([listFiles(), readFileSync("out/g.json", "utf8")]).toEqual([before, "old"]);
});

test.each([
  ["a source", "build g.json -o ."],
  ["a source by another name", "build g.json -o link"],
  ["an include", "build main.hlsl --name g -o ."],
  ["a source, with a picture", "graph g.json --format svg -o g.json"],
  ["a source, with results", "run g.json --save Total=g.json"],
])("will not overwrite %s", async (_, args) => {
  inFolder({ "g.json": SQUARES, "main.hlsl": '#include "G.JSON"' });
  symlinkSync(".", "link", "junction");
  expect(await hlsl2wg(args)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("is an input"),
  });
  expect(readFileSync("g.json", "utf8")).toBe(SQUARES);
});

test("node names make distinct files, all inside the folder", async () => {
  const names = ["../../up", "/up", "UP", "a\nb", "x".repeat(400), "..."];
  const overrides = JSON.stringify(names.map((node) => ({ shader: "Main", node })));
  inFolder({ "g.hlsl": oneNode("", "") });
  expect((await hlsl2wg(["g.hlsl", "--overrides", overrides])).status).toBe(0);
  const stems = ["UP~3", "_", "a-b", "up", "up~2", "x".repeat(40)];
  const files = [...stems.map((stem) => `out/g.${stem}.wgsl`), "out/g.d.hlsl.ts", "out/g.json"];
  expect(listFiles()).toEqual(["g.hlsl", "out", ...files.sort()]);
});
