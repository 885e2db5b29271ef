// One self-contained page about a run: the graph with its counts, and each node's use of the pool.

import type { GraphModule } from "../module/format.ts";
import type { DispatchReport } from "../module/report.ts";
import { printable } from "../source/render.ts";
import {
  describeGraph,
  formatBytes,
  formatCount,
  formatTime,
  LAUNCH_COLORS,
  nodeLabels,
} from "./describe.ts";
import { Markup, markup } from "./markup.ts";
import { renderSvg } from "./svg.ts";

export interface Run {
  report: DispatchReport;
  /** The dispatches that `report` adds up. */
  rounds: number;
  backingMemoryBytes: number;
  adapter: string;
}

export const STYLE = new Markup(`
body { max-width: 64rem; margin: 2.5rem auto; padding: 0 1.25rem; color: #0f172a; background: #fff;
  font: 15px/1.5 system-ui, sans-serif; }
h1 { margin: 0; font-size: 1.6rem; overflow-wrap: anywhere; }
h2 { margin: 2.25rem 0 0.5rem; font-size: 1.1rem; }
p { max-width: 46rem; margin: 0 0 1rem; color: #526075; }
dl { display: flex; flex-wrap: wrap; gap: 0.75rem; margin: 1.25rem 0; }
dl div, figure { border: 1px solid #e2e8f0; border-radius: 10px; background: #f8fafc; }
dl div { flex: 1 9rem; padding: 0.7rem 1rem; }
dt, thead { color: #526075; font-size: 0.82rem; }
dd { margin: 0; font-size: 1.4rem; font-weight: 600; }
figure { margin: 0; overflow: auto; }
figure svg { display: block; margin: auto; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 0.4rem 0.6rem; border-bottom: 1px solid #e2e8f0; text-align: right; white-space: nowrap; }
th:first-child { padding-left: 0; text-align: left; }
tbody th { font: 600 0.85rem ui-monospace, monospace; }
.chart { width: 30%; text-align: left; }
.depths { display: grid; grid-template-columns: repeat(var(--depths), minmax(0, 1fr)); gap: 2px; text-align: center; }
i { display: block; height: 0.9rem; border-radius: 3px; background: var(--color); }
.writing { opacity: 0.3; }
.idle { background: #f1f5f9; }
`);

export function renderReport(title: string, module: GraphModule, run: Run): string {
  const { report, backingMemoryBytes, adapter } = run;
  const records = report.nodes.reduce((sum, node) => sum + node.records, 0);
  const figures = [
    ["Records", formatCount(records)],
    ...(run.rounds > 1 ? [["Rounds", formatCount(run.rounds)]] : []),
    ["Sweeps", formatCount(report.sweeps)],
    ["Peak memory", formatBytes(report.peakBytes)],
    ["Backing memory", formatBytes(backingMemoryBytes)],
    ...(report.schedulerMilliseconds
      ? [["Scheduler", formatTime(report.schedulerMilliseconds)]]
      : []),
  ];
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${printable(title)}: a run of the work graph</title>
<style>${STYLE}</style>
<h1>${printable(title)}</h1>
<p>One run of the work graph, on ${printable(adapter)}.</p>
<dl>
${figures.map(([name, value]) => markup`<div><dt>${name}</dt><dd>${value}</dd></div>`)}
</dl>
<h2>The graph</h2>
<figure>${new Markup(renderSvg(describeGraph(module, report.nodes)))}</figure>
<h2>How the stages share the pool</h2>
<p>A sweep runs the graph one depth after another. A node's records hold room from the depth that
writes them (pale) to the depth that consumes them (solid), and then deeper stages reuse that room.
A recursive node is a stage at each of its depths, and its peak is that of the fullest.
${module.kernels.some(({ mesh }) => mesh) && "The geometry of mesh nodes counts only in the peak memory above."}</p>
${renderPoolChart(module, report)}
</html>
`.text;
}

function renderPoolChart(module: GraphModule, report: DispatchReport): Markup {
  const { nodes, kernels, schedule } = module;
  const lifetimes = findLifetimes(module);
  const depths = [...schedule.depths.keys()];
  const maxPeakBytes = Math.max(1, ...report.nodes.map(({ peakBytes }) => peakBytes));
  const hasKernel = new Set(kernels.map(({ node }) => node));
  const never = { written: depths.length, first: depths.length, last: 0 };
  const lifetimeOf = (node: number) => lifetimes.get(node) ?? never;
  const order = [...nodes.keys()].sort((a, b) => lifetimeOf(a).first - lifetimeOf(b).first);
  const labels = nodeLabels(nodes);
  const rows = order.map((index) => {
    const { written, first, last } = lifetimeOf(index);
    const { records, groups, peakBytes } = report.nodes[index];
    const node = nodes[index];
    const cells = depths.map((depth) => {
      const isIdle = depth < written || depth > last;
      return markup`<i class="${isIdle ? "idle" : depth < first ? "writing" : "consuming"}"></i>`;
    });
    const bar =
      peakBytes > 0 &&
      markup`<i style="width: ${Math.max(1, (100 * peakBytes) / maxPeakBytes)}%"></i>`;
    return markup`<tr style="--color: ${LAUNCH_COLORS[node.launch].line}">
<th>${labels[index]}</th>
<td>${formatCount(records)}</td>
<td>${node.launch !== "thread" && formatCount(groups)}</td>
<td class="chart"><div class="depths">${cells}</div></td>
<td>${hasKernel.has(index) ? formatBytes(peakBytes) : "fused"}</td>
<td class="chart">${bar}</td>
</tr>`;
  });
  const labelEvery = Math.ceil(depths.length / 12);
  const scale = depths.map(
    (depth) => markup`<span>${depth % labelEvery === 0 && depth + 1}</span>`,
  );
  return markup`<table style="--depths: ${depths.length}">
<thead><tr><th>Node</th><th>Records</th><th>Groups</th>
<th class="chart">Depth<div class="depths">${scale}</div></th><th>Peak</th><th></th></tr></thead>
<tbody>
${rows}
</tbody>
</table>`;
}

/** The depth at which a node's records are first written, and the depths at which it runs. */
interface Lifetime {
  written: number;
  first: number;
  last: number;
}

/** By node index. Fused nodes are absent, because their records never reach the pool. */
function findLifetimes({ nodes, kernels, schedule }: GraphModule): Map<number, Lifetime> {
  const lifetimes = new Map<number, Lifetime>();
  const firstWritten = new Map<number, number>();
  for (const [depth, dispatches] of schedule.depths.entries()) {
    for (const dispatch of dispatches) {
      if (!("kernel" in dispatch)) continue;
      const { node, targets } = kernels[dispatch.kernel];
      const owner = nodes[node].sharesInputOf ?? node;
      const written = nodes[owner].isEntry ? 0 : (firstWritten.get(owner) ?? depth);
      lifetimes.set(node, { written, first: lifetimes.get(node)?.first ?? depth, last: depth });
      for (const fed of targets.flatMap((to) => (to.kind === "array" ? to.nodes : to.node))) {
        if (!firstWritten.has(fed)) firstWritten.set(fed, depth);
      }
    }
  }
  return lifetimes;
}
