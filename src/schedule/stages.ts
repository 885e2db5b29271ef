// Unrolls a graph's recursion into stages, and gives each a depth that lies below all its producers.

import type { Kernel, NodeInfo } from "../module/format.ts";

/** D3D12 allows a chain of this many nodes, so a set of depths fits in a word. */
const MAX_CHAIN = 32;

/** What the order of stages depends on. */
type Ordered = Pick<Kernel, "node" | "targets"> & { mesh?: object };

/** A kernel at one level of recursion. */
export interface StageNode<Of extends Ordered = Kernel> {
  kernel: Of;
  kernelIndex: number;
  info: NodeInfo;
  level: number;
  depth: number;
  /** Has a bit set for each depth at which its input can cause work. */
  reach: number;
  /**
   * For each of the kernel's targets, the stages that own the queues it feeds. There is a gap for
   * a fused node, and for the kernel's own node at the last level.
   */
  targets: (StageNode<Of> | undefined)[][];
  /** The stages that read this stage's queue: itself, and those that share its input. */
  readers: StageNode<Of>[];
}

/**
 * Gives `undefined` for a graph with a cycle or too long a
 * chain, which only a library can have.
 */
export function unrollStages<Of extends Ordered>(
  nodes: NodeInfo[],
  kernels: Of[],
): StageNode<Of>[] | undefined {
  const byNode: StageNode<Of>[][] = nodes.map(() => []);
  for (const [kernelIndex, kernel] of kernels.entries()) {
    const info = nodes[kernel.node];
    if (info.recursionDepth > MAX_CHAIN) return undefined;
    for (let level = 0; level <= info.recursionDepth; level++) {
      const stage: StageNode<Of> = {
        kernel,
        kernelIndex,
        info,
        level,
        depth: 0,
        reach: 0,
        targets: [],
        readers: [],
      };
      stage.readers.push(stage);
      byNode[kernel.node].push(stage);
    }
  }
  const stages = byNode.flat();
  for (const stage of stages) {
    const { kernel, info, level } = stage;
    const stageOf = (node: number) => byNode[node].at(node === kernel.node ? level + 1 : 0);
    stage.targets = kernel.targets.map((target) =>
      target.kind === "array" ? target.nodes.map(stageOf) : [stageOf(target.node)],
    );
    if (info.sharesInputOf !== null) byNode[info.sharesInputOf].at(0)?.readers.push(stage);
  }
  return assignDepths(stages) ? stages : undefined;
}

type AnyStage = StageNode<Ordered>;

function consumersOf(stage: AnyStage): AnyStage[] {
  return stage.targets.flat().flatMap((owner) => owner?.readers ?? []);
}

/** Longest paths, in topological order. False if there is a cycle, or too long a chain. */
function assignDepths(stages: AnyStage[]): boolean {
  const unplacedProducers = new Map<AnyStage, number>();
  const count = (stage: AnyStage, change: number) => {
    const producers = (unplacedProducers.get(stage) ?? 0) + change;
    unplacedProducers.set(stage, producers);
    return producers;
  };
  for (const consumer of stages.flatMap(consumersOf)) count(consumer, 1);
  const placed = stages.filter((stage) => !unplacedProducers.has(stage));
  let deepest = 0;
  for (const stage of placed) {
    deepest = Math.max(deepest, stage.depth);
    for (const consumer of consumersOf(stage)) {
      consumer.depth = Math.max(consumer.depth, stage.depth + 1);
      if (count(consumer, -1) === 0) placed.push(consumer);
    }
  }
  // Geometry is scratch, which lasts until the next step, and a sweep can only draw at its end.
  // At a depth of its own, it can also wait while a call has nothing to draw to.
  const drawing = stages.reduce(
    (last, { kernel, depth }) => (kernel.mesh ? last : Math.max(last, depth + 1)),
    0,
  );
  for (const stage of stages) if (stage.kernel.mesh) stage.depth = Math.min(drawing, MAX_CHAIN - 1);
  for (const stage of placed.toReversed()) {
    stage.reach = consumersOf(stage).reduce((all, { reach }) => all | reach, 1 << stage.depth);
  }
  return placed.length === stages.length && deepest < MAX_CHAIN;
}
