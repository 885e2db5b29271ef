// Prints values as text and as JSON.

import type { Value } from "../../gpu/unpack.ts";

const CHUNK_LENGTH = 2 ** 16;

export function valueToText(value: Value): string {
  if (Array.isArray(value)) return `[${value.map(valueToText).join(", ")}]`;
  // An exponent tells a large float from a 64-bit integer.
  if (typeof value === "number" && Math.abs(value) >= 1e15) return value.toExponential();
  if (typeof value !== "object") return Object.is(value, -0) ? "-0" : String(value);
  return `{${Object.entries(value)
    .map(([name, field]) => `${name}: ${valueToText(field)}`)
    .join(", ")}}`;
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
export function valueToJson(value: Value): string {
  if (Array.isArray(value)) return `[${value.map(valueToJson).join(", ")}]`;
  if (typeof value === "object") {
    const fields = Object.entries(value).map(
      ([name, field]) => `${JSON.stringify(name)}: ${valueToJson(field)}`,
    );
    return `{${fields.join(", ")}}`;
  }
  return typeof value === "number" && !Number.isFinite(value) ? `"${value}"` : valueToText(value);
}

/** A replacer for `JSON.stringify`, which rejects a `bigint` and turns an infinity into null. */
export function wideAsText(_key: string, value: unknown): unknown {
  const isWide =
    typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value));
  return isWide ? `${value}` : value;
}
