import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { build } from "vite";
import { afterAll, beforeAll, expect, test } from "vitest";
import { ROOT } from "../docs/project.ts";
import { eventually, newPage, seeCanvas, serve, serveStatic } from "./support.ts";

const PLAYGROUND = join(ROOT, "examples/playground");
const site = mkdtempSync(join(tmpdir(), "hlsl2wg-site-"));

beforeAll(async () => {
  await build({ root: PLAYGROUND, logLevel: "silent", build: { outDir: join(site, "a/folder") } });
});

afterAll(() => rmSync(site, { recursive: true }));

/** Paused, as it is for a user who asks for reduced motion, so that the adapter is mostly idle. */
async function open(address: string, prepare = () => {}): Promise<Page> {
  const page = await newPage();
  await page.emulateMedia({ reducedMotion: "reduce" });
  await page.addInitScript(prepare);
  await page.goto(address);
  return page;
}

const builtSite = async () => `${await serveStatic(site)}a/folder/`;
const textOf = (page: Page, selector: string) => () => page.locator(selector).innerText();

async function replaceSource(page: Page, source: string): Promise<void> {
  await page.locator("#hlsl .cm-content").click();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(source);
}

async function countColors(page: Page): Promise<number> {
  const { width, height, colorAt } = await seeCanvas(page);
  return new Set(Array.from({ length: width }, (_, x) => colorAt(x, height >> 1).join())).size;
}

const flood = (color: string, records = 1) => `#include "canvas.hlsli"
[Shader("node")] [NodeLaunch("thread")] [NodeIsProgramEntry]
void Main([MaxRecords(1)] EmptyNodeOutput Count) {
    for (uint i = 0; i < 64 * 64; i++) Canvas[uint2(i % 64, i / 64)] = float4(${color}, 1);
    Count.ThreadIncrementOutputCount(${records} + uint(Time > 1e9));
}
[Shader("node")] [NodeLaunch("coalescing")] [NumThreads(1, 1, 1)]
void Count([MaxRecords(4)] EmptyNodeInput input) {}`;

test("the built site draws every example", async () => {
  const page = await open(await builtSite());
  const links = await page.getByRole("link").all();
  const files = readdirSync(join(ROOT, "examples/gallery")).filter((name) =>
    name.endsWith(".hlsl"),
  );
  expect(links).toHaveLength(files.length);
  let previous = "";
  for (const link of links) {
    await link.click();
    await eventually(textOf(page, "#figures")).not.toBe(previous);
    previous = await textOf(page, "#figures")();
    await eventually(() => countColors(page)).toBeGreaterThan(30);
    expect(await page.locator("#graph svg").textContent()).toMatch(/\d records/);
    expect(await textOf(page, "#problems")()).toBe("");
  }
  await page.getByRole("tab", { name: "WGSL" }).click();
  await eventually(textOf(page, "#wgsl")).toContain("@group(");
});

test("the dev server shows edits, keeps the last good picture, and keeps the edits", async () => {
  const page = await open(await serve(PLAYGROUND));
  const corner = async () => (await seeCanvas(page)).colorAt(20, 20);
  const problems = textOf(page, "#problems");
  await replaceSource(page, flood("1, 0, 0"));
  await eventually(corner).toEqual([255, 0, 0]);

  await replaceSource(page, flood("0, 1, 0", 2));
  await eventually(problems).toMatch(/^fractal.hlsl:5 error.*node 'Main'/);
  expect(await textOf(page, ".cm-lintRange-error")()).toMatch("Count.ThreadIncrementOutputCount");
  expect(await corner()).toEqual([255, 0, 0]);

  await replaceSource(page, `#error <img src=x>\n${flood("0, 0, 1")}`);
  await eventually(problems).toMatch(/^fractal.hlsl:1 error.*<img src=x>/);
  expect(await corner()).toEqual([255, 0, 0]);

  await replaceSource(page, flood("Time == 0, 0, 1"));
  await eventually(corner).toEqual([255, 0, 255]);
  expect(await problems()).toBe("");
  await page.getByRole("button", { name: "Play" }).click();
  await eventually(corner).toEqual([0, 0, 255]);

  await page.reload();
  await eventually(corner).toEqual([255, 0, 255]);
});

test("without WebGPU it says so, and still compiles, switches and resets", async () => {
  const page = await open(await builtSite(), () =>
    Reflect.deleteProperty(Navigator.prototype, "gpu"),
  );
  const source = textOf(page, "#hlsl .cm-content");
  await eventually(textOf(page, "#notice")).toContain("This browser has no WebGPU");
  await replaceSource(page, flood("1, 1, 1"));
  await eventually(() => page.locator("#graph svg").textContent()).toContain("coalescing");

  await page.getByRole("link", { name: "Planet" }).click();
  await eventually(source).toContain("// Planet");
  await page.getByRole("link", { name: "Fractal" }).click();
  await eventually(source).toContain("EmptyNodeOutput");
  await page.getByRole("button", { name: "Reset" }).click();
  await eventually(source).toContain("// Fractal");
  await page.keyboard.press("ControlOrMeta+z");
  await eventually(source).toContain("EmptyNodeOutput");

  // The keyboard alone leaves the editor, and changes tab.
  for (const key of ["Escape", "Shift+Tab", "Shift+Tab", "ArrowRight"])
    await page.keyboard.press(key);
  await eventually(source).toContain("RWTexture2D<float4> Canvas");
});
