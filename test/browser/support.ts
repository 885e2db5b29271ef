// Chromium and Vite's servers, on this machine only. All that a test opens is closed after it.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { decode } from "fast-png";
import { type Browser, chromium, type Page } from "playwright-core";
import * as vite8 from "vite";
import { expect, onTestFinished } from "vitest";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "chrome.exe"];
/** WebGPU on the software adapter. Without the last three, screenshots of a canvas are blank. */
const FLAGS = [
  "--enable-unsafe-webgpu",
  "--use-webgpu-adapter=swiftshader",
  "--enable-features=Vulkan",
  "--use-vulkan=swiftshader",
  "--use-angle=swiftshader",
];
/** So that the browser's own services call nobody. */
const OFFLINE = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
const TIMEOUT = 120_000;
const LOOPBACK = { host: "127.0.0.1", port: 0 };

function findChromium(): string {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  const onPath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name)));
  const path = process.env.CHROMIUM_PATH ?? onPath.find(existsSync);
  if (!path) throw new Error("these tests need Chromium: put it on PATH, or set CHROMIUM_PATH");
  return path;
}

/** Tests share it, each with a profile of its own. Playwright ends it with this process. */
let browser: Promise<Browser> | undefined;

/** An exception that the page does not catch fails the test. */
export async function newPage(): Promise<Page> {
  const args = [...FLAGS, ...OFFLINE];
  browser ??= chromium.launch({ executablePath: findChromium(), args });
  const context = await (await browser).newContext({ viewport: { width: 1100, height: 700 } });
  const page = await context.newPage();
  const errors: Error[] = [];
  page.setDefaultTimeout(TIMEOUT);
  page.on("pageerror", (error) => errors.push(error));
  onTestFinished(async () => {
    await context.close();
    expect(errors).toEqual([]);
  });
  return page;
}

export function eventually<T>(read: () => T | Promise<T>): ReturnType<typeof expect.poll<T>> {
  return expect.poll(read, { timeout: TIMEOUT, interval: 100 });
}

/** Gives the address of a dev server. */
export async function serve(root: string, vite = vite8): Promise<string> {
  const server = await vite.createServer({ root, logLevel: "silent", server: LOOPBACK });
  onTestFinished(() => server.close());
  await server.listen();
  return addressOf(server);
}

/** Builds for production, and gives the address of the result. */
export async function buildAndServe(root: string, outDir = "dist", vite = vite8): Promise<string> {
  await vite.build({ root, logLevel: "silent", build: { outDir } });
  return serveStatic(join(root, outDir));
}

export async function serveStatic(folder: string): Promise<string> {
  const server = await vite8.preview({
    root: folder,
    configFile: false,
    appType: "mpa",
    logLevel: "silent",
    build: { outDir: "." },
    preview: LOOPBACK,
  });
  onTestFinished(() => server.close());
  return addressOf(server);
}

function addressOf({ resolvedUrls }: vite8.ViteDevServer | vite8.PreviewServer): string {
  if (!resolvedUrls) throw new Error("the server is not listening");
  return resolvedUrls.local[0];
}

export interface Picture {
  width: number;
  height: number;
  colorAt(x: number, y: number): number[];
}

/** What the user sees of the page's canvas. */
export async function seeCanvas(page: Page): Promise<Picture> {
  const { data, width, height, channels } = decode(await page.locator("canvas").screenshot());
  const colorAt = (x: number, y: number) =>
    [0, 1, 2].map((i) => data[(y * width + x) * channels + i]);
  return { width, height, colorAt };
}
