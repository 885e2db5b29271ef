// D3D12 joins a mesh node to its pixel shader row by row. A row is a scalar or a vector with a
// semantic, and anything larger takes several, whose indices count up:
//
//   float2 uv[2] : TEXCOORD3      is      uv[0] : TEXCOORD3,  uv[1] : TEXCOORD4

import { component, parts } from "../ir/build.ts";
import type { Expression } from "../ir/ir.ts";
import { layoutOf } from "../ir/layout.ts";
import { type ScalarType, scalarOf, typeName } from "../ir/types.ts";
import { SourceError } from "../source/diagnostics.ts";
import type { Span } from "../source/file.ts";

/** D3D12 allows 32 rows of four components, and these may be 64 bits wide. */
const MAX_SIGNATURE_BYTES = 1024;

export interface SignatureRow {
  /** The semantic's name, in capitals; empty where the user gave none. */
  name: string;
  index: number;
  scalar: ScalarType;
  /** Parts of the value that the signature describes. */
  components: Expression[];
  /** `nointerpolation` and the like, from the row and from every struct that contains it. */
  modifiers: string[];
  span: Span;
}

export interface Declared {
  semantic?: string;
  modifiers?: string[];
  rowMajor?: boolean;
  span: Span;
}

export function semanticOf({ name, index }: SignatureRow): string {
  return `${name}${index}`;
}

export function signatureOf(value: Expression, declared: Declared): SignatureRow[] {
  if (layoutOf(value.type, "tight").size > MAX_SIGNATURE_BYTES) {
    const message = `a ${typeName(value.type)} is too large for a signature, which has 32 rows`;
    throw new SourceError("limit-signature", message, declared.span);
  }
  return rowsOf(value, declared);
}

function rowsOf(value: Expression, declared: Declared): SignatureRow[] {
  const rows = unnumberedRows(value, declared);
  if (declared.semantic === undefined) return rows;
  // A semantic on a struct replaces those of its fields.
  const [, name, first] = /^(.*?)(\d*)$/.exec(declared.semantic.toUpperCase()) ?? [];
  return rows.map((row, i) => ({ ...row, name, index: Number(first) + i }));
}

function unnumberedRows(value: Expression, declared: Declared): SignatureRow[] {
  const { type } = value;
  const { modifiers = [], rowMajor, span } = declared;
  const row = (components: Expression[]): SignatureRow => {
    return { name: "", index: 0, scalar: scalarOf(type), components, modifiers, span };
  };
  switch (type.kind) {
    case "scalar":
      return [row([value])];
    case "vector":
      return [row(parts(value))];
    case "matrix": {
      const rows = parts(value);
      if (rowMajor) return rows.map((each) => row(parts(each)));
      return parts(rows[0]).map((_, column) => row(rows.map((each) => component(each, column))));
    }
    case "array":
      return parts(value).flatMap((element) => unnumberedRows(element, declared));
    case "struct":
      return parts(value).flatMap((part, position) => {
        const { interpolation = [], ...field } = type.fields[position];
        const span = field.span ?? declared.span;
        return rowsOf(part, { ...field, modifiers: [...modifiers, ...interpolation], span });
      });
    default:
      throw new SourceError("signature", `a ${typeName(type)} cannot be in a signature`, span);
  }
}
