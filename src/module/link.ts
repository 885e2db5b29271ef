// Joins a vertex shader to a pixel shader that was compiled apart from it.
//
// D3D12 matches their signatures by semantic, interpolates as the pixel shader asks, and lets that
// take fewer components. WebGPU matches by location, and requires equal types and interpolation. So
// the vertex shader's `main` becomes an ordinary function, and a new one outputs exactly what the
// pixel shader takes.

import type { PixelInput } from "./mesh.ts";
import type { PixelShaderModule, VertexShaderModule } from "./shader.ts";

const ENTRY = /@vertex\s+fn main\((?:\w+: (\w+))?\) -> (\w+)/;

/** The system values that a pixel shader may take although no earlier stage writes them. */
const ZERO_BY_DEFAULT = /^SV_(RENDERTARGET|VIEWPORT)ARRAYINDEX0$/;

/** The WGSL of `vertex`, with the outputs that `pixel` takes. Throws if it lacks one of them. */
export function linkVertexShader(vertex: VertexShaderModule, pixel?: PixelShaderModule): string {
  if (vertex?.stage !== "vertex" || (pixel && pixel.stage !== "pixel")) {
    throw new TypeError("linkVertexShader takes a compiled vertex shader, and then a pixel shader");
  }
  const inputs = pixel?.inputs ?? [];
  const sources = inputs.map((input) => sourceOf(input, vertex, String(pixel?.name)));
  const isSame = (input: PixelInput, i: number) =>
    sources[i] === i && declare(input) === declare(vertex.outputs[i]);
  if (inputs.length === vertex.outputs.length && inputs.every(isSame)) return vertex.wgsl;

  const [entry, inputType, outputType] = ENTRY.exec(vertex.wgsl) ?? [];
  const body = new RegExp(`struct ${outputType} \\{([^}]*)\\}`).exec(vertex.wgsl)?.[1];
  if (!entry || !body) throw new Error(`vertex shader '${vertex.name}' has no entry point to link`);
  const members = [...body.matchAll(/(@.*\)) (\w+): (.+),/g)];
  const builtins = members.filter(([, io]) => io.includes("@builtin"));
  const located = members.filter((member) => !builtins.includes(member));

  const declarations = [
    ...builtins.map(([member]) => member),
    ...inputs.map((input, i) => `@location(${i}) ${declare(input, `value${i}`)},`),
  ];
  const values = [
    ...builtins.map(([, , name]) => `outputs.${name}`),
    ...inputs.map((input, i) => {
      if (sources[i] < 0) return `${typeOf(input)}()`;
      const output = vertex.outputs[sources[i]];
      const mask =
        input.components < output.components ? `.${"xyz".slice(0, input.components)}` : "";
      const value = `outputs.${located[sources[i]][2]}${mask}`;
      return input.scalar === output.scalar ? value : `bitcast<${typeOf(input)}>(${value})`;
    }),
  ];
  return `${vertex.wgsl.replace(entry, entry.replace(/@vertex(\s+)fn main/, "$1fn hlsl_unlinked"))}
struct hlsl_Linked {
  ${declarations.join("\n  ")}
}

@vertex
fn main(${inputType ? `hlsl_inputs: ${inputType}` : ""}) -> hlsl_Linked {
  let outputs = hlsl_unlinked(${inputType ? "hlsl_inputs" : ""});
  return hlsl_Linked(${values.join(", ")});
}
`;
}

/** The position of the output that feeds `input`, or -1 if it reads as zero. */
function sourceOf(input: PixelInput, vertex: VertexShaderModule, pixelName: string): number {
  const position = vertex.outputs.findIndex(({ semantic }) => semantic === input.semantic);
  const output = vertex.outputs[position];
  const reject = (wanted: string, given: string) =>
    new Error(
      `pixel shader '${pixelName}' takes ${wanted}, but vertex shader '${vertex.name}' outputs ${given}`,
    );
  if (input.vertex !== undefined || input.semantic.startsWith("SV_BARYCENTRICS")) {
    throw new Error(
      `pixel shader '${pixelName}' reads the vertices or the barycentrics of its primitive, which on WebGPU only a mesh node can give it`,
    );
  }
  if (!output) {
    if (ZERO_BY_DEFAULT.test(input.semantic)) return -1;
    const semantics = ["SV_POSITION", ...vertex.outputs.map(({ semantic }) => semantic)];
    throw reject(input.semantic, `only ${semantics.join(", ")}`);
  }
  const isFloat = ({ scalar }: PixelInput) => scalar === "f32";
  if (input.components > output.components || isFloat(input) !== isFloat(output)) {
    throw reject(`${input.semantic} as ${typeOf(input)}`, `it as ${typeOf(output)}`);
  }
  return position;
}

function typeOf({ scalar, components }: PixelInput): string {
  return components === 1 ? scalar : `vec${components}<${scalar}>`;
}

function declare(row: PixelInput, name = ""): string {
  return `@interpolate(${row.interpolation}) ${name}: ${typeOf(row)}`;
}
