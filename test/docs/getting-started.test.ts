// Follows the page as a reader would. test/package covers installing, and test/browser the web page.

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { decode } from "fast-png";
import { expect, test } from "vitest";
import { CARPET_SIZE, countWrongPixels } from "./carpet.ts";
import { codeBlocks, filesOf } from "./markdown.ts";
import { createProject } from "./project.ts";

const PAGE = "docs/getting-started.md";
const PROGRAMS = new Map([
  ["npx hlsl2wg ", ["node_modules/hlsl2wg/bin/hlsl2wg.js"]],
  ["npx vite ", ["node_modules/vite/bin/vite.js"]],
  ["node ", []],
]);

test("the commands give what the page says", () => {
  const cwd = createProject(filesOf(PAGE));
  const blocks = codeBlocks(PAGE);
  const printed: string[] = [];
  for (const line of blocks.flatMap(({ language, code }) =>
    language === "sh" ? code.split("\n") : [],
  )) {
    const [prefix, script] = [...PROGRAMS].find(([start]) => line.startsWith(start)) ?? [];
    if (!prefix || !script) continue;
    const words = [...line.slice(prefix.length).matchAll(/'([^']*)'|\S+/g)].map(
      ([word, quoted]) => quoted ?? word,
    );
    printed.push(
      execFileSync(process.execPath, [...script, ...words], {
        cwd,
        encoding: "utf8",
        stdio: "pipe",
        timeout: 60_000,
      }),
    );
  }

  expect(printed[0]).toBe("");
  expect(printed).toContain(blocks.find(({ tags }) => tags.includes("output"))?.code);
  const { data, channels } = decode(readFileSync(join(cwd, "carpet.png")));
  expect(countWrongPixels((x, y) => data[(y * CARPET_SIZE + x) * channels + 2])).toBe(0);
  expect(readdirSync(join(cwd, "dist"))).toContain("index.html");
});
