// The page's examples are one program, in which a comment after `console.log` gives what it prints.

import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { codeBlocks, filesOf } from "./markdown.ts";
import { createProject } from "./project.ts";

const PAGE = "docs/runtime.md";

test("the examples print what the page says", () => {
  const blocks = codeBlocks(PAGE).filter(({ language }) => language === "js");
  const program = blocks.map(({ code }) => code).join("");
  const promised = [...program.matchAll(/console\.log\(.*\); \/\/ (.*\n)/g)].map(
    ([, line]) => line,
  );
  const printed = execFileSync(process.execPath, ["main.js"], {
    cwd: createProject({ ...filesOf(PAGE), "main.js": program }),
    env: { ...process.env, FORCE_COLOR: "0" },
    encoding: "utf8",
    timeout: 100_000,
  });
  expect(promised).not.toEqual([]);
  expect(printed).toBe(promised.join(""));
});
