// Matches a pixel shader's outputs to render targets.

import type { PixelScalar } from "../module/mesh.ts";

/** The type in which a shader sees a texture format or a vertex format. */
export function scalarOfFormat(format: string): PixelScalar {
  return /sint/.test(format) ? "i32" : /uint/.test(format) ? "u32" : "f32";
}

/** D3D12 allows a target that the shader does not write, and WebGPU needs it masked. */
export function fitTargets(
  shader: { name: string; targets: (PixelScalar | null)[] },
  targets: (GPUColorTargetState | null | undefined)[],
  reject: (reason: string) => never,
): (GPUColorTargetState | null)[] {
  if (blendsTwoSources(targets) && (targets.length > 1 || `${shader.targets}` !== "f32,f32")) {
    reject(
      `a blend of two sources, which needs one target, and floats from pixel shader '${shader.name}' in just SV_Target0 and SV_Target1`,
    );
  }
  return targets.map((target, i) => {
    const written = shader.targets[i];
    if (!target) return null;
    if (!written) return { ...target, writeMask: 0 };
    if (written === scalarOfFormat(target.format)) return target;
    return reject(
      `${target.format} for SV_Target${i}, but pixel shader '${shader.name}' writes ${written}`,
    );
  });
}

export function blendsTwoSources(targets: (GPUColorTargetState | null | undefined)[]): boolean {
  const { color, alpha } = targets[0]?.blend ?? {};
  return /src1/.test(`${[color?.srcFactor, color?.dstFactor, alpha?.srcFactor, alpha?.dstFactor]}`);
}

/**
 * In D3D12, a blend state that names a second source takes it from SV_Target1. In WGSL the shader
 * itself must say so, and the compiler cannot know the state.
 */
export function withTwoSources(wgsl: string, device: GPUDevice, subject: string): string {
  const feature = "dual-source-blending";
  if (!device.features.has(feature)) {
    throw new Error(
      `${subject} blends two sources, which needs a device with the feature '${feature}'`,
    );
  }
  const renamed = wgsl.replace(/@location\(([01])\)(?= target)/g, "@location(0) @blend_src($1)");
  return `enable dual_source_blending;\n${renamed}`;
}
