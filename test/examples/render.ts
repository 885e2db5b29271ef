import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { sceneInstances } from "../../examples/playground/src/scene.ts";
import { programsFor, Stage } from "../../examples/playground/src/stage.ts";
import { formatNodeId } from "../../src/module/format.ts";
import { compileFile } from "../../src/node/index.ts";
import { createAccelerationStructure } from "../../src/rays/index.ts";
import { createWorkGraph } from "../../src/runtime/index.ts";
import { getPlainDevice, readBuffer, readTexture } from "../support/gpu.ts";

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

/** One frame of a gallery example, as the playground draws it. It must paint every pixel. */
export async function render(example: string, time: number): Promise<Rendering> {
  const path = fileURLToPath(new URL(`../../examples/gallery/${example}.hlsl`, import.meta.url));
  const { module, warnings } = await compileFile(path, { checked: true });
  expect(warnings).toEqual([]);
  const device = await getPlainDevice();
  const graph = await createWorkGraph(device, module, { programs: programsFor(module) });
  const scene = await createAccelerationStructure(device, { instances: sceneInstances() });
  const stage = new Stage(device, scene, WIDTH, HEIGHT);
  const { nodes } = await stage.draw(graph, module, time);
  const texels = new Uint8Array(await readTexture(device, stage.canvas));
  const scratch = new Uint32Array(await readBuffer(device, stage.scratch));
  graph.destroy();
  stage.destroy();
  scene.destroy();

  expect(PIXELS.filter((_, at) => texels[4 * at + 3] !== 255).length, "unpainted pixels").toBe(0);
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
