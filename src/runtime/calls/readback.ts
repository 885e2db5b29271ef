// Reads ranges of GPU buffers. Results are handled in the order in which the GPU produced them.

import { attempt, BufferUsage, MAP_MODE_READ } from "../../gpu/gpu.ts";

const MIN_BUFFER_BYTES = 1024;
/** A lost device fails other promises first. This long, it may take to give the real reason. */
const LOSS_DELAY_MS = 20;

export type Range = Required<GPUBufferBinding>;

export class Readback {
  readonly #device: GPUDevice;
  readonly #buffers = new Set<GPUBuffer>();
  readonly #idle: GPUBuffer[] = [];
  #previous: Promise<unknown> = Promise.resolve();

  constructor(device: GPUDevice) {
    this.#device = device;
  }

  /**
   * Calls `record` at once and submits its encoder. Then, after the handlers of all earlier reads,
   * gives `handle` the words of the ranges that `record` named. Rejects after a device error.
   */
  read<T>(
    record: () => { encoder: GPUCommandEncoder; ranges: Range[] },
    handle: (words: Uint32Array[]) => T,
  ): Promise<T> {
    const outcome = attempt(this.#device, "cannot run the graph", () => {
      const { encoder, ranges } = record();
      return this.#submit(encoder, ranges);
    });
    outcome.catch(() => {});
    const result = this.#previous
      .then(() => outcome)
      .then(handle, async (error) => {
        await new Promise((resolve) => setTimeout(resolve, LOSS_DELAY_MS));
        throw error;
      });
    this.#previous = result.catch(() => {});
    return result;
  }

  destroy(): void {
    for (const buffer of this.#buffers) this.#drop(buffer);
  }

  async #submit(encoder: GPUCommandEncoder, ranges: Range[]): Promise<Uint32Array[]> {
    const bytes = ranges.reduce((sum, { size }) => sum + size, 0);
    const target = this.#take(bytes);
    let end = 0;
    const starts = ranges.map(({ buffer, offset, size }) => {
      encoder.copyBufferToBuffer(buffer, offset, target, end, size);
      end += size;
      return end - size;
    });
    this.#device.queue.submit([encoder.finish()]);
    await target.mapAsync(MAP_MODE_READ).catch((error) => {
      this.#drop(target);
      throw error;
    });
    const copy = target.getMappedRange().slice(0, bytes);
    target.unmap();
    this.#idle.push(target);
    return ranges.map(({ size }, i) => new Uint32Array(copy, starts[i], size / 4));
  }

  #take(bytes: number): GPUBuffer {
    const size = 2 ** Math.ceil(Math.log2(Math.max(bytes, MIN_BUFFER_BYTES)));
    const idle = this.#idle.pop();
    // A buffer that a burst of calls made far too large is not kept.
    if (idle && idle.size >= size && idle.size <= 64 * size) return idle;
    if (idle) this.#drop(idle);
    const usage = BufferUsage.MAP_READ | BufferUsage.COPY_DST;
    const buffer = this.#device.createBuffer({ label: "graph status", size, usage });
    this.#buffers.add(buffer);
    return buffer;
  }

  #drop(buffer: GPUBuffer): void {
    this.#buffers.delete(buffer);
    buffer.destroy();
  }
}
