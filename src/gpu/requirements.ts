// What shaders need of a device: its limits and its features.

import type { SubgroupSizes } from "../module/format.ts";
import { roundUp } from "../module/layout.ts";
import {
  type Binding,
  type BindingForm,
  decodeContents,
  type ResourceInfo,
} from "../module/resources.ts";
import { COMPUTE, VERTEX } from "./gpu.ts";

export type Limit = Exclude<keyof GPUSupportedLimits, "__brand">;

/** `subject` names the shader in messages, and `remedy` is another way out than a better device. */
export type Need = { subject: string; remedy?: string } & (
  | { limit: Limit; amount: number; unit: string }
  | { feature: GPUFeatureName }
);

/** A device, an adapter, or a description of one. A limit that is absent does not apply. */
export interface Capabilities {
  limits: Partial<Record<Limit, number>>;
  features: { has(name: string): boolean };
  adapterInfo?: Pick<GPUAdapterInfo, "subgroupMinSize" | "subgroupMaxSize">;
}

/** The variants of one shader's WGSL. */
export interface WgslVariants {
  wgsl: string | null;
  subgroupWgsl?: string | null;
  subgroupSizes?: SubgroupSizes;
}

/** The best variant for a device. If none can run there, one that shows what the device lacks. */
export function chooseWgsl(shader: WgslVariants, capabilities: Capabilities): string {
  return subgroupVariant(shader, capabilities) ?? shader.wgsl ?? shader.subgroupWgsl ?? "";
}

/** The variant with subgroups, if the device is sure to run it at a size that the shader allows. */
function subgroupVariant(
  { subgroupWgsl, subgroupSizes }: WgslVariants,
  capabilities: Capabilities,
): string | undefined {
  const { features } = capabilities;
  if (!subgroupWgsl || !features.has("subgroups")) return undefined;
  if (!subgroupSizes) return subgroupWgsl;
  const { subgroupMinSize: min, subgroupMaxSize: max } = capabilities.adapterInfo ?? {};
  if (!min || !max) return undefined;
  if (min >= subgroupSizes.min && max <= subgroupSizes.max) return subgroupWgsl;

  // WebGPU can choose a size only if it divides the workgroup's width.
  const width = Number(/@workgroup_size\((\d+)/.exec(subgroupWgsl)?.[1]);
  const size = Math.min(max, subgroupSizes.max, width & -width);
  if (!features.has("subgroup-size-control") || size < Math.max(min, subgroupSizes.min))
    return undefined;
  const sized = subgroupWgsl.replace("@workgroup_size(", `@subgroup_size(${size}) $&`);
  return `enable subgroup_size_control;\n${sized}`;
}

export interface ShaderUsage extends WgslVariants {
  subject: string;
  remedy?: string;
  /** `COMPUTE`, `VERTEX` or `FRAGMENT`. */
  visibility: number;
  bindings: Binding[];
  /** What the runtime binds beside `bindings`: a description of each buffer. */
  extraStorage?: string;
  extraUniform?: string;
  /** More limits, each with its amount and unit. */
  more?: [limit: Limit, amount: number, unit: string][];
}

/** What a shader needs when it runs on a device with `capabilities`. */
export function shaderNeeds(
  usage: ShaderUsage,
  resources: ResourceInfo[],
  capabilities: Capabilities,
): Need[] {
  const { subject, remedy, visibility, bindings, extraStorage, extraUniform, more = [] } = usage;
  const count = (...forms: BindingForm[]) => bindings.filter(({ as }) => forms.includes(as)).length;
  const withExtra = (amount: number, unit: string, extra?: string): [number, string] =>
    extra ? [amount + 1, `${unit}, one for ${extra}`] : [amount, unit];

  const copies = count("texel-buffer", "read-write-texture");
  const buffers = withExtra(
    count("storage", "read-only-storage") + copies,
    "storage buffers",
    extraStorage,
  );
  if (copies > 0) buffers[1] += `, ${copies} for writable textures that are read`;
  const images = count("storage-texture");
  const uniformBytes = bindings.map(({ resource, as }) => {
    const info = resources[resource];
    if (as !== "uniform") return 0;
    return info.kind === "constants" ? roundUp(info.layout.size, 16) : decodeContents(info).length;
  });
  // biome-ignore format: one limit to a line
  const limits: [Limit, number, string][] = [
    ...more,
    ["maxStorageBuffersPerShaderStage", ...buffers],
    ["maxUniformBuffersPerShaderStage", ...withExtra(count("uniform"), "uniform buffers", extraUniform)],
    ["maxUniformBufferBindingSize", Math.max(0, ...uniformBytes), "bytes in a constant buffer"],
    ["maxSampledTexturesPerShaderStage", count("loaded-texture", "sampled-texture", "depth-texture"), "textures"],
    ["maxStorageTexturesPerShaderStage", images, "writable textures"],
    ["maxSamplersPerShaderStage", count("sampler", "comparison-sampler"), "samplers"],
  ];
  if (visibility !== COMPUTE) {
    const stage = visibility === VERTEX ? "Vertex" : "Fragment";
    limits.push([`maxStorageBuffersIn${stage}Stage`, ...buffers]);
    limits.push([`maxStorageTexturesIn${stage}Stage`, images, "writable textures"]);
  }
  const features = featuresOf(chooseWgsl(usage, capabilities));
  if (usage.wgsl === null && !features.includes("subgroups")) features.push("subgroups");
  return [
    ...limits.map(([limit, amount, unit]) => ({ subject, remedy, limit, amount, unit })),
    ...features.map((feature) => ({ subject, feature })),
  ];
}

/** The device features behind a shader's `enable` directives. */
function featuresOf(wgsl: string): GPUFeatureName[] {
  return [...wgsl.matchAll(/^enable (\w+);/gm)].map(
    ([, name]) => (name === "f16" ? "shader-f16" : name.replaceAll("_", "-")) as GPUFeatureName,
  );
}

/** The needs that `capabilities` do not meet: the greatest for each limit, and one for each feature. */
export function unmetNeeds(needs: Need[], { limits, features }: Capabilities): Need[] {
  const unmet = new Map<string, Need>();
  for (const need of needs) {
    if ("feature" in need) {
      if (!features.has(need.feature) && !unmet.has(need.feature)) unmet.set(need.feature, need);
      continue;
    }
    const known = unmet.get(need.limit) as { amount: number } | undefined;
    if (need.amount > (known?.amount ?? limits[need.limit] ?? Infinity))
      unmet.set(need.limit, need);
  }
  return [...unmet.values()];
}

/** `whose` introduces a limit's name: "the device's". */
export function describeNeed(need: Need, { limits }: Capabilities, whose: string): string {
  if ("feature" in need) {
    const reason = need.feature === "subgroups" ? "uses wave operations, which need" : "needs";
    return `${need.subject} ${reason} a device with the feature '${need.feature}'`;
  }
  const { subject, amount, unit, limit } = need;
  return `${subject} needs ${amount} ${unit}, but ${whose} ${limit} is ${limits[limit]}`;
}

/** Throws an error that names everything that the device lacks. */
export function requireNeeds(needs: Need[], device: GPUDevice): void {
  const unmet = unmetNeeds(needs, device);
  if (unmet.length === 0) return;
  const lines = unmet.map((need) => describeNeed(need, device, "the device's"));
  const remedy = unmet.find((need) => need.remedy)?.remedy ?? "";
  throw new Error(
    `${lines.join(";\n")}; request the device with the requiredLimits and requiredFeatures that deviceRequirements(module) gives${remedy}`,
  );
}
