import { expect, test } from "vitest";
import { HEIGHT, isPaintOf, PIXELS, render, toPlane, WIDTH } from "./render.ts";

function distanceToSet(x: number, y: number, time: number): number {
  const c = [-0.768 + 0.02 * Math.cos(time / 3), 0.195 - 0.025 * Math.sin(time / 3)];
  let [re, im] = toPlane(x, y).map((value) => value * 0.95);
  for (let step = 0, slope = 1; step < 160; step++) {
    const radius = Math.hypot(re, im);
    if (radius > 16) return (radius * Math.log(radius)) / slope / 2;
    slope *= 2 * Math.max(radius, 0.15);
    [re, im] = [re * re - im * im + c[0], 2 * re * im + c[1]];
  }
  return 0;
}

function glow(gap: number): number[] {
  const [core, ember, haze] = [1 + gap / 0.00015, 1 + (gap / 0.0025) ** 2, 1 + gap / 0.04];
  return [
    3 / core + 0.25 / ember,
    1.1 / core + 0.03 / haze,
    0.12 / core + 0.07 / ember + 0.14 / haze,
  ];
}

test.each([0, 7])(
  "at time %d, the tiles and pixels are those of a plain quadtree",
  async (time) => {
    const { records, colorAt } = await render("fractal", time);
    const expected = { Main: 1, Split: 0, Fill: 0, Trace: 0 };
    const emptyTiles: { x: number; y: number; size: number; gap: number }[] = [];
    const visit = (x: number, y: number, size: number) => {
      expected.Split++;
      if (x >= WIDTH || y >= HEIGHT) return;
      const half = size / 2;
      const gap = distanceToSet(x + half, y + half, time);
      if (gap > (1.2 * size) / HEIGHT) expected.Fill = emptyTiles.push({ x, y, size, gap });
      else if (size === 8) expected.Trace++;
      else for (const dy of [0, half]) for (const dx of [0, half]) visit(x + dx, y + dy, half);
    };
    visit(0, 0, 256);
    expect(records).toEqual(expected);

    const lightAt = (x: number, y: number) => {
      const tile = emptyTiles.find(
        (t) => x >= t.x && x < t.x + t.size && y >= t.y && y < t.y + t.size,
      );
      if (!tile) return glow(distanceToSet(x + 0.5, y + 0.5, time));
      return glow(tile.gap).map((value) => (x === tile.x || y === tile.y ? value * 4 : value));
    };
    // The longest orbits are chaotic, so there 32-bit floats part from the 64-bit ones here.
    const wrong = PIXELS.filter(([x, y]) => !isPaintOf(lightAt(x, y), colorAt(x, y)));
    expect(wrong.length).toBeLessThan(PIXELS.length / 100);
  },
);
