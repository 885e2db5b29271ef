// How a graph's mesh nodes draw.

import type { GraphModule, Program } from "hlsl2wg/runtime";

const FORMATS = { f32: "rgba8unorm", i32: "rgba32sint", u32: "rgba32uint" } as const;

export interface Drawing {
  /** By SV_Target index, with a hole for a target that is not written. */
  formats: GPUTextureFormat[];
  depthFormat?: GPUTextureFormat;
  sampleCount: number;
  blend?: GPUBlendState;
}

/** Each mesh node takes the first pixel shader whose inputs it outputs. */
function pairsOf({ kernels, nodes, pixelShaders }: GraphModule) {
  return kernels.flatMap(({ node, mesh }) => {
    if (!mesh) return [];
    const isGiven = ({ semantic }: { semantic: string }) =>
      semantic.startsWith("SV_BARYCENTRICS") ||
      mesh.attributes.some((each) => each.semantic === semantic);
    const fitting = pixelShaders.find(({ inputs }) => inputs.every(isGiven));
    return { node: nodes[node], shader: fitting ?? pixelShaders.at(0) };
  });
}

/** What a graph draws to when it runs alone, if it has mesh nodes. */
export function defaultDrawing(module: GraphModule): Drawing | undefined {
  const pairs = pairsOf(module);
  if (pairs.length === 0) return undefined;
  const formats: GPUTextureFormat[] = [];
  for (const { shader } of pairs) {
    for (const [i, scalar] of shader?.targets.entries() ?? [])
      if (scalar) formats[i] = FORMATS[scalar];
  }
  // WebGPU resolves no integer format.
  const sampleCount = formats.every((format) => format === FORMATS.f32) ? 4 : 1;
  return { formats, depthFormat: "depth24plus", sampleCount };
}

export function programsFor(module: GraphModule, drawing = defaultDrawing(module)): Program[] {
  if (!drawing) return [];
  const { formats, depthFormat, sampleCount, blend } = drawing;
  return pairsOf(module).map(({ node: { name, index }, shader }) => ({
    node: { name, index },
    pixelShader: shader?.name,
    targets: Array.from(formats, (format) => (format ? { format, blend } : null)),
    depthStencil: depthFormat && {
      format: depthFormat,
      depthWriteEnabled: true,
      depthCompare: "less-equal",
    },
    multisample: { count: sampleCount },
  }));
}
