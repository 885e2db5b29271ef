// What the user has bound. `bind` checks each value against its declaration and gives a new set of
// slots, so a call keeps its bindings just by holding on to the set that it was made with.

import type { GraphModule } from "../module/format.ts";
import { roundUp, type StructLayout } from "../module/layout.ts";
import type { BindingForm, ResourceInfo } from "../module/resources.ts";
import { looseGlobals } from "../module/resources.ts";
import { checkPlace, listOf } from "../runtime/inputs.ts";
import type { BufferResource, BufferWord, TextureResource } from "../runtime/types.ts";
import { BufferUsage, isBuffer, isTexture, largestBinding, requireUsage } from "./gpu.ts";
import { describeValue, pack } from "./pack.ts";
import { checkTexture } from "./textures.ts";

/** The value of one resource, or of one element of an array of them. */
export type Slot =
  | BufferSlot
  /** Constants in a buffer that cannot be bound as it is, because it ends within a 16-byte row. */
  | { kind: "short-buffer"; range: Required<GPUBufferBinding> }
  | { kind: "values"; bytes: Uint8Array<ArrayBuffer> }
  | { kind: "texture"; value: TextureResource }
  /** A sampler or a view, which WebGPU alone can check. */
  | { kind: "opaque"; value: GPUSampler | GPUTextureView };

export interface BufferSlot {
  kind: "buffer";
  range: Required<GPUBufferBinding>;
  /** A number becomes null once a call has set the counter to it. */
  counter: number | Required<BufferWord> | null;
}

/** By `slotKey`. */
export type Slots = ReadonlyMap<string, Slot>;

/** `node` is undefined for a binding that serves the whole graph. */
export function slotKey(resource: number, element: number, node: number | undefined): string {
  return `${resource} ${element} ${node}`;
}

export function elementName({ name, count }: ResourceInfo, element: number): string {
  return count === null ? name : `${name}[${element}]`;
}

export function constantBytes({ size }: StructLayout): number {
  return roundUp(Math.max(size, 1), 16);
}

/** A resource that a key names: whole, or one element, or one loose global within `$Globals`. */
interface Match {
  resource: number;
  element?: number;
  field?: string;
}

export class Binder {
  readonly #device: GPUDevice;
  readonly #resources: ResourceInfo[];
  /** For each resource, the ways in which kernels use it. */
  readonly #forms: Set<BindingForm>[];

  constructor(device: GPUDevice, { resources, kernels }: GraphModule) {
    this.#device = device;
    this.#resources = resources;
    this.#forms = resources.map(() => new Set());
    for (const { resource, as } of kernels.flatMap((kernel) => kernel.bindings)) {
      this.#forms[resource].add(as);
    }
  }

