// Holds the host's records until the GPU has taken them all into the pool. They lie in pages, which
// the scheduler works through by itself (see `PAGE` and `INPUT` in `module/schedule.ts`). The host only adds
// to a page, and learns from a later status when it can start the page afresh.

import { BufferUsage, largestBinding } from "../gpu/gpu.ts";
import { fieldOffset, INPUT, InputState, PAGE, packRows, rowWords } from "../module/schedule.ts";
import type { Input } from "./inputs.ts";
import type { InputSource, Scheduler } from "./scheduler.ts";

export const PAGE_HEADER_BYTES = 4 * rowWords(PAGE);
const INPUT_BYTES = 4 * rowWords(INPUT);
/** A page's header, one input, and the mark that ends its inputs. */
const OVERHEAD_BYTES = PAGE_HEADER_BYTES + 2 * INPUT_BYTES;
const SMALLEST_PAGE_BYTES = 2 ** 16;
/** A spare page is freed once this many others have been taken in its stead. */
const SPARE_LIFETIME = 16;

export interface Page extends InputSource {
  buffer: GPUBuffer;
  /** Tells this use of the page from every other use of any page. */
  serial: number;
  inputs: number;
  /** Where its records start, in bytes. */
  data: number;
  /** Those at which its records can cause work, as in `Entry`. */
  depths: number;
  /** False once the GPU has taken all that was released, until there is more. */
  mayHaveWork: boolean;
}

/** A page as the host knew it at some time. */
export interface PageMark {
  page: Page;
  serial: number;
  inputs: number;
}

/** Bytes that an encoder must copy to a buffer before the graph runs. */
export interface Upload {
  buffer: GPUBuffer;
  offset: number;
  bytes: Uint8Array<ArrayBuffer>;
}

export class Staging {
  /** Those that hold input, oldest first. */
  pages: Page[] = [];
  #spare: Page[] = [];
  #serial = 0;
  readonly #device: GPUDevice;
  readonly #scheduler: Scheduler;
  readonly #onError: (error: Error) => void;

  constructor(device: GPUDevice, scheduler: Scheduler, onError: (error: Error) => void) {
    this.#device = device;
    this.#scheduler = scheduler;
    this.#onError = onError;
  }

