// A bottom level: the triangles and boxes of one list of geometry, in object space.

import { PRIMITIVE_ROWS, PrimitiveFlag } from "../module/rays.ts";
import { BOX_FLOATS, type Box, buildHierarchy, hierarchyRows } from "./hierarchy.ts";
import { Rows } from "./rows.ts";
import { checkTransform, transformed } from "./transforms.ts";
import type { BoxGeometry, Geometry, TriangleGeometry } from "./types.ts";

const PRIMITIVE_WORDS = 4 * PRIMITIVE_ROWS;
const FLAGS_WORD = PRIMITIVE_WORDS - 1;

/** A triangle test costs more than a node does, so leaves are small. */
const MAX_LEAF_SIZE = 2;

/** One geometry, checked. */
interface Source {
  count: number;
  flags: number;
  /** Writes a primitive's corners into rows, from `out[at]` on. Returns false if no ray can hit it. */
  read: (primitive: number, out: Float32Array, at: number) => boolean;
}

export interface BuiltLevel {
  /** The row of its header. */
  header: number;
  bounds: Box;
}

export class BottomLevel {
  readonly #sources: Source[];
  readonly #count: number;

  /** `path` names the list in errors. */
  constructor(geometry: readonly Geometry[], path: string) {
    if (!Array.isArray(geometry)) throw new TypeError(`${path} must be an array`);
    this.#sources = Array.from(geometry, (each, i) => sourceOf(each, `${path}[${i}]`));
    this.#count = this.#sources.reduce((sum, { count }) => sum + count, 0);
  }

