import { expect, test } from "vitest";
import { HEIGHT, isPaintOf, render, WIDTH } from "./render.ts";

const ORANGE = [2, 0.6, 0.1];
const pixelAt = (x: number, y: number) => [
  Math.floor((WIDTH + x * HEIGHT) / 2),
  Math.floor(((1 - y) * HEIGHT) / 2),
];

test("the first step draws a dot where each record says", async () => {
  const settings = { "count Aim": 2, "record Aim 1.shift[0]": 0.8, "record Aim 1.shift[1]": 0.3 };
  const { colorAt, records } = await render("../course/1-records", 0, settings);
  const isDot = (x: number, y: number) => isPaintOf(ORANGE, colorAt(...pixelAt(x, y)));
  expect([isDot(0, 0), isDot(0.8, 0.3), isDot(0.8, -0.3), records.Draw]).toEqual([
    true,
    true,
    false,
    2,
  ]);
});

test.each([
  ["2-threads", { Draw: 6 }, [0.6, 0]],
  ["3-broadcasting", { Ripple: 1 }, [0, 0]],
  ["4-coalescing", { Gather: 64 }, [0.025, 0.035]],
  ["5-arrays", { Shade: 30, "Shade[1]": 30 }, [0.15, 0.15]],
  ["6-recursion", { Bud: 1 + 3 + 9 + 27 + 81 }, [0, 0.484]],
  ["7-sharing", { Throw: 1 }, [1.1, -0.3]],
  ["8-mesh", { Draw: 12 }, [0.7 * Math.cos(0.6), 0.7 * Math.sin(0.6)]],
])("%s sends its records, and draws", async (step, counts, [x, y]) => {
  const { colorAt, records } = await render(`../course/${step}`, 0);
  expect(records).toMatchObject(counts);
  expect(Math.max(...colorAt(...pixelAt(x, y)))).toBeGreaterThan(100);
});
