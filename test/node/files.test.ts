import { mkdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compileFile } from "../../src/node/index.ts";
import { writeFiles } from "../../src/node/write.ts";
import { inFolder, listFiles, oneNode } from "../cli/support.ts";

const lowerCase = (paths: string[]) => paths.map((path) => path.toLowerCase());

test("an include written for Windows is found, and listed by a path that opens", async () => {
  const source = oneNode('#include "..\\SHARED\\Größe.H"', "uint a = SIZE;");
  inFolder({ "my src/g.hlsl": source, "Shared/größe.h": "#define SIZE 1" });
  const { files } = await compileFile("my src/g.hlsl");
  expect(lowerCase(files)).toEqual(["my src/g.hlsl", "shared/größe.h"]);
  expect(readFileSync(files[1], "utf8")).toBe("#define SIZE 1");
});

test("an error in such an include names a path that opens", async () => {
  inFolder({ "g.hlsl": '#include "A.H"', "a.h": "#error here" });
  const { diagnostics } = await compileFile("g.hlsl").catch((error) => error);
  expect(readFileSync(diagnostics[0].file, "utf8")).toBe("#error here");
});

test("several files link into one graph, and readFile comes before the disk", async () => {
  inFolder({ "a.hlsl": oneNode('#include "none.h"', "", "[MaxRecords(1)] EmptyNodeOutput B") });
  const virtual = new Map([
    ["none.h", ""],
    ["b.hlsl", '[Shader("node")] [NodeLaunch("thread")] void B() {}'],
  ]);
  const { module } = await compileFile(["a.hlsl", "b.hlsl"], {
    readFile: (path) => virtual.get(path),
  });
  expect(module.nodes.map(({ name }) => name)).toEqual(["Main", "B"]);
});

test("a path that is missing, or is no path, rejects with the cause", async () => {
  await expect(compileFile("none.hlsl")).rejects.toThrow("cannot read 'none.hlsl': no such file");
  for (const paths of [[], undefined, new URL("file:///g.hlsl")]) {
    await expect(compileFile(paths)).rejects.toThrow("compileFile takes a path");
  }
});

test("a rename that fails restores the files that were already replaced", () => {
  inFolder({ old: "old" });
  function* obstruct() {
    yield "new";
    mkdirSync("last");
  }
  const files = ["old", "a/new"].map((path) => ({ path, content: "new" }));
  expect(() => writeFiles([...files, { path: "last", content: obstruct() }])).toThrow("'last'");
  expect([listFiles(), readFileSync("old", "utf8")]).toEqual([["last", "old"], "old"]);
});

test("a write that fails leaves no file and no new folder", () => {
  inFolder({ old: "old" });
  const files = ["old", "a/b/new", "old/under"].map((path) => ({ path, content: "new" }));
  expect(() => writeFiles(files)).toThrow(
    "cannot write 'old/under': a part of its path is not a folder",
  );
  expect([listFiles(), readFileSync("old", "utf8")]).toEqual([["old"], "old"]);
});
