// Checks the arguments of the built-in copies and resolves, and works out what they move.

import { scalarOfFormat } from "../../gpu/targets.ts";
import { RESOLVE_AVERAGE, RESOLVE_MAX, TEX3D } from "../../module/frame.ts";
import { fail } from "../error.ts";
import {
  aspectsOf,
  blockOf,
  findFormat,
  isDepthOrStencil,
  linear,
  obstacleTo,
  STENCIL,
} from "../formats.ts";
import type { Call } from "../recorder.ts";
import { times } from "../values.ts";
import { extentOf, isRest, quoted } from "../view.ts";
import { samplesOf } from "./attachments.ts";
import type { Task, Use } from "./tasks.ts";

/**
 * A box of texels. For a buffer's side, and in a copy of buffers, x counts bytes from the view's
 * start.
 */
export interface Region {
  /** Counts from the first mip of each view. */
  mip: number;
  /** In these, z counts slices, or layers from the first of the view. */
  to: number[];
  from: number[];
  size: number[];
  /** Between a texture and a buffer: the bytes from one row, and from one layer, to the next. */
  pitches?: [row: number, layer: number];
}

const named = ({ view }: Use) => quoted(view);

export function regionsOf({ node, args }: Call, uses: Use[]): Region[] {
  const arg = Object.fromEntries(node.parameters.map(({ name }, i) => [name, args[i] as number[]]));
  const [dst, src] = uses;
  const missing = node.parameters.find(({ access }, i) => access && !args[i]);
  if (missing) fail(`'${missing.name}' is null`);
  if (node.name.endsWith("regions") && Number(arg.numRects) > arg.rects.length)
    fail(`numRects is ${arg.numRects}, but 'rects' has ${arg.rects.length}`);
  if (node.name === "clear_buffer" && (dst.view.offset | dst.view.size) % 4)
    fail(`the view of ${named(dst)} must start and end on a multiple of 4 bytes`);
  if (node.name.startsWith("clear")) return [];
  if (node.name === "copy_buffer") {
    const [to, from, size] = [arg.dstOffset, arg.srcOffset, arg.size].map((value) => [
      Number(value),
    ]);
    return [fitWithin({ mip: 0, to, from, size }, [dst, [dst.view.size]], [src, [src.view.size]])];
  }
  const { dstOffset: to, srcOffset: from, extent: size } = arg;
  if (dst.storage.format && src.storage.format)
    return betweenTextures(
      node.name,
      dst,
      src,
      { mip: 0, to, from, size },
      Number(arg.resolveMode),
    );

  const isUpload = !!dst.storage.format;
  const [texture, buffer] = isUpload ? [dst, src] : [src, dst];
  const isStencil = texture.ranges.length === 1 && texture.ranges[0].aspect === STENCIL;
  const isCopyable =
    isStencil ||
    texture.format === "depth16unorm" ||
    (!isUpload && texture.format.startsWith("depth32") && texture.ranges.length === 1);
  if ((isDepthOrStencil(texture.format) && !isCopyable) || samplesOf(texture) > 1)
    fail(`WebGPU cannot copy between a buffer and ${describe(texture)}`);
  const [blockWidth, blockHeight, bytes] = isStencil
    ? [1, 1, 1]
    : blockOf(texture.format.replace("-stencil8", ""));
  // Layers follow each other in the buffer, as the slices of one image do.
  const image = arg.bufferImageSize.map((length, axis) => (axis < 2 && length) || Infinity);
  const sides: [Use, number[]][] = [
    [texture, extentOf(texture.view)],
    [buffer, image],
  ];
  const region = fitWithin(
    withLayers({ mip: 0, to, from, size }, texture),
    ...((isUpload ? sides : sides.reverse()) as [Side, Side]),
  );
  requireWhole(texture, region);

  const rowBytes = Math.ceil(region.size[0] / blockWidth) * bytes;
  const row = Number(arg.rowPitch) || rowBytes;
  const layer = row * Math.ceil((arg.bufferImageSize[1] || region.size[1]) / blockHeight);
  const [x, y, z] = isUpload ? from : to;
  const start =
    Number(arg.srcByteOffset ?? arg.dstByteOffset) +
    z * layer +
    (y / blockHeight) * row +
    (x / blockWidth) * bytes;
  const length =
    (region.size[2] - 1) * layer + (Math.ceil(region.size[1] / blockHeight) - 1) * row + rowBytes;
  if (region.size.includes(0)) return [];
  if (start + length > buffer.view.size)
    fail(
      `the copy ends at byte ${start + length} of ${named(buffer)}, whose view has ${buffer.view.size}`,
    );
  const unit = isDepthOrStencil(texture.format) ? 4 : bytes;
  if ((buffer.view.offset + start) % unit || row % bytes || row < rowBytes)
    fail(
      `the offset in ${named(buffer)} and rowPitch must be multiples of ${unit}, and a row takes ${rowBytes} bytes`,
    );
  if (isDepthOrStencil(texture.format) && row % 256 && region.size[1] > 1)
    fail(`rowPitch must be a multiple of 256 for ${describe(texture)}`);
  return [{ ...region, [isUpload ? "from" : "to"]: [start], pitches: [row, layer] }];
}

