// Chooses the node arrays whose members share one copy of the records, and each get a list of the
// addresses of their own. A budget is then reserved once, plus a word for every two members, and
// unlike a sorted array this needs no further dispatches.

import type { Graph } from "../../graph/graph.ts";
import { recordWords } from "../../module/layout.ts";
import { fitsSeparateQueues } from "./targets.ts";

/** Lists cost a load for each record, so they must save this much of the memory of a queue each. */
const MIN_SAVING = 2;

/** Returns the members of those arrays. */
export function findIndexedNodes({ nodes }: Graph, nodeArrays: Map<string, number[]>): Set<number> {
  // A node that also gets records in another way must read them all in one way.
  const getsPlainRecords = new Set(nodes.flatMap(({ info }) => info.sharesInputOf ?? []));
  const budgets = new Map<string, number>();
  for (const output of nodes.flatMap(({ info }) => info.outputs)) {
    const { name } = output.target;
    if (output.nodes.length === 1) getsPlainRecords.add(output.nodes[0]);
    else budgets.set(name, Math.max(budgets.get(name) ?? 0, output.maxRecords));
  }
  // The scheduler reads grids from consecutive records, and so does a coalescing group.
  const takesOneRecord = (id: number) => {
    const { launch, grid, isEntry, recursionDepth } = nodes[id].info;
    const suits = launch === "thread" || (launch === "broadcasting" && grid?.kind === "fixed");
    return suits && !isEntry && recursionDepth === 0 && !getsPlainRecords.has(id);
  };
  const indexed = [...budgets].flatMap(([name, budget]) => {
    const members = nodeArrays.get(name) ?? [];
    if (members.length === 0 || !members.every(takesOneRecord)) return [];
    const words = recordWords(nodes[members[0]].info.record);
    const saves = members.length * words >= MIN_SAVING * (Math.ceil(members.length / 2) + words);
    return saves && fitsSeparateQueues(members.length, budget, 1) ? members : [];
  });
  return new Set(indexed);
}
