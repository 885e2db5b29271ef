import { expect, test } from "vitest";
import { sceneInstances } from "../../examples/playground/src/run/scene.ts";
import { apply, hitsOf } from "../rays/brute-force.ts";
import { PIXELS, render, toPlane, WIDTH } from "./render.ts";

const EYE = [0, 4, -9];

/** The direction of a pixel's ray at time 0. */
function directionOf(x: number, y: number): number[] {
  const [right, up] = toPlane(x + 0.5, y + 0.5).map((value) => value * 0.4);
  const [down, ahead] = [2.8, 9].map((value) => value / Math.hypot(2.8, 9));
  return [right, up * ahead - down, ahead + up * down];
}

test("the pixels that see a mirror bounce, and the others show their pillar", async () => {
  const { records, colorAt } = await render("mirrors", 0);
  const instances = sceneInstances();
  const spheres = instances.filter(({ id = 0 }) => id >= 2);
  const meetsSphere = ([x, y]: number[]) =>
    spheres.some(({ transform = [] }) => {
      const [along, to] = [
        directionOf(x, y),
        apply(transform, [0, 0, 0]).map((at, i) => at - EYE[i]),
      ];
      const nearest = to.reduce((sum, each, i) => sum + each * along[i], 0) / Math.hypot(...along);
      return Math.hypot(...to) ** 2 - nearest ** 2 < transform[0] ** 2;
    });
  // The pavement hides a little of the spheres, and some rays go from one sphere to another.
  const mirrored = PIXELS.filter(meetsSphere).length;
  expect(records.Bounce / mirrored).toBeGreaterThan(1);
  expect(records.Bounce / mirrored).toBeLessThan(1.5);

  const pillars = instances.filter(
    ({ transform = [] }) => Math.hypot(transform[3], transform[11]) < 8,
  );
  const row = PIXELS.slice(-3 * WIDTH, -2 * WIDTH).filter(([x]) => x % 10 === 0);
  const seen = row.map(([x, y]) => {
    const ray = {
      origin: EYE,
      direction: directionOf(x, y),
      tMin: 0,
      tMax: 100,
      flags: 0,
      mask: 1,
    };
    const [red, green] = colorAt(x, y);
    return { isClay: pillars[hitsOf(pillars, ray)[0].instance].id === 1, isRed: red > 1.4 * green };
  });
  expect(seen.filter(({ isClay, isRed }) => isClay !== isRed)).toEqual([]);
  expect(new Set(seen.map(({ isClay }) => isClay)).size).toBe(2);
});
