import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { filesOf } from "../docs/markdown.ts";
import { ROOT } from "../docs/project.ts";
import {
  builtSite,
  colorOf,
  flood,
  graphOf,
  open,
  PLAYGROUND,
  replaceSource,
  textOf,
  withoutWebGpu,
} from "./playground.ts";
import { eventually, seeCanvas, serve } from "./support.ts";

async function countColors(page: Page): Promise<number> {
  const { width, height, colorAt } = await seeCanvas(page);
  return new Set(Array.from({ length: width }, (_, x) => colorAt(x, height >> 1).join())).size;
}

test("the built site draws every example, with its counts", async () => {
  const counts = {
    Fractal: /Split.*?[\d,]{5} records/s,
    Mirrors: /Camera.*?[\d,]{3,} groups/s,
    Planet: /Shade\[1].*?[\d,]{3,} records/s,
    Smoke: /Reduce.*?5 records/s,
    Tree: /Flowers.*?[\d,]{3,} records/s,
    Valley: /Trees.*?[\d,]{3,} records/s,
  };
  const files = readdirSync(join(ROOT, "examples/gallery")).filter((name) =>
    name.endsWith(".hlsl"),
  );
  expect(Object.keys(counts)).toHaveLength(files.length);
  const page = await open(await builtSite());
  for (const [name, pattern] of Object.entries(counts)) {
    await page.getByRole("link", { name }).click();
    await eventually(graphOf(page)).toMatch(pattern);
    await eventually(() => countColors(page)).toBeGreaterThan(30);
    expect(await textOf(page, "#problems")()).toBe("");
  }
  await page.getByRole("link", { name: "Fireworks" }).click();
  await eventually(graphOf(page)).toMatch(/Sparks.*ToneMap/s);
  await eventually(() => countColors(page)).toBeGreaterThan(30);
  await page.getByRole("link", { name: "Tree" }).click();
  await eventually(graphOf(page)).toContain("Flowers");
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await page.getByRole("tab", { name: "WGSL" }).click();
  await page.getByRole("button", { name: "Copy" }).click();
  await eventually(() => page.evaluate(() => navigator.clipboard.readText())).toMatch(
    /@group\(.*@compute/s,
  );
});

test("a step of the course shows its lesson, and its WGSL leads back to the HLSL", async () => {
  const page = await open(await builtSite(), withoutWebGpu);
  await page.getByRole("link", { name: "Learn" }).click();
  await page.getByRole("link", { name: "Step 5" }).click();
  await eventually(textOf(page, "#lesson")).toContain("Node arrays");
  await eventually(() => page.locator("#kernels option").allTextContents()).toContain("Shade[0]");
  await page.getByRole("tab", { name: "WGSL" }).click();
  await page.locator("#kernels").selectOption("Shade[1]");
  await page.locator("#wgsl .cm-content").click();
  await page.keyboard.press("ControlOrMeta+End");
  await page.keyboard.press("ControlOrMeta+f");
  await page.keyboard.type("0.07");
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: /^Go to/ }).click();
  await eventually(textOf(page, "#hlsl .cm-activeLine")).toMatch(/0\.07|radius/);
});

test("the guide's carpet says why it is blank, and draws once its size is set", async () => {
  const page = await open(`${await builtSite()}#new`);
  await replaceSource(page, filesOf("docs/getting-started.md")["carpet.hlsl"]);
  await eventually(textOf(page, "#notice")).toContain(
    "Fill got 4,681 records and launched no groups",
  );
  await page.getByLabel("size", { exact: true }).fill("486");
  await page.locator("#notice").waitFor({ state: "hidden" });
  // The middle ninth is filled, and its colour is its pixel over 486.
  const [red, green, blue] = await colorOf(page, 243 / 640, 200 / 360)();
  expect([Math.round(red / 8), Math.round(green / 8), blue]).toEqual([16, 13, 255]);

  await page.getByLabel("Details").check();
  await page.getByText("Split → Fill: 4,681 records").click();
  await eventually(textOf(page, "#edges")).toContain("square: {corner: [162, 162], size: 162}");
  expect(await graphOf(page)()).toMatch(/groups, [\d.]+ ms/);
});

