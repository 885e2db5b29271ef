// What the user has chosen for a run. It is plain JSON, so that it can be stored and shared.

import type { Layout } from "hlsl2wg/runtime";

/** Each value is keyed by what it sets, so that it outlives edits of the source. */
export type Settings = Record<string, number | string>;

/** The keys, or for a value with parts, what their keys start with. */
export const KEYS = {
  main: "main",
  entry: "entry",
  view: "view",
  details: "details",
  groups: (axis: number) => `groups[${axis}]`,
  count: (node: string) => `count ${node}`,
  record: (node: string, index: number) => `record ${node} ${index}`,
  constants: (name: string) => `constants ${name}`,
  /** Whether a frame's node adds to its targets. */
  adds: (node: string) => `adds ${node}`,
  contents: (name: string) => `contents ${name}`,
};

/** Records past this many repeat the last that has controls. */
export const MAX_EDITED_RECORDS = 8;

/** A scalar within a record or a constant buffer. */
export interface Leaf {
  key: string;
  /** In bytes, from the start of the whole value. */
  offset: number;
  scalar: string;
}

/** Builds a value of `layout` from the scalars that `read` gives. */
export function buildValue(
  layout: Layout,
  key: string,
  read: (leaf: Leaf) => unknown,
  offset = 0,
): unknown {
  const list = (length: number, item: (i: number) => unknown) =>
    Array.from({ length }, (_, i) => item(i));
  switch (layout.kind) {
    case "scalar":
      return read({ key, offset, scalar: layout.scalar });
    case "vector": {
      const { scalar, size, length } = layout;
      return list(length, (i) =>
        read({ key: `${key}[${i}]`, offset: offset + (i * size) / length, scalar }),
      );
    }
    case "matrix": {
      const { scalar, rows, columns, rowStride, columnStride } = layout;
      return list(rows, (r) =>
        list(columns, (c) =>
          read({
            key: `${key}[${r}][${c}]`,
            offset: offset + r * rowStride + c * columnStride,
            scalar,
          }),
        ),
      );
    }
    case "array":
      return list(layout.length, (i) =>
        buildValue(layout.element, `${key}[${i}]`, read, offset + i * layout.stride),
      );
    case "struct":
      return Object.fromEntries(
        layout.fields.map(({ name, layout: field, offset: at }) => [
          name,
          buildValue(field, `${key}.${name}`, read, offset + at),
        ]),
      );
  }
}

/** A `float Time` that the user has not set follows the clock. */
export function isClock({ key, scalar }: Leaf): boolean {
  return scalar === "f32" && /^constants .*\.time$/i.test(key);
}

export function numberIn(settings: Settings, key: string): number | undefined {
  const value = settings[key];
  return typeof value === "number" ? value : undefined;
}

export function isSettings(value: unknown): value is Settings {
  if (typeof value !== "object" || !value || Array.isArray(value)) return false;
  return Object.values(value).every((each) => typeof each === "string" || typeof each === "number");
}
