import { assumedFormat } from "../../module/textures.ts";
import type { TextureInfo } from "../textures.ts";

/** What to bind in place of a view or a sampler that the device has rejected. */
export function adviceFor(
  { name, info }: { name: string; info: TextureInfo },
  { sampler, storageTexture }: GPUBindGroupLayoutEntry,
): string {
  if (sampler) {
    const needed = {
      filtering: "a sampler without `compare`",
      comparison: "a sampler with `compare`",
      "non-filtering":
        'a sampler whose filters are all "nearest", since its texture is unfilterable',
    }[sampler.type ?? "filtering"];
    return `'${name}' needs ${needed}`;
  }
  const format = storageTexture ? assumedFormat(info) : `an ordinary ${info.texel} format`;
  return `the view bound to '${name}' does not fit: a GPUTextureView does not show its format, so it must be ${info.dimension} and have ${format}; bind the GPUTexture, or { texture } with the view's descriptor`;
}
