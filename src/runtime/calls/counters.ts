// The counters of append and consume buffers. Shaders count in the pool, but between calls a counter
// lies in a word that belongs to its binding. So it starts from the bound value in the first call
// that runs, whichever that is, and in whichever pool.

import type { BufferSlot, Slots } from "../../gpu/slots.ts";
import type { BufferWord } from "../../gpu/types.ts";
import type { Page, Staging } from "./staging.ts";

export class Counters {
  readonly #device: GPUDevice;
  readonly #staging: Staging;
  readonly #pages = new WeakMap<BufferSlot, Page>();

  constructor(device: GPUDevice, staging: Staging) {
    this.#device = device;
    this.#staging = staging;
  }

  /** Keeps the counters of `slots` until the pages that it returns are released. */
  retain(slots: Slots): Page[] {
    const pages: Page[] = [];
    for (const slot of slots.values()) {
      if (slot.kind !== "buffer" || typeof slot.counter !== "number") continue;
      const known = this.#pages.get(slot);
      const page = known ? this.#staging.retain(known) : this.#staging.take(4);
      if (!known) {
        this.#device.queue.writeBuffer(page.buffer, page.offset, Uint32Array.of(slot.counter));
        this.#pages.set(slot, page);
      }
      pages.push(page);
    }
    return pages;
  }

  /** Where the counter of a retained slot lies. */
  placeOf(slot: BufferSlot): Required<BufferWord> {
    return this.#pages.get(slot) ?? (slot.counter as Required<BufferWord>);
  }
}
