// The resources of one frame, and views of them. Neither has a GPU object until the frame is
// encoded.

import type { Location } from "../module/frame.ts";
import { BUFFER, TEX3D } from "../module/frame.ts";
import { checkRange, fail } from "./error.ts";
import { blockOf, type Format, findFormat, requireGpuFormat, UNKNOWN } from "./formats.ts";

/** RPSL's `ResourceDesc`. */
export interface ResourceDesc {
  Type: number;
  TemporalLayers: number;
  Flags: number;
  /** A buffer's size in bytes. */
  Width: number;
  Height: number;
  DepthOrArraySize: number;
  MipLevels: number;
  Format: number;
  SampleCount: number;
}

/** In the order of RPSL's struct. This is several times faster than `Object.values`. */
export const fieldsOf = (desc: ResourceDesc): number[] => [
  desc.Type,
  desc.TemporalLayers,
  desc.Flags,
  desc.Width,
  desc.Height,
  desc.DepthOrArraySize,
  desc.MipLevels,
  desc.Format,
  desc.SampleCount,
];

export interface FrameResource {
  /** Its position among the frame's resources. */
  index: number;
  name: string | undefined;
  desc: ResourceDesc;
  /** The same in each frame that creates it in the same way. */
  identity: string;
  location: Location | undefined;
  /** The entry's argument. When only planning, it may be a mere description. */
  external: GPUTexture | GPUBuffer | undefined;
  isKept: boolean;
  /** Set for an output: how it is used outside the frame, as bits of `Access`. */
  outputAccess?: number;
  /** How many earlier frames have had it. */
  age: number;
  /** The format that an earlier frame gave it, if it is typeless. */
  keptFormat: GPUTextureFormat | undefined;
}

export function nameOf({ name, desc, index }: FrameResource): string {
  return name ?? `${desc.Type === BUFFER ? "buffer" : "texture"} ${index}`;
}

/** The name of a view's resource, as a message has it. */
export const quoted = ({ resource }: { resource: FrameResource }) => `'${nameOf(resource)}'`;

export function layersOf({ Type, DepthOrArraySize }: ResourceDesc): number {
  return Type === TEX3D ? 1 : DepthOrArraySize;
}

/** The width, height and depth of a mip level. Layers do not count as depth. */
export function mipSize(desc: ResourceDesc, level: number): number[] {
  const depth = desc.Type === TEX3D ? desc.DepthOrArraySize : 1;
  return [desc.Width >> level || 1, desc.Height >> level || 1, depth >> level || 1];
}

/** The size of a mip of a view, with its slices or its layers as z. `mip` counts from its first. */
export function extentOf({ resource, baseMip, layerCount }: View, mip = 0): number[] {
  const size = mipSize(resource.desc, baseMip + mip);
  size[2] *= layerCount;
  return size;
}

/** Whether a count is -1 or all ones, of 32 bits or of 64, which asks for the rest. */
export const isRest = (count: number) => count < 0 || count === 0xffffffff || count > 2 ** 53;

/** RPSL's `texture` and `buffer`. Indices count from the start of the resource, not of the view. */
export class View {
  readonly resource: FrameResource;
  baseMip = 0;
  mipCount: number;
  baseLayer = 0;
  layerCount: number;
  viewFormat: Format = UNKNOWN;
  framesAgo = 0;
  isCube = false;
  offset = 0;
  size: number;
  elementBytes = 0;

  constructor(resource: FrameResource) {
    this.resource = resource;
    this.mipCount = resource.desc.MipLevels;
    this.layerCount = layersOf(resource.desc);
    this.size = resource.desc.Width;
  }

  desc(): ResourceDesc {
    return { ...this.resource.desc };
  }

  base(): View {
    return new View(this.resource);
  }

  mips(first: number, count = 1): View {
    return this.#with({
      baseMip: first,
      mipCount: this.#count("mip", first, count, this.resource.desc.MipLevels),
    });
  }

  array(first: number, count = 1): View {
    return this.#with({
      baseLayer: first,
      layerCount: this.#count("layer", first, count, layersOf(this.resource.desc)),
    });
  }

  cubemap(): View {
    return this.#with({ isCube: true });
  }

  format(format: number | string): View {
    const viewFormat = findFormat(format);
    if (viewFormat !== UNKNOWN && this.resource.desc.Type !== BUFFER) requireGpuFormat(viewFormat);
    return this.#with({ viewFormat });
  }

  temporal(framesAgo: number): View {
    return this.#with({ framesAgo: checkRange("a temporal layer", framesAgo, 0, 0xffffffff) });
  }

  stride(elementBytes: number): View {
    return this.#with({ elementBytes });
  }

  bytes(offset: number | bigint, size: number | bigint): View {
    const first = Number(offset);
    return this.#with({
      offset: first,
      size: this.#count("byte", first, Number(size), this.resource.desc.Width, 0),
    });
  }

  elements(first: number | bigint, count: number | bigint): View {
    const { gpu, name } = this.viewFormat;
    const formatBytes = gpu ? blockOf(gpu)[2] : name.includes("R32G32B32_") ? 12 : 1;
    const bytes = this.elementBytes || formatBytes;
    return this.bytes(Number(first) * bytes, isRest(Number(count)) ? -1 : Number(count) * bytes);
  }

  /** How many slices before the current one this view's is. */
  get slice(): number {
    const { age, desc } = this.resource;
    return Math.min(this.framesAgo, age) % desc.TemporalLayers;
  }

  /** Adds what a plan depends on to the signature of a frame. */
  sign(signature: unknown[]): void {
    // The ranges of mips and of layers are small enough to share one integer each.
    signature.push(this.resource.index, this.viewFormat.id, this.framesAgo, this.slice);
    if (this.resource.desc.Type === BUFFER)
      signature.push(this.offset, this.size, this.elementBytes);
    else
      signature.push(
        (this.baseMip << 8) | this.mipCount,
        (this.baseLayer << 16) | this.layerCount,
        this.isCube,
      );
  }

  #with(changes: Partial<View>): View {
    return Object.assign(new View(this.resource), this, changes);
  }

  #count(unit: string, first: number, asked: number, total: number, least = 1): number {
    const count = isRest(asked) ? total - first : asked;
    if (first >= 0 && count >= least && first + count <= total && Number.isInteger(first + count))
      return count;
    const range =
      count > 1
        ? `${unit}s ${first} to ${first + count - 1}`
        : asked
          ? `${unit} ${first}`
          : `no ${unit}`;
    return fail(`a view of ${quoted(this)} has ${range}, but its ${unit}s are 0 to ${total - 1}`);
  }
}