  /** An upper bound on the rows that `build` adds. */
  get maxRows(): number {
    return hierarchyRows(this.#count) + PRIMITIVE_ROWS * this.#count;
  }

  /** Returns undefined if no ray can hit any primitive. */
  build(rows: Rows): BuiltLevel | undefined {
    const primitives = new Rows(PRIMITIVE_ROWS * this.#count);
    const boxes = new Float32Array(BOX_FLOATS * this.#count);
    let count = 0;
    for (const [geometry, source] of this.#sources.entries()) {
      for (let primitive = 0; primitive < source.count; primitive++) {
        const at = count * PRIMITIVE_WORDS;
        if (!source.read(primitive, primitives.floats, at)) continue;
        primitives.uints[at + 3] = primitive;
        primitives.uints[at + 7] = geometry;
        primitives.uints[at + FLAGS_WORD] = source.flags;
        if (writeBounds(primitives.floats, at, boxes, count * BOX_FLOATS)) count++;
      }
    }
    if (count === 0) return undefined;

    const write = (ids: Uint32Array) => {
      const first = rows.add(PRIMITIVE_ROWS * ids.length);
      let to = 4 * first;
      for (const id of ids) {
        for (let i = 0; i < PRIMITIVE_WORDS; i++)
          rows.uints[to++] = primitives.uints[id * PRIMITIVE_WORDS + i];
      }
      rows.uints[to - 1] |= PrimitiveFlag.lastInLeaf;
      return first;
    };
    const ids = new Uint32Array(count).map((_, i) => i);
    const header = rows.add(1);
    const leaves = { maxSize: MAX_LEAF_SIZE, write };
    return { header, bounds: buildHierarchy(rows, header, { boxes, ids }, leaves) };
  }
}

/** Returns false for a primitive that is not finite. NaN is D3D12's mark of an inactive one. */
function writeBounds(corners: Float32Array, at: number, boxes: Float32Array, to: number): boolean {
  for (let i = 0; i < 3; i++) {
    const a = corners[at + i];
    const b = corners[at + 4 + i];
    const c = corners[at + 8 + i];
    if (!Number.isFinite(a + b + c)) return false;
    boxes[to + i] = Math.min(a, b, c);
    boxes[to + i + 3] = Math.max(a, b, c);
  }
  return true;
}

function sourceOf(geometry: Geometry, path: string): Source {
  const { positions, boxes } = (geometry ?? {}) as Partial<TriangleGeometry & BoxGeometry>;
  if (!positions === !boxes) throw new TypeError(`${path} must have either positions or boxes`);
  const flags = geometry.opaque === false ? 0 : PrimitiveFlag.opaque;
  return boxes
    ? { ...boxSource(geometry as BoxGeometry, path), flags: flags | PrimitiveFlag.box }
    : { ...triangleSource(geometry as TriangleGeometry, path), flags };
}

/** How many elements of `size` floats the array holds, and the floats from each to the next. */
function elementsOf(floats: Float32Array, size: number, stride: number | undefined, path: string) {
  if (floats[Symbol.toStringTag] !== "Float32Array")
    throw new TypeError(`${path} must be a Float32Array`);
  const step = stride === undefined ? size : stride / 4;
  if (!Number.isInteger(step) || step < size) {
    const rule = `a multiple of 4 bytes, and at least ${4 * size}`;
    throw new RangeError(`the stride of ${path} is ${stride}, but must be ${rule}`);
  }
  if (step === size && floats.length % size !== 0)
    throw new RangeError(
      `${path} has ${floats.length} numbers, which is not a multiple of ${size}`,
    );
  return { step, count: Math.floor((floats.length + step - size) / step) };
}

function boxSource({ boxes, stride }: BoxGeometry, path: string): Omit<Source, "flags"> {
  const { step, count } = elementsOf(boxes, BOX_FLOATS, stride, `${path}.boxes`);
  const read: Source["read"] = (box, out, at) => {
    for (let i = 0; i < 3; i++) {
      const [min, max] = [boxes[box * step + i], boxes[box * step + i + 3]];
      if (min > max) return false;
      out[at + i] = min;
      out[at + 4 + i] = out[at + 8 + i] = max;
    }
    return true;
  };
  return { count, read };
}

function triangleSource(geometry: TriangleGeometry, path: string): Omit<Source, "flags"> {
  const { positions, indices, stride } = geometry;
  const { step, count: vertices } = elementsOf(positions, 3, stride, `${path}.positions`);
  const transform = geometry.transform && checkTransform(geometry.transform, `${path}.transform`);
  if (indices) checkIndices(indices, vertices, `${path}.indices`);
  const corners = indices?.length ?? vertices;
  if (corners % 3 !== 0) {
    const what = indices ? "indices" : "vertices and no indices";
    throw new RangeError(`${path} has ${corners} ${what}, which is not a multiple of 3`);
  }
  const read: Source["read"] = (triangle, out, at) => {
    for (let corner = 0; corner < 3; corner++) {
      const from = step * (indices ? indices[3 * triangle + corner] : 3 * triangle + corner);
      for (let axis = 0; axis < 3; axis++) {
        out[at + 4 * corner + axis] = transform
          ? transformed(transform, axis, positions[from], positions[from + 1], positions[from + 2])
          : positions[from + axis];
      }
    }
    return hasArea(out, at);
  };
  return { count: corners / 3, read };
}

function checkIndices(indices: Uint16Array | Uint32Array, vertices: number, path: string): void {
  if (!/^Uint(16|32)Array$/.test(indices[Symbol.toStringTag]))
    throw new TypeError(`${path} must be a Uint16Array or a Uint32Array`);
  const at = indices.findIndex((index) => index >= vertices);
  if (at >= 0)
    throw new RangeError(`${path}[${at}] is ${indices[at]}, but there are ${vertices} vertices`);
}

function hasArea(corners: Float32Array, at: number): boolean {
  const edge = (corner: number, axis: number) =>
    corners[at + 4 * corner + (axis % 3)] - corners[at + (axis % 3)];
  for (let axis = 0; axis < 3; axis++) {
    if (edge(1, axis) * edge(2, axis + 1) !== edge(1, axis + 1) * edge(2, axis)) return true;
  }
  return false;
}
