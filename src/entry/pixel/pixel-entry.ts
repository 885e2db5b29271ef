// A pixel shader's inputs and outputs have semantics, and any numeric type. A WGSL fragment shader's
// have locations, and are 32-bit scalars and vectors. So each gets an entry point that translates:
//
//   float4 Shade(half2 uv : TEXCOORD) : SV_Target
//
//   struct Inputs { @location(0) @interpolate(perspective) TEXCOORD0: vec2f }
//   fn main(inputs: Inputs) -> Outputs { return Outputs(Shade(half2(inputs.TEXCOORD0))); }

import { binary, component, compose, convert, literal, read, swizzle } from "../../ir/build.ts";
import type { Block, Expression, Func } from "../../ir/ir.ts";
import { type Field, FLOAT, type ScalarType, type StructType, UINT, VOID } from "../../ir/types.ts";
import { globalsOf } from "../../ir/walk.ts";
import type { PixelShader } from "../../module/mesh.ts";
import { SourceError } from "../../source/diagnostics.ts";
import {
  assignRow,
  type SignatureRow,
  semanticOf,
  signatureOf,
  valueOfRow,
  WIDENED,
  wrapCall,
} from "../signature.ts";
import { PixelInputs } from "./inputs.ts";

const MAX_TARGETS = 8;

const BUILTIN_OUTPUTS = new Map<string, [name: string, type: ScalarType]>([
  ["SV_DEPTH", ["frag_depth", FLOAT]],
  ["SV_DEPTHGREATEREQUAL", ["frag_depth", FLOAT]],
  ["SV_DEPTHLESSEQUAL", ["frag_depth", FLOAT]],
  ["SV_COVERAGE", ["sample_mask", UINT]],
]);

/** There is one view, shaded at the full rate, and a culled primitive has no pixels. */
const ALWAYS_ZERO = ["SV_VIEWID", "SV_SHADINGRATE", "SV_CULLPRIMITIVE"];

/** System values that WebGPU lacks, each with a hint. */
const UNSUPPORTED = new Map([
  ["SV_INNERCOVERAGE", "it needs conservative rasterisation"],
  ["SV_STENCILREF", "set one reference for the whole pass"],
]);

export type PixelSignature = Pick<PixelShader, "inputs" | "targets" | "writesDepth">;

export function pixelEntry(shader: Func): {
  entry: Func;
  inputs: PixelInputs;
  signature: PixelSignature;
} {
  const { span } = shader;
  const { taken, given, declarations, call } = wrapCall(shader, "pixel");
  for (const row of [...taken, ...given]) checkSupported(row);
  const inputs = new PixelInputs();
  const copies = copyInputs([...taken, ...subpassInputs(shader)], inputs);
  const { value, ...outputs } = giveOutputs(given);
  const body = [...declarations, ...copies, call];
  if (value) body.push({ kind: "return", value });
  return {
    entry: {
      name: shader.name,
      parameters: inputs.parameters,
      result: value?.type ?? VOID,
      body,
      attributes: [],
      span,
    },
    inputs,
    signature: { inputs: inputs.list, ...outputs },
  };
}

/** The row from which `SubpassLoad` takes its pixel's position, if the shader calls it. */
function subpassInputs(shader: Func): SignatureRow[] {
  const position = globalsOf(shader).find(({ isPixelPosition }) => isPixelPosition);
  return position
    ? signatureOf(read(position), { semantic: "SV_Position", span: shader.span })
    : [];
}

function checkSupported({ name, scalar, components, span }: SignatureRow): void {
  if (name === "SV_BARYCENTRICS" && (scalar.family !== "float" || components.length !== 3)) {
    throw new SourceError("signature", "SV_Barycentrics must be a float3", span);
  }
  const hint = UNSUPPORTED.get(name);
  if (hint) throw new SourceError("unsupported-semantic", `WebGPU has no ${name}`, span, { hint });
}

function copyInputs(rows: SignatureRow[], inputs: PixelInputs): Block {
  return rows
    .filter(({ name }) => !ALWAYS_ZERO.includes(name))
    .flatMap((row) => {
      const source = inputs.add(row);
      if (row.name !== "SV_POSITION" || row.components.length < 4) return assignRow(row, source);
      // WGSL gives the reciprocal of w.
      const w = binary("/", literal(FLOAT, 1), component(source, 3));
      return assignRow(row, compose(source.type, [swizzle(source, [0, 1, 2]), w]));
    });
}

function giveOutputs(rows: SignatureRow[]) {
  const targets: PixelShader["targets"] = [];
  const fields: Field[] = [];
  const values = rows.map((row) => {
    const { name, value, io } = outputOf(row);
    if (fields.some((earlier) => earlier.io === io)) {
      throw new SourceError("signature", `${semanticOf(row)} is written twice`, row.span);
    }
    fields.push({ name, type: value.type, io });
    if (row.name === "SV_TARGET") targets[row.index] = WIDENED[row.scalar.family][1];
    return value;
  });
  const type: StructType = { kind: "struct", name: "Outputs", fields };
  return {
    value: values.length > 0 ? compose(type, values) : undefined,
    targets: Array.from(targets, (scalar) => scalar ?? null),
    writesDepth: rows.some(({ name }) => name.startsWith("SV_DEPTH")),
  };
}

function outputOf(row: SignatureRow): { name: string; value: Expression; io: string } {
  const builtin = BUILTIN_OUTPUTS.get(row.name);
  if (builtin) {
    const [name, type] = builtin;
    return { name, value: convert(row.components[0], type), io: `@builtin(${name})` };
  }
  if (row.name !== "SV_TARGET" || row.index >= MAX_TARGETS) {
    throw new SourceError("signature", `a pixel shader cannot output ${semanticOf(row)}`, row.span);
  }
  // WebGPU requires a value for every channel that the target has.
  const value = valueOfRow(row, WIDENED[row.scalar.family][0], 4);
  return { name: `target${row.index}`, value, io: `@location(${row.index})` };
}
