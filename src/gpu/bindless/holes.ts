// WebGPU has no null descriptors, so a binding for a hole gets a small resource that is all zeros.

import { constantBytes } from "../../module/layout.ts";
import type { BindingForm, ResourceInfo } from "../../module/resources.ts";
import { assumedFormat } from "../../module/textures.ts";
import type { Entry } from "../bind-groups.ts";
import { TextureUsage } from "../gpu.ts";
import type { BufferRange } from "../slots.ts";
import type { TextureInfo } from "../textures.ts";
import type { Storage } from "./storage.ts";

export class Placeholders {
  readonly #storage: Storage;
  readonly #made = new Map<string, Entry>();

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  /** Holes that a shader may write cannot share a resource, so each gives a `key` of its own. */
  entry(info: ResourceInfo, as: BindingForm, key = ""): Entry {
    const id = `${info.name} ${info.type} ${as} ${key}`;
    const entry = this.#made.get(id) ?? this.#create(info, as);
    this.#made.set(id, entry);
    return entry;
  }

  #create(info: ResourceInfo, as: BindingForm): Entry {
    if (info.kind === "sampler") {
      return {
        opaque: this.#storage.device.createSampler(info.comparison ? { compare: "never" } : {}),
      };
    }
    if (info.kind === "texture" && as !== "texel-buffer")
      return { texture: this.#texture(info, as) };
    // A texel buffer's header is 32 bytes, and says that it has no texels.
    const bytes = info.kind === "buffer" ? (info.element?.size ?? 4) : 48;
    const size = info.kind === "constants" ? constantBytes(info.layout) : bytes + (bytes % 4);
    return { buffer: this.#storage.buffer("hole", size), offset: 0, size } satisfies BufferRange;
  }

  #texture(info: TextureInfo, as: BindingForm): GPUTexture {
    const { dimension, multisampled, writable, texel } = info;
    const { TEXTURE_BINDING, STORAGE_BINDING, RENDER_ATTACHMENT } = TextureUsage;
    const readable = as === "depth-texture" ? "depth16unorm" : (`rgba16${texel}` as const);
    return this.#storage.texture({
      label: "hole",
      size: [1, 1, dimension.startsWith("cube") ? 6 : 1],
      dimension: dimension === "1d" || dimension === "3d" ? dimension : "2d",
      format: as === "storage-texture" ? assumedFormat(info) : writable ? `r32${texel}` : readable,
      sampleCount: multisampled ? 4 : 1,
      usage: writable ? STORAGE_BINDING : TEXTURE_BINDING | (multisampled ? RENDER_ATTACHMENT : 0),
    });
  }
}
