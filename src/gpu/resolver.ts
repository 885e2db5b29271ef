// Turns a set of slots into what a call needs: pipelines with their bind groups, and the uploads and
// copies that surround them.
//
// The result depends on which objects are bound, and not on the values of constants. So it is
// cached by those objects, and a frame that only changes constants creates nothing on the device.

import { type View, viewsOf } from "../module/bindless.ts";
import { constantBytes } from "../module/layout.ts";
import { PRINT_BUFFER_BYTES } from "../module/prints.ts";
import { type Declarations, decodeContents, type ResourceInfo } from "../module/resources.ts";
import { BindGroupCache, type BoundPipeline, type Entry, MAX_RECENT } from "./bind-groups.ts";
import type { Placeholders } from "./bindless/holes.ts";
import type { Bindless, Plan } from "./bindless/plan.ts";
import type { Storage } from "./bindless/storage.ts";
import type { Request } from "./bindless/uses.ts";
import type { PrintBuffer } from "./debug/prints.ts";
import { BufferUsage } from "./gpu.ts";
import { isSame } from "./identity.ts";
import { elementName } from "./messages.ts";
import { bindlessPart, formatsPart } from "./on-demand.ts";
import type { PipelineCache, PipelineSource, Stage } from "./pipelines.ts";
import { identityOf, type Scope, type Slot, type Slots, slotKey } from "./slots.ts";
import { formatOf, type TextureInfo } from "./textures.ts";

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
  bindless: Bindless | undefined;
  /** Buffers for constants and texels, by the key of the slot that they serve. */
  readonly #owned = new Map<string, GPUBuffer>();
  /** Buffers that were replaced by larger ones. Commands that await submission may use them. */
  readonly #outgrown: GPUBuffer[] = [];
  /** By `identityOf` their slots, least recently used first. */
  readonly #recent = new Map<string, Resolution>();
  readonly #capacity: number;
  #storage: Storage | undefined;
  #placeholders: Placeholders | undefined;

  /** `capacity` is the number of resolutions to keep. */
  constructor(pipelines: PipelineCache, declarations: Declarations, capacity = MAX_RECENT) {
    this.declarations = declarations;
    this.pipelines = pipelines;
    this.#capacity = capacity;
    this.bindGroups = new BindGroupCache(pipelines);
  }

  get storage(): Storage {
    this.#storage ??= new bindlessPart.code.Storage(this.pipelines.device);
    return this.#storage;
  }

  get placeholders(): Placeholders {
    this.#placeholders ??= new bindlessPart.code.Placeholders(this.storage);
    return this.#placeholders;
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
    this.bindless = undefined;
    this.bindGroups = new BindGroupCache(this.pipelines);
    this.pipelines.forgetUnverified();
  }

  destroy(): void {
    for (const buffer of [...this.#owned.values(), ...this.#outgrown]) buffer.destroy();
    this.#storage?.destroy();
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

  /** The buffers that `printf` writes to: one for each module that was compiled with `debug`. */
  printBuffers(): PrintBuffer[] {
    return this.pipelines.resources.flatMap(({ printSites }, resource) =>
      printSites ? { buffer: this.contentsRange(resource).buffer, sites: printSites } : [],
    );
  }

  /** The buffer of a resource that the module carries. */
  contentsRange(resource: number): Range {
    const key = slotKey(resource, 0, undefined);
    const known = this.#owned.get(key);
    if (known) return { buffer: known, offset: 0, size: known.size };
    const info = this.pipelines.resources[resource];
    const bytes = decodeContents(info);
    const range = this.ownedRange(key, info, info.printSites ? PRINT_BUFFER_BYTES : bytes.length);
    if (bytes.length > 0) this.pipelines.device.queue.writeBuffer(range.buffer, 0, bytes);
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
  readonly counted = new Map<string, View>();

  readonly #resolver: Resolver;
  readonly #slots: Slots;
  readonly #bound = new Map<PipelineSource, BoundPipeline>();
  /** The buffers that take the bytes of "values" slots, and the copies of short ones, by slot key. */
  readonly #constants = new Map<string, Range>();
  readonly #texelBuffers: { slot: Slot; range: Range; header: Upload }[] = [];
  /** Set once an answer has depended on the values of constants. */
  #comparesValues = false;
  /** Null if no shader has descriptors. */
  #plan: Plan | null | undefined;
  /** Set once a binding has been a hole. */
  #placeholders: Placeholders | undefined;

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
  dissenter(binding: View, scopes: readonly number[]): number | undefined {
    let first: Slot | undefined;
    return scopes.find((scope) => {
      const slot = this.#slots.get(this.#keyOf(binding, scope));
      first ??= slot;
      if (!slot || slot === first) return false;
      this.#comparesValues ||= slot.kind === "values";
      return !bindsSame(slot, first);
    });
  }

  /** Where a call has several pipelines, give them all before binding any: they may share an arena. */
  share(pipelines: { source: PipelineSource; scopes: readonly Scope[] }[]): void {
    if (this.#plan !== undefined) return;
    if (!pipelines.some(({ source }) => source.stages.some((stage) => viewsOf(stage).length > 0))) {
      this.#plan = null;
      return;
    }
    const requests = pipelines.flatMap(({ source, scopes }) =>
      source.stages.map(
        (stage): Request => ({
          subject: source.subject,
          stage,
          entries: this.entriesOf(source, stage, scopes),
          slotOf: (view) => this.#slots.get(this.#find(source, view, scopes)) as Slot,
          rangeOf: (view, element, slot) =>
            this.#rangeOf(this.#find(source, view, scopes), view, element, slot),
        }),
      ),
    );
    const [code, resolver] = [bindlessPart.code, this.#resolver];
    resolver.bindless ??= new code.Bindless(
      resolver.storage,
      resolver.placeholders,
      resolver.pipelines.resources,
    );
    this.#plan = new code.Plan(resolver.bindless, requests);
    // A texel buffer is copied into the arena, so the arena's copies lie within the others.
    const { before, after, names } = this.#plan.copies;
    for (const copy of before) this.before.push(copy);
    for (const copy of after.concat(this.after.splice(0))) this.after.push(copy);
    this.copied.push(...names.slice(0, 1));
  }

  /**
   * Binds a pipeline, and builds it if need be. Each binding comes from the first of `scopes` that
   * has a value for it. `remedy` is another way to avoid aliasing, for messages. `redirect` may
   * replace what the stages get.
   */
  bind(
    source: PipelineSource,
    scopes: readonly Scope[],
    remedy = "",
    redirect = (entries: Entry[][]) => entries,
  ): BoundPipeline {
    let bound = this.#bound.get(source);
    if (!bound) {
      this.share([{ source, scopes }]);
      const entries = source.stages.map((stage) => this.entriesOf(source, stage, scopes));
      const [expanded, all] = this.#plan?.complete(source, entries) ?? [
        source,
        entries as Entry[][],
      ];
      const guarded = this.#placeholders?.dropWrites(expanded, all) ?? expanded;
      bound = this.#resolver.bindGroups.get(guarded, redirect(all), remedy);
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

  #keyOf({ resource, element }: View, scope: Scope): string {
    const own = slotKey(resource, element, scope);
    return this.#slots.has(own) ? own : slotKey(resource, element, undefined);
  }

  /** What each binding of a stage gets. Those that serve bindless resources are left undefined. */
  entriesOf(source: PipelineSource, { bindings }: Stage, scopes: readonly Scope[]) {
    const { resources } = this.#resolver.pipelines;
    return bindings.map((binding) => {
      const { contents, internal } = resources[binding.resource];
      if (contents !== undefined) return this.#resolver.contentsRange(binding.resource);
      if (internal) return undefined;
      const key = this.#find(source, binding, scopes);
      return this.#entry(key, binding, this.#slots.get(key) as Slot);
    });
  }

  /** The key of the slot for a binding. */
  #find({ subject }: PipelineSource, binding: View, scopes: readonly Scope[]): string {
    const key = scopes
      .map((scope) => this.#keyOf(binding, scope))
      .find((each) => this.#slots.has(each));
    if (key !== undefined) return key;
    const info = this.#resolver.pipelines.resources[binding.resource];
    throw new Error(
      `nothing is bound to '${elementName(info, binding.element)}' (${info.type}), which ${subject} uses`,
    );
  }

  /** The buffer that holds one element of the slot at `key`. */
  #rangeOf(key: string, view: View, element: number, slot: Slot): Range {
    if (slot.kind === "values") return this.#resolver.storage.filled("constants", slot.bytes);
    return this.#entry(view.element === element ? key : `${key} ${element}`, view, slot) as Range;
  }

  #entry(key: string, binding: View, slot: Slot): Entry {
    const info = this.#resolver.pipelines.resources[binding.resource];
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
      default:
        this.#placeholders = this.#resolver.placeholders;
        return this.#placeholders.entry(info, binding.as, key);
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
    return formatsPart.code.isCopiedAmong(
      pipelines.device,
      declarations,
      { resource, value },
      bound,
    );
  }

  /** All the shaders that read and write one image share one buffer, under whatever name. */
  #texelBuffer(key: string, info: TextureInfo, slot: Slot & { kind: "texture" }): Range {
    const known = this.#texelBuffers.find((each) => isSame(each.slot, slot));
    if (known) return known.range;
    const { image, extent, size, header, layout } = formatsPart.code.texelCopy(info, slot.value);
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
