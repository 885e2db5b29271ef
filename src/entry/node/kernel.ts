// The passes that each node goes through, before fusion and after it.

import type { Graph, GraphNode } from "../../graph/graph.ts";
import { read } from "../../ir/build.ts";
import type { Func } from "../../ir/ir.ts";
import { runPass } from "../../ir/passes.ts";
import type { CodeSizeLimit } from "../../ir/size.ts";
import { type FinishedShader, finish, resolve, type ShaderContext } from "../../lower/pipeline.ts";
import type { ResourceTable } from "../../lower/resources/index.ts";
import { removeRedundantBarriers } from "../../lower/sync/redundant-barriers.ts";
import type { Kernel } from "../../module/format.ts";
import { formatNodeId } from "../../module/format.ts";
import { tightenBudgets } from "./budgets.ts";
import { lowerNode, type NodeOptions } from "./index.ts";
import { type FinishedMesh, finishMesh } from "./mesh/emit.ts";
import { type NodeShader, nodeShader, threadCount } from "./shader.ts";
import { routeOutputs } from "./targets.ts";

/** What all the kernels of a graph share. */
export interface KernelContext extends Omit<NodeOptions, "hasOneSource"> {
  graph: Graph;
  nodeArrays: Map<string, number[]>;
  resources: ResourceTable;
  sizeLimit: CodeSizeLimit;
}

export interface LoweredKernel
  extends Omit<
      Kernel,
      "wgsl" | "subgroupWgsl" | "workgroupBytes" | "usesPool" | "mesh" | "fallback"
    >,
    FinishedShader {
  mesh?: FinishedMesh;
}

/** Gives node `id` its own copy of its normalised function, in a form that can be fused. */
export function prepareNode(id: number, normalized: Func, context: KernelContext): NodeShader {
  const node = context.graph.nodes[id];
  const entry = resolve(normalized, shaderContext(node, context));
  return { ...nodeShader(id, node, normalized), entry };
}

export function finishKernel(
  shader: NodeShader,
  hasOneSource: boolean,
  context: KernelContext,
): LoweredKernel {
  const { entry, node } = shader;
  runPass(removeRedundantBarriers, entry);
  if (!context.checked) runPass(tightenBudgets, shader);
  const routing = routeOutputs(shader, context);
  const lowered = runPass(lowerNode, shader, routing, { ...context, hasOneSource });
  const { itemsPerWorkgroup, workgroupSize, holdsLastGroup, checks, mesh } = lowered;
  const lane = read(entry.parameters[1].variable);
  const { bindings, ...variants } = finish(entry, {
    ...shaderContext(node, context),
    counter: lowered.schedule.counter,
    onMissedBarrier: checks && ((barrier) => checks.missedBarrier(barrier, lane)),
  });
  return {
    node: shader.id,
    ...variants,
    itemsPerWorkgroup,
    workgroupSize,
    holdsLastGroup,
    targets: routing.targets,
    bindings,
    checks: checks?.list ?? [],
    ...(context.checked && { faultInput: context.checked.faultInput.first }),
    ...(mesh && {
      mesh: finishMesh(mesh, {
        ...shaderContext(node, context),
        counter: lowered.schedule.counter,
      }),
    }),
  };
}

function shaderContext(node: GraphNode, { resources, sizeLimit }: KernelContext): ShaderContext {
  return {
    name: formatNodeId(node.info),
    stage: "compute",
    threads: threadCount(node),
    resources,
    sizeLimit,
  };
}
