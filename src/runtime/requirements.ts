// What to ask of an adapter, so that its device can run some modules.

import { fitBindings } from "../gpu/bindless/fallback.ts";
import { FRAGMENT } from "../gpu/gpu.ts";
import {
  type Capabilities,
  describeNeed,
  type Limit,
  type Need,
  shaderNeeds,
  unmetNeeds,
} from "../gpu/requirements.ts";
import type { GraphModule } from "../module/format.ts";
import type { ShaderModule } from "../module/shader.ts";
import { plainShaderNeeds } from "../programs/needs.ts";
import { drawLimits, fitKernels, kernelNeeds, vertexNeeds } from "./needs.ts";

export interface DeviceRequirements {
  requiredLimits: Record<string, number>;
  requiredFeatures: GPUFeatureName[];
}

type Module = GraphModule | ShaderModule;

const DEFAULTS: Capabilities = {
  features: new Set(),
  limits: {
    maxBufferSize: 2 ** 28,
    maxStorageBufferBindingSize: 2 ** 27,
    maxUniformBufferBindingSize: 2 ** 16,
    maxStorageBuffersPerShaderStage: 8,
    maxUniformBuffersPerShaderStage: 12,
    maxSampledTexturesPerShaderStage: 16,
    maxStorageTexturesPerShaderStage: 4,
    maxSamplersPerShaderStage: 16,
    maxTextureArrayLayers: 256,
    maxInterStageShaderVariables: 16,
    maxVertexAttributes: 16,
    maxComputeWorkgroupStorageSize: 2 ** 14,
    maxComputeInvocationsPerWorkgroup: 256,
    maxComputeWorkgroupSizeX: 256,
    maxComputeWorkgroupSizeY: 256,
    maxComputeWorkgroupSizeZ: 64,
  },
};

/** Where the defaults of compatibility mode differ. In core, the per-stage limits follow the others. */
const COMPATIBILITY_LIMITS: Capabilities["limits"] = {
  maxUniformBufferBindingSize: 2 ** 14,
  maxStorageBuffersInVertexStage: 0,
  maxStorageTexturesInVertexStage: 0,
  maxStorageBuffersInFragmentStage: 4,
  maxStorageTexturesInFragmentStage: 4,
  maxInterStageShaderVariables: 15,
  maxComputeInvocationsPerWorkgroup: 128,
  maxComputeWorkgroupSizeX: 128,
  maxComputeWorkgroupSizeY: 128,
};

/**
 * The limits and features above WebGPU's defaults that `modules` cannot run without. With an
 * `adapter`, also those of its own that make them faster. Spread it into `adapter.requestDevice()`.
 */
export function deviceRequirements(
  modules: Module | readonly Module[],
  adapter?: GPUAdapter,
): DeviceRequirements {
  const needs = [modules].flat().flatMap((module) => moduleNeeds(module, adapter));
  const requirements: DeviceRequirements = { requiredLimits: {}, requiredFeatures: [] };
  for (const need of unmetNeeds(needs, defaultsOf(adapter))) {
    if ("feature" in need) requirements.requiredFeatures.push(need.feature);
    else requirements.requiredLimits[need.limit] = need.amount;
  }
  return requirements;
}

/** A sentence for each of WebGPU's defaults that a module exceeds. */
export function describeExcesses(module: Module): string[] {
  const unmet = unmetNeeds(moduleNeeds(module), DEFAULTS);
  return unmet.map((need) => describeNeed(need, DEFAULTS, "WebGPU's default"));
}

/** An adapter does not show whether its devices start in compatibility mode, so assume that they do. */
function defaultsOf(adapter: GPUAdapter | undefined): Capabilities {
  if (!adapter) return DEFAULTS;
  // An implementation rejects the name of a limit that it does not know.
  const known = Object.entries(COMPATIBILITY_LIMITS).filter(([limit]) => limit in adapter.limits);
  return { ...DEFAULTS, limits: { ...DEFAULTS.limits, ...Object.fromEntries(known) } };
}

function moduleNeeds(module: Module, adapter?: GPUAdapter): Need[] {
  if (module?.formatVersion === undefined) {
    throw new TypeError("deviceRequirements takes compiled modules: this has no formatVersion");
  }
  if ("kind" in module) {
    throw new TypeError(
      "deviceRequirements takes the graphs and shaders of a frame, not the frame",
    );
  }
  const capabilities = adapter
    ? { limits: adapter.limits, features: adapter.features, adapterInfo: adapter.info }
    : DEFAULTS;
  const wishes = adapter ? bindlessWishes(module, adapter) : [];
  if ("stage" in module) {
    return [
      ...plainShaderNeeds(fitBindings(module, capabilities, module.stage), capabilities),
      ...wishes,
    ];
  }
  const meshNeeds = fitKernels(module, capabilities).kernels.flatMap((kernel) =>
    vertexNeeds(module, kernel, capabilities),
  );
  const pixelShaders = module.pixelShaders.filter(({ refusal }) => !refusal);
  const pixelNeeds = pixelShaders.flatMap((shader) => {
    const subject = `pixel shader '${shader.name}'`;
    const more = drawLimits(shader.inputs.length);
    const usage = {
      ...fitBindings(shader, capabilities, "pixel"),
      subject,
      visibility: FRAGMENT,
      more,
    };
    return shaderNeeds(usage, module.resources, capabilities);
  });
  const { least, usual } = module.schedule.memory;
  const memoryLimits: Limit[] = ["maxStorageBufferBindingSize", "maxBufferSize"];
  const memoryNeeds = memoryLimits.map((limit) => ({
    subject: "the graph",
    limit,
    amount: Math.max(least, Math.min(usual, adapter?.limits[limit] ?? 0)),
    unit: "bytes of backing memory",
  }));
  const ofKernels = kernelNeeds(fitKernels(module, capabilities), capabilities);
  return [...ofKernels, ...meshNeeds, ...pixelNeeds, ...memoryNeeds, ...wishes];
}

/** With more bindings, fewer bindless textures are copied, and with a larger one, more buffers fit. */
function bindlessWishes({ resources }: Module, { limits, features }: GPUAdapter): Need[] {
  const subject = "a bindless shader";
  const most = (limit: Limit): Need => ({
    subject,
    limit,
    amount: Number(limits[limit]),
    unit: "",
  });
  const feature = "float32-filterable";
  return resources.flatMap(({ kind, bindless }) => {
    if (!bindless || kind === "sampler") return [];
    const forBuffers = [most("maxStorageBufferBindingSize"), most("maxBufferSize")];
    if (kind !== "texture") return forBuffers;
    const forPages = [most("maxSampledTexturesPerShaderStage"), most("maxTextureArrayLayers")];
    return features.has(feature) ? [...forPages, { subject, feature }] : forPages;
  });
}
