// Takes each node of a graph from the checker's IR to a kernel that has only what WGSL has.

import type { Graph } from "../graph/graph.ts";
import { read } from "../ir/build.ts";
import { EffectCache } from "../ir/effects.ts";
import type { Func } from "../ir/ir.ts";
import { runPass } from "../ir/passes.ts";
import { copyShader } from "../ir/rewrite.ts";
import { reachable, someStatement, visitShader } from "../ir/walk.ts";
import { COUNTERS_PER_NODE, FIRST_RESOURCE_COUNTER } from "../module/abi.ts";
import type { Kernel } from "../module/format.ts";
import { roundUp } from "../module/layout.ts";
import type { ResourceInfo } from "../module/resources.ts";
import { type Reporter, SourceError } from "../source/diagnostics.ts";
import { CodeBudget } from "./budget.ts";
import { fuseNodes } from "./fusion/index.ts";
import { inlineNodeFunctions } from "./inline.ts";
import { lowerMemory } from "./memory/index.ts";
import { tightenBudgets } from "./nodes/budgets.ts";
import { type LoweredNode, lowerNode } from "./nodes/index.ts";
import { shareMeshOutputs } from "./nodes/mesh.ts";
import { type NodeShader, nodeShader, threadCount } from "./nodes/shader.ts";
import { padTrackedRecords } from "./nodes/sharing-checks.ts";
import { countSources, familiesOf, routeOutputs } from "./nodes/targets.ts";
import {
  finishPixelShader,
  type LoweredPixelShader,
  type RefusedPixelShader,
  startPixelShader,
} from "./pixel.ts";
import { lowerResources, ResourceTable, resolveResources } from "./resources/index.ts";
import { sequence } from "./sequence.ts";
import { simplify } from "./simplify.ts";
import { Statics } from "./statics.ts";
import { separateCases } from "./switches.ts";
import { isWait, lowerBarriers } from "./sync/barriers.ts";
import { maskDivergence } from "./sync/masks.ts";
import { dropNeedlessBarriers, keepOneBarrier } from "./sync/needless.ts";
import { Threads } from "./sync/threads.ts";
import { type Variants, variantsOf } from "./variants.ts";

/** Kernels keep their text, and so their pipelines, while a graph grows within this step. */
const COUNTER_STEP = 1024;

export interface LowerOptions {
  checked: boolean;
  fusion: boolean;
}

export interface LoweredGraph {
  kernels: LoweredKernel[];
  pixelShaders: (LoweredPixelShader | RefusedPixelShader)[];
  resources: ResourceInfo[];
  counters: number;
  firstFreeCounter: number;
}

export interface LoweredKernel
  extends Omit<Kernel, "wgsl" | "subgroupWgsl" | "workgroupBytes" | "usesPool">,
    Variants {}

export function lower(graph: Graph, options: LowerOptions, reporter: Reporter): LoweredGraph {
  const programs = new Set([...graph.nodes, ...graph.pixelShaders].map(({ globals }) => globals));
  const globals = [...new Set([...programs].flat())];
  shareMeshOutputs(graph);
  const sequenced = sequencer(new Statics(globals));
  const entries = new Map<Func, Func>();
  for (const func of new Set(graph.nodes.map((node) => node.func))) {
    reporter.attempt(() => entries.set(func, sequenced(func)));
  }
  const started = graph.pixelShaders.map(({ func }) => startPixelShader(func, sequenced));
  const pixelEntries = started.flatMap((shader) => ("entry" in shader ? shader.entry : []));
  const resources = new ResourceTable(globals, [...entries.values()], reporter, pixelEntries);
  const firstFreeCounter = FIRST_RESOURCE_COUNTER + resources.counterCount;
  const counters = roundUp(firstFreeCounter + COUNTERS_PER_NODE * graph.nodes.length, COUNTER_STEP);

  const budget = new CodeBudget();
  const prepare = (id: number, shared: Func): NodeShader => {
    const node = graph.nodes[id];
    const entry = copyShader(shared);
    const shader = nodeShader(id, node, entry);
    runPass(inlineNodeFunctions, entry);
    budget.measure(entry);
    runPass(lowerBarriers, entry, threadCount(node));
    runPass(resolveResources, entry, resources);
    return shader;
  };
  const padsTracked = options.checked && padTrackedRecords(graph);
  const families = familiesOf(graph);
  const finish = (shader: NodeShader, hasOneSource: boolean): LoweredKernel => {
    const { entry } = shader;
    runPass(dropNeedlessBarriers, entry);
    if (!options.checked) tightenBudgets(shader);
    const routing = routeOutputs(shader, graph, families);
    const lowered = lowerNode(shader, routing, {
      counters,
      checked: options.checked,
      padsTracked,
      hasOneSource,
    });
    const bindings = runPass(lowerResources, entry, resources, lowered.schedule.counter);
    runPass(lowerMemory, entry);
    budget.measure(entry);
    runPass(simplify, entry);
    const { itemsPerWorkgroup, workgroupSize, holdsLastGroup } = lowered;
    return {
      node: shader.id,
      ...variantsOf(entry, {
        finish: (variant) => runPass(synchronise, variant, threadCount(shader.node), lowered),
      }),
      itemsPerWorkgroup,
      workgroupSize,
      holdsLastGroup,
      targets: routing.targets,
      bindings,
      checks: lowered.checks?.list ?? [],
      ...(lowered.mesh && { mesh: lowered.mesh }),
    };
  };

  const prepared = graph.nodes.flatMap(({ func }, id) => {
    const entry = entries.get(func);
    return (entry && reporter.attempt(() => prepare(id, entry))) ?? [];
  });
  // A checked kernel answers for one node.
  const shaders = options.fusion && !options.checked ? fuseNodes(prepared, graph) : prepared;
  const sources = countSources(shaders, graph);
  const kernels = shaders.flatMap(
    (shader) => reporter.attempt(() => finish(shader, sources[shader.id] <= 1)) ?? [],
  );
  const pixelShaders = started.map((shader) =>
    "entry" in shader ? finishPixelShader(shader, resources) : shader,
  );
  return { kernels, pixelShaders, resources: resources.infos, counters, firstFreeCounter };
}

/** The passes that need no context run once on each function, however many nodes call it. */
function sequencer(statics: Statics): (func: Func) => Func {
  const effects = new EffectCache();
  const done = new Set<Func>();
  return (func) => {
    const entry = statics.initialising(func);
    for (const each of reachable(entry).filter((callee) => !done.has(callee))) {
      runPass(sequence, each, effects);
      runPass(separateCases, each);
      done.add(each);
    }
    refuseUnsupported(entry);
    return entry;
  };
}

function refuseUnsupported(entry: Func): void {
  visitShader(entry, {
    expression: (each) => {
      if (each.kind === "unsupported")
        throw new SourceError(each.code, each.message, each.span, { hint: each.hint });
    },
  });
}

function synchronise(entry: Func, threadCount: number, { checks }: LoweredNode): void {
  if (threadCount > 1) keepOneBarrier(entry);
  const [workgroup, lane] = entry.parameters.map(({ variable }) => variable);
  const threads = new Threads(entry, lane, threadCount);
  if (!threads.several && !someStatement(entry.body, isWait)) return;
  entry.body = maskDivergence(entry.body, {
    threads,
    uniform: [workgroup],
    onMissedWait: checks && ((wait) => checks.missedWait(wait, read(lane))),
  });
}
