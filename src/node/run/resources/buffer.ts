// Buffers for a run, and what they start with.

import { largestBinding } from "../../../gpu/gpu.ts";
import { roundUp } from "../../../module/layout.ts";
import { elementLayout } from "../../../module/resources.ts";
import { formatCount, plural } from "../../../visualize/describe.ts";
import type { Warn } from "../../errors.ts";
import { InputError } from "../../errors.ts";
import { packArray } from "../pack-json.ts";
import { defaultLength } from "./defaults.ts";
import type { Slot } from "./slots.ts";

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