  /** Stages one call's inputs and uploads, which take effect when `encoder`'s commands run. */
  add(encoder: GPUCommandEncoder, inputs: Input[], uploads: Upload[]): PageMark[] {
    const pieces = inputs.flatMap((input) => this.#split(input));
    // A sweep feeds from one page, so the whole call should lie in one.
    let callBytes = OVERHEAD_BYTES;
    for (const { bytes } of uploads) callBytes += INPUT_BYTES + bytes.length;
    for (const { bytes } of pieces) callBytes += INPUT_BYTES + bytes;
    if (pieces.length + uploads.length > 0) {
      this.#pageWith(Math.min(callBytes, largestBinding(this.#device)));
    }

    const { queue } = this.#device;
    for (const { buffer, offset, bytes } of uploads) {
      // An input of no records keeps the bytes in place until the copy has run.
      const { page } = this.#append(encoder, bytes.length, {});
      queue.writeBuffer(page.buffer, page.data, bytes);
      encoder.copyBufferToBuffer(page.buffer, page.data, buffer, offset, bytes.length);
    }
    return pieces.map(({ input, skipped, capacity, bytes }) => {
      const { entry, source, stride, gpuCount } = input;
      const mark = this.#append(encoder, bytes, {
        segment: entry.segment,
        stride: stride / 4,
        count: input.capacity,
        skipped,
        capacity,
        waits: Number(input.waits ?? 0),
      });
      const { page } = mark;
      const start = skipped * stride;
      if (source instanceof Uint8Array) {
        queue.writeBuffer(page.buffer, page.data, source.buffer, source.byteOffset + start, bytes);
      } else if (source) {
        encoder.copyBufferToBuffer(
          source.buffer,
          source.offset + start,
          page.buffer,
          page.data,
          bytes,
        );
      }
      if (gpuCount) {
        const count = fieldAt(mark.inputs, "count");
        encoder.copyBufferToBuffer(gpuCount.buffer, gpuCount.offset, page.buffer, count, 4);
      }
      page.depths |= entry.depths;
      page.mostWords = Math.max(page.mostWords, (capacity * input.recordBytes) / 4);
      return mark;
    });
  }

  /** Drops what is left of the inputs that `add` gave these marks for. */
  discard(marks: PageMark[]): void {
    for (const { page, serial, inputs } of marks) {
      if (page.serial !== serial || !this.pages.includes(page)) continue;
      this.#device.queue.writeBuffer(page.buffer, fieldAt(inputs, "state"), packRows([INPUT]));
      page.mayHaveWork = true;
    }
  }

  /** Takes in a page's header, as it was read when `mark` was made. */
  update({ page, serial, inputs }: PageMark, header: typeof PAGE): void {
    if (page.serial !== serial || page.inputs !== inputs) return;
    page.mayHaveWork = header.waiting > 0;
    if (header.consumed < inputs || !this.pages.includes(page)) return;
    this.pages = this.pages.filter((other) => other !== page);
    this.#spare.push(page);
    // An encoder that is not submitted yet may name any page, but it also holds one.
    if (this.pages.length > 0) return;
    const isStale = (spare: Page) => this.#serial - spare.serial >= SPARE_LIFETIME;
    for (const { buffer } of this.#spare.filter(isStale)) buffer.destroy();
    this.#spare = this.#spare.filter((spare) => !isStale(spare));
  }

  destroy(): void {
    for (const { buffer } of [...this.pages.splice(0), ...this.#spare.splice(0)]) buffer.destroy();
  }

  /** Cuts an input into pieces that each fit a binding. */
  #split(input: Input) {
    const { stride, recordBytes } = input;
    const room = largestBinding(this.#device) - OVERHEAD_BYTES - recordBytes;
    const most = stride === 0 ? input.capacity : Math.floor(room / stride) + 1;
    const pieces = [];
    for (let skipped = 0; skipped < input.capacity; skipped += most) {
      const capacity = Math.min(most, input.capacity - skipped);
      pieces.push({ input, skipped, capacity, bytes: (capacity - 1) * stride + recordBytes });
    }
    return pieces;
  }

  /** Adds an input, with room for `bytes` of records at the page's `data`. */
  #append(encoder: GPUCommandEncoder, bytes: number, fields: Partial<typeof INPUT>): PageMark {
    const page = this.#pageWith(OVERHEAD_BYTES + bytes);
    const mark = markPage(page);
    page.inputs++;
    page.data -= bytes;
    page.mayHaveWork = true;
    const rows = [
      { ...INPUT, ...fields, state: InputState.held, data: page.data / 4 },
      { ...INPUT, state: InputState.end },
    ];
    const at = fieldAt(mark.inputs, "state");
    const isFirst = mark.inputs === 0;
    this.#device.queue.writeBuffer(
      page.buffer,
      isFirst ? 0 : at,
      packRows(isFirst ? [PAGE, ...rows] : rows),
    );
    encoder.clearBuffer(page.buffer, at, 4);
    return mark;
  }

  /** The newest page if it has this many bytes, counting its header; otherwise a fresh one. */
  #pageWith(bytes: number): Page {
    const newest = this.pages.at(-1);
    if (newest && newest.data - newest.inputs * INPUT_BYTES >= bytes) return newest;
    const fitting = this.#spare.filter(({ buffer }) => buffer.size >= bytes);
    const spare = fitting
      .sort((a, b) => a.buffer.size - b.buffer.size || b.serial - a.serial)
      .at(0);
    this.#spare = this.#spare.filter((other) => other !== spare);
    const page = spare ?? this.#createPage(bytes);
    Object.assign(page, emptyPage(page.buffer), { serial: ++this.#serial });
    this.pages.push(page);
    return page;
  }

  #createPage(bytes: number): Page {
    const device = this.#device;
    // Each page costs every sweep two dispatches, so a backlog gets ever larger ones.
    const backlog = this.pages.reduce(
      (sum, page) => sum + (page.mayHaveWork ? page.buffer.size : 0),
      0,
    );
    const wanted = 2 ** Math.ceil(Math.log2(Math.max(bytes, backlog, SMALLEST_PAGE_BYTES)));
    const size = Math.min(wanted, largestBinding(device));
    const usage = BufferUsage.STORAGE | BufferUsage.COPY_SRC | BufferUsage.COPY_DST;
    device.pushErrorScope("out-of-memory");
    const buffer = device.createBuffer({ label: "graph input", size, usage });
    device.popErrorScope().then(
      (cause) => {
        if (!cause) return;
        this.pages = this.pages.filter((page) => page.buffer !== buffer);
        this.#onError(
          new Error(`cannot allocate ${size} bytes for input: ${cause.message}`, { cause }),
        );
      },
      () => {},
    );
    return {
      ...emptyPage(buffer),
      buffer,
      bindGroup: this.#scheduler.bindGroupFor({ buffer }),
      serial: 0,
    };
  }
}

export function markPage(page: Page): PageMark {
  return { page, serial: page.serial, inputs: page.inputs };
}

function emptyPage({ size }: GPUBuffer) {
  return { inputs: 0, data: size, mostWords: 0, depths: 0, mayHaveWork: false };
}

/** In bytes. */
function fieldAt(input: number, field: keyof typeof INPUT): number {
  return PAGE_HEADER_BYTES + input * INPUT_BYTES + 4 * fieldOffset(INPUT, field);
}
