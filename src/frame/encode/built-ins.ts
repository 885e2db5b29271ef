// Encodes the built-in nodes: clears, copies and resolves.

import { BufferUsage } from "../../gpu/gpu.ts";
import { scalarOfFormat } from "../../gpu/targets.ts";
import { CONSTANTS } from "../../module/frame-constants.ts";
import { roundUp } from "../../module/layout.ts";
import { aspectsOf, blockOf, isDepthOrStencil, MAIN, STENCIL } from "../formats.ts";
import { isPlainResolve } from "../plan/regions.ts";
import type { Task, Use } from "../plan/tasks.ts";
import { isDrawable } from "../plan/usage.ts";
import { times } from "../values.ts";
import { mipSize } from "../view.ts";
import type { Context } from "./context.ts";
import { copyBytes, copyRows, copyTexels, imageOf, offsetBy } from "./copies.ts";
import { bytesOfTexel, colorOf, wordsOf } from "./texels.ts";
import { viewOf } from "./views.ts";

/** The most that one buffer of a repeated pattern holds. */
const MAX_PATTERN_BYTES = 2 ** 20;

/** Left, top, right and bottom. */
type Rect = number[];

/** The part of a rectangle within an image, as x, y, width and height. */
export function cut(rect: Rect, width: number, height: number): [number, number, number, number] {
  const [left, top, right, bottom] = rect.map((edge, i) =>
    Math.min(Math.max(edge, 0), i % 2 ? height : width),
  );
  return [left, top, Math.max(right - left, 0), Math.max(bottom - top, 0)];
}

export function encodeBuiltIn(context: Context, task: Task, args: unknown[]): void {
  const { name } = task.call.node;
  const [dst, src] = task.uses;
  for (const region of task.regions) {
    if (region.size.includes(0)) continue;
    if (name === "resolve") resolve(context, task, args[5] as number);
    else if (name === "copy_texture") copyTexels(context, dst, src, region);
    else if (name !== "copy_buffer") copyRows(context, dst, src, region);
    else {
      const [from, to] = [
        offsetBy(context.bufferOf(src), region.from[0]),
        offsetBy(context.bufferOf(dst), region.to[0]),
      ];
      copyBytes(context, from, to, region.size[0]);
    }
  }
  if (!name.startsWith("clear") || dst.ranges.length === 0) return;

  const count = name.endsWith("regions") ? (args.at(-2) as number) : 0;
  const rects = count > 0 ? (args.at(-1) as Rect[]).slice(0, count) : undefined;
  if (name.includes("color")) clearView(context, dst, args[1] as number[], undefined, rects);
  else if (name.includes("depth")) {
    const [depth, stencil] = [MAIN, STENCIL].map((aspect) =>
      dst.ranges.some((range) => range.aspect === aspect)
        ? (args[1 + aspect] as number)
        : undefined,
    );
    clearView(context, dst, depth, stencil, rects);
  } else {
    const hasFlags = !name.endsWith("regions");
    const isFloat =
      hasFlags && ((args[1] as number) & CONSTANTS.RPS_CLEAR_FLAGS.RPS_CLEAR_UAV_FLOAT) > 0;
    const data = args[hasFlags ? 2 : 1] as number[];
    if (name === "clear_buffer")
      fillBuffer(context, dst, bytesOfTexel(dst.view.viewFormat.gpu, data, isFloat));
    else if (isDrawable(dst, context.objects.device.features))
      clearView(context, dst, colorOf(dst.format, data, isFloat), undefined, rects);
    else fillTexture(context, dst, bytesOfTexel(dst.format, data, isFloat), rects);
  }
}

/** A buffer of at least `size` bytes that repeats a pattern. It never changes, so frames in flight can share it. */
function patternBuffer(
  { objects: { device, pool } }: Context,
  pattern: Uint8Array,
  size: number,
): GPUBuffer {
  const usage = BufferUsage.COPY_SRC | BufferUsage.UNIFORM;
  const create = () => {
    const buffer = device.createBuffer({
      label: "clear value",
      size: roundUp(size, 16),
      usage,
      mappedAtCreation: true,
    });
    const bytes = new Uint8Array(buffer.getMappedRange());
    bytes.set(pattern);
    for (let filled = pattern.length; filled < bytes.length; filled *= 2)
      bytes.copyWithin(filled, 0, filled);
    buffer.unmap();
    return buffer;
  };
  return pool.take(`pattern ${pattern} ${size}`, usage, create, true).object;
}