  bind(earlier: Slots, values: object, node: number | undefined): Slots {
    if (Object(values) !== values || values instanceof Map) {
      throw new TypeError("bind takes a plain object of resources by name");
    }
    const slots = new Map(earlier);
    for (const [key, value] of Object.entries(values)) {
      const matches = this.#find(key);
      if (value === undefined) continue;
      // Resources of different kinds may share a register, if only one is used.
      const used = matches.filter(({ resource }) => this.#forms[resource].size > 0);
      for (const { resource, element, field } of used.length > 0 ? used : matches.slice(0, 1)) {
        const info = this.#resources[resource];
        if (field !== undefined && info.kind === "constants") {
          const before =
            slots.get(slotKey(resource, 0, node)) ?? slots.get(slotKey(resource, 0, undefined));
          const slot = packValues("$Globals", info.layout, { [field]: value }, before);
          slots.set(slotKey(resource, 0, node), slot);
        } else if (info.kind !== "unsupported") {
          for (const [i, item] of elementsOf(info, element, value)) {
            slots.set(slotKey(resource, i, node), this.#slot(resource, elementName(info, i), item));
          }
        }
      }
    }
    return slots;
  }

  #find(key: string): Match[] {
    const register = /^register\(\s*([bstu])(\d+)\s*(?:,\s*space(\d+)\s*)?\)$/i.exec(key);
    const matches = this.#resources.flatMap((info, resource): Match[] => {
      if (info.name === key) return [{ resource }];
      if (looseGlobals(info).some(({ name }) => name === key)) return [{ resource, field: key }];
      if (!register || !info.register) return [];
      const [, letter, index, space = 0] = register;
      const element = Number(index) - info.register.index;
      const isInClass =
        letter.toLowerCase() === info.register.class && Number(space) === info.register.space;
      return isInClass && element >= 0 && element < (info.count ?? 1)
        ? [{ resource, element }]
        : [];
    });
    if (matches.length > 0) return matches;
    const names = this.#resources
      .flatMap((info) => [info, ...looseGlobals(info)])
      .map(({ name }) => name);
    throw new Error(`the graph declares no resource '${key}'; its resources are: ${listOf(names)}`);
  }

  #slot(resource: number, name: string, value: unknown): Slot {
    const info = this.#resources[resource];
    const forms = this.#forms[resource];
    const given = value as Partial<BufferResource & TextureResource> | null;
    const binding = isBuffer(value)
      ? { buffer: value }
      : isBuffer(given?.buffer) && (value as BufferResource);
    const texture = isTexture(value)
      ? { texture: value }
      : isTexture(given?.texture) && (value as TextureResource);
    const isOpaque = !binding && !texture && typeof given?.label === "string";

    if (binding && (info.kind === "buffer" || info.kind === "constants")) {
      return this.#bufferSlot(`the buffer bound to '${name}'`, info, forms, binding);
    }
    if (info.kind === "constants" && !texture && !isOpaque)
      return packValues(name, info.layout, value);
    if (info.kind === "texture" && texture) {
      if (forms.size > 0) checkTexture(`the texture bound to '${name}'`, info, forms, texture);
      return { kind: "texture", value: { ...texture } };
    }
    if (
      isOpaque &&
      (info.kind === "sampler" || (info.kind === "texture" && !forms.has("texel-buffer")))
    ) {
      return { kind: "opaque", value: value as GPUSampler };
    }
    const needed =
      info.kind === "texture" ? "GPUTexture" : info.kind === "sampler" ? "GPUSampler" : "GPUBuffer";
    const got = binding ? "a buffer" : texture ? "a texture" : describeValue(value);
    throw new TypeError(`'${name}' is a ${info.type}, so bind a ${needed} to it, not ${got}`);
  }

  #bufferSlot(
    what: string,
    info: ResourceInfo & { kind: "buffer" | "constants" },
    forms: Set<BindingForm>,
    { buffer, offset = 0, size = buffer.size - offset, counter = 0 }: BufferResource,
  ): Slot {
    const range = { buffer, offset, size: size - (size % 4) };
    if (!(offset >= 0 && size >= 0 && offset + size <= buffer.size)) {
      throw new RangeError(
        `${what} is too small: it has ${buffer.size} bytes, and the range ends at ${offset + Math.max(size, 0)}`,
      );
    }
    if (forms.size === 0) return { kind: "buffer", range, counter: null };

    const needed =
      info.kind === "buffer" ? Math.max(info.element?.size ?? 0, 4) : usedBytes(info.layout);
    if (range.size < needed) {
      throw new RangeError(
        `${what} is too small: it has ${size} bytes, and a ${info.type} needs ${needed}`,
      );
    }
    const { limits } = this.#device;
    for (const form of forms) {
      const isUniform = form === "uniform";
      requireUsage(what, buffer, BufferUsage, isUniform ? "UNIFORM" : "STORAGE");
      const alignment =
        limits[isUniform ? "minUniformBufferOffsetAlignment" : "minStorageBufferOffsetAlignment"];
      if (offset % alignment !== 0) {
        throw new RangeError(
          `${what} has an offset of ${offset}, which is not a multiple of ${alignment}`,
        );
      }
    }
    if (info.kind === "constants") {
      const rows = constantBytes(info.layout);
      if (range.size >= rows)
        return { kind: "buffer", range: { ...range, size: rows }, counter: null };
      requireUsage(
        `${what}, being under ${rows} bytes, must be copied, but`,
        buffer,
        BufferUsage,
        "COPY_SRC",
      );
      return { kind: "short-buffer", range };
    }
    const limit = largestBinding(this.#device);
    if (range.size > limit) {
      throw new RangeError(
        `${what} has ${size} bytes, but the device's maxStorageBufferBindingSize is ${limit}`,
      );
    }
    return {
      kind: "buffer",
      range,
      counter: info.counter === null ? null : checkCounter(`the counter of ${what}`, counter),
    };
  }
}

function elementsOf(
  info: ResourceInfo,
  first: number | undefined,
  value: unknown,
): [number, unknown][] {
  if (info.count === null) return [[0, value]];
  const start = first ?? 0;
  const isList = Array.isArray(value);
  const items: unknown[] = isList ? value.flat(Number.POSITIVE_INFINITY) : [value];
  if (info.isUnbounded) items.splice(info.count - start);
  // A single value binds one element through that element's register.
  if ((!isList && first === undefined && info.count > 1) || start + items.length > info.count) {
    throw new TypeError(
      `'${info.name}' is an array of ${info.count}, but is bound to ${describeValue(value)}`,
    );
  }
  return items.map((item, i) => [start + i, item]);
}

/** Without the padding at the end. */
function usedBytes({ fields }: StructLayout): number {
  return fields.reduce((end, { offset, layout }) => Math.max(end, offset + layout.size), 4);
}

function packValues(name: string, layout: StructLayout, value: unknown, before?: Slot): Slot {
  const bytes =
    before?.kind === "values" ? before.bytes.slice() : new Uint8Array(constantBytes(layout));
  pack(new DataView(bytes.buffer), 0, layout, value, () => `the values of '${name}'`);
  return { kind: "values", bytes };
}

function checkCounter(what: string, counter: number | BufferWord): BufferSlot["counter"] {
  if (typeof counter === "number" && counter === counter >>> 0) return counter;
  if (typeof counter !== "object" || !isBuffer(counter?.buffer)) {
    throw new TypeError(
      `${what} must be a uint or { buffer, offset }, not ${describeValue(counter)}`,
    );
  }
  requireUsage(what, counter.buffer, BufferUsage, "COPY_DST");
  return checkPlace(what, counter, 4);
}
