// The size and nesting depth of types, by WGSL's rules.

import { elementType, partCount, type Type } from "../ir/types.ts";
import { roundUp } from "../module/layout.ts";

interface Extent {
  size: number;
  alignment: number;
  /** A scalar is 0 deep, and each vector, array or struct around it adds one. */
  depth: number;
}

const extents = new WeakMap<Type, Extent>();

/** In bytes. A type that WGSL lacks counts as the type that represents it. */
export function wgslSizeOf(type: Type): number {
  return extentOf(type).size;
}

export function nestingDepthOf(type: Type): number {
  return extentOf(type).depth;
}

function extentOf(type: Type): Extent {
  const extent = extents.get(type) ?? measure(type);
  extents.set(type, extent);
  return extent;
}

function measure(type: Type): Extent {
  switch (type.kind) {
    case "vector": {
      const { size } = extentOf(type.scalar);
      const alignment = size * (type.length === 3 ? 4 : type.length);
      return { size: size * type.length, alignment, depth: 1 };
    }
    case "array":
    case "matrix": {
      const { size, alignment, depth } = extentOf(elementType(type));
      return { size: partCount(type) * roundUp(size, alignment), alignment, depth: depth + 1 };
    }
    case "struct": {
      let [size, alignment, depth] = [0, 4, 0];
      for (const field of type.fields.map((each) => extentOf(each.type))) {
        size = roundUp(size, field.alignment) + field.size;
        alignment = Math.max(alignment, field.alignment);
        depth = Math.max(depth, field.depth);
      }
      return { size: roundUp(Math.max(size, 4), alignment), alignment, depth: depth + 1 };
    }
    default: {
      const size = type.kind === "scalar" && type.bits === 64 ? 8 : 4;
      return { size, alignment: size, depth: 0 };
    }
  }
}