const OWN_NAMES = `cbuffer Look { float3 tint; bool isOn; };
Texture2D<float4> Paper, Many[]; SamplerState Smooth; StructuredBuffer<uint> Terms;
RWTexture2D<float4> Sheet; RWTexture3D<uint> Volume; AppendStructuredBuffer<uint> Sums;
[Shader("node")] [NodeDispatchGrid(80, 45, 1)] [NumThreads(8, 8, 1)]
void Wash(uint2 at : SV_DispatchThreadID) {
  Sheet[at] = float4(tint * isOn, 1) + Paper.SampleLevel(Smooth, 0, 0) + Many[at.x][at];
  Volume[uint3(at, 16)] = 51;
}
[Shader("node")] [NodeLaunch("thread")] void Add() { Sums.Append(Terms[0] + Terms[1]); printf("first %u", Terms[0]); }`;

test("a graph with resources of its own runs, and each can be set and viewed", async () => {
  const page = await open(`${await builtSite()}#new`);
  await replaceSource(page, OWN_NAMES);
  await page.getByLabel("tint[1]").fill("1");
  await page.getByLabel("isOn").check();
  await eventually(colorOf(page, 0.5, 0.5)).toEqual([0, 255, 0]);
  await page.locator("#view").selectOption("Volume");
  await eventually(colorOf(page, 0.5, 0.5)).toEqual([51, 51, 51]);

  await page.getByLabel("entry").selectOption("Add");
  await page.getByLabel("records", { exact: true }).fill("3");
  await page.getByLabel("contents of Terms").fill("[40, 2]");
  await page.keyboard.press("Enter");
  await page.locator("#view").selectOption("Sums");
  await eventually(textOf(page, "#listing")).toContain("[0] 42, 42, 42\nthe rest are zero");
  await eventually(() => page.locator("#prints li").allTextContents()).toEqual(
    Array(3).fill("main.hlsl:9 Addfirst 40"),
  );
});

test("dropped files run, with their includes, and can be removed", async () => {
  const page = await open(`${await builtSite()}#new`);
  const files = {
    "color.h": "#define COLOR float4(0, 0, 1, 1)",
    "fill.hlsl": `#include "../Common/Color.h"\r\nRWTexture2D<float4> Out;
      [numthreads(8, 8, 1)] void Blue(uint2 at : SV_DispatchThreadID) { Out[at] = COLOR; }
      [numthreads(8, 8, 1)] void White(uint2 at : SV_DispatchThreadID) { Out[at] = 1; }`,
  };
  const dataTransfer = await page.evaluateHandle((all) => {
    const transfer = new DataTransfer();
    for (const [name, text] of Object.entries(all)) transfer.items.add(new File([text], name));
    return transfer;
  }, files);
  await page.dispatchEvent("#hlsl .cm-content", "drop", { dataTransfer });
  await eventually(colorOf(page, 0.95, 0.5)).toEqual([0, 0, 255]);
  await page.getByLabel("entry").selectOption("White");
  await page.reload();
  await eventually(colorOf(page, 0.95, 0.5)).toEqual([255, 255, 255]);

  page.on("dialog", (dialog) => dialog.accept());
  await page.getByRole("tab", { name: "color.h" }).click();
  await page.getByRole("button", { name: "Remove" }).click();
  await eventually(textOf(page, "#problems")).toMatch(/cannot find.*drop the file on this page/s);
});

