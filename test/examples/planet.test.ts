import { expect, test } from "vitest";
import { PIXELS, render, toPlane } from "./render.ts";

function sightOf(x: number, y: number): "space" | "globe" | "ring" {
  const [right, up] = toPlane(x + 0.5, y + 0.5).map((value) => value * 1.42);
  const ringDepth = (0.28 * right - 0.91 * up) / 0.3;
  const ringRadius = Math.hypot(right, up, ringDepth);
  const isOverGlobe = Math.hypot(right, up) < 1;
  const isInBand =
    (ringRadius > 1.42 && ringRadius < 2.02) || (ringRadius > 2.09 && ringRadius < 2.41);
  if (isInBand && (ringDepth > 0 || !isOverGlobe)) return "ring";
  return isOverGlobe ? "globe" : "space";
}

const pixelsOf = (sight: string) => PIXELS.filter(([x, y]) => sightOf(x, y) === sight);

test("each pixel reaches the node of its material, and the land turns with time", async () => {
  const frames = [await render("planet", 0), await render("planet", 9)];
  for (const { records, colorAt } of frames) {
    const { Shade: space, "Shade[1]": ocean, "Shade[2]": land, "Shade[3]": ring } = records;
    expect([space, ocean + land, ring]).toEqual(
      ["space", "globe", "ring"].map((sight) => pixelsOf(sight).length),
    );
    expect(Math.min(ocean, land)).toBeGreaterThan((ocean + land) / 10);

    const shareOfWarm = (sight: string) => {
      const colors = pixelsOf(sight).map(([x, y]) => colorAt(x, y));
      return colors.filter(([red, , blue]) => red > blue).length / colors.length;
    };
    expect(shareOfWarm("space")).toBe(0);
    expect(shareOfWarm("ring")).toBeGreaterThan(0.8);
  }
  expect(frames[0].records["Shade[2]"]).not.toBe(frames[1].records["Shade[2]"]);
});
