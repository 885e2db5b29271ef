// The passes that each node goes through, before fusion and after it.

import type { Graph } from "../../graph/graph.ts";
import { read } from "../../ir/build.ts";
import { isControlBarrier } from "../../ir/effects.ts";
import type { Func } from "../../ir/ir.ts";
import { runPass } from "../../ir/passes.ts";
import { copyShader } from "../../ir/rewrite.ts";
import type { CodeSizeLimit } from "../../ir/size.ts";
import { someStatement } from "../../ir/walk.ts";
import { lowerMemory } from "../../lower/memory/index.ts";
import { inlineNodeFunctions } from "../../lower/normalize/inline.ts";
import {
  lowerResources,
  type ResourceTable,
  resolveResources,
} from "../../lower/resources/index.ts";
import { lowerBarriers } from "../../lower/sync/barriers.ts";
import { ThreadCoarsening } from "../../lower/sync/coarsening.ts";
import { predicateDivergentFlow } from "../../lower/sync/predication.ts";
import { dropNeedlessBarriers, keepOneBarrier } from "../../lower/sync/redundant-barriers.ts";
import { borrowWorkgroupMemory } from "../../lower/sync/scratch-reuse.ts";
import { type Variants, variantsOf } from "../../lower/variants.ts";
import type { Kernel } from "../../module/format.ts";
import { simplify } from "../../optimize/simplify.ts";
import { tightenBudgets } from "./budgets.ts";
import { type LoweredNode, lowerNode, type NodeOptions } from "./index.ts";
import { type NodeShader, nodeShader, threadCount } from "./shader.ts";
import { routeOutputs } from "./targets.ts";

/** What all the kernels of a graph share. */
export interface KernelContext extends Omit<NodeOptions, "hasOneSource"> {
  graph: Graph;
  families: Map<string, number[]>;
  resources: ResourceTable;
  budget: CodeSizeLimit;
}

export interface LoweredKernel
  extends Omit<Kernel, "wgsl" | "subgroupWgsl" | "workgroupBytes" | "usesPool">,
    Variants {}

/** Gives node `id` its own copy of its sequenced function, in a form that can be fused. */
export function prepareNode(id: number, sequenced: Func, context: KernelContext): NodeShader {
  const node = context.graph.nodes[id];
  const entry = copyShader(sequenced);
  const shader = nodeShader(id, node, entry);
  runPass(inlineNodeFunctions, entry);
  context.budget.measure(entry);
  runPass(lowerBarriers, entry, threadCount(node));
  runPass(resolveResources, entry, context.resources);
  return shader;
}

export function finishKernel(
  shader: NodeShader,
  hasOneSource: boolean,
  context: KernelContext,
): LoweredKernel {
  const { entry, node } = shader;
  runPass(dropNeedlessBarriers, entry);
  if (!context.checked) tightenBudgets(shader);
  const routing = routeOutputs(shader, context.graph, context.families);
  const lowered = lowerNode(shader, routing, { ...context, hasOneSource });
  const bindings = runPass(lowerResources, entry, context.resources, lowered.schedule.counter);
  runPass(lowerMemory, entry);
  context.budget.measure(entry);
  runPass(simplify, entry);
  const variants = variantsOf(entry, {
    finish: (variant) => runPass(synchronise, variant, threadCount(node), lowered),
  });

  const { itemsPerWorkgroup, workgroupSize, holdsLastGroup, checks, mesh } = lowered;
  return {
    node: shader.id,
    ...variants,
    itemsPerWorkgroup,
    workgroupSize,
    holdsLastGroup,
    targets: routing.targets,
    bindings,
    checks: checks?.list ?? [],
    ...(mesh && { mesh }),
  };
}

function synchronise(entry: Func, threadCount: number, { checks }: LoweredNode): void {
  if (threadCount > 1) keepOneBarrier(entry);
  const [workgroup, lane] = entry.parameters.map(({ variable }) => variable);
  const threads = new ThreadCoarsening(entry, lane, threadCount);
  if (!threads.several && !someStatement(entry.body, isControlBarrier)) return;
  entry.body = predicateDivergentFlow(entry.body, {
    threads,
    uniform: [workgroup],
    onMissedWait: checks && ((wait) => checks.missedWait(wait, read(lane))),
  });
  borrowWorkgroupMemory(entry);
}
