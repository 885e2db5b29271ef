import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { filesOf } from "../docs/markdown.ts";
import { createProject } from "../docs/project.ts";
import { buildAndServe, eventually, newPage, seeCanvas, serve } from "./support.ts";

const GUIDE = filesOf("docs/first-frame.md");

async function open(address: string) {
  const page = await newPage();
  await page.setViewportSize({ width: 160, height: 96 });
  await page.goto(address);
  return page;
}

test("the guide's frame draws under a strict content security policy", async () => {
  const policy = `<meta http-equiv="Content-Security-Policy" content="script-src 'self'">`;
  const root = createProject({
    ...GUIDE,
    "index.html": GUIDE["index.html"].replace("<title>", `${policy}<title>`),
  });
  const page = await open(await buildAndServe(root));
  await eventually(async () => (await seeCanvas(page)).colorAt(1, 75)[2]).toBeGreaterThan(20);
});

test("the dev server follows an edit of the RPSL, and shows its errors", async () => {
  const root = createProject(GUIDE);
  const page = await open(await serve(root));
  const edit = (code: string) =>
    writeFileSync(
      join(root, "fireworks.rpsl"),
      GUIDE["fireworks.rpsl"].replace("ToneMap(screen, trails);", code),
    );
  await eventually(async () => (await seeCanvas(page)).colorAt(1, 75)[2]).toBeGreaterThan(20);
  edit("clear(screen, float4(1, 0.2, 0, 1));");
  await eventually(() =>
    seeCanvas(page).then(
      ({ colorAt }) => colorAt(5, 5),
      () => [],
    ),
  ).toEqual([255, 51, 0]);
  edit("ToneMpa(screen, trails);");
  expect(await page.locator("vite-error-overlay .message-body").textContent()).toContain(
    "'ToneMpa' is not declared",
  );
});
