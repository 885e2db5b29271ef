// Every ```hlsl block of the docs that defines a node must compile. After the language, the word
// `fragment` exempts a block, and `error` says that it must be rejected.

import { expect, test } from "vitest";
import { diagnosticsOf } from "../support/run.ts";
import { codeBlocks, filesOf, PAGES } from "./markdown.ts";

const shaders = PAGES.flatMap((page) => codeBlocks(page).map((block) => ({ page, ...block })))
  .filter(({ language, tags }) => language === "hlsl" && !tags.includes("fragment"))
  .filter(({ code }) => code.includes('[Shader("node")]'));

test.each(shaders)("$page, line $line", async ({ page, code, tags }) => {
  const files = new Map(Object.entries(filesOf(page)));
  const diagnostics = await diagnosticsOf(code, {
    library: true,
    readFile: (path) => files.get(path),
  });
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  if (tags.includes("error")) expect(errors).not.toEqual([]);
  else expect(errors).toEqual([]);
});
