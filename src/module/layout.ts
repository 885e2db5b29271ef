export type ScalarFormat =
  "bool" | "i16" | "u16" | "f16" | "i32" | "u32" | "f32" | "i64" | "u64" | "f64";

/** Where D3D12 puts each part of a value. Sizes, strides and offsets are in bytes. */
export type Layout = ScalarLayout | VectorLayout | MatrixLayout | ArrayLayout | StructLayout;

interface Extent {
  size: number;
  alignment: number;
}

export interface ScalarLayout extends Extent {
  kind: "scalar";
  scalar: ScalarFormat;
}

export interface VectorLayout extends Extent {
  kind: "vector";
  scalar: ScalarFormat;
  length: number;
}

/** Element (r, c) lies at `r * rowStride + c * columnStride`. */
export interface MatrixLayout extends Extent {
  kind: "matrix";
  scalar: ScalarFormat;
  rows: number;
  columns: number;
  rowStride: number;
  columnStride: number;
}

export interface ArrayLayout extends Extent {
  kind: "array";
  element: Layout;
  length: number;
  stride: number;
}

export interface StructLayout extends Extent {
  kind: "struct";
  name: string;
  fields: FieldLayout[];
}

export interface FieldLayout {
  name: string;
  offset: number;
  layout: Layout;
  /** A bit field's place within the scalar at `offset`. */
  bits?: { shift: number; width: number };
}

export function scalarBytes(scalar: ScalarFormat): number {
  return scalar === "bool" ? 4 : Number(scalar.slice(1)) / 8;
}

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

/** The words that one record takes in the pool; none for an empty record. */
export function recordWords(record: Layout | null): number {
  return record ? Math.ceil(record.size / 4) : 0;
}

/** The size of a constant buffer's binding: whole 16-byte rows, and at least one. */
export function constantBytes({ size }: StructLayout): number {
  return roundUp(Math.max(size, 1), 16);
}
