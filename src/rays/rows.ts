// The contents of an acceleration structure while it is built.

const ROW_BYTES = 16;

export class Rows {
  /** Two views of the same words, four to a row. */
  readonly uints: Uint32Array<ArrayBuffer>;
  readonly floats: Float32Array;
  #length = 0;

  constructor(capacity: number) {
    this.uints = new Uint32Array(4 * capacity);
    this.floats = new Float32Array(this.uints.buffer);
  }

  /** Returns the first of `count` new rows. */
  add(count: number): number {
    this.#length += count;
    return this.#length - count;
  }

  get byteLength(): number {
    return this.#length * ROW_BYTES;
  }
}
