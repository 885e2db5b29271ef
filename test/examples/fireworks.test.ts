import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { filesOf } from "../docs/markdown.ts";
import { getPlainDevice } from "../support/gpu.ts";
import { loadFireworks } from "./fireworks.ts";

const SIZE = [160, 96];
const brightness = (pixels: Uint8Array) =>
  pixels.reduce((sum, value, i) => (i % 4 < 3 ? sum + value : sum), 0);

test("sparks glow and linger, in any order and with or without aliasing", async () => {
  const start = await loadFireworks(await getPlainDevice());
  const [draw, plain] = [
    await start(SIZE),
    await start(SIZE, { order: "program", aliasing: false }),
  ];
  const first = await draw(21);
  // Sparks are drawn in any order, and each blend rounds.
  expect((await plain(21)).every((value, i) => Math.abs(value - first[i]) <= 2)).toBe(true);

  // The sky alone is nowhere this bright.
  const sharp = await (await start(SIZE))(21, false);
  expect(sharp.filter((value, i) => i % 4 < 3 && value > 128).length).toBeGreaterThan(100);
  expect(brightness(first)).toBeGreaterThan(1.1 * brightness(sharp));

  const [later, fresh] = [await draw(22), await (await start(SIZE))(22)];
  expect(later.every((value, i) => value >= fresh[i] - 2)).toBe(true);
  expect(brightness(later)).toBeGreaterThan(1.05 * brightness(fresh));
});

test("the guide has the example's files", () => {
  const files = filesOf("docs/first-frame.md");
  expect(Object.keys(files)).toHaveLength(6);
  for (const [name, text] of Object.entries(files))
    expect(text).toBe(readFileSync(`examples/frame/${name}`, "utf8").replaceAll("\r", ""));
});
