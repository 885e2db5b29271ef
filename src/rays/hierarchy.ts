// Builds one level of an acceleration structure from the top down. Each node takes the split with
// the lowest surface area cost, among the borders of bins along one axis (Wald, 2007).

import { LEAF, MAX_HIERARCHY_DEPTH, NODE_ROWS } from "../module/rays.ts";
import type { Rows } from "./rows.ts";

/** A box is its minimum x, y and z, and then its maximum. */
export const BOX_FLOATS = 6;

const MAX_BINS = 16;

/** The things that a level holds. The build reorders both arrays alike. */
export interface Items {
  boxes: Float32Array;
  ids: Uint32Array;
}

export interface Leaves {
  maxSize: number;
  /** Adds the rows of a leaf, and returns the first. */
  write: (ids: Uint32Array) => number;
}

/** An upper bound on the rows of a header and its nodes. */
export const hierarchyRows = (items: number) => 1 + NODE_ROWS * items;

/** Fills in the row `header`, and returns the box around all the items. */
export function buildHierarchy(rows: Rows, header: number, items: Items, leaves: Leaves): Box {
  const count = items.ids.length;
  if (count === 0) return new Box();
  const bounds = new Box().around(items.boxes, 0, count);
  rows.uints[4 * header] = new Builder(rows, items, leaves).link(0, count, 0, 0);
  rows.floats[4 * header + 1] = Math.max(...bounds.values.map(Math.abs));
  return bounds;
}

export class Box {
  readonly values = new Float32Array(BOX_FLOATS);

  constructor() {
    this.clear();
  }

  clear(): this {
    const { values } = this;
    values[0] = values[1] = values[2] = Infinity;
    values[3] = values[4] = values[5] = -Infinity;
    return this;
  }

  /** Grows to hold the box that starts at `boxes[at]`. */
  include(boxes: Float32Array, at: number): void {
    const { values } = this;
    for (let i = 0; i < 3; i++) {
      if (boxes[at + i] < values[i]) values[i] = boxes[at + i];
      if (boxes[at + i + 3] > values[i + 3]) values[i + 3] = boxes[at + i + 3];
    }
  }

  around(boxes: Float32Array, start: number, end: number): this {
    for (let axis = 0; axis < 3; axis++) {
      let low = Infinity;
      let high = -Infinity;
      for (let at = start * BOX_FLOATS + axis; at < end * BOX_FLOATS; at += BOX_FLOATS) {
        if (boxes[at] < low) low = boxes[at];
        if (boxes[at + 3] > high) high = boxes[at + 3];
      }
      this.values[axis] = low;
      this.values[axis + 3] = high;
    }
    return this;
  }

  /** Half of the surface area. */
  area(): number {
    const { values } = this;
    const x = values[3] - values[0];
    const y = values[4] - values[1];
    const z = values[5] - values[2];
    return x * y + y * z + z * x;
  }
}

class Builder {
  readonly #rows: Rows;
  readonly #boxes: Float32Array;
  readonly #ids: Uint32Array;
  readonly #leaves: Leaves;
  readonly #scratch = new Box();
  readonly #bins = Array.from({ length: MAX_BINS }, () => new Box());
  readonly #counts = new Uint32Array(MAX_BINS);
  readonly #costs = new Float64Array(MAX_BINS);

  constructor(rows: Rows, { boxes, ids }: Items, leaves: Leaves) {
    this.#rows = rows;
    this.#boxes = boxes;
    this.#ids = ids;
    this.#leaves = leaves;
  }

