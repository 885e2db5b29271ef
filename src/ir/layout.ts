// Where D3D12 puts each part of a value in memory.

import {
  type FieldLayout,
  type Layout,
  roundUp,
  type ScalarFormat,
  type StructLayout,
} from "../module/layout.ts";
import type { Variable } from "./ir.ts";
import {
  type Field,
  type MatrixType,
  type ScalarType,
  type StructType,
  type Type,
  typeName,
} from "./types.ts";

/**
 * `tight` is C's packing, as in records and structured buffers. In `constants`, memory is a list of
 * 16-byte rows: no vector straddles two, and each struct, element and matrix column starts one.
 */
export type Packing = "tight" | "constants";

const ROW_BYTES = 16;

const layouts = new WeakMap<Type, Map<string, Layout>>();
const placements = {
  tight: new WeakMap<StructType, FieldLayout[]>(),
  constants: new WeakMap<StructType, FieldLayout[]>(),
};

/**
 * The layout as the host sees it: a struct lists its bases' fields as its own, and omits fields
 * that hold no data. `rowMajor` applies to matrices that are not struct fields.
 */
export function layoutOf(type: StructType, packing: Packing, rowMajor?: boolean): StructLayout;
export function layoutOf(type: Type, packing: Packing, rowMajor?: boolean): Layout;
export function layoutOf(type: Type, packing: Packing, rowMajor = false): Layout {
  const known = layouts.get(type) ?? new Map<string, Layout>();
  const key = `${packing} ${rowMajor}`;
  const layout = known.get(key) ?? measure(type, packing, rowMajor);
  layouts.set(type, known.set(key, layout));
  return layout;
}

/** One entry for each of `type.fields`, in the same order. */
export function fieldLayouts(type: StructType, packing: Packing): FieldLayout[] {
  const fields = placements[packing].get(type) ?? placeFields(type, packing);
  placements[packing].set(type, fields);
  return fields;
}

function measure(type: Type, packing: Packing, rowMajor: boolean): Layout {
  switch (type.kind) {
    case "scalar":
      return { kind: "scalar", ...scalars(type, 1) };
    case "vector":
      return { kind: "vector", ...scalars(type.scalar, type.length), length: type.length };
    case "matrix":
      return measureMatrix(type, packing, rowMajor);
    case "array": {
      const element = layoutOf(type.element, packing, rowMajor);
      const length = type.length ?? 0;
      const stride = strideOf(element.size, packing);
      const size = length === 0 ? 0 : stride * (length - 1) + element.size;
      return { kind: "array", size, alignment: element.alignment, element, length, stride };
    }
    case "struct":
      return measureStruct(type, packing);
    default:
      // A resource in a struct of constants is bound apart from it.
      return { kind: "struct", size: 0, alignment: 1, name: typeName(type), fields: [] };
  }
}

function scalars({ family, bits }: ScalarType, count: number) {
  const scalar = (family === "bool" ? family : `${family[0]}${bits}`) as ScalarFormat;
  return { size: (count * bits) / 8, alignment: bits / 8, scalar };
}

function strideOf(size: number, packing: Packing): number {
  return packing === "constants" ? roundUp(size, ROW_BYTES) : size;
}

function measureMatrix(type: MatrixType, packing: Packing, rowMajor: boolean): Layout {
  const { rows, columns } = type;
  const [lines, lineLength] = rowMajor ? [rows, columns] : [columns, rows];
  const line = scalars(type.scalar, lineLength);
  const lineStride = strideOf(line.size, packing);
  return {
    kind: "matrix",
    ...line,
    size: lineStride * (lines - 1) + line.size,
    rows,
    columns,
    rowStride: rowMajor ? lineStride : line.alignment,
    columnStride: rowMajor ? line.alignment : lineStride,
  };
}

function measureStruct(type: StructType, packing: Packing): StructLayout {
  const fields: FieldLayout[] = [];
  let [end, alignment] = [0, 1];
  fieldLayouts(type, packing).forEach((field, position) => {
    const { offset, layout } = field;
    if (layout.size === 0 || field.bits?.width === 0) return;
    end = Math.max(end, offset + layout.size);
    alignment = Math.max(alignment, layout.alignment);
    if (type.fields[position].embedded && layout.kind === "struct") {
      for (const inner of layout.fields) fields.push({ ...inner, offset: offset + inner.offset });
    } else if (field.name !== "") {
      fields.push(field);
    }
  });
  const size = packing === "tight" ? roundUp(end, alignment) : end;
  return { kind: "struct", size, alignment, name: type.name, fields };
}

function placeFields({ fields }: StructType, packing: Packing): FieldLayout[] {
  const layoutOfField = (field: Field): Layout => layoutOf(field.type, packing, field.rowMajor);
  const fixedOffset = (field: Field) => (packing === "constants" ? field.offset : undefined);

  // Fields without a `packoffset` follow all the fields that have one.
  let end = 0;
  for (const field of fields) {
    const offset = fixedOffset(field);
    if (offset !== undefined) end = Math.max(end, offset + layoutOfField(field).size);
  }

  let previous: FieldLayout | undefined;
  return fields.map((field) => {
    const { name, bits: width } = field;
    const layout = layoutOfField(field);
    const shared = width ? shareUnit(previous, layout, width) : undefined;
    let offset = shared?.offset ?? fixedOffset(field);
    if (offset === undefined) {
      offset = width === 0 ? end : nextOffset(end, layout, packing);
      if (width !== 0) end = offset + layout.size;
    }
    const bits = width === undefined ? {} : { bits: { shift: shared?.shift ?? 0, width } };
    previous = { name, offset, layout, ...bits };
    return previous;
  });
}

/** A bit field shares the previous one's scalar, if that has the same size and enough free bits. */
function shareUnit(previous: FieldLayout | undefined, layout: Layout, width: number) {
  if (!previous?.bits?.width || previous.layout.size !== layout.size) return undefined;
  const shift = previous.bits.shift + previous.bits.width;
  return shift + width <= layout.size * 8 ? { offset: previous.offset, shift } : undefined;
}

function nextOffset(end: number, layout: Layout, packing: Packing): number {
  if (layout.size === 0) return end;
  const aligned = roundUp(end, layout.alignment);
  if (packing === "tight") return aligned;
  const isAggregate = layout.kind === "struct" || layout.kind === "array";
  const straddles = (aligned % ROW_BYTES) + layout.size > ROW_BYTES;
  return isAggregate || straddles ? roundUp(end, ROW_BYTES) : aligned;
}

/** The workgroup memory of a lowered shader, as WebGPU counts it against its limit. */
export function workgroupBytesOf(globals: Variable[]): number {
  const shared = globals.filter(({ storage }) => storage === "groupshared");
  return shared.reduce((sum, { type }) => sum + roundUp(loweredSizeOf(type), 16), 0);
}

/** Workgroup variables are made of words, so nothing in them is padded. */
function loweredSizeOf(type: Type): number {
  if (type.kind === "array") return loweredSizeOf(type.element) * (type.length ?? 0);
  if (type.kind === "struct")
    return type.fields.reduce((sum, field) => sum + loweredSizeOf(field.type), 0);
  return type.kind === "vector" ? 4 * type.length : 4;
}
