// Holds the constants that programs are given as values.
//
// A render pass cannot hold a copy, and a program is not told when its commands are submitted. So
// no place is written twice: each new value is appended to a page. Old pages are destroyed, and not
// reused, so that a command buffer that is submitted too late fails rather than read other values.

import { BufferUsage } from "../gpu/gpu.ts";
import { roundUp } from "../module/layout.ts";

const PAGE_BYTES = 2 ** 16;
/** A page is destroyed only once it has this many successors, and has been full for this long. */
const KEPT_PAGES = 256;
const KEPT_MS = 1000;

export interface Place {
  buffer: GPUBuffer;
  offset: number;
}

const arenas = new WeakMap<GPUDevice, ConstantArena>();

export class ConstantArena {
  readonly #device: GPUDevice;
  /** Full pages, oldest first. */
  readonly #full: { buffer: GPUBuffer; time: number }[] = [];
  readonly #places = new WeakMap<Uint8Array, Place>();
  #page: GPUBuffer | undefined;
  #used = 0;
  #users = 0;

  private constructor(device: GPUDevice) {
    this.#device = device;
  }

  /** The arena that all the programs of a device share. Each caller must `release` it. */
  static acquire(device: GPUDevice): ConstantArena {
    const arena = arenas.get(device) ?? new ConstantArena(device);
    arenas.set(device, arena);
    arena.#users++;
    return arena;
  }

  release(): void {
    if (--this.#users > 0) return;
    for (const { buffer } of this.#full) buffer.destroy();
    this.#page?.destroy();
    arenas.delete(this.#device);
  }

  /** Where a shader can read `bytes`, which must not change afterwards. */
  place(bytes: Uint8Array<ArrayBuffer>): Place {
    const known = this.#places.get(bytes);
    if (known && known.buffer === this.#page) return known;
    if (!this.#page || this.#used + bytes.length > this.#page.size) this.#addPage(bytes.length);
    const place = { buffer: this.#page as GPUBuffer, offset: this.#used };
    this.#used += roundUp(bytes.length, this.#device.limits.minUniformBufferOffsetAlignment);
    this.#device.queue.writeBuffer(place.buffer, place.offset, bytes);
    this.#places.set(bytes, place);
    return place;
  }

  #addPage(minBytes: number): void {
    const time = performance.now();
    if (this.#page) this.#full.push({ buffer: this.#page, time });
    while (this.#full.length > KEPT_PAGES && time - this.#full[0].time > KEPT_MS) {
      this.#full.shift()?.buffer.destroy();
    }
    this.#page = this.#device.createBuffer({
      label: "constants given to bind (they expire: submit sooner, or bind a GPUBuffer)",
      size: Math.max(PAGE_BYTES, minBytes),
      usage: BufferUsage.UNIFORM | BufferUsage.COPY_SRC | BufferUsage.COPY_DST,
    });
    this.#used = 0;
  }
}
