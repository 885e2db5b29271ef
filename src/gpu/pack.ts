// Writes JavaScript values as the bytes that D3D12 would hold.

import { halfBits } from "../module/half.ts";
import {
  type FieldLayout,
  type Layout,
  type ScalarFormat,
  type StructLayout,
  scalarBytes,
} from "../module/layout.ts";

/** A value that does not fit its layout. The path grows on the way out, so good values pay nothing. */
class Mismatch extends Error {
  path = "";
}

/** Absent fields are left as they are. `describe` names the value in an error. */
export function pack(
  view: DataView,
  offset: number,
  layout: Layout,
  value: unknown,
  describe: () => string,
): void {
  try {
    write(view, offset, layout, value);
  } catch (error) {
    if (!(error instanceof Mismatch)) throw error;
    const field = error.path && `, field '${error.path.replace(/^\./, "")}'`;
    throw new TypeError(`${describe()}${field}: ${error.message}`);
  }
}

export function describeValue(value: unknown): string {
  if (isList(value)) return `an array of ${value.length}`;
  if (typeof value === "string") return JSON.stringify(value);
  return Object(value) === value ? "an object" : String(value);
}

function mismatch(expected: string, value: unknown): Mismatch {
  return new Mismatch(`expected ${expected}, not ${describeValue(value)}`);
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

function write(view: DataView, offset: number, layout: Layout, value: unknown): void {
  switch (layout.kind) {
    case "scalar":
      writeScalar(view, offset, layout.scalar, value);
      break;
    case "vector": {
      const { scalar, length } = layout;
      writeList(length === 1 && !isList(value) ? [value] : value, length, (item, i) =>
        writeScalar(view, offset + i * scalarBytes(scalar), scalar, item),
      );
      break;
    }
    case "matrix": {
      const { scalar, rows, columns, rowStride, columnStride } = layout;
      const put = (item: unknown, row: number, column: number) =>
        writeScalar(view, offset + row * rowStride + column * columnStride, scalar, item);
      if (isList(value) && isList(value[0])) {
        writeList(value, rows, (items, row) =>
          writeList(items, columns, (item, i) => put(item, row, i)),
        );
      } else {
        writeList(value, rows * columns, (item, i) =>
          put(item, Math.floor(i / columns), i % columns),
        );
      }
      break;
    }
    case "array":
      // An array may be short: its other elements are absent, like fields.
      writeList(
        value,
        isList(value) ? Math.min(value.length, layout.length) : layout.length,
        (item, i) => write(view, offset + i * layout.stride, layout.element, item),
      );
      break;
    case "struct":
      writeStruct(view, offset, layout, value);
  }
}

function writeList(value: unknown, length: number, put: (item: unknown, i: number) => void): void {
  if (!isList(value) || value.length !== length) throw mismatch(`an array of ${length}`, value);
  let i = 0;
  try {
    for (; i < length; i++) put(value[i], i);
  } catch (error) {
    throw within(error, `[${i}]`);
  }
}

function writeStruct(view: DataView, offset: number, layout: StructLayout, value: unknown): void {
  if (typeof value !== "object" || !value || isList(value) || value instanceof Map) {
    throw mismatch(`an object with the fields of '${layout.name}'`, value);
  }
  // Only the value's own fields count, so that one named `constructor` is like any other.
  for (const name of Object.keys(value)) {
    const field = layout.fields.findLast((candidate) => candidate.name === name);
    if (!field) {
      const names = layout.fields.map((known) => known.name).join(", ") || "none";
      throw new Mismatch(`'${layout.name}' has no field '${name}'; its fields are: ${names}`);
    }
    const item: unknown = Reflect.get(value, name);
    try {
      if (item !== undefined) writeField(view, offset + field.offset, field, item);
    } catch (error) {
      throw within(error, `.${name}`);
    }
  }
}

function within(error: unknown, step: string): unknown {
  if (error instanceof Mismatch) error.path = step + error.path;
  return error;
}

function writeField(
  view: DataView,
  at: number,
  { layout, bits }: FieldLayout,
  value: unknown,
): void {
  if (!bits) {
    write(view, at, layout, value);
    return;
  }
  const integer = BigInt(checkInteger(value, bits.width));
  for (let i = 0; i < bits.width; i++) {
    const bit = bits.shift + i;
    const byte = at + (bit >> 3);
    const others = view.getUint8(byte) & ~(1 << (bit & 7));
    view.setUint8(byte, others | (Number((integer >> BigInt(i)) & 1n) << (bit & 7)));
  }
}

function writeScalar(view: DataView, at: number, scalar: ScalarFormat, value: unknown): void {
  switch (scalar) {
    case "bool":
      view.setUint32(at, checkInteger(value, 32) ? 1 : 0, true);
      break;
    case "i16":
    case "u16":
      view.setUint16(at, Number(checkInteger(value, 16)), true);
      break;
    case "i32":
    case "u32":
      view.setUint32(at, Number(checkInteger(value, 32)), true);
      break;
    case "i64":
    case "u64":
      view.setBigUint64(at, BigInt(checkInteger(value, 64)), true);
      break;
    case "f16":
      view.setUint16(at, halfBits(checkNumber(value)), true);
      break;
    case "f32":
      view.setFloat32(at, checkNumber(value), true);
      break;
    case "f64":
      view.setFloat64(at, checkNumber(value), true);
  }
}

function checkNumber(value: unknown): number {
  if (typeof value !== "number") throw mismatch("a number", value);
  return value;
}

/** Either sign will do, since JavaScript's bit operators give signed results. */
function checkInteger(value: unknown, bits: number): number | bigint {
  if (typeof value === "boolean") return Number(value);
  if (typeof value === "bigint" || (typeof value === "number" && Number.isInteger(value))) {
    if (value >= -(2 ** (bits - 1)) && value < 2 ** bits) return value;
  }
  throw mismatch(`an integer of ${bits} bits`, value);
}
