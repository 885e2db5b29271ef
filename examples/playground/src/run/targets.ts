// How a graph's mesh nodes draw.

import type { GraphModule, Program } from "hlsl2wg/runtime";

export const DEPTH_FORMAT = "depth24plus";

const FORMATS = { f32: "rgba8unorm", i32: "rgba32sint", u32: "rgba32uint" } as const;

export interface Targets {
  formats: (GPUTextureFormat | null)[];
  sampleCount: number;
  programs: Program[];
}

/** Each mesh node takes the first pixel shader whose inputs it outputs. */
export function targetsOf({ kernels, nodes, pixelShaders }: GraphModule): Targets | undefined {
  const drawing = kernels.flatMap(({ node, mesh }) => {
    if (!mesh) return [];
    const semantics = new Set(mesh.attributes.map(({ semantic }) => semantic));
    const fitting = pixelShaders.find(({ inputs }) =>
      inputs.every(
        ({ semantic }) => semantics.has(semantic) || semantic.startsWith("SV_BARYCENTRICS"),
      ),
    );
    return { node: nodes[node], shader: fitting ?? pixelShaders.at(0) };
  });
  if (drawing.length === 0) return undefined;
  const found: GPUTextureFormat[] = [];
  for (const { shader } of drawing) {
    for (const [i, scalar] of shader?.targets.entries() ?? [])
      if (scalar) found[i] = FORMATS[scalar];
  }
  const formats = Array.from(found, (format) => format ?? null);
  // WebGPU resolves no integer format.
  const sampleCount = found.every((format) => format === FORMATS.f32) ? 4 : 1;
  const programs = drawing.map(
    ({ node: { name, index }, shader }): Program => ({
      node: { name, index },
      pixelShader: shader?.name,
      targets: formats.map((format) => format && { format }),
      depthStencil: { format: DEPTH_FORMAT, depthWriteEnabled: true, depthCompare: "less-equal" },
      multisample: { count: sampleCount },
    }),
  );
  return { formats, sampleCount, programs };
}