  /** Builds the subtree for a range of the items, below `depth` nodes. */
  link(start: number, end: number, depth: number, parentSlot: number): number {
    const count = end - start;
    if (count <= this.#leaves.maxSize)
      return LEAF + this.#leaves.write(this.#ids.subarray(start, end));

    // Halving always fits the remaining depth, and an uneven split may not.
    const mustHalve = depth + Math.log2(count) + 1 > MAX_HIERARCHY_DEPTH;
    const middle = (mustHalve ? undefined : this.#split(start, end)) ?? start + (count >> 1);
    const { floats, uints } = this.#rows;
    const node = this.#rows.add(NODE_ROWS);
    const at = 4 * node;
    const { values } = this.#scratch.around(this.#boxes, start, middle);
    for (let i = 0; i < 3; i++) {
      floats[at + i] = values[i];
      floats[at + 4 + i] = values[i + 3];
    }
    this.#scratch.around(this.#boxes, middle, end);
    for (let i = 0; i < 3; i++) {
      floats[at + 4 * i + 3] = values[i];
      floats[at + 8 + i] = values[i + 3];
    }
    uints[at + 12] = this.link(start, middle, depth + 1, 2 * node);
    uints[at + 13] = this.link(middle, end, depth + 1, 2 * node + 1);
    uints[at + 14] = parentSlot;
    return node;
  }

  /** Partitions a range, and returns where its second part starts, unless all centres coincide. */
  #split(start: number, end: number): number | undefined {
    const boxes = this.#boxes;
    const { axis, low, extent } = this.#widestAxis(start, end);
    if (extent === 0) return undefined;
    const bins = Math.min(MAX_BINS, end - start);
    const scale = bins / extent;
    const binOf = (item: number) =>
      Math.min(bins - 1, Math.floor((centreOf(boxes, item, axis) - low) * scale));

    for (let bin = 0; bin < bins; bin++) {
      this.#counts[bin] = 0;
      this.#bins[bin].clear();
    }
    for (let item = start; item < end; item++) {
      const bin = binOf(item);
      this.#counts[bin]++;
      this.#bins[bin].include(boxes, item * BOX_FLOATS);
    }
    const border = this.#cheapestBorder(bins);
    let middle = start;
    for (let item = start; item < end; item++) if (binOf(item) < border) this.#swap(item, middle++);
    return middle;
  }

  /** The axis along which the centres of the items are spread the most. */
  #widestAxis(start: number, end: number): { axis: number; low: number; extent: number } {
    let widest = { axis: 0, low: 0, extent: 0 };
    for (let axis = 0; axis < 3; axis++) {
      let low = Infinity;
      let high = -Infinity;
      for (let item = start; item < end; item++) {
        const centre = centreOf(this.#boxes, item, axis);
        if (centre < low) low = centre;
        if (centre > high) high = centre;
      }
      if (high - low > widest.extent) widest = { axis, low, extent: high - low };
    }
    return widest;
  }

  /** The first bin of the second part. The first and the last bin are never empty. */
  #cheapestBorder(bins: number): number {
    const box = this.#scratch.clear();
    const costs = this.#costs;
    for (let bin = bins - 1, count = 0; bin > 0; bin--) {
      box.include(this.#bins[bin].values, 0);
      count += this.#counts[bin];
      costs[bin] = count * box.area();
    }
    box.clear();
    let best = 1;
    for (let bin = 1, count = 0; bin < bins; bin++) {
      box.include(this.#bins[bin - 1].values, 0);
      count += this.#counts[bin - 1];
      costs[bin] += count * box.area();
      if (costs[bin] < costs[best]) best = bin;
    }
    return best;
  }

  #swap(a: number, b: number): void {
    const boxes = this.#boxes;
    const ids = this.#ids;
    const id = ids[a];
    ids[a] = ids[b];
    ids[b] = id;
    for (let i = 0; i < BOX_FLOATS; i++) {
      const value = boxes[a * BOX_FLOATS + i];
      boxes[a * BOX_FLOATS + i] = boxes[b * BOX_FLOATS + i];
      boxes[b * BOX_FLOATS + i] = value;
    }
  }
}

/** Twice the coordinate of a box's centre. */
function centreOf(boxes: Float32Array, item: number, axis: number): number {
  return boxes[item * BOX_FLOATS + axis] + boxes[item * BOX_FLOATS + axis + 3];
}
