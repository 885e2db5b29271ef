import { expect, test } from "vitest";
import { HEIGHT, PIXELS, render, WIDTH } from "./render.ts";

test.each([0, 5])("at time %d, each level holds the sums of the pixels under it", async (time) => {
  const { scratch, records, colorAt } = await render("smoke", time);
  expect(records).toEqual({ Main: 1, Scatter: 1, Reduce: 4, Develop: 1 });

  const levels = [4, 16, 64, 256].flatMap((cell) => {
    const columns = Math.ceil(WIDTH / cell);
    const sums: number[] = new Array(columns * Math.ceil(HEIGHT / cell)).fill(0);
    for (const [at, [x, y]] of PIXELS.entries()) {
      sums[Math.floor(y / cell) * columns + Math.floor(x / cell)] += scratch[at];
    }
    return sums;
  });
  expect([...scratch.subarray(PIXELS.length, PIXELS.length + levels.length)]).toEqual(levels);
  // 8 by 5 groups of 64 threads plot 44 points each, and the attractor fits the canvas.
  expect(levels.at(-1)).toBe(8 * 5 * 64 * 44);

  // Red comes from a pixel's own count, plus a little glow from the third level.
  const exposure = PIXELS.length / (8 * 5 * 64 * 44);
  const redOf = (count: number, glow: number) =>
    255 * Math.sqrt(1 - Math.exp(-(0.014 * count + 0.006 * glow) * exposure - 0.001));
  const mostGlow = Math.max(...levels.slice(-13, -1)) / 64 ** 2;
  const wrong = PIXELS.filter(([x, y], at) => {
    const [red] = colorAt(x, y);
    return red < redOf(scratch[at], 0) - 1 || red > redOf(scratch[at], mostGlow) + 1;
  });
  expect(wrong).toEqual([]);
});
