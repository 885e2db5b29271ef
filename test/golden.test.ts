// Each .hlsl file under fixtures/ lies beside what it must compile to: a .wgsl file with all its
// kernels, a .txt file with its diagnostics, or both. `npm run test:update` rewrites those.
// Flags for the compiler go in a first line such as `// options: {"checked": true}`.
// With a `stage` among them, the file is a plain shader.
// fixtures/stored is apart: see test/compatibility.

import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { formatNodeId, type GraphModule } from "../src/module/format.ts";
import type { ShaderModule } from "../src/module/shader.ts";
import { compileFile, compileShaderFile } from "../src/node/index.ts";
import { decodeText } from "../src/source/decode.ts";
import { CompileError, type Diagnostic } from "../src/source/diagnostics.ts";
import { renderDiagnostics } from "../src/source/render.ts";
import { getDevice, wgslErrors } from "./support/gpu.ts";

const fixtures = readdirSync("fixtures", { recursive: true, encoding: "utf8" })
  .filter((path) => path.endsWith(".hlsl") && !path.startsWith("stored"))
  .map((path) => `fixtures/${path.replaceAll("\\", "/")}`)
  .sort();

test.each(fixtures)("%s", async (path) => {
  const { module, diagnostics } = await compileFixture(path);
  expect(diagnostics.filter(({ code }) => code.startsWith("internal"))).toEqual([]);
  const shaders = module ? shadersOf(module) : [];
  const hasSubgroups = (await getDevice()).features.has("subgroups");
  for (const { code, needsSubgroups } of shaders) {
    if (hasSubgroups || !needsSubgroups) expect(await wgslErrors(code)).toEqual([]);
  }
  const wgsl = shaders.map(({ title, code }) => `// ==== ${title} ====\n\n${code}`).join("\n");
  await expectGolden(path.replace(/hlsl$/, "wgsl"), wgsl);
  await expectGolden(path.replace(/hlsl$/, "txt"), renderDiagnostics(diagnostics));
});

async function compileFixture(
  path: string,
): Promise<{ module?: GraphModule | ShaderModule; diagnostics: Diagnostic[] }> {
  const [, options = "{}"] = /^\/\/ options: (.*)/.exec(decodeText(readFileSync(path))) ?? [];
  try {
    const parsed = JSON.parse(options);
    const result = await (parsed.stage ? compileShaderFile : compileFile)(path, parsed);
    const module = "shader" in result ? result.shader : result.module;
    return { module, diagnostics: result.warnings };
  } catch (error) {
    if (error instanceof CompileError) return { diagnostics: error.diagnostics };
    throw error;
  }
}

function shadersOf(module: GraphModule | ShaderModule) {
  const named =
    "stage" in module
      ? [module]
      : module.kernels.flatMap((kernel) => {
          const name = formatNodeId(module.nodes[kernel.node]);
          const vertex = kernel.mesh && {
            name: `${name}, vertex stage`,
            wgsl: kernel.mesh.wgsl,
            subgroupWgsl: null,
          };
          return [{ ...kernel, name }, ...(vertex ? [vertex] : [])];
        });
  return named.flatMap(({ name: title, wgsl, subgroupWgsl }) => {
    return [
      ...(wgsl ? [{ title, code: wgsl, needsSubgroups: false }] : []),
      ...(subgroupWgsl
        ? [{ title: `${title}, with subgroups`, code: subgroupWgsl, needsSubgroups: true }]
        : []),
    ];
  });
}

/** Where there is no text, there must be no file. Only an update creates or removes one. */
async function expectGolden(path: string, text: string): Promise<void> {
  const isUpdating = process.env.UPDATE_GOLDEN_FILES === "true";
  if (isUpdating && text === "") rmSync(path, { force: true });
  if (!isUpdating) expect(existsSync(path), `whether ${path} exists`).toBe(text !== "");
  if (text !== "") await expect(text).toMatchFileSnapshot(join("..", path));
}
