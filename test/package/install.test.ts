// Installs the package as a user would, in empty projects outside the checkout.

import { spawnSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { SQUARES } from "../cli/support.ts";

vi.setConfig({ testTimeout: 300_000, hookTimeout: 300_000 });

const CHECKOUT = resolve(".");
const { devDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const root = mkdtempSync(join(tmpdir(), "hlsl2wg-package-"));
let tarball = "";

/** Without what `npm run` and vitest add, as in a user's shell. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|cache))|NODE_ENV$)/.test(name),
  ),
);

function attempt(cwd: string, command: string) {
  return spawnSync(command, { cwd, env, shell: true, encoding: "utf8" });
}

function shell(cwd: string, command: string): string {
  const { status, stdout, stderr } = attempt(cwd, command);
  expect(status, `${command}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

const PROJECT_FILES = {
  "package.json": '{ "private": true, "type": "module" }',
  "g.hlsl": SQUARES,
  "records.json": '[{ "count": 3 }]',
  "index.html": '<script type="module" src="./app.js"></script>',
  "vite.config.js": 'import hlsl2wg from "hlsl2wg/vite"; export default { plugins: [hlsl2wg()] };',
  "app.js": `import { createWorkGraph } from "hlsl2wg/runtime";
    import graph from "./g.hlsl";
    window.start = (device) => createWorkGraph(device, graph);`,
  "compile.js": `import { compileFile } from "hlsl2wg/node";
    console.log((await compileFile("g.hlsl")).module.nodes.length);`,
  "typed.ts": `import { compile } from "hlsl2wg";
    import { requestDevice } from "hlsl2wg/node";
    import { createWorkGraph } from "hlsl2wg/runtime";
    const device: GPUDevice = await requestDevice();
    await createWorkGraph(device, (await compile("")).module);
    // @ts-expect-error: a string is no device
    await createWorkGraph("", (await compile("")).module);`,
};

function installProject(name: string, packages: string): string {
  const folder = join(root, name);
  mkdirSync(folder);
  for (const [path, text] of Object.entries(PROJECT_FILES)) writeFileSync(join(folder, path), text);
  shell(folder, `npm install --prefer-offline --no-audit --no-fund ${packages}`);
  return folder;
}

/** A repository of the files as they are now, committed or not. */
function gitUrl(): string {
  const folder = join(root, "repository");
  const files = shell(CHECKOUT, "git ls-files -z --cached --others --exclude-standard").split("\0");
  for (const file of files.filter((path) => existsSync(path))) cpSync(file, join(folder, file));
  const identity = "-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false";
  shell(folder, `git init -q && git add -A && git ${identity} commit -q -m Snapshot`);
  return `git+${pathToFileURL(folder)}`;
}

beforeAll(() => {
  shell(CHECKOUT, `npm pack --pack-destination "${root}"`);
  tarball = join(root, readdirSync(root)[0]);
});

afterAll(() => rmSync(root, { recursive: true, force: true }));

describe.each([
  ["the tarball", () => tarball],
  ["a git URL", gitUrl],
])("from %s", (name, source) => {
  let project = "";
  beforeAll(() => {
    project = installProject(name, `"${source()}" "vite@${devDependencies.vite}"`);
  });

  test("the command runs a graph", () => {
    const output = shell(project, "npx --no hlsl2wg run g.hlsl --records records.json");
    expect(output).toContain("[0] 1, 4, 9\n");
  });

  test("a Vite app builds, and holds the module and the runtime alone", () => {
    shell(project, "npx --no vite build");
    const assets = readdirSync(join(project, "dist/assets"));
    expect(assets.filter((name) => !name.endsWith(".js"))).toEqual([]);
    const entry = assets.find((name) => name.startsWith("index-"));
    const bundle = readFileSync(join(project, "dist/assets", entry), "utf8");
    expect(bundle).toContain("Spread");
    expect(gzipSync(bundle).length).toBeLessThan(37 * 1024);
  });
});

describe("without optional packages", () => {
  let project = "";
  beforeAll(() => {
    project = installProject(
      "no Dawn",
      `--engine-strict --omit=optional "${tarball}" typescript@5`,
    );
  });

  test("compiling works", () => {
    expect(existsSync(join(project, "node_modules/webgpu"))).toBe(false);
    expect(shell(project, "node compile.js").trim()).toBe("2");
    shell(project, "npx --no hlsl2wg check g.hlsl && npx --no hlsl2wg build g.hlsl");
  });

  test("running says what to install", () => {
    const { status, stderr } = attempt(project, "npx --no hlsl2wg run g.hlsl");
    expect([status, stderr]).toEqual([1, expect.stringContaining("npm install webgpu")]);
  });

  test.each([
    ["TypeScript 5", "."],
    ["the newest TypeScript", CHECKOUT],
  ])("the types check with %s", (_, owner) => {
    const tsc = `node "${join(owner, "node_modules/typescript/bin/tsc")}"`;
    expect(
      shell(project, `${tsc} --noEmit --strict --module nodenext --target es2022 typed.ts`),
    ).toBe("");
  });
});

test("publint is clean", () => {
  expect(shell(CHECKOUT, `npx --no publint run "${tarball}" --strict`)).toContain("All good");
});

test("the types resolve for every entry", () => {
  shell(CHECKOUT, `npx --no attw "${tarball}" --profile esm-only --no-definitely-typed`);
});
