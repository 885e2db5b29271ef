// Joins each mesh node to the pixel shader and the state that the host gives it.
//
// A draw binds resources, and is built and reused, just as a kernel is. So each draw is appended to
// the kernels of the graph's own copy of the module, with the pixel shader as its WGSL.

import { fitBindings } from "../gpu/bindless/fallback.ts";
import { listOf } from "../gpu/messages.ts";
import type { Capabilities } from "../gpu/requirements.ts";
import { fitTargets } from "../gpu/targets.ts";
import { moveBinding } from "../module/bindless.ts";
import { formatNodeId, type GraphModule, type Kernel } from "../module/format.ts";
import { isIndexed, type PixelShader } from "../module/mesh.ts";
import type { ResourceInfo } from "../module/resources.ts";
import { vertexSourceOf } from "./drawing/format1.ts";
import { type Linked, link } from "./drawing/link.ts";
import { nodeFinder } from "./inputs.ts";
import type { Program } from "./types.ts";

export interface Draw extends Kernel {
  render: Omit<Linked, "adapt"> & {
    targets: (GPUColorTargetState | null)[];
    state: Pick<GPURenderPipelineDescriptor, "primitive" | "depthStencil" | "multisample">;
  };
}

type Stage = Pick<
  PixelShader,
  "name" | "wgsl" | "subgroupWgsl" | "sourceMaps" | "inputs" | "targets" | "bindings"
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

export function withPrograms(
  module: GraphModule,
  programs: readonly Program[],
  capabilities: Capabilities = { features: new Set(), limits: {} },
): GraphModule {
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
      source.name === undefined
        ? NO_STAGE
        : fitBindings(findShader(source.module, source.name, reject), capabilities, "pixel");
    const mesh = isIndexed(kernel.mesh) ? kernel.mesh : vertexSourceOf(kernel.mesh);
    const { adapt, ...linked } = link(
      mesh,
      stage,
      capabilities.features.has("clip-distances"),
      reject,
    );
    const bindings = stage.bindings.map((binding) =>
      moveBinding(binding, (resource) => intern(resources, source.module.resources[resource])),
    );
    const topology = `${kernel.mesh.topology}-list` as const;
    const render: Draw["render"] = {
      ...linked,
      targets: fitTargets(stage, targets, (reason) => reject(`has a program with ${reason}`)),
      state: { primitive: { frontFace: "cw", ...primitive, topology }, depthStencil, multisample },
    };
    const [wgsl, subgroupWgsl] = [stage.wgsl, stage.subgroupWgsl].map((code) =>
      code === null ? null : adapt(code),
    );
    const keepsLines = wgsl?.split("\n").length === stage.wgsl?.split("\n").length;
    const sourceMaps = keepsLines ? stage.sourceMaps : undefined;
    const { subgroupSizes: _, ...shared } = kernel;
    return [{ ...shared, wgsl, subgroupWgsl, sourceMaps, usesPool: false, bindings, render }];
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
