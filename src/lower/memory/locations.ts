// Computes the address of a place in word memory.

import { builtin, compose, convert, uint } from "../../ir/build.ts";
import { constantNumber } from "../../ir/constants.ts";
import type { Expression, Memory, MemoryPlace } from "../../ir/ir.ts";
import { fieldLayouts, layoutOf } from "../../ir/layout.ts";
import { arrayType, partCount, partType, scalarOf, type Type, UINT } from "../../ir/types.ts";
import type { FieldLayout, Layout } from "../../module/layout.ts";
import { splitSum } from "./arithmetic.ts";

/** One term of an address: `value * bytes`. */
export interface Term {
  value: Expression;
  bytes: number;
  /** The address is in bounds wherever this term's value is 0. */
  isElement?: boolean;
}

export interface Location {
  type: Type;
  layout: Layout;
  memory: Memory;
  /** The address is the sum of `terms`, plus `offset` bytes. */
  terms: Term[];
  offset: number;
  inBounds?: Expression;
  bits?: FieldLayout["bits"];
  /** For a vector whose components are not adjacent: the byte offset of each from the address. */
  scattered?: number[];
  /** For a row of a matrix: the bytes from one component to the next. */
  stride?: number;
}

/** `lower` is applied to each expression that the address depends on. */
export function locate(place: Expression, lower: (value: Expression) => Expression): Location {
  switch (place.kind) {
    case "memory":
      return locateRoot(place, lower);
    case "field":
      return partOf(locate(place.base, lower), place.position);
    case "swizzle":
      return swizzleOf(locate(place.base, lower), place.type, place.components);
    case "index": {
      const base = locate(place.base, lower);
      const last = partCount(base.type) - 1;
      const position = constantNumber(place.index);
      if (position !== undefined) return partOf(base, Math.min(position >>> 0, last));
      if (last === 0) return partOf(base, 0);
      const index = convert(lower(place.index), UINT);
      // WGSL keeps an access within its variable, but it could still reach the next field or record.
      const isWhole =
        place.base.kind === "memory" && base.memory.variable.storage === "groupshared";
      if (isWhole || base.memory.unchecked) return elementOf(base, index);
      return elementOf(base, builtin("min", UINT, [index, uint(last)]));
    }
    default:
      throw new Error(`a ${place.kind} is not a place in memory`);
  }
}

function locateRoot(place: MemoryPlace, lower: (value: Expression) => Expression): Location {
  const { type, memory, unit } = place;
  const [value, constant] = splitSum(lower(place.offset));
  const layout = layoutOf(type, memory.packing, memory.rowMajor);
  const inBounds = place.inBounds && lower(place.inBounds);
  const terms = value ? [{ ...scaledTerm(value, unit), isElement: place.hasFirstElement }] : [];
  return { type, layout, memory, terms, offset: constant * unit, inBounds };
}

/** Moves a constant factor into `bytes`, where it shows the alignment of the address. */
function scaledTerm(value: Expression, unit: number): Term {
  if (value.kind === "binary" && value.operator === "*" && value.right.kind === "literal") {
    return { value: value.left, bytes: Number(value.right.value) * unit };
  }
  return { value, bytes: unit };
}

/** The location of a field, element, row or component. */
export function partOf(base: Location, position: number): Location {
  const { type, memory, terms, inBounds } = base;
  if (type.kind !== "struct") {
    const first = firstElement(base);
    const distance = base.scattered?.[position] ?? position * strideOf(base);
    return { ...first, offset: base.offset + distance };
  }
  const { offset, layout, bits } = fieldLayouts(type, memory.packing)[position];
  const field = { type: partType(type, position), layout, bits };
  return { ...field, memory, terms, inBounds, offset: base.offset + offset };
}

/** `index` is a `uint` that is known to be in range. */
export function elementOf(base: Location, index: Expression): Location {
  const term = base.scattered
    ? { value: lookUp(base.scattered, index), bytes: base.layout.alignment }
    : { value: index, bytes: strideOf(base) };
  return { ...firstElement(base), terms: [...base.terms, term] };

  function lookUp(offsets: number[], at: Expression): Expression {
    const parts = offsets.map((offset) => uint(offset / base.layout.alignment));
    const table = compose(arrayType(UINT, parts.length), parts);
    return { kind: "index", type: UINT, base: table, index: at };
  }
}

/** Whether the value's bytes are adjacent, with no other value's bytes between them. */
export function isContiguous(location: Location): boolean {
  if (location.type.kind !== "vector") return true;
  return !location.scattered && strideOf(location) === location.layout.alignment;
}

function firstElement(base: Location): Location {
  const { memory, terms, offset, inBounds, layout } = base;
  const type = partType(base.type, 0);
  return {
    type,
    layout: layout.kind === "array" ? layout.element : layoutOf(type, memory.packing),
    memory,
    terms,
    offset,
    inBounds,
    stride: layout.kind === "matrix" ? layout.columnStride : undefined,
  };
}

function strideOf({ layout, stride }: Location): number {
  if (layout.kind === "array") return layout.stride;
  return layout.kind === "matrix" ? layout.rowStride : (stride ?? layout.alignment);
}

function swizzleOf(base: Location, type: Type, components: number[]): Location {
  const offsets = components.map((position) => componentOf(base, position).offset - base.offset);
  const size = scalarOf(type).bits / 8;
  const swizzled = { ...base, type, layout: layoutOf(type, "tight"), stride: undefined };
  return offsets.every((offset, i) => offset === offsets[0] + i * size)
    ? { ...swizzled, offset: base.offset + offsets[0], scattered: undefined }
    : { ...swizzled, scattered: offsets };
}

function componentOf(base: Location, position: number): Location {
  if (base.type.kind === "scalar") return base;
  if (base.type.kind !== "matrix") return partOf(base, position);
  const { columns } = base.type;
  return partOf(partOf(base, Math.floor(position / columns)), position % columns);
}
