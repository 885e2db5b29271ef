// Gives the textures of one shader to the bindings that it has left. Each texture is a page of its own
// while those last. Beyond that, textures of one format and size are copied into the layers of one.

import type { View } from "../../module/bindless.ts";
import { roundUp } from "../../module/layout.ts";
import { requireUsage, TextureUsage } from "../gpu.ts";
import { identify } from "../identity.ts";
import { formatOf, type TextureInfo } from "../textures.ts";
import type { TextureResource } from "../types.ts";
import type { Copies, Storage } from "./storage.ts";

/** A heap that changes leaves pages behind that nothing uses again. */
const MAX_PAGES_OF_A_TEXTURE = 4;

/** A texture, with the defaults of its view filled in. */
export interface Image extends TextureResource {
  baseMipLevel: number;
  mipLevelCount: number;
  baseArrayLayer: number;
  arrayLayerCount: number;
}

interface Entry {
  name: string;
  image: Image;
  /** The shader writes the texture too, and WebGPU does not let it read the same one. */
  needsCopy: boolean;
  /** Its descriptor, once `assign` has run. */
  row: number[];
}

/** The textures in one binding. */
export type Page = Entry[];

/** Textures that could share a page. */
interface Group {
  kind: string;
  entries: Entry[];
  pages: Page[];
}

export class PageLayout {
  readonly #device: GPUDevice;
  readonly #entries = new Map<string, Entry>();
  readonly #groups = new Map<string, Group>();

  constructor(device: GPUDevice) {
    this.#device = device;
  }

  /** Returns the texture's descriptor, which `assign` fills in. `kind` is the name of its pages. */
  add(kind: string, info: TextureInfo, name: string, value: TextureResource, needsCopy: boolean) {
    const image = imageOf(info, value);
    const key = kind + identify(image);
    const known = this.#entries.get(key);
    if (known) return known.row;
    const entry: Entry = { name, image, needsCopy, row: [] };
    this.#entries.set(key, entry);
    const { texture, mipLevelCount, sampler, aspect } = image;
    if (needsCopy) {
      const what = `the texture bound to '${name}', which the shader also writes, is copied, but`;
      requireUsage(what, texture, TextureUsage, "COPY_SRC");
    }
    const canShare = info.dimension.endsWith("array") && texture.usage & TextureUsage.COPY_SRC;
    const shape = [formatOf(image), sizeOf(image, 0), mipLevelCount, identify(sampler), aspect];
    const groupKey = canShare ? kind + shape : key;
    const group = this.#groups.get(groupKey) ?? { kind, entries: [], pages: [] };
    this.#groups.set(groupKey, group);
    group.entries.push(entry);
    group.pages.push([entry]);
    return entry.row;
  }

  /** Returns the pages of each kind. `spare` is the number of bindings beyond one for each kind. */
  assign(spare: number, subject: string): Map<string, Page[]> {
    const groups = [...this.#groups.values()].sort((a, b) => b.entries.length - a.entries.length);
    let excess = this.#entries.size - new Set(groups.map(({ kind }) => kind)).size - spare;
    for (const group of groups) {
      if (excess <= 0) break;
      group.pages = this.#pack(group.entries);
      excess -= group.entries.length - group.pages.length;
    }
    if (excess > 0) {
      throw new RangeError(
        `'${groups.at(-1)?.entries[0].name}' does not fit: ${subject} would need ${excess} more than the device's maxSampledTexturesPerShaderStage; textures share a binding only if they are 2D, have the usage COPY_SRC, and agree in format, size and mip levels`,
      );
    }
    const byKind = new Map<string, Page[]>();
    for (const { kind, pages } of groups) byKind.set(kind, [...(byKind.get(kind) ?? []), ...pages]);
    for (const pages of byKind.values()) {
      for (const [page, entries] of pages.entries()) {
        let layer = 0;
        for (const { image, row } of entries) {
          const unit = image.dimension === "cube-array" ? 6 : 1;
          row.push(page + 1, layer / unit, image.arrayLayerCount / unit);
          layer += image.arrayLayerCount;
        }
      }
    }
    return byKind;
  }

  #pack(entries: Entry[]): Page[] {
    const pages: Page[] = [];
    let free = 0;
    for (const entry of entries) {
      if (free < entry.image.arrayLayerCount) {
        pages.push([]);
        free = this.#device.limits.maxTextureArrayLayers;
      }
      pages[pages.length - 1].push(entry);
      free -= entry.image.arrayLayerCount;
    }
    return pages;
  }
}

