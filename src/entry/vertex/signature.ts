// Gives a vertex shader an entry point whose inputs and outputs have locations, in the order of
// their declarations:
//
//   Varyings Project(float3 p : POSITION, uint i : SV_InstanceID)
//
//   struct Inputs { @location(0) POSITION0: vec3f, @builtin(instance_index) instance_index: u32 }
//   struct Outputs { @builtin(position) position: vec4f, @location(0) TEXCOORD0: vec2f }
//   fn main(inputs: Inputs) -> Outputs

import { binary, compose, convert, field, literal, local, read, select } from "../../ir/build.ts";
import type { Expression, Func, Parameter } from "../../ir/ir.ts";
import {
  arrayType,
  type Field,
  FLOAT,
  type StructType,
  scalarOrVector,
  UINT,
} from "../../ir/types.ts";
import type { VertexShaderModule } from "../../module/shader.ts";
import { type Reporter, SourceError } from "../../source/diagnostics.ts";
import {
  assignRow,
  interpolationOf,
  type SignatureRow,
  semanticOf,
  valueOfRow,
  WIDENED,
  wrapCall,
} from "../signature.ts";

const MAX_CLIP_DISTANCES = 8;

const BUILTIN_INPUTS = new Map([
  ["SV_VERTEXID", "vertex_index"],
  ["SV_INSTANCEID", "instance_index"],
]);

/** There is one view. WebGPU's indices include the start of the draw, so adding zero to them is right. */
const ZERO_INPUTS = ["SV_VIEWID", "SV_STARTVERTEXLOCATION", "SV_STARTINSTANCELOCATION"];

/** Outputs that choose what a WebGPU pass has only one of, each with a hint. */
const INEFFECTIVE_OUTPUTS = new Map([
  ["SV_RENDERTARGETARRAYINDEX", "a pass has one layer, so draw each in a pass of its own"],
  ["SV_VIEWPORTARRAYINDEX", "a pass has one viewport at a time, so draw once for each"],
]);

/**
 * The clip distance of a vertex whose cull distance is negative; the others get 1. A primitive is
 * then clipped whole if all its vertices are outside, and otherwise by less than a float can show.
 */
const BARELY_OUTSIDE = -1e-15;

export type VertexSignature = Pick<VertexShaderModule, "inputs" | "outputs">;

export function vertexEntry(
  shader: Func,
  reporter: Reporter,
): { entry: Func; signature: VertexSignature } {
  const { name, span } = shader;
  const { taken, given, declarations, call } = wrapCall(shader, "vertex");
  const { parameters, inputs, copies } = takeInputs(taken);
  const { value, outputs } = giveOutputs(distinct(given, "outputs"));
  warnOfOutputs(given, shader, reporter);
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
    if (builtin && (row.index > 0 || row.components.length > 1)) {
      throw new SourceError("system-value", `${row.name} is one integer, with no index`, row.span);
    }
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
      return assignRow(row, source);
    });
  const parameters: Parameter[] = type.fields.length > 0 ? [{ variable, direction: "in" }] : [];
  return { parameters, inputs, copies };
}

function warnOfOutputs(rows: SignatureRow[], shader: Func, reporter: Reporter): void {
  if (!rows.some(({ name }) => name === "SV_POSITION")) {
    const message = `vertex shader '${shader.name}' outputs no SV_Position, so it draws nothing`;
    const hint = "WebGPU has no geometry or tessellation stage to supply one";
    reporter.warning("vertex-output", message, shader.span, { hint });
  }
  for (const { name, span } of rows) {
    const hint = INEFFECTIVE_OUTPUTS.get(name);
    if (hint) reporter.warning("vertex-output", `${name} has no effect on WebGPU`, span, { hint });
  }
}

function giveOutputs(rows: SignatureRow[]) {
  const outputs: VertexSignature["outputs"] = [];
  const type: StructType = { kind: "struct", name: "Outputs", fields: [] };
  const values: Expression[] = [];
  const add = (name: string, io: string, value: Expression): void => {
    type.fields.push({ name, type: value.type, io });
    values.push(value);
  };
  const position = rows.find(({ name }) => name === "SV_POSITION") ?? { components: [] };
  add("position", "@builtin(position)", valueOfRow(position, FLOAT, 4));
  for (const row of rows) {
    // The shading rate is a hint, and every pixel is shaded.
    if (row.name === "SV_POSITION" || row.name === "SV_SHADINGRATE") continue;
    const [widened, scalar] = WIDENED[row.scalar.family];
    const [semantic, interpolation] = [semanticOf(row), interpolationOf(row)];
    const io = `@location(${outputs.length}) @interpolate(${interpolation})`;
    outputs.push({ semantic, scalar, components: row.components.length, interpolation });
    add(semantic, io, valueOfRow(row, widened));
  }
  const distances = clipDistancesOf(rows);
  if (distances) add("clip_distances", "@builtin(clip_distances)", distances);
  return { value: compose(type, values), outputs };
}

function clipDistancesOf(rows: SignatureRow[]): Expression | undefined {
  const clipping = rows.filter(({ name }) => /^SV_(CLIP|CULL)DISTANCE$/.test(name));
  const distances = clipping.flatMap(({ name, components }) =>
    components.map((each) => {
      const distance = convert(each, FLOAT);
      if (name === "SV_CLIPDISTANCE") return distance;
      const isInside = binary(">=", distance, literal(FLOAT, 0));
      return select(isInside, literal(FLOAT, 1), literal(FLOAT, BARELY_OUTSIDE));
    }),
  );
  if (distances.length > MAX_CLIP_DISTANCES) {
    const message = `a shader has at most ${MAX_CLIP_DISTANCES} clip and cull distances, not ${distances.length}`;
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
