// The files that hold compiled modules.

import type { Modules } from "../codegen/javascript.ts";
import { formatNodeId, type GraphModule } from "../module/format.ts";
import type { FrameModule } from "../module/frame.ts";
import type { ShaderModule } from "../module/shader.ts";
import { fileNamer } from "./workspace.ts";

export function moduleToJson(module: GraphModule | ShaderModule | FrameModule): string {
  return `${JSON.stringify(module, null, 2)}\n`;
}

export interface WgslFile {
  /** A safe file name, without its extension. */
  stem: string;
  wgsl: string;
  /** Whether it is the form for devices with subgroups, beside another. */
  isVariant: boolean;
}

export function wgslFiles({ module, shaders }: Modules): WgslFile[] {
  const fileName = fileNamer();
  const kernels = module?.kernels.map((each) => ({
    ...each,
    name: formatNodeId(module.nodes[each.node]),
  }));
  const pixelShaders = module?.pixelShaders.filter(
    ({ name }) => !shaders.some((each) => each.name === name),
  );
  return [...(kernels ?? []), ...(pixelShaders ?? []), ...shaders].flatMap(
    ({ name, wgsl, subgroupWgsl }) => {
      const stem = fileName(name);
      return [
        ...(wgsl ? [{ stem, wgsl, isVariant: false }] : []),
        ...(subgroupWgsl
          ? [{ stem: `${stem}.subgroups`, wgsl: subgroupWgsl, isVariant: Boolean(wgsl) }]
          : []),
      ];
    },
  );
}
