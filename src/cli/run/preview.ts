// Draws a texture with characters: two coloured pixels to a cell, or shades of ASCII without colour.

import type { Image } from "../../node/run/resources/image.ts";

const SHADES = " .:-=+*#%@";

export function previewImage(
  image: Image,
  components: number,
  screen: { columns: number; hasColor: boolean },
): string {
  const [width, height] = image.size;
  const step = Math.ceil(Math.max(width, height) / screen.columns);

  /** The mean colour of a square, over black; `undefined` where it is wholly transparent. */
  const mean = (left: number, top: number): number[] | undefined => {
    const sum = [0, 0, 0];
    let [count, opacity] = [0, 0];
    for (let y = top; y < Math.min(top + step, height); y++) {
      for (let x = left; x < Math.min(left + step, width); x++, count++) {
        const color = image.color(y * width + x, components);
        for (const channel of [0, 1, 2]) sum[channel] += (color[channel] * color[3]) / 255;
        opacity += color[3];
      }
    }
    return opacity > 0 ? sum.map((channel) => Math.round(channel / count)) : undefined;
  };

  const draw = screen.hasColor ? colorCell : shadeCell;
  const lines = [];
  for (let y = 0; y < height; y += 2 * step) {
    let line = "";
    for (let x = 0; x < width; x += step) line += draw(mean(x, y), mean(x, y + step));
    lines.push(line.trimEnd());
  }
  return `${lines.join("\n").replace(/^\n+|\n+$/g, "")}\n`;
}

function colorCell(upper?: number[], lower?: number[]): string {
  const foreground = upper ?? lower;
  if (!foreground) return " ";
  const background = upper && lower ? `;48;2;${lower.join(";")}` : "";
  return `\x1b[38;2;${foreground.join(";")}${background}m${upper ? "▀" : "▄"}\x1b[0m`;
}

function shadeCell(upper?: number[], lower?: number[]): string {
  const brightness = (Math.max(...(upper ?? [0])) + Math.max(...(lower ?? [0]))) / 510;
  return SHADES[Math.ceil(brightness * (SHADES.length - 1))];
}
