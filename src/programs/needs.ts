// What a plain shader needs of a device.

import { COMPUTE, FRAGMENT, VERTEX } from "../gpu/gpu.ts";
import {
  type Capabilities,
  type Need,
  type ShaderUsage,
  shaderNeeds,
} from "../gpu/requirements.ts";
import type { ShaderModule } from "../module/shader.ts";

export const VISIBILITY = { compute: COMPUTE, vertex: VERTEX, pixel: FRAGMENT };

export function describeShader({ stage, name }: ShaderModule): string {
  return `${stage} shader '${name}'`;
}

export function plainShaderNeeds(shader: ShaderModule, capabilities: Capabilities): Need[] {
  const usage = {
    ...shader,
    subject: describeShader(shader),
    visibility: VISIBILITY[shader.stage],
    bindings: [...shader.bindings, ...shader.counters],
    more: stageLimits(shader),
  };
  return shaderNeeds(usage, shader.resources, capabilities);
}

function stageLimits(shader: ShaderModule): ShaderUsage["more"] {
  if (shader.stage !== "compute") {
    const limit =
      shader.stage === "vertex" ? "maxVertexAttributes" : "maxInterStageShaderVariables";
    return [[limit, shader.inputs.length, "inputs"]];
  }
  const [x, y, z] = shader.workgroupSize;
  const unit = "threads in a workgroup";
  return [
    ["maxComputeInvocationsPerWorkgroup", x * y * z, unit],
    ["maxComputeWorkgroupSizeX", x, unit],
    ["maxComputeWorkgroupSizeY", y, unit],
    ["maxComputeWorkgroupSizeZ", z, unit],
    ["maxComputeWorkgroupStorageSize", shader.workgroupBytes, "bytes of workgroup memory"],
  ];
}