test("a frame runs its shaders by name, and names a node that has none", async () => {
  const page = await open(`${await builtSite()}#new`);
  const frame = `compute node Fill([writeonly(cs)] texture image, float red);
    node Copy(discard_rtv target : SV_Target0, ps_srv source);
    export void main([readonly(present)] texture screen, float red) {
      texture image = create_tex2d(RPS_FORMAT_R8G8B8A8_UNORM, screen.desc().Width, screen.desc().Height);
      Fill(image, red);
      Copy(screen, image);
    }`;
  const shaders = `RWTexture2D<float4> image; Texture2D<float4> source; float red;
    [numthreads(8, 8, 1)] void Fill(uint2 at : SV_DispatchThreadID) { image[at] = float4(red, 1, 0, 1); }
    float4 Copy(float4 at : SV_Position) : SV_Target { return source[at.xy].rbga; }`;
  const add = (name: string, text: string) =>
    page
      .locator("#picker")
      .setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
  await eventually(graphOf(page)).toContain("Main");
  await add("frame.rpsl", frame);
  await eventually(textOf(page, "#problems")).toContain("node 'Fill' has no code");
  await add("shaders.hlsl", shaders);
  await eventually(colorOf(page, 0.95, 0.5)).toEqual([255, 0, 255]);
  await page.getByLabel("red", { exact: true }).fill("0.2");
  await eventually(colorOf(page, 0.95, 0.5)).toEqual([51, 0, 255]);
  expect(await graphOf(page)()).toMatch(/Fill.*Copy/s);
});

test("a link carries the sources and inputs, as text, and runs checked or with consent", async () => {
  const site = await builtSite();
  const page = await open(`${site}#new`);
  await replaceSource(
    page,
    flood("Time, 1, 0").replace('"node")]', '"node")] [NodeID("<img src=x>")]'),
  );
  await eventually(graphOf(page)).toContain("<img src=x>");
  await page.getByLabel("Time").fill("1");
  await page.getByLabel("Checked").uncheck();
  await page.getByRole("button", { name: "Share" }).click();
  await page.locator("#sharing").waitFor();
  const link = await page.locator("#link").inputValue();

  const other = await open(link);
  await eventually(colorOf(other, 0.04, 0.07)).toEqual([255, 255, 0]);
  expect([
    await other.getByLabel("Checked").isChecked(),
    await other.locator("main img").count(),
  ]).toEqual([true, 0]);

  // An edit goes into the address, and not over the visitor's own files.
  const compute = "RWBuffer<uint> B; [numthreads(1, 1, 1)] void Main() { B[0] = 7; }";
  await replaceSource(other, compute);
  await eventually(() => other.url()).not.toBe(link);
  await other.reload();
  await eventually(textOf(other, "#hlsl .cm-content")).toBe(compute);
  await eventually(textOf(other, "#notice")).toContain("came in a link");
  expect(await textOf(other, "#figures")()).toBe("");
  await other.getByRole("button", { name: "Run", exact: true }).click();
  await eventually(textOf(other, "#listing")).toContain("[0] 7");
  expect(await other.evaluate(() => localStorage.length)).toBe(0);

  const warning = other.waitForEvent("dialog");
  await other.evaluate(
    (address) => void setTimeout(() => location.assign(address)),
    link.slice(0, -20),
  );
  expect((await warning).message()).toContain("damaged");
  await (await warning).dismiss();
});

test("a link to a graph with a pixel shader, which is not checked, runs only with consent", async () => {
  const page = await open(`${await builtSite()}#mesh`);
  await eventually(textOf(page, "#figures")).toContain("records");
  await page.getByRole("button", { name: "Share" }).click();
  await page.locator("#sharing").waitFor();

  const other = await open(await page.locator("#link").inputValue());
  await eventually(textOf(other, "#notice")).toContain("came in a link");
  expect(await textOf(other, "#figures")()).toBe("");
  await other.getByRole("button", { name: "Run", exact: true }).click();
  await eventually(textOf(other, "#figures")).toContain("records");
});

test("the dev server shows edits, keeps the last good picture, and keeps the edits", async () => {
  const page = await open(await serve(PLAYGROUND));
  const corner = colorOf(page, 0.04, 0.07);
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
  const page = await open(await builtSite(), withoutWebGpu);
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
  for (const key of ["Escape", ...Array(4).fill("Shift+Tab"), "ArrowRight"])
    await page.keyboard.press(key);
  await eventually(source).toContain("RWTexture2D<float4> Canvas");
});
