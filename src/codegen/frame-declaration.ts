// The TypeScript declaration of a compiled frame: what its entries take, and what its nodes get.

import type { FrameModule, FrameParameter } from "../module/frame.ts";
import type { Layout } from "../module/layout.ts";
import { GENERATED_BANNER, propertyKey } from "./javascript.ts";
import { block, StructTypes } from "./struct-types.ts";

const GIVEN = { texture: "GPUTexture | null", buffer: "GPUBuffer | null", node: "null" };
const RECEIVED = { texture: "FrameTexture", buffer: "FrameBuffer", node: "number | null" };
const USED_NAMES = [
  "ArrayLike",
  "Record",
  "FrameModule",
  "FrameTexture",
  "FrameBuffer",
  "GPUTexture",
  "GPUBuffer",
];

export function frameToDeclaration({ entries, nodes }: FrameModule): string {
  const structs = new StructTypes(USED_NAMES);
  const given = ({ kind, layout, length }: FrameParameter) => {
    if (kind === "value") return structs.typeOf(layout as Layout);
    return length === undefined ? GIVEN[kind] : `readonly (${GIVEN[kind]})[]`;
  };
  const entryTypes = entries.map(({ name, parameters }) => {
    const inputs = parameters.filter(({ isOutput, kind }) => !isOutput && kind !== "node");
    const outputs = parameters.filter(({ isOutput }) => isOutput);
    const parts = [
      `args: ${members(inputs, given, 6)}`,
      `outputs: ${members(outputs, received, 6)}`,
    ];
    return `${propertyKey(name)}: ${block(parts, "    ")}`;
  });
  // Overloads of a node share their binding.
  const overloads = new Map<string, string[]>();
  for (const { name, parameters } of nodes.filter(({ isBuiltIn }) => !isBuiltIn))
    overloads.set(name, [...(overloads.get(name) ?? []), members(parameters, received, 4)]);
  const nodeTypes = [...overloads].map(
    ([name, types]) => `${propertyKey(name)}: ${types.join(" | ")}`,
  );

  const types = block(
    [`entries: ${block(entryTypes, "  ")}`, `nodes: ${block(nodeTypes, "  ")}`],
    "",
  );
  const imports = ["FrameBuffer", "FrameModule", "FrameTexture"].filter(
    (name) => name === "FrameModule" || types.includes(`: ${name}`),
  );
  const sections = [
    `${GENERATED_BANNER}\nimport type { ${imports.join(", ")} } from "hlsl2wg/frame";`,
    ...structs.declarations,
    `declare const frame: FrameModule<${types}>;\nexport default frame;`,
  ];
  return `${sections.join("\n\n")}\n`;
}

function members(
  parameters: FrameParameter[],
  typeOf: (parameter: FrameParameter) => string,
  indent: number,
): string {
  // `{}` would accept any name.
  if (parameters.length === 0) return "Record<string, never>";
  return block(
    parameters.map((parameter) => `${propertyKey(parameter.name)}: ${typeOf(parameter)}`),
    " ".repeat(indent),
  );
}

/**
 * A view is typed as present, although RPSL may pass `null`, since few nodes are ever given one.
 */
function received({ kind, layout, length }: FrameParameter): string {
  const element = kind === "value" ? valueType(layout as Layout) : RECEIVED[kind];
  if (length === undefined) return element;
  return kind === "node" ? `(${element})[]` : `${element}[]`;
}

function valueType(layout: Layout): string {
  if (layout.kind === "array") return `${valueType(layout.element)}[]`;
  if (layout.kind === "struct") {
    const fields = new Map(
      layout.fields.map((field) => [propertyKey(field.name), valueType(field.layout)]),
    );
    return `{ ${[...fields].map(([name, type]) => `${name}: ${type}`).join("; ")} }`;
  }
  const scalar =
    layout.scalar === "bool" ? "boolean" : /[iu]64/.test(layout.scalar) ? "bigint" : "number";
  const tuple = (element: string, length: number) =>
    `[${new Array(length).fill(element).join(", ")}]`;
  if (layout.kind === "matrix") return tuple(tuple(scalar, layout.columns), layout.rows);
  return layout.kind === "vector" ? tuple(scalar, layout.length) : scalar;
}
