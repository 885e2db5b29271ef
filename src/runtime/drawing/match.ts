import { isTexture } from "../../gpu/gpu.ts";
import { formatNodeId, type GraphModule } from "../../module/format.ts";
import type { Attachments } from "../attachments.ts";
import { isDraw } from "../programs.ts";

/** Throws unless a call's attachments have the formats of every program. */
export function matchAttachments(
  module: GraphModule,
  colors: Attachments["colors"],
  depth: Attachments["depth"],
): void {
  for (const draw of module.kernels.filter(isDraw)) {
    const { targets, state } = draw.render;
    const match = (name: string, format?: string, attachment?: { view: object } | null) => {
      // Only the device can tell the format of a view.
      const given =
        attachment && (isTexture(attachment.view) ? attachment.view.format : (format ?? "one"));
      if (format === (given ?? undefined)) return;
      throw new Error(
        `mesh node '${formatNodeId(module.nodes[draw.node])}' has a program with ${format ?? "nothing"} for ${name}, but the call has ${given ?? "none"}`,
      );
    };
    for (let i = 0; i < Math.max(targets.length, colors.length); i++) {
      match(`colorAttachments[${i}]`, targets[i]?.format, colors[i]);
    }
    match("depthStencilAttachment", state.depthStencil?.format, depth);
  }
}
