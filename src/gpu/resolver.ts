// Turns a set of slots into what a call needs: pipelines with their bind groups, and the uploads and
// copies that surround them.
//
// The result depends on which objects are bound, and not on the values of constants. So it is
// cached by those objects, and a frame that only changes constants creates nothing on the device.

import {
  type Binding,
  type Declarations,
  decodeContents,
  type ResourceInfo,
} from "../module/resources.ts";
import { BindGroupCache, type BoundPipeline, type Entry, MAX_RECENT } from "./bind-groups.ts";
import { BufferUsage } from "./gpu.ts";
import type { PipelineCache, PipelineSource } from "./pipelines.ts";
import { isCopiedAmong } from "./read-write.ts";
import {
  constantBytes,
  elementName,
  identityOf,
  isSame,
  type Scope,
  type Slot,
  type Slots,
  slotKey,
} from "./slots.ts";
import { formatOf, type TextureInfo, texelCopy } from "./textures.ts";

export type Copy = (encoder: GPUCommandEncoder) => void;

/** Bytes that must reach a buffer before the shaders run. */
export interface Upload {
  buffer: GPUBuffer;
  offset: number;
  bytes: Uint8Array<ArrayBuffer>;
}

type Range = Required<GPUBufferBinding>;

export class Resolver {
  readonly pipelines: PipelineCache;
  readonly declarations: Declarations;
  bindGroups: BindGroupCache;
  /** Buffers for constants and texels, by the key of the slot that they serve. */
  readonly #owned = new Map<string, GPUBuffer>();
  /** Buffers that were replaced by larger ones. Commands that await submission may use them. */
  readonly #outgrown: GPUBuffer[] = [];
  /** By `identityOf` their slots, least recently used first. */
  readonly #recent = new Map<string, Resolution>();
  readonly #capacity: number;

  /** `capacity` is the number of resolutions to keep. */
  constructor(pipelines: PipelineCache, declarations: Declarations, capacity = MAX_RECENT) {
    this.declarations = declarations;
    this.pipelines = pipelines;
    this.#capacity = capacity;
    this.bindGroups = new BindGroupCache(pipelines);
  }

