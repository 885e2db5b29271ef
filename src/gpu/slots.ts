// What the user has bound. `bind` checks each value against its declaration and returns a new set
// of slots, so a call keeps its bindings just by holding the set that it was made with.

import { ALL_ELEMENTS, HEAPS, isBoundByHost, usesOf, viewsOf } from "../module/bindless.ts";
import { constantBytes, roundUp, type StructLayout } from "../module/layout.ts";
import { ACCELERATION_STRUCTURE, LAYOUT_VERSION } from "../module/rays.ts";
import {
  type BindingForm,
  type Declarations,
  isTypedBuffer,
  looseGlobals,
  type ResourceInfo,
} from "../module/resources.ts";
import { assumedFormat } from "../module/textures.ts";
import {
  BufferUsage,
  checkPlace,
  isBuffer,
  isTexture,
  largestBinding,
  requireUsage,
} from "./gpu.ts";
import { identify, isSame } from "./identity.ts";
import { classOf, describeValue, elementName, listOf } from "./messages.ts";
import { bindlessPart, formatsPart, viewsPart } from "./on-demand.ts";
import { canHoldFields, pack } from "./pack.ts";
import type { BufferResource, BufferWord, TextureResource } from "./types.ts";

/** The value of one resource, or of one element of an array of them. */
export type Slot =
  | BufferSlot
  /** A constant buffer that ends within a 16-byte row, and so is bound through a padded copy. */
  | { kind: "short-buffer"; range: Required<GPUBufferBinding> }
  | { kind: "values"; bytes: Uint8Array<ArrayBuffer> }
  | { kind: "texture"; value: TextureResource }
  /** A sampler or a texture view, which only the device can check. */
  | { kind: "opaque"; value: GPUSampler | GPUTextureView }
  /** An element that an array was given nothing for. */
  | { kind: "hole"; value?: undefined }
  /** The whole of a bindless array or a heap, as a sparse list. */
  | { kind: "array"; value: Slot[] };

export interface BufferRange extends Required<GPUBufferBinding> {
  /** The format of the texels that the buffer holds, if shaders must be rewritten to convert it. */
  format?: string;
  immutable?: boolean;
}

export interface BufferSlot {
  kind: "buffer";
  range: BufferRange;
  /** The value that the counter starts from, or the word that holds it. Null if there is none. */
  counter: number | Required<BufferWord> | null;
  /** Set on an entry of a heap that is an acceleration structure. */
  isStructure?: true;
}

/** By `slotKey`. */
export type Slots = ReadonlyMap<string, Slot>;

/** The node that a binding serves, or undefined if it serves every shader. */
export type Scope = number | undefined;

export function slotKey(resource: number, element: number, scope: Scope): string {
  return `${resource} ${element} ${scope}`;
}

const identities = new WeakMap<Slot, string>();

/** Equal for slots that bind the same objects and ranges, whatever their constants and counters. */
export function identityOf(slots: Slots): string {
  let text = "";
  for (const [key, slot] of slots) {
    let identity = identities.get(slot);
    if (!identity) {
      identity =
        slot.kind === "values" ? "values" : identify("range" in slot ? slot.range : slot.value);
      identities.set(slot, identity);
    }
    text += `${key}=${identity};`;
  }
  return text;
}

/** What a key of `bind` names: a resource, one of its elements, or one field of `$Globals`. */
interface Match {
  resource: number;
  element?: number;
  field?: string;
}

export class Binder {
  readonly #device: GPUDevice;
  readonly #compiled: Declarations;
  /** With views in place of the descriptors that stand for them. */
  readonly #declarations: Declarations;
  readonly #resources: ResourceInfo[];
  /** For each resource, the ways in which shaders use it. */
  readonly #forms: Set<BindingForm>[];
  readonly #usedElements: Set<number>[];
  readonly #owner: string;
  readonly #matches = new Map<string, Match[]>();

