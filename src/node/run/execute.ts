// Runs a job on a device, and reads back what it has written.

import { unpackShortest, type Value } from "../../gpu/unpack.ts";
import { elementLayout, isStack } from "../../module/resources.ts";
import type { Warn } from "../errors.ts";
import { readBuffer, readTexture } from "../readback.ts";
import type { Job, Outcome } from "./job.ts";
import type { RunBuffer } from "./resources/buffer.ts";
import { createResources, type RunResources } from "./resources/create.ts";
import { Image } from "./resources/image.ts";
import type { Slot } from "./resources/slots.ts";

export interface Results extends Outcome {
  buffers: BufferResult[];
  textures: TextureResult[];
}

export interface TextureResult {
  slot: Slot<"texture">;
  format: GPUTextureFormat;
  image: Image;
}

export async function execute(job: Job, device: GPUDevice, warn: Warn): Promise<Results> {
  let uncaptured: GPUError | undefined;
  const onError = (event: Event) => {
    event.preventDefault();
    uncaptured ??= (event as GPUUncapturedErrorEvent).error;
  };
  device.addEventListener("uncapturederror", onError);
  let resources: RunResources | undefined;
  try {
    resources = await createResources(device, job.slots, warn);
    const outcome = await job.execute(device, resources);
    const results = await readResults(device, resources, outcome);
    if (uncaptured) throw new Error(`the device reported an error: ${uncaptured.message}`);
    return results;
  } finally {
    device.removeEventListener("uncapturederror", onError);
    for (const { buffer } of resources?.buffers ?? []) buffer.destroy();
    for (const { texture } of resources?.textures ?? []) texture.destroy();
  }
}

/** Reads back what the job can write, and what is to be saved. */
async function readResults(
  device: GPUDevice,
  resources: RunResources,
  outcome: Outcome,
): Promise<Results> {
  const isWanted = ({ slot }: { slot: Slot<"buffer" | "texture"> }) =>
    slot.info.writable || slot.saveTo.length > 0;
  const counters = new Map(Object.entries(outcome.report.counters));
  const reading = resources.buffers.filter(isWanted).map(async (created) => {
    const contents = await readBuffer(device, created.buffer);
    return new BufferResult(created, contents, counters.get(created.slot.label));
  });
  const images = resources.textures.filter(isWanted).map(async ({ slot, texture }) => {
    const { format, width, height, depthOrArrayLayers: depth } = texture;
    return {
      slot,
      format,
      image: new Image(format, [width, height, depth], await readTexture(device, texture)),
    };
  });
  const [buffers, textures] = await Promise.all([Promise.all(reading), Promise.all(images)]);
  return { ...outcome, buffers, textures };
}

/** A texel of one component is a number. */
export function texelOf({ slot, image }: TextureResult, texel: number): number | number[] {
  const length = Math.min(slot.info.components, image.channels);
  return length === 1
    ? image.get(texel, 0)
    : Array.from({ length }, (_, at) => image.get(texel, at));
}

/** A buffer after the run. Lengths are in elements. */
export class BufferResult {
  readonly slot: Slot<"buffer">;
  readonly bytes: Uint8Array;
  readonly counter: number | undefined;
  readonly length: number;
  /** Up to the last element that is not zero, or up to the counter. */
  readonly usedLength: number;
  readonly #view: DataView;

  constructor({ slot, length }: RunBuffer, contents: ArrayBuffer, counter: number | undefined) {
    const stride = elementLayout(slot.info).size;
    this.slot = slot;
    this.bytes = new Uint8Array(contents, 0, length * stride);
    this.#view = new DataView(contents);
    this.counter = counter;
    this.length = length;
    const nonZero = Math.ceil((this.bytes.findLastIndex((byte) => byte !== 0) + 1) / stride);
    this.usedLength = Math.min(length, Math.max(nonZero, counter ?? 0));
  }

  /** A default size is arbitrary, so its trailing zeros are cut. */
  get trimmedLength(): number {
    return this.slot.size || this.slot.data ? this.length : this.usedLength;
  }

  /** An append or consume buffer ends at its counter, so that its elements can feed another run. */
  get liveLength(): number {
    return isStack(this.slot.info) ? Math.min(this.counter ?? 0, this.length) : this.trimmedLength;
  }

  readonly at = (index: number): Value => {
    const element = elementLayout(this.slot.info);
    return unpackShortest(this.#view, index * element.size, element);
  };
}
