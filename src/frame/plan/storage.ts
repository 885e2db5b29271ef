// What the planner knows of each resource: its format in WebGPU, and its size.

import { TEX3D } from "../../module/frame.ts";
import * as Access from "../../module/frame-access.ts";
import { fail } from "../error.ts";
import { blockOf, familyOf, findFormat, linear, UNKNOWN } from "../formats.ts";
import { type FrameResource, layersOf, mipSize, quoted, type View } from "../view.ts";

export interface Storage {
  resource: FrameResource;
  /** Absent for a buffer. */
  format: GPUTextureFormat | undefined;
  isTransient: boolean;
  /** Some view of the texture adds or removes sRGB. */
  isRecast?: boolean;
  /** The size of one temporal slice, without padding. */
  bytes: number;
  /** Equal for textures that can stand for each other. */
  key: string;
  /** The number of the first part of each temporal slice that the frame touches. */
  firstParts: number[];
}

/** `chosen` is the format that the views of a typeless texture have given it. */
export function storageOf(resource: FrameResource, chosen?: GPUTextureFormat): Storage {
  const { desc, external, isKept } = resource;
  const format = chosen ?? findFormat(desc.Format).gpu;
  let bytes = desc.Width;
  if (format) {
    const [blockWidth, blockHeight, blockBytes] = blockOf(format);
    let blocks = 0;
    for (let level = 0; level < desc.MipLevels; level++) {
      const [width, height, depth] = mipSize(desc, level);
      blocks += Math.ceil(width / blockWidth) * Math.ceil(height / blockHeight) * depth;
    }
    bytes = blocks * blockBytes * layersOf(desc) * desc.SampleCount;
  }
  const key = `${[format, desc.Type === TEX3D, desc.Width, desc.Height, desc.DepthOrArraySize, desc.MipLevels, desc.SampleCount]}`;
  return { resource, format, isTransient: !external && !isKept, bytes, key, firstParts: [] };
}

/**
 * Adds to `chosen`, which is by resource. A typeless texture keeps the type that it has had, or takes
 * that of its first typed view, but depth prevails over colour.
 */
export function chooseFormat(
  chosen: (GPUTextureFormat | undefined)[],
  view: View,
  access: number,
): void {
  const { desc, index } = view.resource;
  const { gpu, isTypeless } = findFormat(desc.Format);
  if (!isTypeless || !gpu) return;
  const depth = ({ r32float: "depth32float", r16float: "depth16unorm" } as const)[
    gpu as "r32float"
  ];
  const typed = view.viewFormat.isTypeless ? undefined : view.viewFormat.gpu;
  if (depth && (typed === depth || access & Access.DEPTH_STENCIL)) chosen[index] = depth;
  else if (typed && familyOf(typed) === familyOf(gpu)) chosen[index] ??= typed;
}

/** The format of a view of a texture whose format is `own`. */
export function formatOf(own: GPUTextureFormat, view: View): GPUTextureFormat {
  const { viewFormat } = view;
  const { gpu = own, isTypeless, name } = viewFormat;
  if (viewFormat === UNKNOWN || (isTypeless && familyOf(gpu) === familyOf(own))) return own;
  if (linear(gpu) === linear(own)) return gpu;
  if (gpu === own.replace("depth", "r").replace("-stencil8", "")) return own;
  return fail(
    `WebGPU cannot view ${quoted(view)}, which is ${findFormat(own).name}, as ${name}; it can only add or remove sRGB`,
  );
}
