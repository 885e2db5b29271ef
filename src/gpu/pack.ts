// Writes JavaScript values as the bytes that D3D12 would hold.

import { halfBits } from "../module/half.ts";
import {
  type FieldLayout,
  type Layout,
  type MatrixLayout,
  type ScalarFormat,
  type StructLayout,
  scalarBytes,
} from "../module/layout.ts";
import { classOf, describeValue, isList } from "./messages.ts";

/** A value that does not fit its layout. `path` is built while unwinding, so success costs nothing. */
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

function mismatch(expected: string, value: unknown): Mismatch {
  return new Mismatch(`expected ${expected}, not ${describeValue(value)}`);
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
    case "matrix":
      writeMatrix(view, offset, layout, value);
      break;
    case "array":
      // An array may be short: the remaining elements are absent, like omitted fields.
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

/** A list gives a matrix by rows, and `{ columns: list }` by columns. Either may be flat. */
function writeMatrix(view: DataView, offset: number, layout: MatrixLayout, value: unknown): void {
  const byColumns = !isList(value) && "columns" in Object(value);
  const list = byColumns ? (value as { columns: unknown }).columns : value;
  const { scalar, rows, columns, rowStride, columnStride } = layout;
  const [lines, length] = byColumns ? [columns, rows] : [rows, columns];
  const [lineStride, stride] = byColumns ? [columnStride, rowStride] : [rowStride, columnStride];
  const put = (item: unknown, line: number, i: number) =>
    writeScalar(view, offset + line * lineStride + i * stride, scalar, item);
  if (isList(list) && isList(list[0])) {
    writeList(list, lines, (items, line) => writeList(items, length, (x, i) => put(x, line, i)));
  } else {
    writeList(list, lines * length, (item, i) => put(item, Math.floor(i / length), i % length));
  }
}

function writeStruct(view: DataView, offset: number, layout: StructLayout, value: unknown): void {
  if (!canHoldFields(value)) throw structMismatch(layout, value);
  const fields = fieldsByName(layout);
  for (const name of Object.keys(value)) {
    if (!fields.has(name)) {
      const names = [...fields.keys()].join(", ") || "none";
      throw new Mismatch(`'${layout.name}' has no field '${name}'; its fields are: ${names}`);
    }
  }
  let isEmpty = true;
  for (const field of fields.values()) {
    if (!hasField(value, field.name)) continue;
    isEmpty = false;
    const item: unknown = Reflect.get(value, field.name);
    try {
      if (item !== undefined) writeField(view, offset + field.offset, field, item);
    } catch (error) {
      throw within(error, `.${field.name}`);
    }
  }
  if (isEmpty && fields.size > 0 && hidesData(value)) throw structMismatch(layout, value);
}

function structMismatch({ name }: StructLayout, value: unknown): Mismatch {
  return mismatch(`an object with the fields of '${name}'`, value);
}

/** Excludes containers and promises, whose properties (`size`, `length`) are not their contents. */
export function canHoldFields(value: unknown): value is object {
  if (typeof value !== "object" || !value) return false;
  const isPromise = typeof (value as Partial<PromiseLike<unknown>>).then === "function";
  return !(
    isPromise ||
    isList(value) ||
    /^(Map|Set|DataView|\w*ArrayBuffer)$/.test(classOf(value))
  );
}

/** A getter of a class counts as a field. Its methods, and what all objects inherit, do not. */
function hasField(value: object, name: string): boolean {
  if (Object.hasOwn(value, name)) return true;
  return name in value && !(name in {}) && typeof Reflect.get(value, name) !== "function";
}

/** Whether an object has data that is not in its own properties, so that it is not just `{}`. */
function hidesData(value: object): boolean {
  if (classOf(value) !== "Object") return true;
  let prototype = Object.getPrototypeOf(value);
  for (
    ;
    prototype && Object.getPrototypeOf(prototype);
    prototype = Object.getPrototypeOf(prototype)
  ) {
    const members = Object.values(Object.getOwnPropertyDescriptors(prototype));
    if (members.some((member) => typeof member.value !== "function")) return true;
  }
  return false;
}

const fieldTables = new WeakMap<StructLayout, Map<string, FieldLayout>>();

/** A field hides one of the same name in a base struct. */
function fieldsByName(layout: StructLayout): Map<string, FieldLayout> {
  let fields = fieldTables.get(layout);
  if (!fields) {
    fields = new Map(layout.fields.map((field) => [field.name, field]));
    fieldTables.set(layout, fields);
  }
  return fields;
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
  if (typeof value !== "number" && typeof value !== "bigint") throw mismatch("a number", value);
  return Number(value);
}

/** Accepts either sign, since JavaScript's bit operators give signed results. */
function checkInteger(value: unknown, bits: number): number | bigint {
  if (typeof value === "boolean") return Number(value);
  if (typeof value === "bigint" || (typeof value === "number" && Number.isInteger(value))) {
    if (value >= -(2 ** (bits - 1)) && value < 2 ** bits) return value;
  }
  throw mismatch(`an integer of ${bits} bits`, value);
}
