// Reads bytes in D3D12's layout as JavaScript values: the reverse of `pack.ts`.

import { halfFromBits, roundToHalf } from "../module/half.ts";
import { type FieldLayout, type Layout, type ScalarFormat, scalarBytes } from "../module/layout.ts";

type Primitive = number | bigint | boolean;

/** A matrix is an array of rows, and a 64-bit integer is a `bigint`. */
export type Value<Scalar = Primitive> =
  Scalar | Value<Scalar>[] | { [field: string]: Value<Scalar> };

export function unpack(view: DataView, at: number, layout: Layout): Value {
  return unpackWith(view, at, layout, (value) => value);
}

/** As `unpack`, with each scalar passed through `convert`. */
export function unpackWith<Scalar>(
  view: DataView,
  at: number,
  layout: Layout,
  convert: (value: Primitive, scalar: ScalarFormat) => Scalar,
): Value<Scalar> {
  const read = (offset: number, scalar: ScalarFormat) =>
    convert(readScalar(view, offset, scalar), scalar);
  const list = (length: number, item: (index: number) => Value<Scalar>) =>
    Array.from({ length }, (_, index) => item(index));
  switch (layout.kind) {
    case "scalar":
      return read(at, layout.scalar);
    case "vector": {
      const { length, scalar } = layout;
      return list(length, (index) => read(at + index * scalarBytes(scalar), scalar));
    }
    case "matrix": {
      const { rows, columns, rowStride, columnStride, scalar } = layout;
      return list(rows, (r) =>
        list(columns, (c) => read(at + r * rowStride + c * columnStride, scalar)),
      );
    }
    case "array":
      return list(layout.length, (i) =>
        unpackWith(view, at + i * layout.stride, layout.element, convert),
      );
    case "struct":
      return Object.fromEntries(
        layout.fields.map((field) => [
          field.name,
          field.bits && field.layout.kind === "scalar"
            ? convert(
                readBits(view, at + field.offset, field.layout.scalar, field.bits),
                field.layout.scalar,
              )
            : unpackWith(view, at + field.offset, field.layout, convert),
        ]),
      );
  }
}

/** As `unpack`, but each float has the fewest digits that name it: 0.1, and not 0.10000000149011612. */
export function unpackShortest(view: DataView, at: number, layout: Layout): Value {
  return unpackWith(view, at, layout, shortest);
}

function readBits(
  view: DataView,
  at: number,
  scalar: ScalarFormat,
  bits: Required<FieldLayout>["bits"],
): Primitive {
  const whole = readScalar(view, at, scalar === "bool" ? "u32" : scalar);
  const extend = scalar.startsWith("i") ? BigInt.asIntN : BigInt.asUintN;
  const value = extend(bits.width, BigInt(whole) >> BigInt(bits.shift));
  if (scalar === "bool") return value !== 0n;
  return typeof whole === "bigint" ? value : Number(value);
}

function readScalar(view: DataView, at: number, scalar: ScalarFormat): Primitive {
  switch (scalar) {
    case "bool":
      return view.getUint32(at, true) !== 0;
    case "i16":
      return view.getInt16(at, true);
    case "u16":
      return view.getUint16(at, true);
    case "i32":
      return view.getInt32(at, true);
    case "u32":
      return view.getUint32(at, true);
    case "i64":
      return view.getBigInt64(at, true);
    case "u64":
      return view.getBigUint64(at, true);
    case "f16":
      return halfFromBits(view.getUint16(at, true));
    case "f32":
      return view.getFloat32(at, true);
    case "f64":
      return view.getFloat64(at, true);
  }
}

function shortest(value: Primitive, scalar: ScalarFormat): Primitive {
  if (typeof value !== "number" || (scalar !== "f16" && scalar !== "f32")) return value;
  if (!Number.isFinite(value) || (Number.isInteger(value) && Math.abs(value) < 2 ** 32))
    return value;
  const narrow = scalar === "f16" ? roundToHalf : Math.fround;
  for (let digits = 1; digits < 10; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (narrow(candidate) === value) return candidate;
  }
  return value;
}
