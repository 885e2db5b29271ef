// The page's examples are one file of Vitest tests.

import { spawnSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { codeBlocks, filesOf } from "./markdown.ts";
import { createProject } from "./project.ts";

const PAGE = "docs/unit-tests.md";

test.each(["forks", "threads"])("the examples pass under --pool=%s", (pool) => {
  const blocks = codeBlocks(PAGE).filter(({ language }) => language === "js");
  const cwd = createProject({
    ...filesOf(PAGE),
    "halve.test.js": blocks.map(({ code }) => code).join(""),
  });
  symlinkSync(resolve("node_modules/vitest"), join(cwd, "node_modules/vitest"), "junction");
  const { stdout, stderr } = spawnSync(
    process.execPath,
    [resolve("node_modules/vitest/vitest.mjs"), "run", `--pool=${pool}`],
    { cwd, env: { ...process.env, NO_COLOR: "1" }, encoding: "utf8", timeout: 200_000 },
  );
  expect(stdout + stderr).toMatch(/Tests +2 passed \(2\)/);
});
