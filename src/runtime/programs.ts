// Joins each mesh node to the pixel shader and the state that the host gives it.
//
// A draw binds resources, and is built and reused, just as a kernel is. So each draw is appended to
// the kernels of the graph's own copy of the module, with the pixel shader as its WGSL.

import { listOf } from "../gpu/messages.ts";
import { fitTargets } from "../gpu/targets.ts";
import { formatNodeId, type GraphModule, type Kernel } from "../module/format.ts";
import { type Mesh, type PixelInput, type PixelShader, POSITION } from "../module/mesh.ts";
import type { ResourceInfo } from "../module/resources.ts";
import { nodeFinder } from "./inputs.ts";
import type { Program } from "./types.ts";

export interface Draw extends Kernel {
  render: {
    vertexWgsl: string;
    /** The number of the pixel shader's inputs. */
    inputs: number;
    targets: (GPUColorTargetState | null)[];
    state: Pick<GPURenderPipelineDescriptor, "primitive" | "depthStencil" | "multisample">;
  };
}

type Stage = Pick<
  PixelShader,
  "name" | "wgsl" | "subgroupWgsl" | "inputs" | "targets" | "bindings"
>;

/** A program without a pixel shader writes only depth and stencil. */
const NO_STAGE: Stage = {
  name: "",
  wgsl: "",
  subgroupWgsl: null,
  inputs: [],
  targets: [],
  bindings: [],
};

export function isDraw(kernel: Kernel): kernel is Draw {
  return "render" in kernel;
}

export function withPrograms(module: GraphModule, programs: readonly Program[]): GraphModule {
  const meshNodes = module.kernels.filter(({ node }) => module.nodes[node].launch === "mesh");
  const findNode = nodeFinder(module, meshNodes, "mesh node");
  const byNode = new Map<number | undefined, Program>();
  for (const program of programs) {
    const node = program.node === undefined ? undefined : findNode(program.node).node;
    if (byNode.has(node)) {
      const what = node === undefined ? "no node" : `node '${formatNodeId(module.nodes[node])}'`;
      throw new Error(`two programs name ${what}`);
    }
    byNode.set(node, program);
  }

  const resources = [...module.resources];
  const draws = meshNodes.flatMap((kernel): Draw[] => {
    if (!kernel.mesh) return [];
    const reject = (reason: string): never => {
      throw new Error(`mesh node '${formatNodeId(module.nodes[kernel.node])}' ${reason}`);
    };
    const program = byNode.get(kernel.node) ?? byNode.get(undefined) ?? reject("has no program");
    const { pixelShader, primitive, depthStencil, multisample } = program;
    const targets = [...(program.targets ?? [])];
    const source = typeof pixelShader === "object" ? pixelShader : { module, name: pixelShader };
    if (source.name === undefined && (targets.some(Boolean) || !depthStencil)) {
      reject("needs a pixelShader in its program");
    }
    const stage =
      source.name === undefined ? NO_STAGE : findShader(source.module, source.name, reject);
    const { vertexWgsl, adapt } = link(kernel.mesh, stage, reject);
    const bindings = stage.bindings.map((binding) => ({
      ...binding,
      resource: intern(resources, source.module.resources[binding.resource]),
    }));
    const topology = `${kernel.mesh.topology}-list` as const;
    const render: Draw["render"] = {
      vertexWgsl,
      inputs: stage.inputs.length,
      targets: fitTargets(stage, targets, (reason) => reject(`has a program with ${reason}`)),
      state: { primitive: { frontFace: "cw", ...primitive, topology }, depthStencil, multisample },
    };
    const [wgsl, subgroupWgsl] = [stage.wgsl, stage.subgroupWgsl].map(
      (code) => code && adapt(code),
    );
    return [{ ...kernel, wgsl, subgroupWgsl, usesPool: false, bindings, render }];
  });
  // What another module declares may be bound, whether it is used or not.
  for (const { pixelShader } of programs) {
    if (typeof pixelShader !== "object") continue;
    for (const info of pixelShader.module.resources) intern(resources, info);
  }
  return { ...module, kernels: [...module.kernels, ...draws], resources };
}

function findShader(
  { pixelShaders }: GraphModule,
  name: string,
  reject: (reason: string) => never,
) {
  const [shader, another] = pixelShaders.filter((each) => each.name === name);
  const cannot = (reason: string) => reject(`cannot use pixel shader '${name}': ${reason}`);
  if (!shader)
    cannot(`the module's pixel shaders are: ${listOf(pixelShaders.map((each) => each.name))}`);
  if (another) cannot("the module has several of that name");
  const { refusal } = shader;
  if (refusal) cannot(`${refusal.file}:${refusal.line}: ${refusal.message} [${refusal.code}]`);
  return shader;
}

/** Returns the index of `info` in `resources`, and appends it unless an equal one is there. */
function intern(resources: ResourceInfo[], info: ResourceInfo): number {
  const describe = (each: ResourceInfo) => JSON.stringify({ ...each, register: 0, counter: 0 });
  const known = resources.findIndex(
    (each) => each.name === info.name && describe(each) === describe(info),
  );
  return known >= 0
    ? known
    : resources.push(info.kind === "buffer" ? { ...info, counter: null } : info) - 1;
}

/**
 * Generates the vertex shader that feeds a pixel shader from a mesh node's geometry. `adapt` edits
 * the pixel shader to match, since per-primitive attributes must be flat.
 */
function link(mesh: Mesh, { name, inputs }: Stage, reject: (reason: string) => never) {
  const pull = ({ semantic, scalar, components }: Omit<PixelInput, "interpolation">) => {
    const reader = semantic === POSITION ? "the rasteriser" : `pixel shader '${name}'`;
    const attribute =
      mesh.attributes.find((each) => each.semantic === semantic) ??
      reject(
        `does not output ${semantic}, which ${reader} reads; it has: ${listOf(mesh.attributes.map((each) => each.semantic))}`,
      );
    const { of, offsets } = attribute;
    if (offsets.length < components || (attribute.scalar[0] === "f") !== (scalar === "f32")) {
      reject(
        `outputs ${semantic} as ${offsets.length} of ${attribute.scalar}, but ${reader} reads ${components} of ${scalar}`,
      );
    }
    const type = components > 1 ? `vec${components}<${scalar}>` : scalar;
    const loads = offsets.map((offset) => `${scalar}(load_${attribute.scalar}(${of} + ${offset}))`);
    return { type, value: `${type}(${loads.slice(0, components)})`, isFlat: of === "primitive" };
  };
  const position = pull({ semantic: POSITION, scalar: "f32", components: 4 });
  const pulled = inputs.map(pull);
  const attributesOf = (i: number) =>
    `@location(${i}) @interpolate(${pulled[i].isFlat ? "flat" : inputs[i].interpolation})`;
  return {
    // A primitive that is not drawn shrinks to a point outside the view.
    vertexWgsl: `${mesh.wgsl}
struct Corner { @builtin(position) position: vec4f, ${pulled.map(({ type }, i) => `${attributesOf(i)} v${i}: ${type}`)} }
@vertex fn main(@builtin(vertex_index) index: u32) -> Corner {
  if findCorner(index) { return Corner(${[position, ...pulled].map(({ value }) => value)}); }
  var hidden: Corner;
  hidden.position = vec4f(2, 2, 2, 1);
  return hidden;
}`,
    adapt: (code: string) =>
      code.replace(/@location\((\d+)\) @interpolate\(.*?\)/g, (_, i) => attributesOf(i)),
  };
}