  resolve(slots: Slots): Resolution {
    const key = identityOf(slots);
    const known = this.#recent.get(key);
    const resolution = known?.serves(slots) ? known : new Resolution(this, slots);
    this.#recent.delete(key);
    this.#recent.set(key, resolution);
    if (this.#recent.size > this.#capacity)
      this.#recent.delete(this.#recent.keys().next().value ?? "");
    return resolution;
  }

  /** Empties the caches. After a device error they may hold invalid objects, which hide its cause. */
  forget(): void {
    this.#recent.clear();
    this.bindGroups = new BindGroupCache(this.pipelines);
    this.pipelines.forgetUnverified();
  }

  destroy(): void {
    for (const buffer of [...this.#owned.values(), ...this.#outgrown]) buffer.destroy();
  }

  /** The first `size` bytes of the buffer that the runtime keeps for a slot. */
  ownedRange(key: string, info: ResourceInfo, size: number): Range {
    const { device } = this.pipelines;
    let buffer = this.#owned.get(key);
    if (!buffer || buffer.size < size) {
      if (buffer) this.#outgrown.push(buffer);
      const { STORAGE, UNIFORM, COPY_SRC, COPY_DST } = BufferUsage;
      const doubled = Math.min(2 * (buffer?.size ?? 0), device.limits.maxBufferSize);
      const usage = STORAGE | UNIFORM | COPY_SRC | COPY_DST;
      buffer = device.createBuffer({ label: info.name, size: Math.max(size, doubled), usage });
      this.#owned.set(key, buffer);
    }
    return { buffer, offset: 0, size };
  }

  /** The buffer of a resource whose bytes the module carries. */
  contentsRange(resource: number): Range {
    const key = slotKey(resource, 0, undefined);
    const known = this.#owned.get(key);
    if (known) return { buffer: known, offset: 0, size: known.size };
    const info = this.pipelines.resources[resource];
    const bytes = decodeContents(info);
    const range = this.ownedRange(key, info, bytes.length);
    this.pipelines.device.queue.writeBuffer(range.buffer, 0, bytes);
    return range;
  }
}

/** The bindings of one set of objects. Each `bind` may add to the copies and uploads. */
export class Resolution {
  readonly before: Copy[] = [];
  readonly after: Copy[] = [];
  /** The names of the resources that `before` copies, for messages. */
  readonly copied: string[] = [];
  /** The buffers with counters that the pipelines use, by slot key. */
  readonly counted = new Map<string, Binding>();

  readonly #resolver: Resolver;
  readonly #slots: Slots;
  readonly #bound = new Map<PipelineSource, BoundPipeline>();
  /** The buffers that take the bytes of "values" slots, and the copies of short ones, by slot key. */
  readonly #constants = new Map<string, Range>();
  readonly #texelBuffers: { slot: Slot; range: Range; header: Upload }[] = [];
  /** Set once an answer has depended on the values of constants. */
  #comparesValues = false;

  constructor(resolver: Resolver, slots: Slots) {
    this.#resolver = resolver;
    this.#slots = slots;
  }

  /** Whether this also suits `slots`, which have the same identity as its own. */
  serves(slots: Slots): boolean {
    return (
      !this.#comparesValues ||
      [...slots].every(([key, slot]) => bindsSame(slot, this.#slots.get(key)))
    );
  }

  /** The first of `scopes` that has another value for `binding` than an earlier one, if any. */
  dissenter(binding: Binding, scopes: readonly number[]): number | undefined {
    let first: Slot | undefined;
    return scopes.find((scope) => {
      const slot = this.#slots.get(this.#keyOf(binding, scope));
      first ??= slot;
      if (!slot || slot === first) return false;
      this.#comparesValues ||= slot.kind === "values";
      return !bindsSame(slot, first);
    });
  }

  /**
   * Binds a pipeline, and builds it if need be. Each binding comes from the first of `scopes` that
   * has a value for it. `remedy` is another way to avoid aliasing, for messages.
   */
  bind(source: PipelineSource, scopes: readonly Scope[], remedy = ""): BoundPipeline {
    let bound = this.#bound.get(source);
    if (!bound) {
      const entries = source.stages.map(({ bindings }) =>
        bindings.map((binding) => this.#entry(source, binding, scopes)),
      );
      bound = this.#resolver.bindGroups.get(source, entries, remedy);
      this.#bound.set(source, bound);
    }
    return bound;
  }

  /** What to upload for a call with `slots`, which this must serve. */
  uploads(slots: Slots): Upload[] {
    const uploads = this.#texelBuffers.map(({ header }) => header);
    for (const [key, { buffer, offset }] of this.#constants) {
      const slot = slots.get(key);
      if (slot?.kind === "values") uploads.push({ buffer, offset, bytes: slot.bytes });
    }
    return uploads;
  }

  #keyOf({ resource, element }: Binding, scope: Scope): string {
    const own = slotKey(resource, element, scope);
    return this.#slots.has(own) ? own : slotKey(resource, element, undefined);
  }

  #entry({ subject }: PipelineSource, binding: Binding, scopes: readonly Scope[]): Entry {
    const info = this.#resolver.pipelines.resources[binding.resource];
    if (info.contents !== undefined) return this.#resolver.contentsRange(binding.resource);
    const keys = scopes.map((scope) => this.#keyOf(binding, scope));
    const key = keys.find((each) => this.#slots.has(each));
    if (key === undefined) {
      throw new Error(
        `nothing is bound to '${elementName(info, binding.element)}' (${info.type}), which ${subject} uses`,
      );
    }
    const slot = this.#slots.get(key) as Slot;
    switch (slot.kind) {
      case "buffer":
        if (info.kind === "buffer" && info.counter !== null) this.counted.set(key, binding);
        return slot.range;
      case "values":
      case "short-buffer":
        return this.#constants.get(key) ?? this.#addConstants(key, info, slot);
      case "texture": {
        const isEmulated =
          binding.as === "read-write-texture" && this.#isCopied(binding.resource, slot);
        if (!isEmulated && binding.as !== "texel-buffer") return slot.value;
        const range = this.#texelBuffer(key, info as TextureInfo, slot);
        return isEmulated ? { ...range, format: formatOf(slot.value) } : range;
      }
      case "opaque":
        return { opaque: slot.value };
    }
  }

  #addConstants(key: string, info: ResourceInfo, slot: Slot): Range {
    const { layout } = info as ResourceInfo & { kind: "constants" };
    const range = this.#resolver.ownedRange(key, info, constantBytes(layout));
    this.#constants.set(key, range);
    if (slot.kind === "short-buffer") {
      const { buffer, offset, size } = slot.range;
      this.copied.push(info.name);
      this.before.push((encoder) =>
        encoder.copyBufferToBuffer(buffer, offset, range.buffer, 0, size),
      );
    }
    return range;
  }

  #isCopied(resource: number, { value }: Slot & { kind: "texture" }): boolean {
    const bound = [...this.#slots].flatMap(([key, other]) =>
      other.kind === "texture" && other.value.texture === value.texture
        ? { resource: Number.parseInt(key, 10), value: other.value }
        : [],
    );
    const { pipelines, declarations } = this.#resolver;
    return isCopiedAmong(pipelines.device, declarations, { resource, value }, bound);
  }

  /** All the shaders that read and write one image share one buffer, under whatever name. */
  #texelBuffer(key: string, info: TextureInfo, slot: Slot & { kind: "texture" }): Range {
    const known = this.#texelBuffers.find((each) => isSame(each.slot, slot));
    if (known) return known.range;
    const { image, extent, size, header, layout } = texelCopy(info, slot.value);
    const range = this.#resolver.ownedRange(key, info, size);
    const texels = { buffer: range.buffer, ...layout };
    const bytes = new Uint8Array(header.buffer);
    this.#texelBuffers.push({ slot, range, header: { buffer: range.buffer, offset: 0, bytes } });
    this.copied.push(info.name);
    this.before.push((encoder) => encoder.copyTextureToBuffer(image, texels, extent));
    this.after.push((encoder) => encoder.copyBufferToTexture(texels, image, extent));
    return range;
  }
}

/** Ignores counters, which are no part of a bind group. */
function bindsSame(a: Slot, b: Slot | undefined): boolean {
  return a.kind === "buffer" && b?.kind === "buffer" ? isSame(a.range, b.range) : isSame(a, b);
}
