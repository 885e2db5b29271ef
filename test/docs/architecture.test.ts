// The pages about the source name files that exist, and quote what the compiler writes.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { codeBlocks } from "./markdown.ts";

const PAGE = "docs/architecture.md";

test("every folder of the source is described", () => {
  const folders = readdirSync("src", { withFileTypes: true }).filter((each) => each.isDirectory());
  const text = readFileSync(PAGE, "utf8");
  expect(folders.map(({ name }) => name).filter((name) => !text.includes(`\`${name}/\``))).toEqual(
    [],
  );
});

test.each([PAGE, "CONTRIBUTING.md"])("the paths in %s exist", (page) => {
  const paths = [...readFileSync(page, "utf8").matchAll(/`([\w.-]+\/[\w./-]*)`/g)].map(
    ([, path]) => path,
  );
  const exists = (path: string) =>
    ["", "src/", "src/lower/"].some(
      (root) => existsSync(root + path) || existsSync(`${root}${path}.ts`),
    );
  expect(paths.length).toBeGreaterThan(10);
  expect(paths.filter((path) => !exists(path))).toEqual([]);
});

test("the record's way to the pool is quoted from its kernels", async () => {
  const blocks = codeBlocks(PAGE);
  const inLanguage = (name: string) =>
    blocks.filter(({ language }) => language === name).map(({ code }) => code);
  const { kernels } = (await compile(inLanguage("hlsl")[0])).module;
  const lines = inLanguage("wgsl")
    .join("")
    .trim()
    .split(/\s*\n\s*/);
  expect(lines.length).toBeGreaterThan(2);
  expect(lines.filter((line) => !kernels.some(({ wgsl }) => wgsl?.includes(line)))).toEqual([]);
});
