// What a graph needs of a device, and how messages name its kernels.

import { fitBindings } from "../gpu/bindless/fallback.ts";
import { COMPUTE, FRAGMENT, VERTEX } from "../gpu/gpu.ts";
import { listOf } from "../gpu/messages.ts";
import {
  type Capabilities,
  type Need,
  type ShaderUsage,
  shaderNeeds,
} from "../gpu/requirements.ts";
import { formatNodeId, type GraphModule, type Kernel } from "../module/format.ts";
import { isIndexed } from "../module/mesh.ts";
import type { Declarations } from "../module/resources.ts";
import { isDraw } from "./programs.ts";

/** The kernel's own node, and then those that are fused into it. */
export function nodesOf({ node, targets }: Kernel): number[] {
  return [node, ...targets.flatMap((target) => (target.kind === "fused" ? target.node : []))];
}

/** A fused kernel uses the resources of all its nodes, so a message must not blame just one. */
export function describeKernel(
  { nodes }: GraphModule,
  kernel: Kernel,
): { subject: string; remedy: string } {
  const [own, ...fused] = nodesOf(kernel).map((node) => `'${formatNodeId(nodes[node])}'`);
  if (fused.length === 0) return { subject: `node ${own}`, remedy: "" };
  return {
    subject: `node ${own} (with ${listOf(fused)} fused into it)`,
    remedy: ", or compile with `fusion: false`",
  };
}

/** The module, with the fallback of each kernel that has more bindings than the device. */
export function fitKernels(module: GraphModule, capabilities: Capabilities): GraphModule {
  return {
    ...module,
    kernels: module.kernels.map((each) => {
      const kernel = fitBindings(each, capabilities, "compute");
      if (!isIndexed(each.mesh)) return kernel;
      return {
        ...kernel,
        mesh: fitBindings({ ...each.mesh, usesPool: true }, capabilities, "vertex"),
      };
    }),
  };
}

/** The needs of the module's kernels, and of the draws among them. */
export function kernelNeeds(module: GraphModule, capabilities: Capabilities): Need[] {
  return module.kernels.flatMap((kernel) => {
    const { wgsl, subgroupWgsl, subgroupSizes, bindings, workgroupSize, workgroupBytes } = kernel;
    const shader = {
      ...describeKernel(module, kernel),
      wgsl,
      subgroupWgsl,
      subgroupSizes,
      bindings,
    };
    const usage: ShaderUsage = isDraw(kernel)
      ? { ...shader, visibility: FRAGMENT, more: drawLimits(kernel.render.locations) }
      : {
          ...shader,
          visibility: COMPUTE,
          extraStorage: kernel.usesPool ? "records" : undefined,
          extraUniform: "its launch",
          more: [
            ["maxComputeInvocationsPerWorkgroup", workgroupSize, "threads in a workgroup"],
            ["maxComputeWorkgroupSizeX", workgroupSize, "threads in a workgroup"],
            ["maxComputeWorkgroupStorageSize", workgroupBytes, "bytes of workgroup memory"],
          ],
        };
    const needs = shaderNeeds(usage, module.resources, capabilities);
    return isDraw(kernel) ? [...needs, ...vertexNeeds(module, kernel, capabilities)] : needs;
  });
}

/** The needs of the vertex shader that draws a mesh node's geometry. */
export function vertexNeeds(
  module: GraphModule,
  kernel: Kernel,
  capabilities: Capabilities,
): Need[] {
  if (!isIndexed(kernel.mesh)) return [];
  const { wgsl, bindings, attributes } = kernel.mesh;
  const { subject } = describeKernel(module, kernel);
  const extras = { extraStorage: "records", extraUniform: "its launch" };
  const usage = { subject, wgsl, bindings, visibility: VERTEX, ...extras };
  const needs = shaderNeeds(usage, module.resources, capabilities);
  // Without this feature, the pixel shader clips.
  const feature = "clip-distances";
  const clips = attributes.some(({ semantic }) => semantic.startsWith("SV_CLIPDISTANCE"));
  return clips && capabilities.features.has(feature) ? [...needs, { subject, feature }] : needs;
}

/** What drawing a mesh node's geometry takes, with a pixel shader that has so many inputs. */
export function drawLimits(inputs: number): ShaderUsage["more"] {
  return [
    ["maxStorageBuffersInVertexStage", 1, "storage buffer in the vertex stage"],
    ["maxInterStageShaderVariables", inputs, "pixel shader inputs"],
  ];
}

/** The module's resources, and all its shaders that bind any: mesh nodes' vertex stages too. */
export function declarationsOf({ resources, kernels }: GraphModule): Declarations {
  const vertexStages = kernels.flatMap(({ mesh }) => (isIndexed(mesh) ? [mesh] : []));
  return { resources, kernels: [...kernels, ...vertexStages] };
}
