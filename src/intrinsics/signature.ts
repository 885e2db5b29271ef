// The notation for an intrinsic's overloads:
//
//     (Float* x, out Float* whole) -> Float*
//     (SamplerState s, float2 uv, int2 offset?) -> Scalar4
//
// A type is a scalar and a shape.
//
//     uint, float16_t, …   that scalar
//     Float, Integer, …    one scalar of that family (see FAMILIES), the same throughout the call
//     Scalar               the scalar of the object's element
//     3, 3x4               that shape
//     <N>, <RxC>           a vector or matrix, with each letter the same size all through the call
//     *                    any shape, the same throughout the call
//
// The other types are:
//
//     Element              the object's element
//     Records<Element>     an object of that name, with the object's element
//     SamplerState, …      an object of that name
//     T                    the template argument; without one, the argument's own type, or `uint`
//     any                  the argument's own type
//     void
//
// A parameter is passed `in` unless it starts with `out` or `place`. A `place` alone decides its
// family and shape. A parameter that ends in `?` is optional, as are those after it. Without `->` the
// result is `void`.

import type { OperationParameter } from "../ir/ir.ts";
import { isObjectName, type ObjectName } from "../ir/objects.ts";
import {
  BOOL,
  DOUBLE,
  FLOAT,
  FLOAT16,
  HALF,
  INT,
  INT16,
  INT64,
  MIN16FLOAT,
  MIN16INT,
  MIN16UINT,
  type ScalarType,
  UINT,
  UINT16,
  UINT64,
} from "../ir/types.ts";

export interface Family {
  members: ScalarType[];
  /** Whether any other scalar is rejected, rather than converted to the first member. */
  strict?: boolean;
}

const FLOATS = [FLOAT, HALF, FLOAT16, MIN16FLOAT];
const INTEGERS = [INT, UINT, INT16, UINT16, INT64, UINT64];
const NUMBERS = [...FLOATS, DOUBLE, ...INTEGERS, MIN16INT, MIN16UINT];

export const FAMILIES: Record<string, Family> = {
  Float: { members: FLOATS },
  Real: { members: [...FLOATS, DOUBLE] },
  Double: { members: [DOUBLE], strict: true },
  Integer: { members: INTEGERS },
  Unsigned: { members: [UINT, UINT64], strict: true },
  Number: { members: NUMBERS },
  Any: { members: [...NUMBERS, BOOL] },
  Word: { members: [FLOAT, HALF, INT, UINT], strict: true },
  Short: { members: [FLOAT16, INT16, UINT16], strict: true },
  Narrow: { members: [INT, UINT, INT16, UINT16] },
  NarrowSigned: { members: [INT, INT16], strict: true },
};

const SCALARS = new Map([...NUMBERS, BOOL].map((scalar) => [scalar.name, scalar]));

/** A number, or a letter that stands for one. */
export type Size = number | string;

export type Pattern =
  | { kind: "numeric"; scalar: ScalarType | Family | "object"; shape: Size[] | "any" }
  | { kind: "object"; name: ObjectName }
  | { kind: "Element" | "T" | "any" | "void" };

export interface Signature {
  parameters: { pattern: Pattern; passing: OperationParameter["passing"] }[];
  /** How many arguments a call must have. */
  required: number;
  result: Pattern;
}

const parsed = new Map<string, Signature>();

export function parseSignature(text: string): Signature {
  const known = parsed.get(text);
  if (known) return known;
  const [list, result = "void"] = text.split(" -> ");
  const declared = list === "()" ? [] : list.slice(1, -1).split(", ");
  const firstOptional = declared.findIndex((parameter) => parameter.endsWith("?"));
  const signature: Signature = {
    parameters: declared.map((parameter) => {
      const [first, second] = parameter.split(" ");
      return first === "out" || first === "place"
        ? { pattern: parsePattern(second), passing: first }
        : { pattern: parsePattern(first), passing: "in" };
    }),
    required: firstOptional < 0 ? declared.length : firstOptional,
    result: parsePattern(result),
  };
  parsed.set(text, signature);
  return signature;
}

function parsePattern(text: string): Pattern {
  if (text === "Element" || text === "T" || text === "any" || text === "void") {
    return { kind: text };
  }
  const name = text.replace("<Element>", "");
  if (isObjectName(name)) return { kind: "object", name };
  const [, base = "", suffix] = /^(\w+?)(\*|<\w(?:x\w)?>|\d(?:x\d)?|)$/.exec(text) ?? [];
  const scalar = base === "Scalar" ? "object" : (SCALARS.get(base) ?? FAMILIES[base]);
  if (!scalar) throw new Error(`'${text}' is not a type in an intrinsic's signature`);
  const sizes = suffix.match(/[A-Z\d]/g) ?? [];
  const shape = suffix === "*" ? "any" : sizes.map((size) => Number(size) || size);
  return { kind: "numeric", scalar, shape };
}
