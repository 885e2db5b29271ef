// The programs that a run draws with: what --programs says, and defaults for all that it leaves out.

import { formatNodeId, type GraphModule } from "../../module/format.ts";
import type { Format1Mesh, Mesh, PixelScalar, PixelShader } from "../../module/mesh.ts";
import type { Program } from "../../runtime/index.ts";
import { nodeFinder } from "../../runtime/inputs.ts";
import { InputError, listNames, suggest } from "../errors.ts";
import type { Host } from "./host.ts";

/** Every program of a run has the same formats, since they draw in one pass. */
export interface RunProgram extends Program {
  targets: (GPUColorTargetState | null)[];
  depthStencil: GPUDepthStencilState;
}

/** A `Program` as JSON can hold it. */
interface GivenProgram extends Pick<Program, "node" | "primitive"> {
  pixelShader?: string | ShaderInFile;
  targets?: Partial<GPUColorTargetState>[];
  depthStencil?: Partial<GPUDepthStencilState>;
}

interface ShaderInFile {
  file: string;
  name: string;
  /** Replaces the -D flags. */
  defines?: Record<string, string | number>;
}

/** The valid fields of each object. WebGPU would ignore a misspelt one. */
const FIELDS = {
  program: ["node", "pixelShader", "targets", "primitive", "depthStencil"],
  pixelShader: ["file", "name", "defines"],
  targets: ["format", "blend", "writeMask"],
  primitive: ["frontFace", "cullMode"],
  depthStencil: [
    "format",
    "depthWriteEnabled",
    "depthCompare",
    "depthBias",
    "depthBiasSlopeScale",
    "depthBiasClamp",
  ],
};

const FORMATS: Record<PixelScalar, GPUTextureFormat> = {
  f32: "rgba8unorm",
  i32: "rgba32sint",
  u32: "rgba32uint",
};

/** With "less", shapes at one depth would hide those that are drawn after them. */
const DEPTH: GPUDepthStencilState = {
  format: "depth32float",
  depthWriteEnabled: true,
  depthCompare: "less-equal",
};

/** Returns a program for each mesh node that has geometry. */
export async function choosePrograms(
  module: GraphModule,
  programs: unknown,
  host: Host,
): Promise<RunProgram[]> {
  const meshNodes = module.kernels.flatMap(({ node, mesh }) => (mesh ? { node, mesh } : []));
  const findNode = nodeFinder(module, meshNodes, "mesh node");
  const given = new Map<number | undefined, GivenProgram>();
  for (const program of readPrograms(programs, host)) {
    const node = program.node === undefined ? undefined : findNode(program.node).node;
    if (given.has(node)) throw new InputError("two of --programs serve the same node");
    given.set(node, program);
  }

  const compiled = new Map<string, GraphModule>();
  const compileSeparately = async ({ file, name, defines }: ShaderInFile) => {
    const key = JSON.stringify([file, defines]);
    const other = compiled.get(key) ?? (await host.compileLibrary(file, defines));
    compiled.set(key, other);
    return { module: other, name };
  };

  const chosen = [];
  const formats: (GPUTextureFormat | undefined)[] = [];
  for (const { node, mesh } of meshNodes) {
    const { name, index } = module.nodes[node];
    const program = given.get(node) ?? given.get(undefined) ?? {};
    const named = program.pixelShader ?? defaultShader(module, formatNodeId({ name, index }), mesh);
    const source =
      typeof named === "object" ? await compileSeparately(named) : { module, name: named };
    const shader = source.module.pixelShaders.find((each) => each.name === source.name);
    for (const [i, scalar] of shader?.targets.entries() ?? []) {
      if (scalar) formats[i] = program.targets?.[i]?.format ?? formats[i] ?? FORMATS[scalar];
    }
    const pixelShader = source.name === undefined ? undefined : { ...source, name: source.name };
    chosen.push({ ...program, node: { name, index }, pixelShader });
  }
  return chosen.map((program) => ({
    ...program,
    targets: Array.from(formats, (format, i) =>
      format ? { ...program.targets?.[i], format } : null,
    ),
    depthStencil: { ...DEPTH, ...program.depthStencil },
  }));
}

/** The only pixel shader, or the only one that fits. With none at all, a run draws depth. */
function defaultShader(
  { pixelShaders }: GraphModule,
  node: string,
  mesh: Mesh | Format1Mesh,
): string | undefined {
  const fits = ({ inputs, refusal }: PixelShader) =>
    !refusal &&
    inputs.every(
      ({ semantic }) =>
        semantic.startsWith("SV_BARYCENTRICS") ||
        mesh.attributes.some((each) => each.semantic === semantic),
    );
  const fitting = pixelShaders.filter(fits);
  if (fitting.length === 1) return fitting[0].name;
  if (pixelShaders.length <= 1) return pixelShaders.at(0)?.name;
  const names = (fitting.length > 0 ? fitting : pixelShaders).map(({ name }) => name);
  throw new InputError(
    `${fitting.length} pixel shaders fit mesh node '${node}', so --programs must name one`,
    `write --programs '${JSON.stringify({ node, pixelShader: names[0] })}'; ${listNames(names)}`,
  );
}

function readPrograms(argument: unknown, host: Host): GivenProgram[] {
  if (argument === undefined) return [];
  const data = host.readData("--programs", argument);
  if (data.kind !== "json") throw new InputError(`--programs takes JSON, not '${argument}'`);
  return [data.parse()].flat().map((value) => {
    checkFields("program", value);
    const { pixelShader, targets = [], primitive = {}, depthStencil = {} } = value as GivenProgram;
    if (!Array.isArray(targets)) throw new InputError("in --programs, 'targets' takes an array");
    for (const target of targets) checkFields("targets", target ?? {});
    checkFields("primitive", primitive);
    checkFields("depthStencil", depthStencil);
    if (pixelShader !== undefined && typeof pixelShader !== "string") {
      checkFields("pixelShader", pixelShader);
      if (typeof pixelShader.file !== "string" || typeof pixelShader.name !== "string") {
        throw new InputError("in --programs, 'pixelShader' takes a name, or { file, name }");
      }
    }
    return value as GivenProgram;
  });
}

function checkFields(part: keyof typeof FIELDS, value: unknown): void {
  const what = part === "program" ? "a program" : `'${part}'`;
  if (typeof value !== "object" || !value || Array.isArray(value)) {
    throw new InputError(`in --programs, ${what} takes an object, not ${JSON.stringify(value)}`);
  }
  const unknown = Object.keys(value).find((key) => !FIELDS[part].includes(key));
  if (unknown === undefined) return;
  const hint = suggest(unknown, FIELDS[part]);
  throw new InputError(`in --programs, ${what} has no field '${unknown}'`, hint);
}
