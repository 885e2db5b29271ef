// Chooses between a shader's usual code and its fallback, which has fewer bindings.

import type { Fallback } from "../../module/bindless.ts";
import type { Binding } from "../../module/resources.ts";
import type { Capabilities } from "../requirements.ts";

interface Shader {
  bindings: Binding[];
  counters?: Binding[];
  usesPool?: boolean;
  fallback?: Fallback;
}

/** Returns `shader` with its fallback's code and bindings, if the device has too few for its own. */
export function fitBindings<T extends Shader>(
  shader: T,
  { limits }: Pick<Capabilities, "limits">,
  stage: "compute" | "vertex" | "pixel",
): T {
  const { bindings, counters = [], usesPool = false, fallback } = shader;
  if (!fallback) return shader;
  const count = (form: RegExp) => bindings.filter(({ as }) => form.test(as)).length;
  const buffers = count(/storage$|^texel|^read-write/) + counters.length + Number(usesPool);
  const ofStage = {
    compute: undefined,
    vertex: limits.maxStorageBuffersInVertexStage,
    pixel: limits.maxStorageBuffersInFragmentStage,
  }[stage];
  const fits =
    count(/^storage-/) <= (limits.maxStorageTexturesPerShaderStage ?? Infinity) &&
    buffers <= (ofStage ?? limits.maxStorageBuffersPerShaderStage ?? Infinity) &&
    count(/^(loaded|sampled|depth)-/) <= (limits.maxSampledTexturesPerShaderStage ?? Infinity);
  return fits ? shader : { ...shader, ...fallback, fallback: undefined };
}