function fillBuffer(context: Context, use: Use, texel: Uint8Array): void {
  const { buffer, offset, size } = context.bufferOf(use);
  if (!texel.some(Boolean)) {
    context.encoder.clearBuffer(buffer, offset, size);
    return;
  }
  for (let done = 0; done < size; done += MAX_PATTERN_BYTES) {
    const source = patternBuffer(context, texel, Math.min(size, MAX_PATTERN_BYTES));
    context.encoder.copyBufferToBuffer(
      source,
      0,
      buffer,
      offset + done,
      Math.min(size - done, MAX_PATTERN_BYTES),
    );
  }
}

/** Calls `visit` for each layer, or each slice, of each mip of a view. */
function forEachImage(
  { view }: Use,
  visit: (mip: number, layer: number, width: number, height: number) => void,
): void {
  for (let mip = 0; mip < view.mipCount; mip++) {
    const [width, height, depth] = mipSize(view.resource.desc, view.baseMip + mip);
    for (let layer = 0; layer < depth * view.layerCount; layer++) visit(mip, layer, width, height);
  }
}

function fillTexture(context: Context, use: Use, texel: Uint8Array, rects?: Rect[]): void {
  forEachImage(use, (mip, layer, width, height) => {
    const bytesPerRow = roundUp(width * blockOf(use.format)[2], 256);
    const band = Math.min(height, Math.floor(MAX_PATTERN_BYTES / bytesPerRow));
    const buffer = patternBuffer(context, texel, band * bytesPerRow);
    for (const rect of rects ?? [[0, 0, width, height]]) {
      const [x, y, across, down] = cut(rect, width, height);
      for (let done = 0; done < down; done += band) {
        const image = imageOf(context, use, mip, [x, y + done, layer]);
        context.encoder.copyBufferToTexture({ buffer, bytesPerRow }, image, [
          across,
          Math.min(band, down - done),
        ]);
      }
    }
  });
}

/** Begins a pass on one image. Each aspect that has a value is cleared to it, and the rest is kept. */
function beginPass(
  context: Context,
  use: Use,
  layer: number,
  mip: number,
  main?: number | number[],
  stencil?: number,
): GPURenderPassEncoder {
  const image = context.attach(use, layer, mip);
  const load = (value: unknown) => (value === undefined ? "load" : "clear");
  const aspects = aspectsOf(use.format);
  return context.encoder.beginRenderPass(
    isDepthOrStencil(use.format)
      ? {
          colorAttachments: [],
          depthStencilAttachment: {
            view: image.view,
            ...(aspects & MAIN && {
              depthClearValue: main as number,
              depthLoadOp: load(main),
              depthStoreOp: "store",
            }),
            ...(aspects & STENCIL && {
              stencilClearValue: stencil,
              stencilLoadOp: load(stencil),
              stencilStoreOp: "store",
            }),
          },
        }
      : {
          colorAttachments: [
            { ...image, clearValue: main as number[], loadOp: load(main), storeOp: "store" },
          ],
        },
  );
}

/** Clears a view, or rectangles of it. `main` is a colour or a depth. */
export function clearView(
  context: Context,
  use: Use,
  main: number | number[] | undefined,
  stencil: number | undefined,
  rects?: Rect[],
): void {
  forEachImage(use, (mip, layer, width, height) => {
    if (!rects) return beginPass(context, use, layer, mip, main, stencil).end();
    const pass = beginPass(context, use, layer, mip);
    const isColor = Array.isArray(main);
    const type = `vec4<${scalarOfFormat(use.format)}>`;
    const fragment = isColor
      ? `@group(0) @binding(0) var<uniform> color: ${type};\n@fragment fn shade() -> @location(0) ${type} { return color; }`
      : "";
    const pipeline = pipelineFor(context, use, fragment, main !== undefined, stencil !== undefined);
    setPipeline(
      context,
      pass,
      pipeline,
      isColor ? [{ buffer: patternBuffer(context, wordsOf(use.format, main), 16) }] : [],
    );
    // The triangle lies at the viewport's least depth.
    if (typeof main === "number") pass.setViewport(0, 0, width, height, main, main);
    pass.setStencilReference(stencil ?? 0);
    for (const rect of rects) {
      pass.setScissorRect(...cut(rect, width, height));
      pass.draw(3);
    }
    pass.end();
  });
}

