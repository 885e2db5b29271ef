// Turns a set of slots into what a call needs: each kernel's pipeline and bind group, and the
// copies that go before and after the sweeps.

import { BufferUsage } from "../gpu/gpu.ts";
import {
  type BufferSlot,
  constantBytes,
  elementName,
  type Slot,
  type Slots,
  slotKey,
} from "../gpu/slots.ts";
import { createView, formatOf, type TextureInfo, texelCopy } from "../gpu/textures.ts";
import { formatNodeId, type GraphModule, type Kernel } from "../module/format.ts";
import type { Binding, ResourceInfo } from "../module/resources.ts";
import type { Pipelines } from "./pipelines.ts";
import type { BoundKernel } from "./scheduler.ts";
import type { Upload } from "./staging.ts";
import type { TextureResource } from "./types.ts";

/** Enough for a kernel whose resources take turns from frame to frame. */
const KEPT_BIND_GROUPS = 8;

type Copy = (encoder: GPUCommandEncoder) => void;

export interface Bound {
  kernels: BoundKernel[];
  uploads: Upload[];
  before: Copy[];
  after: Copy[];
  /** By the byte offset of their counters in the pool. */
  counted: Map<number, BufferSlot>;
}

/** What a bind group is made of. Views are made only when no kept group will do. */
type Entry = Required<GPUBufferBinding> | TextureResource | { opaque: GPUSampler | GPUTextureView };

export class BindingResolver {
  readonly #device: GPUDevice;
  readonly #module: GraphModule;
  readonly #pipelines: Pipelines;
  readonly #pool: GPUBuffer;
  /** Buffers for constants and texels, by the key of the slot that they serve. */
  readonly #owned = new Map<string, GPUBuffer>();
  readonly #ids = new WeakMap<object, number>();
  #nextId = 0;
  /** For each kernel, by the text of its entries. */
  #kept: Map<string, BoundKernel>[] = [];
  #resolved = new WeakMap<Slots, Bound>();

  constructor(module: GraphModule, pipelines: Pipelines, pool: GPUBuffer) {
    this.#device = pipelines.device;
    this.#module = module;
    this.#pipelines = pipelines;
    this.#pool = pool;
  }

