// The built playground, in a browser.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { build } from "vite";
import { ROOT } from "../docs/project.ts";
import { newPage, seeCanvas, serveStatic } from "./support.ts";

export const PLAYGROUND = join(ROOT, "examples/playground");

let building: Promise<string> | undefined;

async function buildSite(): Promise<string> {
  const site = mkdtempSync(join(tmpdir(), "hlsl2wg-site-"));
  process.on("exit", () => rmSync(site, { recursive: true }));
  await build({ root: PLAYGROUND, logLevel: "silent", build: { outDir: join(site, "a/folder") } });
  return site;
}

export async function builtSite(): Promise<string> {
  building ??= buildSite();
  return `${await serveStatic(await building)}a/folder/`;
}

export const withoutWebGpu = () => Reflect.deleteProperty(Navigator.prototype, "gpu");

/** Paused, as it is for a user who asks for reduced motion, so that the adapter is mostly idle. */
export async function open(address: string, prepare: () => unknown = () => {}): Promise<Page> {
  const page = await newPage();
  await page.emulateMedia({ reducedMotion: "reduce" });
  await page.context().addInitScript(prepare);
  await page.goto(address);
  return page;
}

export const textOf = (page: Page, selector: string) => () => page.locator(selector).innerText();
export const graphOf = (page: Page) => () => page.locator("#diagram").textContent();

/** The colour at a point, given as fractions of the picture's size. */
export const colorOf = (page: Page, x: number, y: number) => async () => {
  if (await page.locator("canvas").isHidden())
    return `no picture: ${await textOf(page, "#problems")()}`;
  const { width, height, colorAt } = await seeCanvas(page);
  return colorAt(Math.floor(x * width), Math.floor(y * height));
};

export async function replaceSource(page: Page, source: string): Promise<void> {
  await page.locator("#hlsl .cm-content").click();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(source);
}

export const flood = (color: string, records = 1) => `#include "canvas.hlsli"
[Shader("node")] [NodeLaunch("thread")] [NodeIsProgramEntry]
void Main([MaxRecords(1)] EmptyNodeOutput Count) {
    for (uint i = 0; i < 64 * 64; i++) Canvas[uint2(i % 64, i / 64)] = float4(${color}, 1);
    Count.ThreadIncrementOutputCount(${records} + uint(Time > 1e9));
}
[Shader("node")] [NodeLaunch("coalescing")] [NumThreads(1, 1, 1)]
void Count([MaxRecords(4)] EmptyNodeInput input) {}`;