function betweenTextures(name: string, dst: Use, src: Use, asked: Region, mode: number): Region[] {
  const [dstSamples, srcSamples] = [dst, src].map(samplesOf);
  const isResolve = name === "resolve";
  const samplesFit = isResolve ? dstSamples === 1 && srcSamples > 1 : dstSamples === srcSamples;
  const formatsFit = isResolve
    ? scalarOfFormat(dst.format) === scalarOfFormat(src.format)
    : linear(dst.format) === linear(src.format);
  if (!samplesFit || !formatsFit)
    fail(`WebGPU cannot ${isResolve ? name : "copy"} ${describe(src)}, to ${describe(dst)}`);
  if (isResolve) {
    if (mode > RESOLVE_MAX) fail("WebGPU has no RPS_RESOLVE_MODE for SAMPLER_FEEDBACK");
    const flat = {
      mip: 0,
      to: [...asked.to, 0],
      from: [...asked.from, 0],
      size: [...asked.size, 1],
    };
    return [fitWithin(flat, [dst, extentOf(dst.view)], [src, extentOf(src.view)])];
  }
  if (aspectsOf(dst.format) > STENCIL && Math.min(dst.ranges.length, src.ranges.length) < 2)
    fail(`WebGPU copies the depth and the stencil of ${named(src)} only together`);
  return times(Math.min(dst.view.mipCount, src.view.mipCount), (mip) => {
    const shrink = (least: number) => (value: number) =>
      isRest(value) ? value : Math.max(value >> mip, Math.min(value, least));
    const scaled = {
      mip,
      to: asked.to.map(shrink(0)),
      from: asked.from.map(shrink(0)),
      size: asked.size.map(shrink(1)),
    };
    const region = fitWithin(
      withLayers(scaled, dst, src),
      [dst, extentOf(dst.view, mip)],
      [src, extentOf(src.view, mip)],
    );
    for (const use of [dst, src]) requireWhole(use, region);
    return region;
  });
}

/** The name with the format, for the middle of a sentence. */
function describe(use: Use): string {
  return `${named(use)}, which is ${findFormat(use.format).name}${samplesOf(use) > 1 ? " and multisampled" : ""}`;
}

/** In RPSL z counts only the slices of a 3D texture. A copy of other textures takes every layer. */
function withLayers(region: Region, ...textures: Use[]): Region {
  const isFlat = textures.every(({ view }) => view.resource.desc.Type !== TEX3D);
  return isFlat && region.size[2] > 0 ? { ...region, size: region.size.with(2, -1) } : region;
}

type Side = [use: Use, extent: number[]];

/**
 * Replaces each length that asks for the rest, and checks that the region lies within both sides.
 */
function fitWithin(region: Region, ...sides: [dst: Side, src: Side]): Region {
  const origins = [region.to, region.from];
  const size = region.size.map((asked, axis) => {
    const rests = sides.map(([, extent], i) => extent[axis] - origins[i][axis]);
    const length = isRest(asked) ? Math.max(Math.min(...rests), 0) : asked;
    const i = rests.findIndex((rest) => length > rest);
    if (i < 0) return length;
    const [use, extent] = sides[i];
    const unit = origins[i].length > 1 ? `${"xyz"[axis]} =` : "byte";
    const mip = use.storage.format ? `mip ${use.view.baseMip + region.mip} of ` : "";
    return fail(
      `the region ends at ${unit} ${origins[i][axis] + length}, but ${mip}${named(use)} ends at ${extent[axis]}`,
    );
  });
  return { ...region, size };
}

function requireWhole(use: Use, { mip, size }: Region): void {
  const isIndivisible = isDepthOrStencil(use.format) || samplesOf(use) > 1;
  const [width, height] = extentOf(use.view, mip);
  if (isIndivisible && (size[0] < width || size[1] < height))
    fail(`WebGPU copies ${describe(use)}, only as a whole`);
}

/** Whether the task is a `resolve` that a render pass can do by itself, with no shader. */
export function isPlainResolve({ call: { node, args }, uses: [dst, src], regions }: Task): boolean {
  if (!node.isBuiltIn || node.name !== "resolve" || args.at(-1) !== RESOLVE_AVERAGE) return false;
  const isWhole = (use: Use) =>
    regions[0].size.every((length, axis) => length === extentOf(use.view)[axis]);
  return (
    isWhole(dst) &&
    isWhole(src) &&
    dst.format === src.format &&
    !obstacleTo("resolve target", dst.format)
  );
}
