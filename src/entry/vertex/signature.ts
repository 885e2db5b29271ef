// Gives a vertex shader an entry point whose inputs and outputs have locations, in the order of
// their declarations:
//
//   Varyings Project(float3 p : POSITION, uint i : SV_InstanceID)
//
//   struct Inputs { @location(0) POSITION0: vec3f, @builtin(instance_index) instance_index: u32 }
//   struct Outputs { @builtin(position) position: vec4f, @location(0) TEXCOORD0: vec2f }
//   fn main(inputs: Inputs) -> Outputs

import {
  assign,
  component,
  compose,
  convert,
  field,
  literal,
  local,
  read,
} from "../../ir/build.ts";
import type { Expression, Func, Parameter } from "../../ir/ir.ts";
import {
  arrayType,
  type Field,
  FLOAT,
  type StructType,
  scalarOrVector,
  UINT,
  vectorType,
} from "../../ir/types.ts";
import type { VertexShaderModule } from "../../module/shader.ts";
import { SourceError } from "../../source/diagnostics.ts";
import { interpolationOf, type SignatureRow, semanticOf, WIDENED, wrapCall } from "../signature.ts";

const MAX_CLIP_DISTANCES = 8;

const BUILTIN_INPUTS = new Map([
  ["SV_VERTEXID", "vertex_index"],
  ["SV_INSTANCEID", "instance_index"],
]);

/** There is one view. WebGPU's indices include the start of the draw, so adding zero to them is right. */
const ZERO_INPUTS = ["SV_VIEWID", "SV_STARTVERTEXLOCATION", "SV_STARTINSTANCELOCATION"];

/** Outputs that WebGPU lacks, each with a hint. */
const UNSUPPORTED_OUTPUTS = new Map([
  [
    "SV_CULLDISTANCE",
    "use SV_ClipDistance, or move the vertices of a culled primitive to one point",
  ],
  ["SV_RENDERTARGETARRAYINDEX", "draw each layer in a pass of its own"],
  ["SV_VIEWPORTARRAYINDEX", "draw once for each viewport"],
]);

export type VertexSignature = Pick<VertexShaderModule, "inputs" | "outputs">;

export function vertexEntry(shader: Func): { entry: Func; signature: VertexSignature } {
  const { name, span } = shader;
  const { taken, given, declarations, call } = wrapCall(shader, "vertex");
  const { parameters, inputs, copies } = takeInputs(taken);
  const { value, outputs } = giveOutputs(given, shader);
  const body = [...declarations, ...copies, call, { kind: "return", value } as const];
  return {
    entry: { name, parameters, result: value.type, body, attributes: [], span },
    signature: { inputs, outputs },
  };
}

function takeInputs(rows: SignatureRow[]) {
  const inputs: VertexSignature["inputs"] = [];
  const type: StructType = { kind: "struct", name: "Inputs", fields: [] };
  const variable = local("inputs", type);
  const fieldOf = (row: SignatureRow): Field => {
    const builtin = BUILTIN_INPUTS.get(row.name);
    if (builtin) return { name: builtin, type: UINT, io: `@builtin(${builtin})` };
    const [widened, scalar] = WIDENED[row.scalar.family];
    const input = { semantic: semanticOf(row), scalar, components: row.components.length };
    const io = `@location(${inputs.push(input) - 1})`;
    return { name: input.semantic, type: scalarOrVector(widened, input.components), io };
  };
  const copies = distinct(rows, "inputs")
    .filter(({ name }) => !ZERO_INPUTS.includes(name))
    .flatMap((row) => {
      const source = field(read(variable), type.fields.push(fieldOf(row)) - 1);
      return row.components.map((target, i) =>
        assign(target, convert(component(source, i), row.scalar)),
      );
    });
  const parameters: Parameter[] = type.fields.length > 0 ? [{ variable, direction: "in" }] : [];
  return { parameters, inputs, copies };
}

function giveOutputs(rows: SignatureRow[], shader: Func) {
  const outputs: VertexSignature["outputs"] = [];
  const type: StructType = { kind: "struct", name: "Outputs", fields: [] };
  const values: Expression[] = [];
  const add = (name: string, io: string, value: Expression): void => {
    type.fields.push({ name, type: value.type, io });
    values.push(value);
  };
  const position = positionOf(distinct(rows, "outputs"), shader);
  add("position", "@builtin(position)", position);
  for (const row of rows) {
    const hint = UNSUPPORTED_OUTPUTS.get(row.name);
    if (hint) {
      throw new SourceError("unsupported-semantic", `WebGPU has no ${row.name}`, row.span, {
        hint,
      });
    }
    // The shading rate is a hint, and every pixel is shaded.
    if (row.name === "SV_POSITION" || row.name === "SV_SHADINGRATE") continue;
    const [widened, scalar] = WIDENED[row.scalar.family];
    const components = row.components.map((each) => convert(each, widened));
    const [semantic, interpolation] = [semanticOf(row), interpolationOf(row)];
    const io = `@location(${outputs.length}) @interpolate(${interpolation})`;
    outputs.push({ semantic, scalar, components: components.length, interpolation });
    add(semantic, io, compose(scalarOrVector(widened, components.length), components));
  }
  const distances = clipDistancesOf(rows);
  if (distances) add("clip_distances", "@builtin(clip_distances)", distances);
  return { value: compose(type, values), outputs };
}

function positionOf(rows: SignatureRow[], shader: Func): Expression {
  const row = rows.find(({ name }) => name === "SV_POSITION");
  if (!row) {
    const message = `vertex shader '${shader.name}' outputs no SV_Position`;
    const hint = "WebGPU has no stage between the vertex shader and the rasteriser";
    throw new SourceError("signature", message, shader.span, { hint });
  }
  const components = [0, 0, 0, 1].map((absent, i) =>
    i < row.components.length ? convert(row.components[i], FLOAT) : literal(FLOAT, absent),
  );
  return compose(vectorType(FLOAT, 4), components);
}

function clipDistancesOf(rows: SignatureRow[]): Expression | undefined {
  const clipping = rows.filter(({ name }) => name === "SV_CLIPDISTANCE");
  const distances = clipping.flatMap((row) => row.components.map((each) => convert(each, FLOAT)));
  if (distances.length > MAX_CLIP_DISTANCES) {
    const message = `a shader has at most ${MAX_CLIP_DISTANCES} clip distances, not ${distances.length}`;
    throw new SourceError("signature", message, clipping[0].span);
  }
  return distances.length > 0 ? compose(arrayType(FLOAT, distances.length), distances) : undefined;
}

/** Returns `rows`, after checking that no two have one semantic. */
function distinct(rows: SignatureRow[], what: string): SignatureRow[] {
  const semantics = rows.map(semanticOf);
  const repeated = rows.find((_, i) => semantics.indexOf(semantics[i]) < i);
  if (!repeated) return rows;
  const message = `two ${what} have the semantic ${semanticOf(repeated)}`;
  throw new SourceError("signature", message, repeated.span);
}
