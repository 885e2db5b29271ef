// D3D12 joins one shader stage to the next row by row. A row is a scalar or a vector with a
// semantic, and anything larger takes several, whose indices count up:
//
//   float2 uv[2] : TEXCOORD3      is      uv[0] : TEXCOORD3,  uv[1] : TEXCOORD4

import {
  assign,
  component,
  compose,
  convert,
  declare,
  evaluate,
  invoke,
  literal,
  local,
  parts,
  read,
} from "../ir/build.ts";
import type { Block, Expression, Func, Statement } from "../ir/ir.ts";
import { layoutOf } from "../ir/layout.ts";
import {
  componentCount,
  FLOAT,
  INT,
  isNumeric,
  type ScalarType,
  scalarOf,
  typeName,
  UINT,
  VOID,
  vectorType,
} from "../ir/types.ts";
import type { PixelScalar } from "../module/mesh.ts";
import { SourceError } from "../source/diagnostics.ts";
import type { Span } from "../source/file.ts";

/** D3D12 allows 32 rows of four components, and these may be 64 bits wide. */
const MAX_SIGNATURE_BYTES = 1024;

/** The 32-bit type in which each family of scalars passes between stages. */
export const WIDENED: Record<ScalarType["family"], [ScalarType, PixelScalar]> = {
  float: [FLOAT, "f32"],
  int: [INT, "i32"],
  uint: [UINT, "u32"],
  bool: [UINT, "u32"],
};

export interface SignatureRow {
  /** The semantic's name, in capitals; empty where the user gave none. */
  name: string;
  index: number;
  scalar: ScalarType;
  /** Parts of the value that the signature describes. */
  components: Expression[];
  /** All the components as one place. A matrix's column is none. */
  whole?: Expression;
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

/** The arguments of `@interpolate` for a row. */
export function interpolationOf({ scalar, modifiers }: SignatureRow): string {
  if (scalar.family !== "float" || modifiers.includes("nointerpolation")) return "flat";
  const kind = modifiers.includes("noperspective") ? "linear" : "perspective";
  const sampling = ["sample", "centroid"].find((each) => modifiers.includes(each));
  return sampling ? `${kind}, ${sampling}` : kind;
}

/** Assigns an input to a row. `source` may have more components, and another scalar type. */
export function assignRow(row: SignatureRow, source: Expression): Block {
  const { whole, components, scalar } = row;
  if (whole && isNumeric(source.type) && componentCount(source.type) === components.length) {
    return [assign(whole, convert(source, scalar))];
  }
  return components.map((target, i) => assign(target, convert(component(source, i), scalar)));
}

/** A row as an output of `width` components. Those that it lacks come from (0, 0, 0, 1). */
export function valueOfRow(
  { whole, components }: Pick<SignatureRow, "whole" | "components">,
  scalar: ScalarType,
  width: number = components.length,
): Expression {
  const given = (whole ? [whole] : components).map((each) => convert(each, scalar));
  const rest = [0, 0, 0, 1].slice(components.length, width).map((each) => literal(scalar, each));
  const all = [...given, ...rest];
  return all.length === 1 ? all[0] : compose(vectorType(scalar, width), all);
}

/** A call of a shader from a generated entry point, with a local for each argument and the result. */
export interface WrappedCall {
  /** The rows that the entry point assigns between `declarations` and `call`. */
  taken: SignatureRow[];
  /** The rows that it reads after `call`. */
  given: SignatureRow[];
  declarations: Block;
  call: Statement;
}

export function wrapCall(shader: Func, stage: "vertex" | "pixel"): WrappedCall {
  const { span } = shader;
  const taken: SignatureRow[] = [];
  const given: SignatureRow[] = [];
  const copies = shader.parameters.map(({ variable, direction, semantic, modifiers }) => {
    const copy = local(variable.name, variable.type);
    const rowMajor = modifiers?.includes("row_major");
    const declared = { semantic, modifiers, rowMajor, span: variable.span ?? span };
    const rows = signatureOf(read(copy), declared);
    if (direction !== "out") taken.push(...rows);
    if (direction !== "in") given.push(...rows);
    return copy;
  });
  const result = local("result", shader.result);
  if (result.type !== VOID) {
    given.push(...signatureOf(read(result), { semantic: shader.semantic, span }));
  }
  const invalid = [...taken, ...given].find(({ name, scalar }) => !name || scalar.bits === 64);
  if (invalid) {
    const need = invalid.name === "" ? "a semantic" : "16- or 32-bit values";
    const message = `each input and output of ${stage} shader '${shader.name}' needs ${need}`;
    throw new SourceError("signature", message, invalid.span);
  }
  const call = invoke(shader, copies.map(read));
  return {
    taken,
    given,
    declarations: copies.map((copy) => declare(copy)),
    call: result.type === VOID ? evaluate(call) : declare(result, call),
  };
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
  const row = (components: Expression[], place?: Expression): SignatureRow => {
    // A vector of one component passes between stages as a scalar.
    const whole = components.length === 1 ? components[0] : place;
    return { name: "", index: 0, scalar: scalarOf(type), components, whole, modifiers, span };
  };
  switch (type.kind) {
    case "scalar":
      return [row([value])];
    case "vector":
      return [row(parts(value), value)];
    case "matrix": {
      const rows = parts(value);
      if (rowMajor) return rows.map((each) => row(parts(each), each));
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
