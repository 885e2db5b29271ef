// Buffers that are filled from JavaScript values and read back as values, by a module's layouts.

import { BufferUsage, checkPlace, isBuffer, largestBinding, requireUsage } from "../gpu/gpu.ts";
import { describeValue, listOf } from "../gpu/messages.ts";
import { pack } from "../gpu/pack.ts";
import { readBytes } from "../gpu/read-bytes.ts";
import type { BufferWord } from "../gpu/types.ts";
import { unpack } from "../gpu/unpack.ts";
import { isBoundByHost } from "../module/bindless.ts";
import type { GraphModule, GraphTypes } from "../module/format.ts";
import { roundUp } from "../module/layout.ts";
import { elementLayout, isStack } from "../module/resources.ts";
import type { ShaderModule, ShaderTypes } from "../module/shader.ts";

/** The type in which a value is read back, from the types in which it may be given. */
export type Unpacked<Given> = unknown extends Given
  ? // biome-ignore lint/suspicious/noExplicitAny: a module without generated types says nothing
    any
  : [Given] extends [number]
    ? number
    : [Given] extends [number | bigint]
      ? bigint
      : [Given] extends [number | boolean]
        ? boolean
        : [Extract<Given, { columns: unknown }>] extends [never]
          ? UnpackedParts<Given>
          : UnpackedParts<Extract<Given, ArrayLike<ArrayLike<unknown>>>>;

type UnpackedParts<Given> = [Given] extends [ArrayLike<infer Item>]
  ? Unpacked<Item>[]
  : { [Field in keyof Given]-?: Unpacked<Exclude<Given[Field], undefined>> };

/** Give it to `bind` as it is. */
export interface StructuredBuffer<Element = unknown> {
  readonly buffer: GPUBuffer;
  /** Where the count is kept, if shaders append, consume or count. */
  readonly counter?: BufferWord;
  /** The number of elements that it has room for. */
  readonly length: number;
  /** Replaces elements from `first` on. The count of an append or consume buffer then ends with them. */
  write(elements: readonly Element[] | ArrayBufferView, first?: number): void;
  /** The elements, once submitted work is done. An append or consume buffer ends at its count. */
  read(): Promise<Unpacked<Element>[]>;
  /** The count, which is above `length` if appended elements did not fit. */
  readCounter(): Promise<number>;
  destroy(): void;
}

export interface StructuredBufferOptions {
  /** The number of elements to make room for. By default, those that are given. */
  length?: number;
  /** More usages, beside STORAGE, COPY_SRC and COPY_DST. */
  usage?: GPUBufferUsageFlags;
}

type ElementsOf<Types> = Types extends { elements: infer Elements }
  ? Elements
  : Record<string, unknown>;

/**
 * A buffer for the resource `name` of a graph or a shader. `contents` are its elements, their bytes,
 * their number, or a buffer of yours that holds them.
 */
export function createStructuredBuffer<
  Types extends ShaderTypes,
  Name extends keyof ElementsOf<Types> & string,