  /** `owner` is for messages. */
  constructor(device: GPUDevice, declarations: Declarations, owner = "graph") {
    const { resources, kernels } = declarations;
    this.#compiled = declarations;
    this.#declarations = {
      resources,
      kernels: kernels.map(({ bindings }) => ({ bindings: usesOf(bindings) })),
    };
    this.#device = device;
    this.#resources = resources;
    this.#owner = owner;
    this.#forms = resources.map(() => new Set());
    this.#usedElements = resources.map(() => new Set());
    for (const { resource, element, as } of kernels.flatMap(({ bindings }) => usesOf(bindings))) {
      this.#forms[resource].add(as);
      this.#usedElements[resource].add(element);
    }
  }

  /** Returns `earlier` itself if `values` change nothing. */
  bind(earlier: Slots, values: object, scope: Scope): Slots {
    if (!canHoldFields(values)) {
      throw new TypeError(
        `bind takes a plain object of resources by name, not ${describeValue(values)}`,
      );
    }
    let changed: Map<string, Slot> | undefined;
    const get = (key: string) => (changed ?? earlier).get(key);
    const set = (key: string, slot: Slot) => {
      // Binding a buffer again resets its counter.
      const resets = slot.kind === "buffer" && typeof slot.counter === "number";
      if (!resets && isSame(slot, get(key))) return;
      changed ??= new Map(earlier);
      changed.set(key, slot);
    };
    for (const [key, value] of Object.entries(values)) {
      const matches = this.#matches.get(key) ?? this.#find(key);
      this.#matches.set(key, matches);
      if (value === undefined) continue;
      let array: Slot | undefined;
      for (const { resource, element, field } of matches) {
        const info = this.#resources[resource];
        if (field !== undefined && info.kind === "constants") {
          const own = slotKey(resource, 0, scope);
          const before = get(own) ?? get(slotKey(resource, 0, undefined));
          set(own, packValues("$Globals", info.layout, { [field]: value }, before));
        } else if (info.bindless) {
          const own = slotKey(resource, ALL_ELEMENTS, scope);
          // A heap is listed for each type that is read from it, and they share one slot.
          if (!array || info.bindless === "array")
            array = this.#arraySlot(resource, element, value, get(own));
          set(own, array);
        } else if (info.kind !== "unsupported") {
          const items =
            info.count === null ? [value] : bindlessPart.code.elementsOf(info, element, value);
          items.forEach((item, i) => {
            set(slotKey(resource, i, scope), this.#slot(resource, elementName(info, i), item));
          });
          for (const i of Array.isArray(value) && info.count !== null
            ? this.#usedElements[resource]
            : []) {
            const own = slotKey(resource, i, scope);
            // Elements past the end of a short array keep what they were given before.
            const isListed = i >= (element ?? 0) && i < items.length;
            const isHole = isListed
              ? !(i in items)
              : !get(own) && !get(slotKey(resource, i, undefined));
            if (isHole) set(own, { kind: "hole" });
          }
        }
      }
    }
    if (changed && this.#compiled.kernels.some((kernel) => viewsOf(kernel).length > 0)) {
      bindlessPart.code.checkBindings(
        this.#device,
        this.#compiled,
        `the ${this.#owner}`,
        identityOf(changed),
        ({ resource, element }, node) =>
          get(slotKey(resource, element, node)) ?? get(slotKey(resource, element, undefined)),
      );
    }
    return changed ?? earlier;
  }

  /** A register binds elements from `first` on, and the others stay as they were `before`. */
  #arraySlot(resource: number, first: number | undefined, value: unknown, before?: Slot): Slot {
    const info = this.#resources[resource];
    const items = bindlessPart.code.elementsOf(info, first, value);
    const slots = first !== undefined && before?.kind === "array" ? before.value.slice() : [];
    for (let i = first ?? items.length; i < items.length; i++) delete slots[i];
    items.forEach((item, i) => {
      const name = elementName(info, i);
      // An entry of a heap has no declaration, so only its kind is checked.
      const kind = info.bindless === "heap" && bindlessPart.code.kindOfEntry(name, item);
      const entry = kind && ({ ...info, kind, type: kind, writable: false } as ResourceInfo);
      slots[i] = this.#slot(resource, name, item, entry || undefined);
    });
    return { kind: "array", value: slots };
  }

  #find(key: string): Match[] {
    const register = /^register\(\s*([bstu])(\d+)\s*(?:,\s*space(\d+)\s*)?\)$/i.exec(key);
    const matches = this.#resources.flatMap((info, resource): Match[] => {
      if (!isBoundByHost(info)) return [];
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
    // Resources of different kinds may share a register, if only one is used.
    const used = matches.filter(({ resource }) => this.#forms[resource].size > 0);
    // An engine gives its heaps to every shader.
    if (matches.length > 0 || HEAPS.includes(key))
      return used.length > 0 ? used : matches.slice(0, 1);
    const names = this.#resources
      .filter(isBoundByHost)
      .flatMap((info) => [info, ...looseGlobals(info)])
      .map(({ name }) => name);
    throw new Error(
      `the ${this.#owner} declares no resource '${key}'; its resources are: ${listOf([...new Set(names)])}`,
    );
  }

  #slot(resource: number, name: string, value: unknown, entry?: ResourceInfo): Slot {
    const info = entry ?? this.#resources[resource];
    const forms = entry ? new Set<BindingForm>() : this.#forms[resource];
    const given = value as Partial<
      BufferResource & TextureResource & { layoutVersion: number }
    > | null;
    const binding = isBuffer(value)
      ? ({ buffer: value } as BufferResource)
      : isBuffer(given?.buffer) && (value as BufferResource);
    const texture = isTexture(value)
      ? { texture: value }
      : isTexture(given?.texture) && (value as TextureResource);
    const isOpaque = !binding && !texture && typeof given?.label === "string";

    // A shader could loop for ever in a buffer with other contents.
    if (
      info.type === ACCELERATION_STRUCTURE &&
      forms.size > 0 &&
      given?.layoutVersion !== LAYOUT_VERSION
    ) {
      throw new TypeError(
        `'${name}' is a ${info.type}, so bind the result of createAccelerationStructure (in hlsl2wg/rays) to it, not ${describeValue(value)}`,
      );
    }
    if (binding && (info.kind === "buffer" || info.kind === "constants")) {
      const what = `the buffer bound to '${name}'`;
      const hasFormat = binding.format !== undefined && (forms.size > 0 || entry);
      if (hasFormat && !isTypedBuffer(info)) {
        throw new TypeError(`${what} has a format, but a ${info.type} can have none`);
      }
      const format = hasFormat
        ? formatsPart.code.convertedFormat(what, this.#declarations, resource, binding)
        : undefined;
      const slot = this.#bufferSlot(what, info, forms, { ...binding, format });
      const isStructure = entry && given?.layoutVersion === LAYOUT_VERSION;
      return isStructure ? { ...(slot as BufferSlot), isStructure } : slot;
    }
    if (info.kind === "constants" && !texture && !isOpaque)
      return packValues(name, info.layout, value);
    if (info.kind === "texture" && texture) {
      const what = `the texture bound to '${name}'`;
      const isCopied =
        forms.has("texel-buffer") ||
        (forms.has("read-write-texture") &&
          formatsPart.code.needsCopy(this.#device, this.#declarations, resource, texture));
      if (forms.size > 0) viewsPart.code.checkTexture(what, info, isCopied ? [] : forms, texture);
      if (isCopied) formatsPart.code.checkCopy(this.#device, what, info, texture);
      return { kind: "texture", value: { ...texture } };
    }
    const isView = classOf(value) === "GPUTextureView";
    if (isView && this.#isViewed(resource)) {
      throw new TypeError(
        `'${name}' has no binding of its own, so bind a GPUTexture or { texture } to it, not a GPUTextureView`,
      );
    }
    const needsTexture =
      forms.has("texel-buffer") ||
      (info.kind === "texture" &&
        forms.has("read-write-texture") &&
        !formatsPart.code.allAllowInPlace(
          this.#device,
          this.#declarations,
          resource,
          assumedFormat(info),
        ));
    if (isView && needsTexture) {
      throw new TypeError(
        `'${name}' is both read and written, which may take a copy, so bind a GPUTexture or { texture } to it, not a GPUTextureView`,
      );
    }
    const fits =
      info.kind === "sampler"
        ? !isView
        : info.kind === "texture" && classOf(value) !== "GPUSampler" && !needsTexture;
    if (isOpaque && fits) return { kind: "opaque", value: value as GPUSampler };
    const needed =
      info.kind === "texture" ? "GPUTexture" : info.kind === "sampler" ? "GPUSampler" : "GPUBuffer";
    const got = binding ? "a buffer" : texture ? "a texture" : describeValue(value);
    throw new TypeError(`'${name}' is a ${info.type}, so bind a ${needed} to it, not ${got}`);
  }

  #isViewed(resource: number): boolean {
    return this.#compiled.kernels.some((kernel) =>
      viewsOf(kernel).some((view) => view.resource === resource),
    );
  }

  #bufferSlot(
    what: string,
    info: ResourceInfo & { kind: "buffer" | "constants" },
    forms: Set<BindingForm>,
    {
      buffer,
      offset = 0,
      size = buffer.size - offset,
      counter = 0,
      format,
      immutable,
    }: BufferResource,
  ): Slot {
    // A binding is whole words, and the last texels of a small format may fill only a part of one.
    const end = format ? Math.min(roundUp(size, 4), buffer.size - offset) : size;
    const range: BufferRange = {
      buffer,
      offset,
      size: end - (end % 4),
      ...(format && { format }),
      ...(immutable && { immutable }),
    };
    if (!(offset >= 0 && size >= 0 && offset + size <= buffer.size)) {
      throw new RangeError(
        `${what} is too small: it has ${buffer.size} bytes, and the range ends at ${offset + Math.max(size, 0)}`,
      );
    }
    if (info.bindless && offset % 4 !== 0) {
      throw new RangeError(`${what} has an offset of ${offset}, which is not a multiple of 4`);
    }
    if (forms.size === 0 || info.bindless) return { kind: "buffer", range, counter: null };

    const needed =
      info.kind === "buffer"
        ? Math.max(format ? 0 : (info.element?.size ?? 0), 4)
        : usedBytes(info.layout);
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

/** The size of a constant buffer without its final padding. */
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
