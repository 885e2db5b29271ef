// What decorates a declaration.

import type { Span } from "../../source/file.ts";
import type { Expression } from "./expressions.ts";
import type { Identifier } from "./types.ts";

/** `[NumThreads(8, 8, 1)]` or `[[vk::binding(0)]]`. */
export interface Attribute {
  /** As written; most attribute names ignore case. */
  name: string;
  /** The `vk` of `vk::binding`. */
  namespace?: string;
  arguments: Expression[];
  span: Span;
}

/** `const`, the majorities, `snorm` and `unorm` are not here: they are part of `NamedType`. */
export type ModifierName =
  | "in"
  | "out"
  | "inout"
  | "static"
  | "groupshared"
  | "shared"
  | "uniform"
  | "extern"
  | "export"
  | "inline"
  | "constexpr"
  | "volatile"
  | "precise"
  | "globallycoherent"
  | "reordercoherent"
  | "linear"
  | "centroid"
  | "nointerpolation"
  | "noperspective"
  | "sample"
  | "center"
  | "point"
  | "line"
  | "lineadj"
  | "triangle"
  | "triangleadj"
  | "vertices"
  | "indices"
  | "primitives"
  | "payload";

export interface Modifier {
  /** `in out` arrives as "inout". */
  name: ModifierName;
  span: Span;
}

/** `: register(t3, space1)`, `: register(space1)` or `: register(ps_5_0, t3[2])`. */
export interface Register {
  /** `letter` is in lower case, and `index` includes any `[2]`. */
  slot?: { letter: string; index: number };
  space?: number;
  profile?: string;
  span: Span;
}

/** `: packoffset(c2.y)` is row 2, component 1. */
export interface PackOffset {
  row: number;
  component: number;
  span: Span;
}

/** What a variable, a parameter and a function may all carry. */
export interface Decorated {
  attributes: Attribute[];
  modifiers: Modifier[];
  /** `: SV_DispatchThreadID`, as written. */
  semantic?: Identifier;
}
