// WebGPU has no null descriptors, so a binding for a hole gets a small resource that is all zeros.
// A shader that could write one is rewritten, so that it stays so.

import { constantBytes } from "../../module/layout.ts";
import type { BindingForm, ResourceInfo } from "../../module/resources.ts";
import { assumedFormat } from "../../module/textures.ts";
import type { Entry } from "../bind-groups.ts";
import { texelType } from "../formats/texel-codecs.ts";
import { TextureUsage } from "../gpu.ts";
import type { PipelineSource } from "../pipelines.ts";
import type { BufferRange } from "../slots.ts";
import type { TextureInfo } from "../textures.ts";
import type { Storage } from "./storage.ts";

export class Placeholders {
  readonly #storage: Storage;
  readonly #made = new Map<string, Entry>();
  readonly #writable = new Map<Entry, ResourceInfo>();
  /** Pipelines and bind groups are cached by source, so each pattern of holes has one. */
  readonly #rewritten = new WeakMap<PipelineSource, Map<string, PipelineSource>>();

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  /** Holes that a shader may write cannot share a resource, so each gives a `key` of its own. */
  entry(info: ResourceInfo, as: BindingForm, key = ""): Entry {
    const id = `${info.name} ${info.type} ${as} ${key}`;
    const entry = this.#made.get(id) ?? this.#create(info, as);
    this.#made.set(id, entry);
    // A texel buffer needs nothing more, as its header says that it has no texels.
    if (/^(storage|read-write)/.test(as) && !info.internal) this.#writable.set(entry, info);
    return entry;
  }

  /** `entries` are by stage and binding. */
  dropWrites(source: PipelineSource, entries: Entry[][]): PipelineSource {
    const holes = entries.map((own) => own.map((entry) => this.#writable.get(entry)));
    if (!holes.flat().some(Boolean)) return source;
    const known = this.#rewritten.get(source) ?? new Map<string, PipelineSource>();
    const key = `${holes.flat().map(Boolean)}`;
    const rewritten = known.get(key) ?? {
      ...source,
      stages: source.stages.map((stage, i) => ({
        ...stage,
        wgsl: holes[i].reduce(
          (code, info, binding) => (info ? makeEmpty(code, stage.group, binding, info) : code),
          stage.wgsl,
        ),
      })),
    };
    this.#rewritten.set(source, known.set(key, rewritten));
    return rewritten;
  }

  #create(info: ResourceInfo, as: BindingForm): Entry {
    if (info.kind === "sampler") {
      return {
        opaque: this.#storage.device.createSampler(info.comparison ? { compare: "never" } : {}),
      };
    }
    if (info.kind === "texture" && as !== "texel-buffer")
      return { texture: this.#texture(info, as) };
    // This has room for a texel buffer's header.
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

/**
 * Gives a binding the size 0. A buffer's bounds tests then fail (see `mayBeHole` in the IR), and calls
 * of functions that do nothing take the place of a texture's loads and stores.
 */
function makeEmpty(code: string, group: number, binding: number, info: ResourceInfo): string {
  const declaration = String.raw`@group\(${group}\)\s*@binding\(${binding}\)\s*var\b[^:]*?(\w+):`;
  const name = new RegExp(declaration).exec(code)?.[1];
  if (!name) return code;
  const prefix = `hlsl_${name}_hole`;
  if (info.kind !== "texture") {
    // A literal would make a constant of `length - 1`, which WGSL rejects.
    const length = new RegExp(String.raw`\barrayLength\(\s*&${name}\b`, "g");
    return `${code.replace(length, `${prefix}(`)}\nfn ${prefix}() -> u32 { return 0; }\n`;
  }
  const [point, texel] = [texelType("uint", Number(info.dimension[0])), texelType(info.texel, 4)];
  const place = `at: ${point}${info.dimension.endsWith("array") ? ", layer: u32" : ""}`;
  const calls = String.raw`\btexture(Load|Store|Dimensions|NumLayers)\(\s*${name}\b,?`;
  return `${code.replace(new RegExp(calls, "g"), `${prefix}$1(`)}
fn ${prefix}Load(${place}) -> ${texel} { return ${texel}(); }
fn ${prefix}Store(${place}, value: ${texel}) {}
fn ${prefix}Dimensions() -> ${point} { return ${point}(); }
fn ${prefix}NumLayers() -> u32 { return 0; }
`;
}
