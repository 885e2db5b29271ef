// A page's examples are one program, in which a comment after `console.log` gives what it prints.

import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { codeBlocks, filesOf } from "./markdown.ts";
import { createProject } from "./project.ts";

const PAGES = [
  "docs/runtime.md",
  "docs/shaders.md",
  "docs/debugging.md",
  "docs/frames.md",
  "docs/recipes.md",
];

test.each(PAGES)("the examples of %s print what the page says", (page) => {
  const blocks = codeBlocks(page).filter(({ language }) => language === "js");
  const program = blocks.map(({ code }) => code).join("");
  const promised = [...program.matchAll(/console\.log\(.*\); \/\/ (.*\n)/g)].map(
    ([, line]) => line,
  );
  const printed = execFileSync(process.execPath, ["main.js"], {
    cwd: createProject({ ...filesOf(page), "main.js": program }),
    env: { ...process.env, FORCE_COLOR: "0" },
    encoding: "utf8",
    timeout: 100_000,
  });
  expect(promised).not.toEqual([]);
  expect(printed).toBe(promised.join(""));
});
