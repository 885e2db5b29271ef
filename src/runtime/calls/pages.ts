// Lays a call's input and constants out in pages, from which the scheduler takes records as it has
// room for them. See `PAGE` and `INPUT` in `module/schedule.ts`.
//
//   | receipt | PAGE | INPUT, INPUT, ..., end | constants | records |
//             ^ what the scheduler binds starts here

import { largestBinding } from "../../gpu/gpu.ts";
import type { Copy, Upload } from "../../gpu/resolver.ts";
import { roundUp } from "../../module/layout.ts";
import {
  BINDING_ALIGNMENT,
  fieldOffset,
  INPUT,
  InputState,
  PAGE,
  rowWords,
} from "../../module/schedule.ts";
import type { Input } from "../inputs.ts";
import type { Page, Staging } from "./staging.ts";

export const PAGE_HEADER_BYTES = 4 * rowWords(PAGE);
const INPUT_BYTES = 4 * rowWords(INPUT);
const COUNT_OFFSET = 4 * fieldOffset(INPUT, "count");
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
  readonly #device: GPUDevice;
  readonly #staging: Staging;
  /** The bytes before a page's header. */
  readonly #prefix: number;
  /** The maximum bytes of inputs, constants and records in a page. */
  readonly #room: number;
  #scratch = new Uint32Array(MAX_GATHERED_BYTES / 4);

  constructor(device: GPUDevice, staging: Staging, receiptBytes: number) {
    this.#device = device;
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
    let used = uploads.reduce((sum, { bytes }) => sum + bytes.length, 0);
    const flush = () => {
      this.#write(staged, pieces, staged.pages.length === 0 ? uploads : [], used, isHeld);
      [pieces, used] = [[], 0];
    };
    for (const input of inputs) {
      const { stride, recordBytes } = input;
      const room = this.#room - INPUT_BYTES - recordBytes;
      const perPage = stride === 0 ? input.capacity : Math.floor(room / stride) + 1;
      for (let skipped = 0; skipped < input.capacity; skipped += perPage) {
        const capacity = Math.min(perPage, input.capacity - skipped);
        const bytes = (capacity - 1) * stride + recordBytes;
        if (used + INPUT_BYTES + bytes > this.#room) flush();
        pieces.push({ input, skipped, capacity, bytes });
        used += INPUT_BYTES + bytes;
      }
    }
    flush();
    return staged;
  }

  #write(staged: StagedCall, pieces: Piece[], uploads: Upload[], used: number, isHeld: boolean) {
    const { queue } = this.#device;
    const prefix = this.#prefix;
    const pageBytes = prefix + PAGE_HEADER_BYTES + INPUT_BYTES + used;
    const page = this.#staging.take(pageBytes);
    const { buffer } = page;
    const start = page.offset + prefix;
    const recordBytes = pieces.reduce((sum, { bytes }) => sum + bytes, 0);
    const isGathered = pageBytes <= MAX_GATHERED_BYTES;
    const written = isGathered ? pageBytes : pageBytes - recordBytes;
    if (this.#scratch.byteLength < written) this.#scratch = new Uint32Array(written / 4);
    const scratch = this.#scratch.fill(0, 0, written / 4);
    const scratchBytes = new Uint8Array(scratch.buffer, prefix);
    const put = (at: number, row: object) => scratch.set(Object.values(row), (prefix + at) / 4);
    const rowAt = (i: number) => PAGE_HEADER_BYTES + i * INPUT_BYTES;

    let at = rowAt(pieces.length + 1);
    for (const { buffer: target, offset, bytes } of uploads) {
      const from = start + at;
      scratchBytes.set(bytes, at);
      staged.uploads.push((to) =>
        to.copyBufferToBuffer(buffer, from, target, offset, bytes.length),
      );
      at += bytes.length;
    }
    let words = 0;
    for (const [i, { input, skipped, capacity, bytes }] of pieces.entries()) {
      const { entry, source, stride, gpuCount } = input;
      const [first, place] = [skipped * stride, start + at];
      put(rowAt(i), {
        ...INPUT,
        segment: entry.segment,
        data: at / 4,
        stride: stride / 4,
        count: input.capacity,
        skipped,
        capacity,
        waits: Number(input.waits ?? 0),
      });
      if (source instanceof Uint8Array) {
        if (isGathered) scratchBytes.set(source.subarray(first, first + bytes), at);
        else queue.writeBuffer(buffer, place, source.buffer, source.byteOffset + first, bytes);
      } else if (source) {
        const from = source.offset + first;
        staged.start.push((to) => to.copyBufferToBuffer(source.buffer, from, buffer, place, bytes));
      }
      if (gpuCount) {
        const { buffer: counts, offset } = gpuCount;
        const count = start + rowAt(i) + COUNT_OFFSET;
        staged.start.push((to) => to.copyBufferToBuffer(counts, offset, buffer, count, 4));
      }
      words += (capacity * input.recordBytes) / 4;
      at += bytes;
    }
    put(rowAt(pieces.length), { ...INPUT, state: InputState.end });
    if (pieces.length > 0 && (isHeld || staged.start.length > 0)) {
      // The header's first word says that every input is used up, until it is cleared.
      put(0, { ...PAGE, consumed: pieces.length });
      staged.start.push((encoder) => encoder.clearBuffer(buffer, start, 4));
    }
    queue.writeBuffer(buffer, page.offset, scratch.buffer, 0, written);
    const size = Math.min(page.size - prefix, this.#room + PAGE_HEADER_BYTES + INPUT_BYTES);
    const binding = { buffer, offset: start, size };
    staged.pages.push({ page, binding, words, hasInput: pieces.length > 0 });
  }
}
