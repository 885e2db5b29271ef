// Takes each node of a graph from the checker's IR to a kernel that has only what WGSL has.

import type { Graph } from "../graph/graph.ts";
import type { Func } from "../ir/ir.ts";
import { CodeSizeLimit } from "../ir/size.ts";
import { Normalization, normalize } from "../lower/pipeline.ts";
import { type LoweringSettings, ResourceTable } from "../lower/resources/index.ts";
import { COUNTERS_PER_NODE, FIRST_RESOURCE_COUNTER } from "../module/abi.ts";
import { formatNodeId } from "../module/format.ts";
import { roundUp } from "../module/layout.ts";
import type { ResourceInfo } from "../module/resources.ts";
import type { Reporter } from "../source/diagnostics.ts";
import { type Candidate, copyForBatch, type LoweredBatch, lowerBatches } from "./node/batches.ts";
import { faultInputOf } from "./node/checked/checks.ts";
import { DEFAULT_ITERATION_LIMIT } from "./node/checked/loops.ts";
import { padTrackedRecords } from "./node/checked/sharing-checks.ts";
import { type Explain, fuseNodes } from "./node/fusion/index.ts";
import { findIndexedNodes } from "./node/indexed-arrays.ts";
import {
  finishKernel,
  type KernelContext,
  type LoweredKernel,
  prepareNode,
} from "./node/kernel.ts";
import { withSharedMeshOutputs } from "./node/mesh/mesh.ts";
import { countSources, nodeArraysOf } from "./node/targets.ts";
import {
  finishPixelShader,
  type LoweredPixelShader,
  type RejectedPixelShader,
  startPixelShader,
} from "./pixel/pixel.ts";

/**
 * The counter array grows in steps, so that kernels keep their text and pipelines as a graph grows.
 */
const COUNTER_STEP = 1024;

export interface LowerOptions extends Partial<LoweringSettings> {
  checked: boolean | "strict";
  iterationLimit?: number;
  fusion: boolean;
}

export interface LoweredGraph {
  kernels: LoweredKernel[];
  batches: LoweredBatch[];
  pixelShaders: (LoweredPixelShader | RejectedPixelShader)[];
  resources: ResourceInfo[];
  counters: number;
  firstFreeCounter: number;
}

export function lower(
  linked: Graph,
  { checked, iterationLimit = DEFAULT_ITERATION_LIMIT, fusion, ...settings }: LowerOptions,
  reporter: Reporter,
): LoweredGraph {
  const graph = withSharedMeshOutputs(linked);
  const programs = new Set([...graph.nodes, ...graph.pixelShaders].map(({ globals }) => globals));
  const globals = [...new Set([...programs].flat())];
  const normalization = new Normalization(globals);
  const entries = new Map<Func, Func>();
  for (const func of new Set(graph.nodes.map((node) => node.func))) {
    reporter.attempt(() => entries.set(func, normalize(func, normalization)));
  }
  const started = graph.pixelShaders.map(({ func }) => startPixelShader(func, normalization));
  const pixelEntries = started.flatMap((shader) => ("entry" in shader ? shader.entry : []));
  const resources = new ResourceTable(
    globals,
    [...entries.values()],
    reporter,
    settings,
    pixelEntries,
  );
  const padsTracked = !!checked && padTrackedRecords(graph);
  const afterResources = FIRST_RESOURCE_COUNTER + resources.counterCount;
  const faultInput = faultInputOf(graph, afterResources);
  const firstFreeCounter = afterResources + (checked ? 1 + faultInput.words : 0);
  const counters = roundUp(firstFreeCounter + COUNTERS_PER_NODE * graph.nodes.length, COUNTER_STEP);

  const limit = Math.min(Math.max(Math.floor(iterationLimit) || 1, 1), 2 ** 31);
  const nodeArrays = nodeArraysOf(graph);
  const context: KernelContext = {
    graph,
    nodeArrays,
    indexedNodes: findIndexedNodes(graph, nodeArrays),
    resources,
    sizeLimit: new CodeSizeLimit(),
    counters,
    checked: checked
      ? { isStrict: checked === "strict", iterationLimit: limit, faultInput }
      : undefined,
    padsTracked,
  };
  const prepared = graph.nodes.flatMap(({ func }, id) => {
    const entry = entries.get(func);
    return (entry && reporter.attempt(() => prepareNode(id, entry, context))) ?? [];
  });
  const explainer =
    (code: "not-fused" | "not-batched"): Explain =>
    ({ node }, reason) => {
      const message = `node '${formatNodeId(node.info)}' is ${code.replace("-", " ")}, because ${reason}`;
      if (settings.explain) reporter.warning(code, message, node.func.span);
    };
  // Fusion is off in checked mode, because a kernel reports all its violations under one node's name.
  const shaders =
    fusion && !checked ? fuseNodes(prepared, graph, explainer("not-fused")) : prepared;
  const sources = countSources(shaders, graph);
  const mayBatch = !checked && resources.settings.optimize && shaders.length > 1;
  const candidates = shaders.flatMap((shader): Candidate[] => {
    const entry = mayBatch ? copyForBatch(shader) : undefined;
    const hasOneSource = sources[shader.id] <= 1;
    const kernel = reporter.attempt(() => finishKernel(shader, hasOneSource, context));
    const copy = { shader: entry ? { ...shader, entry } : shader, isCopied: entry !== undefined };
    return kernel ? [{ kernel, ...copy, hasOneSource }] : [];
  });
  const kernels = candidates.map(({ kernel }) => kernel);
  const batches =
    mayBatch && !reporter.hasErrors
      ? lowerBatches(candidates, context, explainer("not-batched"))
      : [];
  const pixelShaders = started.map((shader) =>
    "entry" in shader ? finishPixelShader(shader, resources) : shader,
  );
  return { kernels, batches, pixelShaders, resources: resources.infos, counters, firstFreeCounter };
}
