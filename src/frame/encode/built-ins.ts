// Encodes the built-in nodes that WebGPU has commands for: clears of whole views, and copies.

import type { NodeDeclaration } from "../../module/frame.ts";
import { aspectsOf, isDepthOrStencil, MAIN, STENCIL } from "../formats.ts";
import type { Task, Use } from "../plan/tasks.ts";
import { extentOf } from "../view.ts";
import type { Context } from "./context.ts";
import { copyBytes, copyRows, copyTexels, offsetBy } from "./copies.ts";

/** Left, top, right and bottom. */
export type Rect = number[];

/** The part of a rectangle within an image, as x, y, width and height. */
export function cut(rect: Rect, width: number, height: number): [number, number, number, number] {
  const [left, top, right, bottom] = rect.map((edge, i) =>
    Math.min(Math.max(edge, 0), i % 2 ? height : width),
  );
  return [left, top, Math.max(right - left, 0), Math.max(bottom - top, 0)];
}

/** Calls `visit` for each layer, or each slice, of each mip of a view. */
export function forEachImage(
  { view }: Use,
  visit: (mip: number, layer: number, width: number, height: number) => void,
): void {
  for (let mip = 0; mip < view.mipCount; mip++) {
    const [width, height, layers] = extentOf(view, mip);
    for (let layer = 0; layer < layers; layer++) visit(mip, layer, width, height);
  }
}

/** How a pass loads and stores the depth or the stencil. Without a `clearValue`, it loads. */
export function aspectOperations(aspect: number, clearValue: unknown, discards?: boolean): object {
  const name = aspect === STENCIL ? "stencil" : "depth";
  return {
    [`${name}ClearValue`]: clearValue,
    [`${name}LoadOp`]: clearValue === undefined ? "load" : "clear",
    [`${name}StoreOp`]: discards ? "discard" : "store",
  };
}

/** Begins a pass on one image. Each aspect that has a value is cleared to it, and the rest is kept. */
export function beginPass(
  context: Context,
  use: Use,
  layer: number,
  mip: number,
  main?: number | number[],
  stencil?: number,
): GPURenderPassEncoder {
  const image = context.attach(use, layer, mip);
  const aspects = aspectsOf(use.format);
  return context.encoder.beginRenderPass(
    isDepthOrStencil(use.format)
      ? {
          colorAttachments: [],
          depthStencilAttachment: {
            ...image,
            ...(aspects & MAIN && aspectOperations(MAIN, main)),
            ...(aspects & STENCIL && aspectOperations(STENCIL, stencil)),
          },
        }
      : {
          colorAttachments: [
            {
              ...image,
              clearValue: main as number[],
              loadOp: main ? "clear" : "load",
              storeOp: "store",
            },
          ],
        },
  );
}

/** `main` is a colour or a depth. */
export function clearView(
  context: Context,
  use: Use,
  main: number | number[] | undefined,
  stencil?: number,
): void {
  forEachImage(use, (mip, layer) => beginPass(context, use, layer, mip, main, stencil).end());
}

/** The colour or the depth, and the stencil value, that a call of a clear gives to its view. */
export function clearValues(
  { ranges }: Use,
  args: unknown[],
): [main: number | number[] | undefined, stencil?: number] {
  if (Array.isArray(args[1])) return [args[1]];
  const valueFor = (aspect: number) =>
    ranges.some((range) => range.aspect === aspect) ? (args[1 + aspect] as number) : undefined;
  return [valueFor(MAIN), valueFor(STENCIL)];
}

/** Whether a built-in node may need `emulated.ts`. */
export function isEmulated({ name, isBuiltIn }: NodeDeclaration): boolean {
  return !!isBuiltIn && !/^copy|^clear_(color|depth_stencil)$/.test(name);
}

export function encodeBuiltIn(
  context: Context,
  { call, uses: [dst, src], regions, clears }: Task,
  args: unknown[],
): void {
  if (clears) clearView(context, clears, ...clearValues(clears, args));
  for (const region of regions) {
    if (region.size.includes(0)) continue;
    if (call.node.name === "copy_texture") copyTexels(context, dst, src, region);
    else if (call.node.name !== "copy_buffer") copyRows(context, dst, src, region);
    else
      copyBytes(
        context,
        offsetBy(context.bufferOf(src), region.from[0]),
        offsetBy(context.bufferOf(dst), region.to[0]),
        region.size[0],
      );
  }
}
