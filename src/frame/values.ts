// Converts between JavaScript values, as for records, and the scalars in the interpreter's slots.

import { pack } from "../gpu/pack.ts";
import { halfFromBits } from "../module/half.ts";
import type { FieldLayout, Layout, ScalarFormat } from "../module/layout.ts";
import type { ScalarDomain } from "../module/scalars.ts";
import { located } from "./error.ts";

/** A `bool` is 0 or 1. A 64-bit integer is a `bigint`, but may be a number if it is small. */
export type Scalar = number | bigint;

export function domainOf(format: ScalarFormat): ScalarDomain {
  const family = ({ b: "bool", i: "int", u: "uint", f: "float" } as const)[format[0] as "b"];
  return { family, bits: (Number(format.slice(1)) || 32) as ScalarDomain["bits"] };
}

/** Checks a value against its layout, and returns its scalars. `what` names it in an error. */
export function toScalars(layout: Layout, value: unknown, what: string): Scalar[] {
  const bytes = new DataView(new ArrayBuffer(layout.size));
  try {
    pack(bytes, 0, layout, value, () => what);
  } catch (error) {
    throw located(error);
  }
  return scalarsAt(bytes, 0, layout);
}

function scalarsAt(
  bytes: DataView,
  at: number,
  layout: Layout,
  bits?: FieldLayout["bits"],
): Scalar[] {
  if (layout.kind === "struct")
    return layout.fields.flatMap((field) =>
      scalarsAt(bytes, at + field.offset, field.layout, field.bits),
    );
  if (layout.kind === "array")
    return times(layout.length, (i) =>
      scalarsAt(bytes, at + i * layout.stride, layout.element),
    ).flat();
  const { scalar, size, alignment } = layout;
  const offsetOf = (i: number) =>
    layout.kind === "matrix"
      ? Math.floor(i / layout.columns) * layout.rowStride +
        (i % layout.columns) * layout.columnStride
      : i * alignment;
  return times(size / alignment, (i) => {
    const value = readScalar(bytes, at + offsetOf(i), scalar);
    if (!bits) return value;
    const field = BigInt[scalar[0] === "i" ? "asIntN" : "asUintN"](
      bits.width,
      BigInt(value) >> BigInt(bits.shift),
    );
    return typeof value === "bigint" ? field : Number(field);
  });
}

export function readScalar(bytes: DataView, at: number, format: ScalarFormat): Scalar {
  if (format === "f16") return halfFromBits(bytes.getUint16(at, true));
  const { family, bits } = domainOf(format);
  const type =
    family === "float" ? "Float" : (bits > 32 ? "Big" : "") + (family === "int" ? "Int" : "Uint");
  return bytes[`get${type}${bits}` as "getInt32"](at, true);
}

/**
 * Returns a function that makes a value of the scalars that `next` gives. A matrix is a list of
 * rows.
 */
export function readerOf(layout: Layout, next: () => Scalar): () => unknown {
  const listOf = (length: number, read: () => unknown) => () => times(length, read);
  if (layout.kind === "struct") {
    const fields = layout.fields.map(
      (field) => [field.name, readerOf(field.layout, next)] as const,
    );
    return () => {
      const value: Record<string, unknown> = {};
      for (const [name, read] of fields) value[name] = read();
      return value;
    };
  }
  if (layout.kind === "array") return listOf(layout.length, readerOf(layout.element, next));
  const { scalar } = layout;
  const read =
    scalar === "bool" ? () => next() !== 0 : /[iu]64/.test(scalar) ? () => BigInt(next()) : next;
  if (layout.kind === "scalar") return read;
  return layout.kind === "vector"
    ? listOf(layout.length, read)
    : listOf(layout.rows, listOf(layout.columns, read));
}

export function times<T>(count: number, create: (index: number) => T): T[] {
  const list: T[] = [];
  for (let i = 0; i < count; i++) list.push(create(i));
  return list;
}
