// What a call draws to. One call may take many render passes: one at the end of each sweep.

import { isTexture } from "../gpu/gpu.ts";
import { formatNodeId, type GraphModule, type Kernel } from "../module/format.ts";
import type { Input } from "./inputs.ts";
import { isDraw } from "./programs.ts";
import type { DrawOptions } from "./types.ts";

export interface Attachments {
  colors: (GPURenderPassColorAttachment | null | undefined)[];
  depth: GPURenderPassDepthStencilAttachment | undefined;
  onRenderPass: DrawOptions["onRenderPass"];
  /** The call's first pass has been recorded, and has done any clearing. */
  isBegun?: boolean;
}

/** The bit of the depth at which mesh nodes run, as in `Entry`; 0 if there are none. */
export function drawingDepth({ kernels, schedule }: GraphModule): number {
  return kernels.some(({ mesh }) => mesh) ? 1 << (schedule.depths.length - 1) : 0;
}

/** A copy of a call's attachments, checked against the programs; undefined where it has none. */
export function readAttachments(
  module: GraphModule,
  inputs: Input[],
  { colorAttachments, depthStencilAttachment, onRenderPass }: DrawOptions,
): Attachments | undefined {
  const colors = [...(colorAttachments ?? [])].map((color) => color && { ...color });
  const depth = depthStencilAttachment && { ...depthStencilAttachment };
  const refuse = ({ node }: Kernel, reason: string) => {
    throw new Error(`mesh node '${formatNodeId(module.nodes[node])}' ${reason}`);
  };
  const draws = module.kernels.filter(isDraw);
  const drawing = drawingDepth(module);
  const reachesMesh = inputs.some(({ entry }) => entry.depths & drawing);
  if (reachesMesh && draws.length === 0) {
    refuse(
      module.kernels.find(({ mesh }) => mesh) as Kernel,
      "has no program; give createWorkGraph `programs`",
    );
  }
  const isGiven = colors.length > 0 || depth;
  for (const draw of reachesMesh || isGiven ? draws : []) {
    const { targets, state } = draw.render;
    const match = (name: string, format?: string, attachment?: { view: object } | null) => {
      // Only the device can tell the format of a view.
      const given =
        attachment && (isTexture(attachment.view) ? attachment.view.format : (format ?? "one"));
      if (format === (given ?? undefined)) return;
      refuse(
        draw,
        `has a program with ${format ?? "nothing"} for ${name}, but the call has ${given ?? "none"}`,
      );
    };
    for (let i = 0; i < Math.max(targets.length, colors.length); i++) {
      match(`colorAttachments[${i}]`, targets[i]?.format, colors[i]);
    }
    match("depthStencilAttachment", state.depthStencil?.format, depth);
  }
  return isGiven ? { colors, depth, onRenderPass } : undefined;
}

/** Every pass stores, since only the GPU knows which is the last to draw. */
export function beginDrawing(
  encoder: GPUCommandEncoder,
  attachments: Attachments,
  resolves: boolean,
): GPURenderPassEncoder {
  const { colors, depth, isBegun, onRenderPass } = attachments;
  attachments.isBegun = true;
  const load = (asked: GPULoadOp | undefined) => asked && (isBegun ? "load" : asked);
  const pass = encoder.beginRenderPass({
    label: "work graph",
    colorAttachments: colors.map((color) =>
      color
        ? {
            ...color,
            view: viewOf(color.view),
            resolveTarget: resolves
              ? color.resolveTarget && viewOf(color.resolveTarget)
              : undefined,
            loadOp: load(color.loadOp) as GPULoadOp,
            storeOp: "store",
          }
        : null,
    ),
    depthStencilAttachment: depth && {
      ...depth,
      view: viewOf(depth.view),
      depthLoadOp: load(depth.depthLoadOp),
      depthStoreOp: depth.depthStoreOp && "store",
      stencilLoadOp: load(depth.stencilLoadOp),
      stencilStoreOp: depth.stencilStoreOp && "store",
    },
  });
  onRenderPass?.(pass);
  return pass;
}

/** Not every browser takes a texture in place of its view. */
function viewOf(target: GPUTexture | GPUTextureView): GPUTextureView {
  return isTexture(target) ? target.createView() : target;
}
