// Programs and scripts depend on these names. They may be added to, and never taken from.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createProgram } from "../../src/cli/program.ts";
import { Terminal } from "../../src/cli/terminal.ts";

test.each([
  ["index", ["CompileError", "compile", "compileFrame", "compileShader", "linkVertexShader"]],
  [
    "runtime/index",
    [
      "NodeFault",
      "createComputeProgram",
      "createRenderProgram",
      "createStructuredBuffer",
      "createWorkGraph",
      "deviceRequirements",
      "memoryRequirements",
    ],
  ],
  ["rays/index", ["createAccelerationStructure"]],
  ["frame/index", ["FrameError", "createFrameGraph", "planFrame"]],
  [
    "node/index",
    ["compileFile", "compileFrameFile", "compileShaderFile", "requestDevice", "runGraph"],
  ],
  ["bundlers/index", ["esbuildPlugin", "rollupPlugin", "webpackPlugin"]],
  ["vite/index", ["default"]],
])("the exports of src/%s.ts", async (entry, names) => {
  const path = `../../src/${entry}.ts`;
  expect(Object.keys(await import(/* @vite-ignore */ path)).sort()).toEqual(names);
});

test("the package's entries", () => {
  const { exports } = JSON.parse(readFileSync("package.json", "utf8"));
  expect(Object.keys(exports).join(" ")).toBe(
    ". ./runtime ./rays ./frame ./node ./vite ./vite/client ./bundlers ./package.json",
  );
});

test("the command's flags", () => {
  const compiler =
    "-I --include -D --define --enable-16bit-types --hlsl-version -T --target -E --entry --matrix-packing --warnings --ignore-warning --overrides --checked --strictly-checked --iteration-limit --explain --debug --no-optimize --no-bounds-checks --source-map --no-fusion";
  const flags = createProgram(new Terminal(process), () => {}).commands.map((command) => [
    command.name(),
    command.options.flatMap(({ short, long }) => (short ? [short, long] : [long])).join(" "),
  ]);
  expect(Object.fromEntries(flags)).toEqual({
    build: `-o --out -f --format --name -w --watch --object-file --listing-file --reflection-file --header-file --header-variable --diagnostics-file --preprocess --preprocessed-file --dependencies --write-dependencies --dependency-file ${compiler}`,
    check: `--library -f --format ${compiler}`,
    run: `--node --records --isolate --until-empty --groups --bind --size --texture-format --programs --memory --save -o --out --show -f --format --limit --stats --trace --report ${compiler}`,
    graph: `-f --format -o --out --args --order --no-aliasing --keep-dead-nodes ${compiler}`,
  });
});
