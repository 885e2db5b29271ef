/** Features that let more shaders or texture formats run, or let them run faster. */
const USEFUL_FEATURES = new Set([
  "subgroups",
  "subgroup-size-control",
  "shader-f16",
  "float32-filterable",
  "float32-blendable",
  "bgra8unorm-storage",
  "rg11b10ufloat-renderable",
  "texture-formats-tier1",
  "texture-formats-tier2",
  "texture-compression-bc",
  "depth-clip-control",
  "depth32float-stencil8",
  "indirect-first-instance",
  "dual-source-blending",
  "clip-distances",
  "primitive-index",
  "timestamp-query",
]);

/** A device with all of the adapter's limits, and its useful features. */
export function requestFullDevice(adapter: GPUAdapter): Promise<GPUDevice> {
  const requiredLimits: Record<string, number> = {};
  for (const name in adapter.limits) {
    const limit: unknown = Reflect.get(adapter.limits, name);
    if (typeof limit === "number") requiredLimits[name] = limit;
  }
  const requiredFeatures = [...adapter.features].filter((name) => USEFUL_FEATURES.has(name));
  return adapter.requestDevice({
    requiredLimits,
    requiredFeatures: requiredFeatures as GPUFeatureName[],
  });
}
