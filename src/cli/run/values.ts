// Reads bytes in D3D12's layout back into values, and prints them.

import { halfFromBits, roundToHalf } from "../../module/half.ts";
import {
  type FieldLayout,
  type Layout,
  type ScalarFormat,
  scalarBytes,
} from "../../module/layout.ts";

const CHUNK_LENGTH = 2 ** 16;

/** A matrix is an array of rows, and a struct is a map of its fields. */
export type Value = number | bigint | boolean | Value[] | Map<string, Value>;

export function readValue(view: DataView, at: number, layout: Layout): Value {
  const list = (length: number, read: (index: number) => Value) =>
    Array.from({ length }, (_, index) => read(index));
  switch (layout.kind) {
    case "scalar":
      return readScalar(view, at, layout.scalar);
    case "vector": {
      const { length, scalar } = layout;
      return list(length, (index) => readScalar(view, at + index * scalarBytes(scalar), scalar));
    }
    case "matrix": {
      const { rows, columns, rowStride, columnStride, scalar } = layout;
      return list(rows, (r) =>
        list(columns, (c) => readScalar(view, at + r * rowStride + c * columnStride, scalar)),
      );
    }
    case "array":
      return list(layout.length, (i) => readValue(view, at + i * layout.stride, layout.element));
    case "struct":
      return new Map(layout.fields.map((field) => [field.name, readField(view, at, field)]));
  }
}

function readField(view: DataView, at: number, { offset, layout, bits }: FieldLayout): Value {
  if (!bits || layout.kind !== "scalar") return readValue(view, at + offset, layout);
  const { scalar } = layout;
  const whole = readScalar(view, at + offset, scalar === "bool" ? "u32" : scalar);
  const extend = scalar.startsWith("i") ? BigInt.asIntN : BigInt.asUintN;
  const value = extend(bits.width, BigInt(whole) >> BigInt(bits.shift));
  if (scalar === "bool") return value !== 0n;
  return typeof whole === "bigint" ? value : Number(value);
}

function readScalar(view: DataView, at: number, scalar: ScalarFormat): number | bigint | boolean {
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
      return shortest(halfFromBits(view.getUint16(at, true)), roundToHalf);
    case "f32":
      return shortest(view.getFloat32(at, true), Math.fround);
    case "f64":
      return view.getFloat64(at, true);
  }
}

/** The fewest digits that name the same narrow float: 0.1, and not 0.10000000149011612. */
function shortest(value: number, narrow: (value: number) => number): number {
  if (!Number.isFinite(value) || (Number.isInteger(value) && Math.abs(value) < 2 ** 32))
    return value;
  for (let digits = 1; digits < 10; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (narrow(candidate) === value) return candidate;
  }
  return value;
}

export function valueToText(value: Value): string {
  if (Array.isArray(value)) return `[${value.map(valueToText).join(", ")}]`;
  // An exponent tells a large float from a 64-bit integer.
  if (typeof value === "number" && Math.abs(value) >= 1e15) return value.toExponential();
  if (!(value instanceof Map)) return Object.is(value, -0) ? "-0" : String(value);
  return `{${[...value].map(([name, field]) => `${name}: ${valueToText(field)}`).join(", ")}}`;
}

/** A JSON array in chunks, so that neither its values nor its text are ever held whole. */
export function* jsonArray(
  length: number,
  read: (index: number) => Value,
  suffix: string,
): Generator<string> {
  let chunk = "[";
  for (let index = 0; index < length; index++) {
    chunk += (index > 0 ? ", " : "") + valueToJson(read(index));
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = "";
  }
  yield `${chunk}]${suffix}`;
}

/** JSON has no NaN or infinity, so those become strings. 64-bit integers keep every digit. */
function valueToJson(value: Value): string {
  if (Array.isArray(value)) return `[${value.map(valueToJson).join(", ")}]`;
  if (value instanceof Map) {
    const fields = [...value].map(
      ([name, field]) => `${JSON.stringify(name)}: ${valueToJson(field)}`,
    );
    return `{${fields.join(", ")}}`;
  }
  return typeof value === "number" && !Number.isFinite(value) ? `"${value}"` : valueToText(value);
}
