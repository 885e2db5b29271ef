// Packs JSON input in D3D12's layout.

import { pack } from "../../gpu/pack.ts";
import type { Layout, ScalarFormat } from "../../module/layout.ts";
import { InputError } from "../errors.ts";
import type { Values } from "./host.ts";

const MAX_PACKED_BYTES = 2 ** 31;

/** For each narrow float type, the smallest magnitude that rounds to infinity. */
const OVERFLOWS: Partial<Record<ScalarFormat, { from: number; type: string }>> = {
  f16: { from: 2 ** 16 - 2 ** 4, type: "half" },
  f32: { from: 2 ** 128 - 2 ** 103, type: "float" },
};

/**
 * Packs each element as it is parsed, so the array never exists as JavaScript values. Returns
 * `undefined` if the JSON is not an array. `describe` names an element in an error.
 */
export function packArray(
  json: Values,
  layout: Layout,
  stride: number,
  describe: (index: number) => string,
): { bytes: Uint8Array; count: number } | undefined {
  let bytes = new Uint8Array(stride);
  let view = new DataView(bytes.buffer);
  const count = json.forEach((value, index) => {
    const end = (index + 1) * stride;
    if (end > MAX_PACKED_BYTES) throw new InputError(`${describe(index)} is past the 2 GiB limit`);
    if (end > bytes.length) {
      const grown = new Uint8Array(Math.min(2 * bytes.length, MAX_PACKED_BYTES));
      grown.set(bytes);
      [bytes, view] = [grown, new DataView(grown.buffer)];
    }
    pack(view, end - stride, layout, value, () => describe(index));
    checkFloats(json, layout, value);
  });
  return count === undefined ? undefined : { bytes: bytes.subarray(0, count * stride), count };
}

/** Warns if `value`, a part of `json`, has a finite number that its float type cannot hold. */
export function checkFloats(json: Values, layout: Layout, value: unknown): void {
  if (Array.isArray(value)) {
    const element = layout.kind === "array" ? layout.element : layout;
    for (const item of value) checkFloats(json, element, item);
  } else if (layout.kind === "struct") {
    for (const field of layout.fields) checkFloats(json, field.layout, Object(value)[field.name]);
  } else if (layout.kind !== "array" && (typeof value === "number" || typeof value === "bigint")) {
    const overflow = OVERFLOWS[layout.scalar];
    const magnitude = Math.abs(Number(value));
    if (overflow && magnitude >= overflow.from && magnitude < Infinity) {
      json.reportOverflow(String(value), overflow.type);
    }
  }
}
