import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DIAGNOSTIC_CODES } from "../../src/source/codes.ts";

const INTRODUCTION = `# Diagnostics

<!-- Generated from src/source/codes.ts by \`npm run test:update\`. -->

Every error and warning has a code. The command prints it with the message, and a
[\`Diagnostic\`](runtime.md#errors) holds it as \`code\`. Match on codes, as the wording of messages may change.
Some codes are errors in one context and warnings in another: a library, for example, only warns of
the rules on whole graphs. [Limits](limits.md) gives the value of each compiler limit.
`;

test("docs/diagnostics.md matches the table of codes", async () => {
  const sections = Object.entries(DIAGNOSTIC_CODES).map(([heading, codes]) => {
    const rows = Object.entries(codes).map(([code, meaning]) => `- \`${code}\`: ${meaning}\n`);
    return `## ${heading}\n\n${rows.join("")}`;
  });
  const page = [INTRODUCTION, ...sections].join("\n");
  await expect(page).toMatchFileSnapshot("../../docs/diagnostics.md");
});

test("every code is listed once, and used in the compiler", () => {
  const root = join(import.meta.dirname, "../../src");
  const source = readdirSync(root, { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".ts") && !path.endsWith("codes.ts"))
    .map((path) => readFileSync(join(root, path), "utf8"))
    .join("\n");
  const codes = Object.values(DIAGNOSTIC_CODES).flatMap(Object.keys);
  expect(codes).toEqual([...new Set(codes)]);
  expect(codes.filter((code) => !source.includes(`"${code}"`))).toEqual([]);
});
