import { expect, test } from "vitest";
import { HEIGHT, PIXELS, render, WIDTH } from "./render.ts";

/** The camera looks up by 70 in 900, with a focal length of 1.9 half heights. */
const HORIZON = Math.round((HEIGHT / 2) * (1 + (1.9 * 70) / 900));

test("the valley has a quadtree of land, a forest, and both in its river", async () => {
  const { records, colorAt } = await render("valley", 0);
  const splits = (records.Split - 25) / 4;
  expect(Number.isInteger(splits) && splits >= 7).toBe(true);
  expect(records.Ground).toBeGreaterThan(splits);
  expect(records.Ground).toBeLessThan(records.Split - splits);
  expect(records.Trees).toBeGreaterThan(500);

  // Sunlit rock is redder than it is blue, and the sky is not. The water shows each, but darker.
  const isWarm = ([red, , blue]: number[]) => red > blue;
  const brightness = (color: number[]) => color[0] + color[1] + color[2];
  for (const [x, rise, isRock] of [
    [0.55, 35, false],
    [0.72, 25, true],
  ] as const) {
    const [above, below] = [-rise, rise].map((dy) => colorAt(Math.round(x * WIDTH), HORIZON + dy));
    expect([isWarm(above), isWarm(below)]).toEqual([isRock, isRock]);
    expect(brightness(below)).toBeLessThan(brightness(above));
  }

  const birches = PIXELS.map(([x, y]) => colorAt(x, y)).filter(([r, , b]) => r > 170 && b < 90);
  expect(birches.length).toBeGreaterThan(50);
});
