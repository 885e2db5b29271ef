// Buffers for a run: what they start with, and how their contents are shown.

import { largestBinding } from "../../gpu/gpu.ts";
import { unpackShortest, type Value } from "../../gpu/unpack.ts";
import { roundUp } from "../../module/layout.ts";
import { elementLayout, isStack } from "../../module/resources.ts";
import { type Paint, printable } from "../../source/render.ts";
import { formatCount, plural } from "../../visualize/describe.ts";
import { InputError } from "../errors.ts";
import type { Warn } from "../terminal.ts";
import type { FileKind } from "../workspace.ts";
import { defaultLength } from "./defaults.ts";
import { packArray } from "./pack-json.ts";
import type { Slot } from "./slots.ts";
import { jsonArray, valueToText } from "./values.ts";

const ROW_WIDTH = 88;

export interface RunBuffer {
  slot: Slot<"buffer">;
  buffer: GPUBuffer;
  /** In elements. */
  length: number;
  /** The counter's initial value: the element count for a consume buffer, and otherwise 0. */
  counter: number;
  counterWord?: GPUBuffer;
}

export function createBuffer(device: GPUDevice, slot: Slot<"buffer">, warn: Warn): RunBuffer {
  const { label, size, info } = slot;
  const stride = elementLayout(slot.info).size;
  if (size && size.length > 1) {
    throw new InputError(`'${label}' is a buffer, so its size is one number: of elements`);
  }
  const contents = initialContents(slot);
  const given = contents && contents.length / stride;
  const length = size?.[0] ?? given ?? defaultLength(stride);
  if (length < (given ?? 0)) {
    throw new InputError(`'${label}' is given ${given} elements, but a size of ${length}`);
  }
  const bytes = Math.max(4, roundUp(length * stride, 4));
  if (bytes > largestBinding(device)) {
    const limit = formatCount(largestBinding(device));
    throw new InputError(`'${label}' needs ${plural(bytes, "byte")}; the device allows ${limit}`);
  }
  const visible = Math.floor(bytes / stride);
  if (visible !== length) {
    warn(
      `'${label}' has ${plural(length, "element")}, but GetDimensions gives ${visible}`,
      "WebGPU binds whole 4-byte words, and at least one",
    );
  }
  const counter = info.type.startsWith("Consume") ? (given ?? 0) : 0;
  const counterWord = slot.needsCounterWord
    ? upload(device, label, 4, new Uint8Array(Uint32Array.of(counter).buffer))
    : undefined;
  return { slot, buffer: upload(device, label, bytes, contents), length, counter, counterWord };
}

export function upload(
  device: GPUDevice,
  label: string,
  size: number,
  contents: Uint8Array = new Uint8Array(),
): GPUBuffer {
  const { STORAGE, UNIFORM, COPY_SRC, COPY_DST } = GPUBufferUsage;
  const buffer = device.createBuffer({
    label,
    size,
    usage: STORAGE | UNIFORM | COPY_SRC | COPY_DST,
  });
  const words = new Uint8Array(roundUp(contents.length, 4));
  words.set(contents);
  if (words.length > 0) device.queue.writeBuffer(buffer, 0, words);
  return buffer;
}

function initialContents(slot: Slot<"buffer">): Uint8Array | undefined {
  const { data, label } = slot;
  const element = elementLayout(slot.info);
  if (!data) return undefined;
  if (data.kind === "bytes") {
    if (data.bytes.length % element.size === 0) return data.bytes;
    throw new InputError(
      `an element of '${label}' takes ${element.size} bytes, and the file's ${data.bytes.length} are not a whole number of them`,
    );
  }
  const describe = (index: number) => `element ${index} of '${label}'`;
  const packed = data.kind === "json" && packArray(data, element, element.size, describe);
  if (packed) return packed.bytes;
  throw new InputError(`'${label}' is a buffer, so it takes a JSON array or a .bin file`);
}

/** A buffer after the run. */
export class BufferResult {
  readonly slot: Slot<"buffer">;
  readonly #bytes: Uint8Array;
  readonly counter: number | undefined;
  readonly #length: number;
  /** The elements up to the last that is not zero, or up to the counter. */
  readonly #used: number;

  constructor({ slot, length }: RunBuffer, contents: ArrayBuffer, counter: number | undefined) {
    const stride = elementLayout(slot.info).size;
    this.slot = slot;
    this.#bytes = new Uint8Array(contents, 0, length * stride);
    this.counter = counter;
    this.#length = length;
    const nonZero = Math.ceil((this.#bytes.findLastIndex((byte) => byte !== 0) + 1) / stride);
    this.#used = Math.min(length, Math.max(nonZero, counter ?? 0));
  }

  /** The number of elements to print as JSON. A default size is arbitrary, so its trailing zeros are cut. */
  get printedLength(): number {
    return this.slot.size || this.slot.data ? this.#length : this.#used;
  }

  /** An append or consume buffer ends at its counter, so that the file can feed another run. */
  toFile(kind: FileKind): Uint8Array | Iterable<string> {
    const ends = isStack(this.slot.info);
    const live = ends ? Math.min(this.counter ?? 0, this.#length) : this.printedLength;
    if (kind === "json") return this.toJson(live, "\n");
    const length = ends || this.counter !== undefined ? live : this.#length;
    return this.#bytes.subarray(0, length * elementLayout(this.slot.info).size);
  }

  toJson(length: number, suffix = ""): Iterable<string> {
    return jsonArray(length, this.#reader(), suffix);
  }

  toText(limit: number, paint: Paint): string {
    const { label, info } = this.slot;
    const counter = this.counter === undefined ? "" : `, counter ${this.counter}`;
    const about = `${printable(info.type)}, ${plural(this.#length, "element")}${counter}`;
    const shown = this.#length <= limit ? this.#length : Math.min(this.#used, limit);
    const read = this.#reader();
    const items = Array.from({ length: shown }, (_, index) => read(index)).map(valueToText);
    const widest = items.reduce((max, item) => Math.max(max, item.length + 2), 0);
    const perRow = [8, 4, 2].find((count) => count * widest <= ROW_WIDTH) ?? 1;
    const lines = [`${paint("bold", printable(label))}: ${about}`];
    for (let first = 0; first < shown; first += perRow) {
      const index = paint("dim", `[${first}]`.padStart(String(shown - 1).length + 2));
      lines.push(`  ${index} ${items.slice(first, first + perRow).join(", ")}`);
    }
    if (shown < this.#length) lines.push(`  ${paint("dim", this.#remainder(shown))}`);
    return `${lines.join("\n")}\n`;
  }

  #remainder(shown: number): string {
    if (this.#used === 0) return "all are zero";
    if (shown === this.#used) return "the rest are zero";
    return `and on to [${this.#used - 1}]; --limit or --save shows more`;
  }

  #reader(): (index: number) => Value {
    const element = elementLayout(this.slot.info);
    const view = new DataView(this.#bytes.buffer);
    return (index) => unpackShortest(view, index * element.size, element);
  }
}
