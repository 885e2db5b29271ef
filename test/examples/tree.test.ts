import { expect, test } from "vitest";
import { HEIGHT, isPaintOf, PIXELS, render, toPlane, WIDTH } from "./render.ts";

test("the tree grows every branch, and stands on its hill before the sky", async () => {
  const { records, colorAt } = await render("tree", 2);
  const branches = (3 ** 7 - 1) / 2;
  expect(records).toEqual({
    Main: 1,
    Branch: branches,
    Wood: branches,
    Flowers: 3 ** 6,
    Scenery: 1,
  });

  const skyAt = (y: number) => {
    const rise = (toPlane(0, y + 0.5)[1] + 1) / 2;
    return [0.09, 0.04, 0.13].map((low, i) => low + rise * ([0, 0.002, 0.025][i] - low));
  };
  const rows = [...Array(HEIGHT - 10).keys()];
  expect(rows.filter((y) => !isPaintOf(skyAt(y), colorAt(0, y)))).toEqual([]);
  expect(isPaintOf([0.003, 0.002, 0.008], colorAt(WIDTH / 2 + 40, HEIGHT - 2))).toBe(true);

  // The trunk is darker than the sky, and petals are redder than they are green or blue.
  expect(colorAt(WIDTH / 2, Math.round(0.8 * HEIGHT))[2]).toBeLessThan(40);
  const petals = PIXELS.map(([x, y]) => colorAt(x, y)).filter(
    ([r, g, b]) => r > b && b > g && r > 110,
  );
  expect(petals.length / PIXELS.length).toBeGreaterThan(0.1);
});
