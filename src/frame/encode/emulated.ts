// Encodes the built-in nodes that take a shader or a staging buffer: clears of regions, fills and
// resolves. This is loaded only for a module that calls one of them.

import { BufferUsage } from "../../gpu/gpu.ts";
import { scalarOfFormat } from "../../gpu/targets.ts";
import { CLEAR_FLOAT } from "../../module/frame.ts";
import { roundUp } from "../../module/layout.ts";
import { blockOf, isDepthOrStencil } from "../formats.ts";
import { isPlainResolve } from "../plan/regions.ts";
import type { Task, Use } from "../plan/tasks.ts";
import { isDrawable } from "../plan/usage.ts";
import { times } from "../values.ts";
import { beginPass, clearValues, clearView, cut, forEachImage, type Rect } from "./built-ins.ts";
import type { Context } from "./context.ts";
import { imageOf } from "./copies.ts";
import { bytesOfTexel, colorOf, wordsOf } from "./texels.ts";
import { viewOf } from "./views.ts";

/** The most that one buffer of a repeated pattern holds. */
const MAX_PATTERN_BYTES = 2 ** 20;

export function encodeEmulated(context: Context, task: Task, args: unknown[]): void {
  const { name } = task.call.node;
  const [use] = task.uses;
  if (name === "resolve") {
    if (!task.regions[0].size.includes(0)) resolve(context, task, args[5] as number);
    return;
  }
  const hasRects = name.endsWith("regions");
  const count = hasRects ? (args.at(-2) as number) : 0;
  const rects = count > 0 ? (args.at(-1) as Rect[]).slice(0, count) : undefined;
  if (/color|depth/.test(name)) {
    const [main, stencil] = clearValues(use, args);
    if (use.ranges.length > 0) clearRects(context, use, main, stencil, rects);
    return;
  }
  const isFloat = !hasRects && ((args[1] as number) & CLEAR_FLOAT) > 0;
  const data = args[hasRects ? 1 : 2] as number[];
  if (name === "clear_buffer")
    fillBuffer(context, use, bytesOfTexel(use.view.viewFormat.gpu, data, isFloat));
  else if (isDrawable(use, context.objects.device.features))
    clearRects(context, use, colorOf(use.format, data, isFloat), undefined, rects);
  else fillTexture(context, use, bytesOfTexel(use.format, data, isFloat), rects);
}

/**
 * A buffer of at least `size` bytes that repeats a pattern. It never changes, so frames in flight
 * can share it.
 */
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

/** Without `rects`, this clears the whole view. */
function clearRects(
  context: Context,
  use: Use,
  main: number | number[] | undefined,
  stencil: number | undefined,
  rects?: Rect[],
): void {
  // A load operation takes no NaN or infinity, which `clear_texture` may give.
  if (!rects && [main ?? 0].flat().every(Number.isFinite)) {
    clearView(context, use, main, stencil);
    return;
  }
  forEachImage(use, (mip, layer, width, height) => {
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
    for (const rect of rects ?? [[0, 0, width, height]]) {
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
