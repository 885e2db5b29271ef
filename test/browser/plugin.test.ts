import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { countWrongPixels } from "../docs/carpet.ts";
import { filesOf } from "../docs/markdown.ts";
import { createProject } from "../docs/project.ts";
import { buildAndServe, eventually, newPage, seeCanvas, serve } from "./support.ts";

const GUIDE = filesOf("docs/getting-started.md");
const BLUE = "float Blue() { return 1; }\n";

/** The app of the guide, with a part of its colour in an include. */
const APP = {
  ...GUIDE,
  "carpet.hlsl": `#include "color.hlsli"\n${GUIDE["carpet.hlsl"].replace("486.0, 1", "486.0, Blue()")}`,
  "color.hlsli": BLUE,
};

/** Runs in the page. A reload would start the count again. */
function countPipelines(): void {
  const create = GPUDevice.prototype.createComputePipelineAsync;
  let count = 0;
  GPUDevice.prototype.createComputePipelineAsync = function (descriptor) {
    document.body.dataset.pipelines = String(++count);
    return create.call(this, descriptor);
  };
}

test("the dev server draws, follows an include, and shows and clears an error", async () => {
  const root = createProject(APP);
  const address = await serve(root);
  const page = await newPage();
  await page.addInitScript(countPipelines);
  await page.goto(address);
  const middle = async () => (await seeCanvas(page)).colorAt(200, 300);
  const pipelines = async () => Number(await page.locator("body").getAttribute("data-pipelines"));
  const edit = (text: string) => writeFileSync(join(root, "color.hlsli"), text);
  await eventually(middle).toEqual([105, 157, 255]);

  const before = await pipelines();
  edit(BLUE.replace("1", "0.2"));
  await eventually(middle).toEqual([105, 157, 51]);
  expect(await pipelines(), "only Fill is built again").toBe(before + 1);

  edit(`\n${BLUE.replace("1", "missing")}`);
  const overlay = page.locator("vite-error-overlay");
  expect(await overlay.locator(".message-body").textContent()).toContain("'missing'");
  expect(await overlay.locator(".file").textContent()).toContain("color.hlsli:2:23");

  edit(BLUE.replace("1", "0.6"));
  await overlay.waitFor({ state: "detached" });
  await eventually(middle).toEqual([105, 157, 153]);
});

test("the production build draws, and holds no compiler", async () => {
  const root = createProject(GUIDE);
  const address = await buildAndServe(root);
  const page = await newPage();
  await page.goto(address);
  await eventually(async () => {
    const { colorAt } = await seeCanvas(page);
    return countWrongPixels((x, y) => colorAt(x, y)[2]);
  }).toBe(0);

  const assets = readdirSync(join(root, "dist/assets"));
  for (const name of assets) {
    expect(name).toMatch(/\.js$/);
    expect(readFileSync(join(root, "dist/assets", name), "utf8")).not.toMatch(/WebAssembly|\.wasm/);
  }
});