function resolve(context: Context, task: Task, mode: number): void {
  const [dst, src] = task.uses;
  if (isPlainResolve(task)) {
    const resolveTarget = context.attach(dst, 0).view;
    context.encoder
      .beginRenderPass({
        colorAttachments: [
          { ...context.attach(src, 0), resolveTarget, loadOp: "load", storeOp: "store" },
        ],
      })
      .end();
    return;
  }
  const [{ to, from, size }] = task.regions;
  const scalar = scalarOfFormat(src.format);
  const samples = times(4, (i) => `textureLoad(source, at, ${i})`);
  const value = mode
    ? samples.reduce((a, b) => `${mode > 1 ? "max" : "min"}(${a}, ${b})`)
    : `(${samples.join(" + ")}) / 4`;
  const isDepth = isDepthOrStencil(dst.format);
  const fragment = `@group(0) @binding(0) var source: ${isDepthOrStencil(src.format) ? "texture_depth_multisampled_2d" : `texture_multisampled_2d<${scalar}>`};
@group(0) @binding(1) var<uniform> shift: vec2i;
@fragment fn shade(@builtin(position) place: vec4f) -> ${isDepth ? "@builtin(frag_depth) f32" : `@location(0) vec4<${scalar}>`} {
  let at = vec2i(place.xy) + shift;
  return vec4<${scalar}>(${value})${isDepth ? ".x" : ""};
}`;
  const shift = patternBuffer(context, wordsOf("sint", [from[0] - to[0], from[1] - to[1]]), 16);
  const pass = beginPass(context, dst, 0, 0);
  setPipeline(context, pass, pipelineFor(context, dst, fragment, true, false), [
    viewOf(context.textureOf(src), src).view,
    { buffer: shift },
  ]);
  pass.setScissorRect(to[0], to[1], size[0], size[1]);
  pass.draw(3);
  pass.end();
}

const pipelines = new WeakMap<GPUDevice, Map<string, GPURenderPipeline>>();

/** A pipeline that draws one triangle over the whole target. */
function pipelineFor(
  { objects: { device } }: Context,
  { format, view }: Use,
  fragment: string,
  writesMain: boolean,
  writesStencil: boolean,
): GPURenderPipeline {
  const count = view.resource.desc.SampleCount;
  const known = pipelines.get(device) ?? new Map<string, GPURenderPipeline>();
  const key = `${[format, count, writesMain, writesStencil, fragment]}`;
  let pipeline = known.get(key);
  if (!pipeline) {
    const code = `@vertex fn cover(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
  return vec4f(f32(i / 2) * 4 - 1, f32(i % 2) * 4 - 1, 0, 1);
}
${fragment}`;
    const module = device.createShaderModule({ code });
    const isDepth = isDepthOrStencil(format);
    const face: GPUStencilFaceState = writesStencil ? { passOp: "replace" } : {};
    pipeline = device.createRenderPipeline({
      layout: "auto",
      vertex: { module },
      multisample: { count },
      ...(fragment && { fragment: { module, targets: isDepth ? [] : [{ format }] } }),
      ...(isDepth && {
        depthStencil: {
          format,
          depthWriteEnabled: writesMain,
          depthCompare: "always",
          stencilFront: face,
          stencilBack: face,
        },
      }),
    });
    pipelines.set(device, known.set(key, pipeline));
  }
  return pipeline;
}

function setPipeline(
  { objects }: Context,
  pass: GPURenderPassEncoder,
  pipeline: GPURenderPipeline,
  resources: GPUBindingResource[],
): void {
  pass.setPipeline(pipeline);
  if (resources.length === 0) return;
  const entries = resources.map((resource, binding) => ({ binding, resource }));
  pass.setBindGroup(
    0,
    objects.device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }),
  );
}
