// The TypeScript declaration of compiled modules: their entries' records, resources and drawing shaders.

import { isBoundByHost } from "../module/bindless.ts";
import type { GraphModule } from "../module/format.ts";
import type { ResourceInfo } from "../module/resources.ts";
import { elementLayout, looseGlobals } from "../module/resources.ts";
import { frameToDeclaration } from "./frame-declaration.ts";
import {
  GENERATED_BANNER,
  type Modules,
  propertyKey,
  shaderExports,
  stringLiteral,
} from "./javascript.ts";
import { block, StructTypes } from "./struct-types.ts";

const SHADER_TYPES = {
  compute: "ComputeShaderModule",
  vertex: "VertexShaderModule",
  pixel: "PixelShaderModule",
};

/** Names that the declaration itself uses, which a struct's type must avoid. */
const USED_NAMES = [
  "ArrayLike",
  "GraphModule",
  "GPUBuffer",
  "BufferResource",
  "GPUTextureView",
  "GPUSampler",
  "GPUTexture",
  "TextureResource",
  ...Object.values(SHADER_TYPES),
];

const BUFFER = "GPUBuffer | BufferResource";

/** The text of `graph.d.hlsl.ts` or `graph.d.ts`. It also exports a type for each struct. */
export function modulesToDeclaration({ module, shaders, frame }: Modules): string {
  if (frame) return frameToDeclaration(frame);
  const structs = new StructTypes([...USED_NAMES, ...shaders.map(({ name }) => name)]);
  const values = [
    ...(module
      ? [`declare const graph: ${graphType(module, structs)};\nexport default graph;`]
      : []),
    ...shaders.map(({ stage, resources }, i) => {
      const types = block(
        [resourcesMember(resources, structs), ...elementsMember(resources, structs)],
        "",
      );
      return `declare const shader${i}: ${SHADER_TYPES[stage]}<${types}>;`;
    }),
    ...shaderExports({ module, shaders }),
  ];
  const kinds = new Set(
    [module ?? [], shaders]
      .flat()
      .flatMap(({ resources }) => resources.filter(isBoundByHost).map(({ kind }) => kind)),
  );
  const imports = [
    ...(kinds.has("buffer") || kinds.has("constants") ? ["BufferResource"] : []),
    ...(module ? ["GraphModule"] : []),
    ...new Set(shaders.map(({ stage }) => SHADER_TYPES[stage])),
    ...(kinds.has("texture") ? ["TextureResource"] : []),
  ].join(", ");
  const sections = [
    `${GENERATED_BANNER}\nimport type { ${imports} } from "hlsl2wg/runtime";`,
    ...structs.declarations,
    ...values,
  ];
  return `${sections.join("\n\n")}\n`;
}

function graphType(module: GraphModule, structs: StructTypes): string {
  // The members of a node array have one name, and their records need only have one size.
  const records = new Map<string, Set<string>>();
  for (const { name, record } of module.nodes.filter(({ isEntry }) => isEntry)) {
    const known = records.get(name) ?? new Set();
    records.set(name, known.add(record ? structs.nameOf(record) : "null"));
  }
  const entries = [...records].map(
    ([name, types]) => `${propertyKey(name)}: ${[...types].join(" | ")}`,
  );

  const meshNodes = module.nodes.filter(({ launch }) => launch === "mesh");
  const types = [
    `entries: ${block(entries, "  ")}`,
    resourcesMember(module.resources, structs),
    ...elementsMember(module.resources, structs),
    ...(meshNodes.length > 0
      ? [`meshNodes: ${namesOf(meshNodes)}`, `pixelShaders: ${namesOf(module.pixelShaders)}`]
      : []),
  ];
  return `GraphModule<${block(types, "")}>`;
}

function resourcesMember(resources: ResourceInfo[], structs: StructTypes): string {
  const types = new Map(
    resources.filter(isBoundByHost).flatMap((each) => bindingTypes(each, structs)),
  );
  return `resources: ${block(
    [...types].map(([name, type]) => `${propertyKey(name)}: ${type}`),
    "  ",
  )}`;
}

function elementsMember(resources: ResourceInfo[], structs: StructTypes): string[] {
  const members = resources
    .filter(isBoundByHost)
    .flatMap((info) =>
      info.kind === "buffer"
        ? `${propertyKey(info.name)}: ${structs.typeOf(elementLayout(info))}`
        : [],
    );
  return members.length > 0 ? [`elements: ${block([...new Set(members)], "  ")}`] : [];
}

function namesOf(all: { name: string }[]): string {
  return [...new Set(all.map(({ name }) => stringLiteral(name)))].join(" | ") || "never";
}

/** The keys that `bind` takes for a resource. Each loose global has one of its own. */
function bindingTypes(resource: ResourceInfo, structs: StructTypes): [string, string][] {
  const element = elementType(resource, structs);
  const globals = looseGlobals(resource).map(({ name, layout }): [string, string] => [
    name,
    structs.typeOf(layout),
  ]);
  return [
    [
      resource.name,
      resource.count === null ? element : `readonly (${element} | null | undefined)[]`,
    ],
    ...globals,
  ];
}

function elementType(resource: ResourceInfo, structs: StructTypes): string {
  if (resource.bindless === "heap" && resource.kind !== "sampler")
    return `${BUFFER} | GPUTexture | TextureResource`;
  switch (resource.kind) {
    case "buffer":
      return BUFFER;
    case "constants":
      return `${structs.nameOf(resource.layout)} | ${BUFFER}`;
    case "texture":
      return "GPUTexture | GPUTextureView | TextureResource";
    case "sampler":
      return "GPUSampler";
    case "unsupported":
      return "unknown";
  }
}
