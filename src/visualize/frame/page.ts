// One self-contained page about a frame's plan.

import { formatBytes, formatCount } from "../describe.ts";
import { Markup, markup } from "../markup.ts";
import { STYLE } from "../report.ts";
import type { FrameDescription } from "./describe.ts";
import { renderFrameSvg } from "./svg.ts";

export function renderFramePage(frame: FrameDescription): string {
  const { title, args, nodes, removed, passCount, bytes } = frame;
  const figures = [
    ["Nodes", formatCount(nodes.length)],
    ["Passes", formatCount(passCount)],
    ["Transient memory", formatBytes(bytes.aliased)],
    ["Without aliasing", formatBytes(bytes.unaliased)],
    ["Persistent memory", formatBytes(bytes.persistent)],
  ];
  const rows = nodes.map(
    ({ name, pass, writes, reads }) =>
      markup`<tr><th>${name}</th><td>${pass ?? "none"}</td><td>${writes.join(", ")}</td><td>${reads.join(", ")}</td></tr>`,
  );
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}: the plan of a frame</title>
<style>${STYLE}body { max-width: 76rem; }
th, td { text-align: left; white-space: normal; }</style>
<h1>${title}</h1>
<p>The plan of a first frame${args.length > 0 && `, with ${args.join(", ")}`}.</p>
<dl>
${figures.map(([name, value]) => markup`<div><dt>${name}</dt><dd>${value}</dd></div>`)}
</dl>
<h2>Lifetimes and memory</h2>
<p>Time runs to the right. A transient lives from its first use to its last. Each row of pooled memory
is one texture or buffer, which the transients in it share.</p>
<figure>${new Markup(renderFrameSvg(frame))}</figure>
<h2>The nodes, in order</h2>
${removed.length > 0 && markup`<p>Removed, since nothing needs their results: ${removed.join(", ")}.</p>`}
<table>
<thead><tr><th>Node</th><th>Pass</th><th>Writes</th><th>Reads</th></tr></thead>
<tbody>
${rows}
</tbody>
</table>
</html>
`.text;
}