  resolve(slots: Slots): Bound {
    const known = this.#resolved.get(slots);
    if (known) return known;
    const bound: Bound = { kernels: [], uploads: [], before: [], after: [], counted: new Map() };
    const entriesByKey = new Map<string, Entry>();
    for (const [index, kernel] of this.#module.kernels.entries()) {
      const entries = kernel.bindings.map((binding) => {
        const [key, slot] = this.#slotFor(slots, kernel, binding);
        // All that read and write one image must do so in one buffer.
        const shared = binding.as === "texel-buffer" ? this.#textOf(slot) : key;
        const entry = entriesByKey.get(shared) ?? this.#entry(bound, key, slot, binding);
        entriesByKey.set(shared, entry);
        return entry;
      });
      bound.kernels.push(this.#bindKernel(index, entries));
    }
    this.#resolved.set(slots, bound);
    return bound;
  }

  /** After an error of the device, what is kept may be invalid, and would hide the next reason. */
  forget(): void {
    this.#kept = [];
    this.#resolved = new WeakMap();
    this.#pipelines.forgetRebuilds();
  }

  destroy(): void {
    for (const buffer of this.#owned.values()) buffer.destroy();
  }

  /** A kernel runs the nodes that are fused into it too, so their bindings must agree. */
  #slotFor(slots: Slots, kernel: Kernel, { resource, element }: Binding): [string, Slot] {
    const { nodes, resources } = this.#module;
    const info = resources[resource];
    const fused = kernel.targets.flatMap((target) => (target.kind === "fused" ? target.node : []));
    let found: [string, Slot] | undefined;
    for (const node of [kernel.node, ...fused]) {
      const local = slotKey(resource, element, node);
      const key = slots.has(local) ? local : slotKey(resource, element, undefined);
      const slot = slots.get(key);
      if (slot && found && slot !== found[1] && this.#textOf(slot) !== this.#textOf(found[1])) {
        throw new Error(
          `node '${formatNodeId(nodes[node])}' is fused into '${formatNodeId(nodes[kernel.node])}', so it cannot have another binding of '${info.name}'; compile with \`fusion: false\``,
        );
      }
      found ??= slot && [key, slot];
    }
    if (found) return found;
    throw new Error(
      `nothing is bound to '${elementName(info, element)}' (${info.type}), which node '${formatNodeId(nodes[kernel.node])}' uses`,
    );
  }

  #entry(bound: Bound, key: string, slot: Slot, { resource, element, as }: Binding): Entry {
    const info = this.#module.resources[resource];
    switch (slot.kind) {
      case "buffer":
        if (info.kind === "buffer" && info.counter !== null) {
          this.#addCounter(bound, info, 4 * (info.counter + element), slot);
        }
        return slot.range;
      case "short-buffer": {
        const { buffer, offset, size } = slot.range;
        const copy = this.#ownedRange(
          key,
          info,
          info.kind === "constants" ? constantBytes(info.layout) : size,
        );
        bound.before.push((encoder) =>
          encoder.copyBufferToBuffer(buffer, offset, copy.buffer, 0, size),
        );
        return copy;
      }
      case "values": {
        const range = this.#ownedRange(key, info, slot.bytes.length);
        bound.uploads.push({ ...range, bytes: slot.bytes });
        return range;
      }
      case "texture": {
        if (as !== "texel-buffer") return slot.value;
        const { image, extent, size, header, layout } = texelCopy(info as TextureInfo, slot.value);
        const range = this.#ownedRange(key, info, size);
        const texels = { buffer: range.buffer, ...layout };
        bound.uploads.push({ ...range, bytes: new Uint8Array(header.buffer) });
        bound.before.push((encoder) => encoder.copyTextureToBuffer(image, texels, extent));
        bound.after.push((encoder) => encoder.copyBufferToTexture(texels, image, extent));
        return range;
      }
      case "opaque":
        return { opaque: slot.value };
    }
  }

  #addCounter(bound: Bound, info: ResourceInfo, at: number, slot: BufferSlot): void {
    if (bound.counted.has(at)) {
      throw new Error(
        `'${info.name}' has one counter, so its nodes cannot have bindings of their own`,
      );
    }
    bound.counted.set(at, slot);
    if (typeof slot.counter !== "object" || !slot.counter) return;
    const { buffer, offset } = slot.counter;
    bound.before.push((encoder) => encoder.copyBufferToBuffer(buffer, offset, this.#pool, at, 4));
    bound.after.push((encoder) => encoder.copyBufferToBuffer(this.#pool, at, buffer, offset, 4));
  }

  #ownedRange(key: string, { name, kind }: ResourceInfo, size: number): Required<GPUBufferBinding> {
    let buffer = this.#owned.get(key);
    if (!buffer || buffer.size < size) {
      // Commands that are not submitted yet may use the smaller buffer, so it lives on.
      if (buffer) this.#owned.set(`outgrown ${this.#idOf(buffer)}`, buffer);
      const { STORAGE, UNIFORM, COPY_SRC, COPY_DST } = BufferUsage;
      const usage = STORAGE | COPY_DST | (kind === "constants" ? UNIFORM : COPY_SRC);
      const doubled = Math.min(2 * (buffer?.size ?? 0), this.#device.limits.maxBufferSize);
      buffer = this.#device.createBuffer({ label: name, size: Math.max(size, doubled), usage });
      this.#owned.set(key, buffer);
    }
    return { buffer, offset: 0, size };
  }

  #bindKernel(index: number, entries: Entry[]): BoundKernel {
    const kept = this.#kept[index] ?? new Map<string, BoundKernel>();
    this.#kept[index] = kept;
    const key = this.#textOf(entries);
    const known = kept.get(key);
    if (known) return known;

    const kernel = this.#module.kernels[index];
    this.#checkAliases(kernel, entries);
    const formats = entries.map((entry) => ("texture" in entry ? formatOf(entry) : undefined));
    const { pipeline, layout } = this.#pipelines.get(kernel, formats);
    const resourceOf = (entry: Entry, binding: number) => {
      if (!("texture" in entry)) return "opaque" in entry ? entry.opaque : entry;
      return createView(
        this.#module.resources[kernel.bindings[binding].resource] as TextureInfo,
        entry,
      );
    };
    const resources =
      layout &&
      this.#device.createBindGroup({
        label: formatNodeId(this.#module.nodes[kernel.node]),
        layout,
        entries: entries.map((entry, binding) => ({
          binding,
          resource: resourceOf(entry, binding),
        })),
      });
    if (kept.size === KEPT_BIND_GROUPS) kept.delete([...kept.keys()][0]);
    kept.set(key, { pipeline, resources });
    return { pipeline, resources };
  }

  /** WebGPU lets one dispatch write a buffer through several bindings only if they do not overlap. */
  #checkAliases({ node, bindings }: Kernel, entries: Entry[]): void {
    const { nodes, resources } = this.#module;
    const writes = (i: number) => /^(storage|texel)/.test(bindings[i].as);
    const nameOf = (i: number) => elementName(resources[bindings[i].resource], bindings[i].element);
    for (const [i, a] of entries.entries()) {
      for (const [j, b] of entries.entries()) {
        if (i === j || !writes(i)) continue;
        const clashes =
          "buffer" in a && "buffer" in b
            ? a.buffer === b.buffer &&
              (!writes(j) || (a.offset < b.offset + b.size && b.offset < a.offset + a.size))
            : "texture" in a && "texture" in b && this.#textOf(a) === this.#textOf(b);
        if (!clashes) continue;
        throw new Error(
          `'${nameOf(i)}' and '${nameOf(j)}' are bound to the same memory, and node '${formatNodeId(nodes[node])}' writes one while it uses the other, which WebGPU forbids; give them a resource each`,
        );
      }
    }
  }

  /** Equal for slots or entries that have the same objects, ranges and values. */
  #textOf(value: object): string {
    return JSON.stringify(value, (_, part: { label?: unknown; texture?: unknown } | null) =>
      typeof part?.label === "string" && !part.texture ? `#${this.#idOf(part)}` : part,
    );
  }

  #idOf(object: object): number {
    const id = this.#ids.get(object) ?? this.#nextId++;
    this.#ids.set(object, id);
    return id;
  }
}

/** The uploads of one submission: constants, and the counters that `bind` has set since the last. */
export function takeUploads({ uploads, counted }: Bound, pool: GPUBuffer): Upload[] {
  const all = [...uploads];
  for (const [offset, slot] of counted) {
    if (typeof slot.counter !== "number") continue;
    all.push({ buffer: pool, offset, bytes: new Uint8Array(Uint32Array.of(slot.counter).buffer) });
    slot.counter = null;
  }
  return all;
}
