// Lays a call's input and constants out in pages, from which the scheduler takes records as it has
// room for them. See `PAGE` and `INPUT` in `module/schedule.ts`.
//
//   | receipt | PAGE | INPUT, INPUT, ..., end | constants | records |
//             ^ what the scheduler binds starts here

import { largestBinding } from "../../gpu/gpu.ts";
import type { Copy, Upload } from "../../gpu/resolver.ts";
import { roundUp } from "../../module/layout.ts";
import { BINDING_ALIGNMENT, INPUT, InputState, PAGE, rowWords } from "../../module/schedule.ts";
import type { Input } from "../inputs.ts";
import type { Page, Staging } from "./staging.ts";

export const PAGE_HEADER_BYTES = 4 * rowWords(PAGE);
const INPUT_BYTES = 4 * rowWords(INPUT);
/** The offset of each field of an input, in words. */
const FIELD = Object.fromEntries(Object.keys(INPUT).map((name, i) => [name, i])) as typeof INPUT;
/** Up to this size, one `writeBuffer` for a whole page is cheaper than one for each part. */
const MAX_GATHERED_BYTES = 2 ** 14;

export interface InputPage {
  page: Page;
  /** The scheduler's binding, which starts with the `PAGE` header. */
  binding: Required<GPUBufferBinding>;
  /** The words of records in the page. */
  words: number;
  hasInput: boolean;
}

export interface StagedCall {
  /** At least one. The first has the call's receipt before its header. */
  pages: InputPage[];
  /** Commands to record once, before the first sweep. */
  start: Copy[];
  /** Commands to record before each batch of sweeps, since other calls have other constants. */
  uploads: Copy[];
}

/** A part of an input that fits one page. */
interface Piece {
  input: Input;
  skipped: number;
  capacity: number;
  bytes: number;
}

export class PageWriter {
  readonly #queue: GPUQueue;
  readonly #staging: Staging;
  /** The bytes before a page's header. */
  readonly #prefix: number;
  /** The maximum bytes of inputs, constants and records in a page. */
  readonly #room: number;
  /** Two views of the memory in which a page is put together. */
  #words = new Uint32Array(MAX_GATHERED_BYTES / 4);
  #bytes = new Uint8Array(this.#words.buffer);

  constructor(device: GPUDevice, staging: Staging, receiptBytes: number) {
    this.#queue = device.queue;
    this.#staging = staging;
    this.#prefix = roundUp(receiptBytes, BINDING_ALIGNMENT);
    this.#room = largestBinding(device) - this.#prefix - PAGE_HEADER_BYTES - INPUT_BYTES;
  }

  /**
   * With `isHeld`, the scheduler sees none of the input until `start` has run, so that another
   * call can offer the pages to it without knowing whether this one was submitted.
   */
  stage(inputs: Input[], uploads: Upload[], isHeld: boolean): StagedCall {
    const staged: StagedCall = { pages: [], start: [], uploads: [] };
    let pieces: Piece[] = [];
    let used = 0;
    for (const { bytes } of uploads) used += bytes.length;
    for (const input of inputs) {
      const { stride, recordBytes } = input;
      const room = this.#room - INPUT_BYTES - recordBytes;
      const perPage = stride === 0 ? input.capacity : Math.floor(room / stride) + 1;
      for (let skipped = 0; skipped < input.capacity; skipped += perPage) {
        const capacity = Math.min(perPage, input.capacity - skipped);
        const bytes = (capacity - 1) * stride + recordBytes;
        if (used + INPUT_BYTES + bytes > this.#room) {
          this.#write(staged, pieces, staged.pages.length === 0 ? uploads : [], used, isHeld);
          [pieces, used] = [[], 0];
        }
        pieces.push({ input, skipped, capacity, bytes });
        used += INPUT_BYTES + bytes;
      }
    }
    this.#write(staged, pieces, staged.pages.length === 0 ? uploads : [], used, isHeld);
    return staged;
  }

  #write(staged: StagedCall, pieces: Piece[], uploads: Upload[], used: number, isHeld: boolean) {
    const prefix = this.#prefix;
    const pageBytes = prefix + PAGE_HEADER_BYTES + INPUT_BYTES + used;
    const page = this.#staging.take(pageBytes);
    const { buffer } = page;
    const start = page.offset + prefix;
    const isGathered = pageBytes <= MAX_GATHERED_BYTES;
    let written = pageBytes;
    if (!isGathered) for (const { bytes } of pieces) written -= bytes;
    if (this.#words.byteLength < written) this.#resizeScratch(written);
    const scratch = this.#words.fill(0, 0, written / 4);

    let at = PAGE_HEADER_BYTES + (pieces.length + 1) * INPUT_BYTES;
    for (const { buffer: target, offset, bytes } of uploads) {
      const from = start + at;
      this.#bytes.set(bytes, prefix + at);
      staged.uploads.push((to) =>
        to.copyBufferToBuffer(buffer, from, target, offset, bytes.length),
      );
      at += bytes.length;
    }
    let words = 0;
    let row = (prefix + PAGE_HEADER_BYTES) / 4;
    for (const { input, skipped, capacity, bytes } of pieces) {
      const { source, stride, gpuCount } = input;
      const first = skipped * stride;
      const place = start + at;
      scratch[row + FIELD.segment] = input.entry.segment;
      scratch[row + FIELD.data] = at / 4;
      scratch[row + FIELD.stride] = stride / 4;
      scratch[row + FIELD.count] = input.capacity;
      scratch[row + FIELD.skipped] = skipped;
      scratch[row + FIELD.capacity] = capacity;
      scratch[row + FIELD.waits] = input.waits ? 1 : 0;
      if (source instanceof Uint8Array) {
        if (isGathered) this.#bytes.set(source.subarray(first, first + bytes), prefix + at);
        else
          this.#queue.writeBuffer(buffer, place, source.buffer, source.byteOffset + first, bytes);
      } else if (source) {
        const from = source.offset + first;
        staged.start.push((to) => to.copyBufferToBuffer(source.buffer, from, buffer, place, bytes));
      }
      if (gpuCount) {
        const count = page.offset + 4 * (row + FIELD.count);
        staged.start.push((to) =>
          to.copyBufferToBuffer(gpuCount.buffer, gpuCount.offset, buffer, count, 4),
        );
      }
      words += (capacity * input.recordBytes) / 4;
      at += bytes;
      row += INPUT_BYTES / 4;
    }
    scratch[row + FIELD.state] = InputState.end;
    if (pieces.length > 0 && (isHeld || staged.start.length > 0)) {
      // The header's first word, `consumed`, says that every input is used up until it is cleared.
      scratch[prefix / 4] = pieces.length;
      staged.start.push((encoder) => encoder.clearBuffer(buffer, start, 4));
    }
    this.#queue.writeBuffer(buffer, page.offset, scratch.buffer, 0, written);
    const size = Math.min(page.size - prefix, this.#room + PAGE_HEADER_BYTES + INPUT_BYTES);
    const binding = { buffer, offset: start, size };
    staged.pages.push({ page, binding, words, hasInput: pieces.length > 0 });
  }

  #resizeScratch(bytes: number): void {
    this.#words = new Uint32Array(bytes / 4);
    this.#bytes = new Uint8Array(this.#words.buffer);
  }
}
