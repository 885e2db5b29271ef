import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { createRunner } from "../../examples/playground/src/run/runner.ts";
import { Stage } from "../../examples/playground/src/run/stage.ts";
import { formatNodeId } from "../../src/module/format.ts";
import { compileFile } from "../../src/node/index.ts";
import { getPlainDevice, readBuffer, readTexture } from "../support/gpu.ts";

const GALLERY = fileURLToPath(new URL("../../examples/gallery/", import.meta.url));

/** Neither is a multiple of a group's size, so the edges are tested too. */
export const [WIDTH, HEIGHT] = [250, 141];

export const PIXELS: [x: number, y: number][] = Array.from({ length: WIDTH * HEIGHT }, (_, at) => [
  at % WIDTH,
  Math.floor(at / WIDTH),
]);

export interface Rendering {
  /** Red, green and blue, from 0 to 255. */
  colorAt(x: number, y: number): number[];
  scratch: Uint32Array;
  /** By node: `Split`, `Shade[2]`. */
  records: Record<string, number>;
}

/** One frame of an example, as the playground draws it. One in the gallery must paint every pixel. */
export async function render(example: string, time: number, settings = {}): Promise<Rendering> {
  const path = `${GALLERY}${example}.hlsl`;
  const { module, warnings } = await compileFile(path, { checked: true, includeDirs: [GALLERY] });
  expect(warnings).toEqual([]);
  const device = await getPlainDevice();
  const program = { kind: "graph", module } as const;
  const runner = await createRunner(device, program);
  const stage = await Stage.create(device, program, settings, [WIDTH, HEIGHT]);
  const { nodes } = (await runner.run(stage, settings, time)).report;
  const texels = new Uint8Array(await readTexture(device, stage.views[0].texture));
  const buffer = stage.views.find(({ name }) => name === "Scratch")?.buffer;
  const scratch = new Uint32Array(buffer && (await readBuffer(device, buffer)));
  runner.destroy();
  stage.destroy();

  if (!example.includes("/")) {
    expect(PIXELS.filter((_, at) => texels[4 * at + 3] !== 255).length, "unpainted pixels").toBe(0);
  }
  return {
    colorAt: (x, y) => [...new Uint8Array(texels.buffer, 4 * (y * WIDTH + x), 3)],
    scratch,
    records: Object.fromEntries(nodes.map((node) => [formatNodeId(node), node.records])),
  };
}

export function toPlane(x: number, y: number): [number, number] {
  return [(2 * x - WIDTH) / HEIGHT, (HEIGHT - 2 * y) / HEIGHT];
}

/** Whether a colour is what `Paint` makes of this light. */
export function isPaintOf(light: number[], color: number[]): boolean {
  return light.every((value, i) => Math.abs(255 * Math.sqrt(1 - Math.exp(-value)) - color[i]) <= 2);
}
