// What a call draws to. One call may take many render passes: one at the end of each sweep.

import { isTexture, TextureUsage } from "../gpu/gpu.ts";
import { formatNodeId, type GraphModule, type Kernel } from "../module/format.ts";
import type { Input } from "./inputs.ts";
import { drawingPart } from "./pipelines.ts";
import { isDraw } from "./programs.ts";
import type { DrawOptions } from "./types.ts";

export interface Attachments {
  colors: (GPURenderPassColorAttachment | null | undefined)[];
  depth: GPURenderPassDepthStencilAttachment | undefined;
  onRenderPass: DrawOptions["onRenderPass"];
  /** Set once the call's first pass, which does any clearing, has been recorded. */
  isBegun?: boolean;
}

/** A bit mask like `Entry.depths`, for the depth at which mesh nodes run; 0 if there are none. */
export function drawingDepth({ kernels, schedule }: GraphModule): number {
  return kernels.some(hasGeometry) ? 1 << (schedule.depths.length - 1) : 0;
}

function hasGeometry({ mesh }: Kernel): boolean {
  return Boolean(mesh);
}

/** Copies a call's attachments and checks them against the programs. Undefined if it has none. */
export function readAttachments(
  module: GraphModule,
  inputs: Input[],
  { colorAttachments, depthStencilAttachment, onRenderPass }: DrawOptions,
): Attachments | undefined {
  const drawing = drawingDepth(module);
  if (!drawing && !colorAttachments && !depthStencilAttachment) return undefined;
  const colors = [...(colorAttachments ?? [])].map((color) => color && { ...color });
  const depth = depthStencilAttachment && { ...depthStencilAttachment };
  const hasPrograms = module.kernels.some(isDraw);
  const reachesMesh = inputs.some(({ entry }) => entry.depths & drawing);
  if (reachesMesh && !hasPrograms) {
    const { node } = module.kernels.find(hasGeometry) as Kernel;
    throw new Error(
      `mesh node '${formatNodeId(module.nodes[node])}' has no program; give createWorkGraph \`programs\``,
    );
  }
  const isGiven = colors.length > 0 || depth;
  for (const [i, color] of colors.entries()) {
    requireStorable(`colorAttachments[${i}]`, color?.view);
  }
  requireStorable("depthStencilAttachment", depth?.view);
  if (hasPrograms && (reachesMesh || isGiven))
    drawingPart.code.matchAttachments(module, colors, depth);
  return isGiven ? { colors, depth, onRenderPass } : undefined;
}

function requireStorable(name: string, view: unknown): void {
  if (isTexture(view) && view.usage & TextureUsage.TRANSIENT_ATTACHMENT) {
    throw new Error(
      `${name} has the usage TRANSIENT_ATTACHMENT, but a graph may draw in several passes and stores every attachment; create the texture without that usage`,
    );
  }
}

/** A view does not show its usage, so the device's error about one quotes this advice. */
const PASS_LABEL = "work graph (stores its attachments, so create none as TRANSIENT_ATTACHMENT)";

/** Every pass stores its attachments, since only the GPU knows which pass is the last to draw. */
export function beginDrawing(
  encoder: GPUCommandEncoder,
  attachments: Attachments,
  resolves: boolean,
  timestampWrites?: GPURenderPassTimestampWrites,
): GPURenderPassEncoder {
  const { colors, depth, isBegun, onRenderPass } = attachments;
  attachments.isBegun = true;
  const load = (requested: GPULoadOp | undefined) => requested && (isBegun ? "load" : requested);
  const pass = encoder.beginRenderPass({
    label: PASS_LABEL,
    timestampWrites,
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

const views = new WeakMap<GPUTexture, GPUTextureView>();

/** Not every browser takes a texture in place of its view. */
function viewOf(target: GPUTexture | GPUTextureView): GPUTextureView {
  if (!isTexture(target)) return target;
  const view = views.get(target) ?? target.createView();
  views.set(target, view);
  return view;
}
