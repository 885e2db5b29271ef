// Names, and types as they are written.

import type { Span } from "../../source/file.ts";
import type { Expression } from "./expressions.ts";

export interface Identifier {
  /** An operator's name is "operator+", "operator[]" or "operator()". */
  text: string;
  span: Span;
}

export interface NamePart extends Identifier {
  /** Absent without angle brackets, and empty for `<>`. */
  templateArguments?: TemplateArgument[];
}

/** `x`, `ns::f<int>` or `::S<T>::value`. */
export interface QualifiedName {
  /** Starts with `::`. */
  isGlobal: boolean;
  /** At least one. */
  parts: NamePart[];
  span: Span;
}

export type TemplateArgument =
  | { kind: "type"; type: TypeReference; span: Span }
  | { kind: "value"; value: Expression; span: Span };

export type Majority = "row_major" | "column_major";

export type TypeReference = NamedType | ArrayType;

export interface NamedType {
  kind: "named";
  name: QualifiedName;
  isConst: boolean;
  /** As written on this reference. */
  majority?: Majority;
  /** As set by the `#pragma pack_matrix` in force here, if any is. */
  defaultMajority?: Majority;
  normalization?: "snorm" | "unorm";
  span: Span;
}

/** `int a[2][3]` is an array of 2 whose element is an array of 3. */
export interface ArrayType {
  kind: "array";
  element: TypeReference;
  /** Absent for `[]`. */
  length?: Expression;
  span: Span;
}
