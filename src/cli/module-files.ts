// The files that hold compiled modules.

import { relative, sep } from "node:path";
import type { Modules } from "../codegen/javascript.ts";
import { formatNodeId, type GraphModule } from "../module/format.ts";
import type { FrameModule } from "../module/frame.ts";
import type { ShaderModule } from "../module/shader.ts";
import type { SourceMap } from "../module/source-map.ts";
import { fileNamer } from "./workspace.ts";

export function moduleToJson(module: GraphModule | ShaderModule | FrameModule): string {
  return `${JSON.stringify(module, null, 2)}\n`;
}

export interface WgslFile {
  /** A safe file name, without its extension. */
  stem: string;
  wgsl: string;
  sourceMap?: SourceMap;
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
    ({ name, wgsl, subgroupWgsl, sourceMaps }) => {
      const stem = fileName(name);
      return [
        ...(wgsl ? [{ stem, wgsl, sourceMap: sourceMaps?.wgsl, isVariant: false }] : []),
        ...(subgroupWgsl
          ? [
              {
                stem: `${stem}.subgroups`,
                wgsl: subgroupWgsl,
                sourceMap: sourceMaps?.subgroupWgsl,
                isVariant: Boolean(wgsl),
              },
            ]
          : []),
      ];
    },
  );
}

/** The `.map` file of the WGSL file `file` in `folder`. Its sources are URLs from that folder. */
export function sourceMapToJson(map: SourceMap, folder: string, file: string): string {
  const sources = map.sources.map((path) =>
    relative(folder, path).split(sep).map(encodeURIComponent).join("/"),
  );
  return `${JSON.stringify({ ...map, file, sources })}\n`;
}

/** The maps name the paths of this machine, which a module that is shipped should not. */
export function withoutSourceMaps(modules: Modules): Modules {
  return JSON.parse(
    JSON.stringify(modules, (key, value) => (key === "sourceMaps" ? undefined : value)),
  );
}