>(
  device: GPUDevice,
  module: Pick<GraphModule<Types & GraphTypes> | ShaderModule<Types>, "resources"> & {
    readonly types?: Types;
  },
  name: Name,
  contents: readonly NoInfer<ElementsOf<Types>[Name]>[] | ArrayBufferView | number | GPUBuffer,
  options: StructuredBufferOptions = {},
): StructuredBuffer<ElementsOf<Types>[Name]> {
  const { info, hasCounter } = findBuffer(module as GraphModule | ShaderModule, name);
  const element = elementLayout(info);
  const stride = element.size;

  const bytesOf = (elements: unknown): Uint8Array<ArrayBuffer> => {
    if (Array.isArray(elements)) {
      const view = new DataView(new ArrayBuffer(elements.length * stride));
      for (const [i, each] of elements.entries()) {
        pack(view, i * stride, element, each, () => `element ${i} of '${name}'`);
      }
      return new Uint8Array(view.buffer);
    }
    if (!ArrayBuffer.isView(elements)) {
      throw new TypeError(
        `'${name}' takes an array of elements or a typed array, not ${describeValue(elements)}`,
      );
    }
    if (elements.byteLength % stride !== 0) {
      throw new RangeError(
        `an element of '${name}' takes ${stride} bytes, and ${elements.byteLength} are not a whole number of them`,
      );
    }
    return new Uint8Array(elements.buffer, elements.byteOffset, elements.byteLength).slice();
  };

  const initial =
    isBuffer(contents) || typeof contents === "number" ? undefined : bytesOf(contents);
  const givenBytes = isBuffer(contents) ? contents.size : (initial?.length ?? 0);
  const given = typeof contents === "number" ? contents : Math.floor(givenBytes / stride);
  const length = options.length ?? given;
  if (!(Number.isInteger(length) && length >= 0)) {
    throw new RangeError(`the length of '${name}' must be a whole number, not ${length}`);
  }
  // Shaders take it that at least one element is bound.
  const size = roundUp(Math.max(length, 1) * stride, 4);
  if (size > largestBinding(device)) {
    throw new RangeError(
      `'${name}' needs ${size} bytes, but the device's limit is ${largestBinding(device)}`,
    );
  }
  const { STORAGE, COPY_SRC, COPY_DST } = BufferUsage;
  const create = (label: string, bytes: number, usage = 0) =>
    device.createBuffer({ label, size: bytes, usage: usage | STORAGE | COPY_SRC | COPY_DST });
  const buffer = isBuffer(contents) ? contents : create(name, size, options.usage);
  const counter = hasCounter ? { buffer: create(`${name}.counter`, 4), offset: 0 } : undefined;

  const writeBytes = (bytes: Uint8Array<ArrayBuffer>, first: number): void => {
    const end = first + bytes.length / stride;
    if (!(Number.isInteger(first) && first >= 0 && end <= length)) {
      throw new RangeError(
        `'${name}' has room for ${length} elements, not for those from ${first} to ${end}`,
      );
    }
    const [start, padded] = [first * stride, new Uint8Array(roundUp(bytes.length, 4))];
    if (start % 4 !== 0 || (padded.length > bytes.length && end < length && bytes !== initial)) {
      throw new RangeError(
        `WebGPU writes whole 4-byte words, and elements ${first} to ${end} of '${name}' are not`,
      );
    }
    requireUsage(`the buffer of '${name}'`, buffer, BufferUsage, "COPY_DST");
    padded.set(bytes);
    // Deno crashes on an empty write.
    if (padded.length > 0) device.queue.writeBuffer(buffer, start, padded);
    if (counter && isStack(info)) device.queue.writeBuffer(counter.buffer, 0, Uint32Array.of(end));
  };
  if (initial) writeBytes(initial, 0);

  return {
    buffer,
    ...(counter && { counter }),
    length,
    write: (elements, first = 0) => writeBytes(bytesOf(elements), first),
    async read() {
      const bytes = roundUp(length * stride, 4);
      const place = checkPlace(`the buffer of '${name}'`, { buffer }, bytes);
      const ends = counter && isStack(info);
      const view = new DataView(
        await readBytes(device, [
          { ...place, size: bytes },
          ...(ends ? [{ ...counter, size: 4 }] : []),
        ]),
      );
      // A count that was consumed past zero has wrapped.
      const count = ends ? Math.min(Math.max(view.getInt32(bytes, true), 0), length) : length;
      return Array.from({ length: count }, (_, i) => unpack(view, i * stride, element)) as never;
    },
    async readCounter() {
      if (!counter) throw new Error(`no shader uses the counter of '${name}'`);
      return new Uint32Array(await readBytes(device, [{ ...counter, size: 4 }]))[0];
    },
    destroy() {
      if (buffer !== contents) buffer.destroy();
      counter?.buffer.destroy();
    },
  };
}

function findBuffer(module: GraphModule | ShaderModule, name: string) {
  if (!module?.resources)
    throw new TypeError(`expected a compiled module, not ${describeValue(module)}`);
  const buffers = module.resources.flatMap((info) =>
    info.kind === "buffer" && isBoundByHost(info) ? [info] : [],
  );
  const info = buffers.find((each) => each.name === name);
  if (!info) {
    throw new Error(
      `the module declares no buffer '${name}'; its buffers are: ${listOf(buffers.map((each) => each.name))}`,
    );
  }
  const isCounted =
    "stage" in module &&
    module.counters.some(({ resource }) => module.resources[resource] === info);
  return { info, hasCounter: isCounted || info.counter !== null || isStack(info) };
}