/** The textures that pages are copied into, which shaders and calls share. */
export class PageTextures {
  readonly #storage: Storage;
  /** By the first texture of a page, and then by all its textures. */
  readonly #made = new WeakMap<GPUTexture, Map<string, GPUTexture>>();

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  /** What to bind for a page. `filled` holds the pages that `copies` fill already. */
  bind(entries: Page, copies: Copies, filled: Set<GPUTexture>): TextureResource {
    const [{ image: first, needsCopy }] = entries;
    if (entries.length === 1 && !needsCopy) return first;
    const key = entries.map(({ image }) => identify(image)).join();
    const made = this.#made.get(first.texture) ?? new Map<string, GPUTexture>();
    const isNew = !made.has(key);
    const page = made.get(key) ?? this.#create(entries);
    this.#made.set(first.texture, made.set(key, page));
    if (made.size > MAX_PAGES_OF_A_TEXTURE) made.delete(made.keys().next().value ?? "");

    let layer = 0;
    for (const { name, image } of filled.has(page) ? [] : entries) {
      const { texture, baseMipLevel, baseArrayLayer, arrayLayerCount, immutable } = image;
      const origin = [0, 0, layer];
      layer += arrayLayerCount;
      if (immutable && !isNew) continue;
      copies.add(name, immutable, (encoder) => {
        for (let mipLevel = 0; mipLevel < page.mipLevelCount; mipLevel++) {
          const from = {
            texture,
            mipLevel: baseMipLevel + mipLevel,
            origin: [0, 0, baseArrayLayer],
          };
          const [width, height, depth] = sizeOf(image, mipLevel);
          const size = [width, height, texture.dimension === "3d" ? depth : arrayLayerCount];
          encoder.copyTextureToTexture(from, { texture: page, mipLevel, origin }, size);
        }
      });
    }
    filled.add(page);
    return { texture: page, ...(first.aspect && { aspect: first.aspect }) };
  }

  #create(entries: Page): GPUTexture {
    const [{ name, image }] = entries;
    const { texture, mipLevelCount } = image;
    const [width, height, depth] = sizeOf(image, 0);
    const layers = entries.reduce((sum, each) => sum + each.image.arrayLayerCount, 0);
    return this.#storage.texture({
      label: name,
      size: [width, height, texture.dimension === "3d" ? depth : layers],
      dimension: texture.dimension,
      format: formatOf(image),
      mipLevelCount,
      usage: TextureUsage.TEXTURE_BINDING | TextureUsage.COPY_DST,
    });
  }
}

/** Whether a shader can use an entry of a heap as `info`, in the way that `view` says. */
export function fitsView({ as }: View, info: TextureInfo, value: TextureResource): boolean {
  const { texture, dimension = info.dimension, baseArrayLayer = 0 } = value;
  const format = formatOf(value);
  const texel =
    /[su]int$/.exec(format)?.[0] ?? (/^stencil/.test(value.aspect ?? format) ? "uint" : "float");
  const layers = value.arrayLayerCount ?? texture.depthOrArrayLayers - baseArrayLayer;
  const isCube = info.dimension.startsWith("cube");
  const { TEXTURE_BINDING, STORAGE_BINDING } = TextureUsage;
  return (
    texel === info.texel &&
    dimension[0] === info.dimension[0] &&
    texture.dimension === (isCube ? "2d" : info.dimension.slice(0, 2)) &&
    texture.sampleCount > 1 === info.multisampled &&
    (!isCube || (layers % 6 === 0 && texture.width === texture.height)) &&
    (as !== "depth-texture" || format.startsWith("depth")) &&
    (texture.usage & (info.writable ? STORAGE_BINDING : TEXTURE_BINDING)) !== 0
  );
}

function imageOf({ dimension }: TextureInfo, value: TextureResource): Image {
  const { texture, baseMipLevel = 0, baseArrayLayer = 0 } = value;
  const remaining = texture.depthOrArrayLayers - baseArrayLayer;
  const layers = value.arrayLayerCount ?? (value.dimension === "2d" ? 1 : remaining);
  const count = dimension === "cube-array" ? layers - (layers % 6) : layers;
  return {
    ...value,
    dimension,
    baseMipLevel,
    mipLevelCount: value.mipLevelCount ?? texture.mipLevelCount - baseMipLevel,
    baseArrayLayer,
    arrayLayerCount: dimension.endsWith("array") ? count : 1,
  };
}

/** The size of one of an image's mip levels, in whole blocks if its format is compressed. */
function sizeOf({ texture, baseMipLevel }: Image, level: number): number[] {
  const { format, width, height, depthOrArrayLayers, dimension } = texture;
  const block = /^(bc|etc|eac)/.test(format) ? [4, 4] : /(\d+)x(\d+)/.exec(format)?.slice(1);
  return [width, height, dimension === "3d" ? depthOrArrayLayers : 1].map((length, axis) =>
    roundUp(Math.max(length >> (baseMipLevel + level), 1), Number(block?.[axis] ?? 1)),
  );
}
