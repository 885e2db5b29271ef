// The inputs of a fragment shader: the struct that its entry point takes, and the list that tells the
// runtime what to put in it.

import { field, local, read } from "../../ir/build.ts";
import type { Expression, Parameter } from "../../ir/ir.ts";
import {
  BOOL,
  type Field,
  FLOAT,
  type StructType,
  scalarOrVector,
  type Type,
  UINT,
  vectorType,
} from "../../ir/types.ts";
import type { PixelInput } from "../../module/mesh.ts";
import { SourceError } from "../../source/diagnostics.ts";
import { interpolationOf, type SignatureRow, semanticOf, WIDENED } from "../signature.ts";

const BUILTIN_INPUTS = new Map<string, [name: string, type: Type]>([
  ["SV_POSITION", ["position", vectorType(FLOAT, 4)]],
  ["SV_ISFRONTFACE", ["front_facing", BOOL]],
  ["SV_SAMPLEINDEX", ["sample_index", UINT]],
  ["SV_COVERAGE", ["sample_mask", UINT]],
]);

export class PixelInputs {
  readonly list: PixelInput[] = [];
  readonly #type: StructType = { kind: "struct", name: "Inputs", fields: [] };
  readonly variable = local("inputs", this.#type);
  /** By position in the struct. A built-in value has none. */
  readonly #inputs: (PixelInput | undefined)[] = [];

  /** WGSL has no empty structs. */
  get parameters(): Parameter[] {
    return this.#type.fields.length > 0 ? [{ variable: this.variable, direction: "in" }] : [];
  }

  /** Declares the input for a row of the signature, and returns its 32-bit value. */
  add(row: SignatureRow): Expression {
    const builtin = BUILTIN_INPUTS.get(row.name);
    if (builtin) {
      const [name, type] = builtin;
      return this.#find(name) ?? this.#declare({ name, type, io: `@builtin(${name})` });
    }
    const semantic = semanticOf(row);
    if (this.list.some((input) => input.semantic === semantic)) {
      throw new SourceError("signature", `two inputs have the semantic ${semantic}`, row.span);
    }
    const [widened, scalar] = WIDENED[row.scalar.family];
    const components = row.components.length;
    const input = { semantic, scalar, components, interpolation: interpolationOf(row) };
    return this.#locate(semantic, scalarOrVector(widened, components), input);
  }

  /** The attribute at `position` in the struct, as one vertex has it. A built-in value has none. */
  atVertex(position: number, vertex: number): Expression | undefined {
    const input = this.#inputs[position];
    if (!input || input.semantic.startsWith("SV_BARYCENTRICS")) return undefined;
    // A flat attribute is that of the first vertex.
    if (vertex === 0 && input.interpolation === "flat") return field(read(this.variable), position);
    const name = `${input.semantic} at ${vertex}`;
    const { type } = this.#type.fields[position];
    return (
      this.#find(name) ?? this.#locate(name, type, { ...input, interpolation: "flat", vertex })
    );
  }

  #find(name: string): Expression | undefined {
    const position = this.#type.fields.findIndex((each) => each.name === name);
    return position < 0 ? undefined : field(read(this.variable), position);
  }

  #locate(name: string, type: Type, input: PixelInput): Expression {
    const io = `@location(${this.list.push(input) - 1}) @interpolate(${input.interpolation})`;
    return this.#declare({ name, type, io }, input);
  }

  #declare(declared: Field, input?: PixelInput): Expression {
    this.#inputs.push(input);
    return field(read(this.variable), this.#type.fields.push(declared) - 1);
  }
}
