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
