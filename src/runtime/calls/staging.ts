// Allocates pages of GPU memory for what belongs to one call: its input, constants and receipt.
// Pages are cut from larger buffers and reused, so a steady frame creates nothing on the device.

import { allocate, BufferUsage } from "../../gpu/gpu.ts";
import { roundUp } from "../../module/layout.ts";
import { BINDING_ALIGNMENT } from "../../module/schedule.ts";

const MIN_CHUNK_BYTES = 2 ** 17;
const MAX_SHARED_CHUNK_BYTES = 2 ** 22;
/** A larger page gets a buffer of its own. */
const MAX_SHARED_PAGE_BYTES = 2 ** 18;
/** Page sizes rise in this many steps for each doubling. */
const SIZE_STEPS = 8;
/** An unused buffer is destroyed once this many pages have been taken from others. */
const CHUNK_LIFETIME = 64;

interface Chunk {
  buffer: GPUBuffer;
  /** The end of the last page, in bytes. */
  end: number;
  pagesInUse: number;
  /** The value of `Staging.#taken` when it last gave a page. */
  lastUse: number;
  /** Its pages are not reused, and it is destroyed when the last of them is released. */
  isRetired: boolean;
}

export interface Page {
  readonly buffer: GPUBuffer;
  readonly offset: number;
  readonly size: number;
  readonly chunk: Chunk;
  /** The scheduler's bind groups for this page, by pool. */
  readonly bindGroups: WeakMap<object, GPUBindGroup>;
  references: number;
}

export class Staging {
  readonly #device: GPUDevice;
  readonly #maxBytes: number;
  readonly #onError: (error: Error) => void;
  readonly #chunks = new Set<Chunk>();
  /** Unused pages, by size. */
  readonly #free = new Map<number, Page[]>();
  /** The buffer that small pages are cut from. */
  #open: Chunk | undefined;
  #taken = 0;

  constructor(device: GPUDevice, onError: (error: Error) => void) {
    this.#device = device;
    this.#maxBytes = device.limits.maxBufferSize;
    this.#onError = onError;
  }

  /** Returns a page of at least `bytes`, with one reference. Its contents are arbitrary. */
  take(bytes: number): Page {
    const page = this.#reuse(bytes) ?? this.#cut(this.#pageSize(bytes));
    page.references = 1;
    page.chunk.pagesInUse++;
    page.chunk.lastUse = ++this.#taken;
    if (this.#taken % CHUNK_LIFETIME === 0) this.trim(CHUNK_LIFETIME);
    return page;
  }

  retain(page: Page): Page {
    page.references++;
    return page;
  }

  release(pages: readonly Page[]): void {
    for (const page of pages) {
      if (--page.references > 0) continue;
      const { chunk, size } = page;
      chunk.pagesInUse--;
      if (chunk.isRetired) this.#retire(chunk);
      else if (!this.#free.get(size)?.push(page)) this.#free.set(size, [page]);
    }
  }

  /** Releases pages that an unsubmitted encoder may still name, so that no other call gets them. */
  abandon(pages: readonly Page[]): void {
    for (const { chunk } of pages) this.#retire(chunk);
    this.release(pages);
  }

  /** Destroys the buffers that are unused, and gave none of the last `recent` pages. */
  trim(recent: number): void {
    for (const chunk of this.#chunks) {
      if (chunk.pagesInUse === 0 && this.#taken - chunk.lastUse >= recent) this.#retire(chunk);
    }
  }

  destroy(): void {
    for (const { buffer } of this.#chunks) buffer.destroy();
  }

  #pageSize(bytes: number): number {
    const step = Math.max(2 ** (31 - Math.clz32(bytes)) / SIZE_STEPS, BINDING_ALIGNMENT);
    return Math.min(roundUp(bytes, step), this.#maxBytes);
  }

  #reuse(bytes: number): Page | undefined {
    for (let i = 0, size = bytes - 1; i < SIZE_STEPS; i++) {
      size = this.#pageSize(size + 1);
      const page = this.#free.get(size)?.pop();
      if (page) return page;
    }
    return undefined;
  }

  #cut(size: number): Page {
    let chunk = this.#open;
    if (size > MAX_SHARED_PAGE_BYTES) {
      chunk = this.#createChunk(size);
    } else if (!chunk || chunk.isRetired || chunk.end + size > chunk.buffer.size) {
      const grown = chunk && !chunk.isRetired ? 2 * chunk.buffer.size : MIN_CHUNK_BYTES;
      chunk = this.#createChunk(Math.max(size, Math.min(grown, MAX_SHARED_CHUNK_BYTES)));
      this.#open = chunk;
    }
    const offset = chunk.end;
    chunk.end += size;
    return { buffer: chunk.buffer, offset, size, chunk, bindGroups: new WeakMap(), references: 0 };
  }

  #createChunk(size: number): Chunk {
    const device = this.#device;
    const usage = BufferUsage.STORAGE | BufferUsage.COPY_SRC | BufferUsage.COPY_DST;
    const create = () => device.createBuffer({ label: "graph input", size, usage });
    const buffer = allocate(device, `${size} bytes for input`, create, (error) => {
      this.#retire(chunk);
      this.#onError(error);
    });
    const chunk = { buffer, end: 0, pagesInUse: 0, lastUse: 0, isRetired: false };
    this.#chunks.add(chunk);
    return chunk;
  }

  #retire(chunk: Chunk): void {
    for (const [size, pages] of chunk.isRetired ? [] : this.#free) {
      this.#free.set(
        size,
        pages.filter((page) => page.chunk !== chunk),
      );
    }
    chunk.isRetired = true;
    if (chunk.pagesInUse > 0) return;
    chunk.buffer.destroy();
    this.#chunks.delete(chunk);
  }
}
