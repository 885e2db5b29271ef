// What goes wrong around the playground: other tabs, small windows, lost devices and downloads.

import { expect, test } from "vitest";
import {
  builtSite,
  colorOf,
  flood,
  graphOf,
  open,
  replaceSource,
  textOf,
  withoutWebGpu,
} from "./playground.ts";
import { eventually } from "./support.ts";

test("two tabs keep each other's edits, and the checked mode stays off", async () => {
  const first = await open(await builtSite(), withoutWebGpu);
  const second = await first.context().newPage();
  await second.goto(first.url());
  await replaceSource(first, "// first");
  await first.getByLabel("Checked").uncheck();
  await eventually(textOf(second, "#hlsl .cm-content")).toBe("// first");
  await second.locator("#hlsl .cm-content").click();
  await second.keyboard.insertText(" second");
  await first.reload();
  await eventually(textOf(first, "#hlsl .cm-content")).toBe("// first second");
  expect(await first.getByLabel("Checked").isChecked()).toBe(false);
});

test("a typo leaves the cursor in view, and never shows another example's graph", async () => {
  const page = await open(await builtSite(), withoutWebGpu);
  await page.setViewportSize({ width: 1280, height: 720 });
  await eventually(graphOf(page)).toContain("Split");
  await page.getByRole("button", { name: "Open" }).focus();
  await page.keyboard.press("Tab");
  await eventually(() => page.getByText("leaves the editor").isVisible()).toBe(true);

  await page.keyboard.press("ControlOrMeta+End");
  await page.keyboard.type("flaot x;");
  await eventually(textOf(page, "#problems")).toContain("flaot");
  const bottomOf = (selector: string) =>
    page.locator(selector).evaluate((each) => each.getBoundingClientRect().bottom);
  await eventually(
    async () => (await bottomOf("#hlsl")) - (await bottomOf("#hlsl .cm-activeLine")),
  ).toBeGreaterThan(-1);

  await page.getByRole("link", { name: "Tree" }).click();
  await eventually(graphOf(page)).toContain("Flowers");
  await page.goBack();
  await eventually(textOf(page, "#problems")).toContain("flaot");
  expect([await graphOf(page)(), await page.locator("#kernels option").count()]).toEqual(["", 0]);
});

test("a phone has a readable graph, and every tab", async () => {
  const page = await open(`${await builtSite()}#planet`, withoutWebGpu);
  await page.setViewportSize({ width: 375, height: 667 });
  await eventually(graphOf(page)).toContain("Shade[1]");
  const heights = await page
    .locator("#diagram text")
    .evaluateAll((all) => all.map((text) => text.getBoundingClientRect().height));
  expect(Math.min(...heights)).toBeGreaterThanOrEqual(10);
  await replaceSource(page, "// edited");
  const tab = await page.getByRole("tab", { name: "WGSL" }).boundingBox();
  expect(tab.x + tab.width).toBeLessThan(375);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
});

test.each(["**/*.wasm", "**/worker-*.js"])(
  "a blocked download of %s gets advice",
  async (pattern) => {
    const page = await open("about:blank", withoutWebGpu);
    await page.context().route(pattern, (route) => route.abort());
    await page.goto(await builtSite());
    await eventually(textOf(page, "#problems")).toContain("Check your connection, and reload");
  },
);

test("an endless loop is named, and the next graph runs, on a new device if that is lost", async () => {
  const page = await open(`${await builtSite()}#new`, () => {
    const { requestDevice } = GPUAdapter.prototype;
    GPUAdapter.prototype.requestDevice = async function (descriptor) {
      globalThis.device = await requestDevice.call(this, descriptor);
      return globalThis.device;
    };
  });
  await eventually(textOf(page, "#figures")).toContain("1 record");
  const endless = `#include "canvas.hlsli"
    [Shader("node")] [NodeLaunch("thread")] void Spin() {
      for (uint i = 0; i < 10;) Scratch[0] += 1;
    }`;
  await replaceSource(page, endless);
  await eventually(textOf(page, "#problems")).toMatch(/^main.hlsl:3 error.*loop/);
  await replaceSource(page, flood("1, 0, 0"));
  await eventually(colorOf(page, 0.04, 0.07)).toEqual([255, 0, 0]);

  await page.evaluate(() => globalThis.device.destroy());
  await eventually(textOf(page, "#notice")).toContain("The GPU stopped responding");
  await replaceSource(page, flood("0, 1, 1"));
  await eventually(colorOf(page, 0.04, 0.07)).toEqual([0, 255, 255]);
});
