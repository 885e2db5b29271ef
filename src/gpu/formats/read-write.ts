// Decides how a "read-write-texture" is bound: as a storage texture where the device allows it, and
// otherwise as a buffer that is copied from the texture before a call, and back afterwards.

import type { Binding, Declarations } from "../../module/resources.ts";
import { TextureUsage } from "../gpu.ts";
import { formatOf, type TextureInfo, texturesOverlap } from "../textures.ts";
import type { TextureResource } from "../types.ts";

const TIER_2_FORMATS = /^r(gba)?(8unorm|(8|16|32)[su]int|(16|32)float)$/;

/** Whether a shader with `bindings` may read and write a storage texture of `format`. */
export function allowsInPlace(
  { features, limits }: GPUDevice,
  bindings: Binding[],
  format: string,
): boolean {
  const count = bindings.filter(
    ({ as }) => as === "storage-texture" || as === "read-write-texture",
  ).length;
  const hasFormat =
    format.startsWith("r32") ||
    (features.has("texture-formats-tier2") && TIER_2_FORMATS.test(format));
  return hasFormat && count <= limits.maxStorageTexturesPerShaderStage;
}

/** Whether every shader that uses `resource` can read and write `format` in place. */
export function allAllowInPlace(
  device: GPUDevice,
  { resources, kernels }: Declarations,
  resource: number,
  format: string,
): boolean {
  return (
    !resources[resource].coherent &&
    kernels.every(
      ({ bindings }) =>
        !bindings.some((each) => each.resource === resource) ||
        allowsInPlace(device, bindings, format),
    )
  );
}

/** Whether `value`, bound to `resource`, is read and written through a copy whatever else is bound. */
export function needsCopy(
  device: GPUDevice,
  declarations: Declarations,
  resource: number,
  value: TextureResource,
): boolean {
  const isOwn = (binding: Binding) => binding.resource === resource;
  const form = declarations.kernels
    .find(({ bindings }) => bindings.some(isOwn))
    ?.bindings.find(isOwn)?.as;
  if (form !== "read-write-texture") return form === "texel-buffer";
  const isStorage = value.texture.usage & TextureUsage.STORAGE_BINDING;
  return !(isStorage && allAllowInPlace(device, declarations, resource, formatOf(value)));
}

interface Bound {
  resource: number;
  value: TextureResource;
}

/**
 * Whether a read-write texture is copied, given all that is `bound` to the same `GPUTexture`. Names
 * that write one image must agree, and a shader that writes it cannot also have it as read-only.
 */
export function isCopiedAmong(
  device: GPUDevice,
  declarations: Declarations,
  own: Bound,
  bound: Bound[],
): boolean {
  const { resources, kernels } = declarations;
  const imageOf = ({ resource, value }: Bound) => ({
    info: resources[resource] as TextureInfo,
    value,
  });
  const aliases = bound.filter((other) => texturesOverlap(imageOf(own), imageOf(other)));
  const usesAlias = (bindings: Binding[], test: (binding: Binding) => boolean) =>
    bindings.some(
      (binding) => test(binding) && aliases.some(({ resource }) => resource === binding.resource),
    );
  const isReadWrite = ({ as }: Binding) => as === "read-write-texture";
  const copyUsage = TextureUsage.COPY_SRC | TextureUsage.COPY_DST;
  return (
    (own.value.texture.usage & copyUsage) === copyUsage &&
    (aliases.some(({ resource, value }) => needsCopy(device, declarations, resource, value)) ||
      kernels.some(
        ({ bindings }) =>
          usesAlias(bindings, isReadWrite) && usesAlias(bindings, (each) => !isReadWrite(each)),
      ))
  );
}
