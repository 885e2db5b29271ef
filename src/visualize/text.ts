// A graph in the three formats that leave the layout to their reader.

import { type Arrow, type Description, LAUNCH_COLORS, subtitle } from "./describe.ts";

export function renderText({ boxes, arrows }: Description): string {
  const blocks = boxes.map((box) => [
    `${box.title} (${subtitle(box)})`,
    ...box.details.map((line) => `  ${line}`),
  ]);
  for (const { from, to, label } of arrows) blocks[from].push(`  -> ${boxes[to].title} (${label})`);
  return blocks.map((lines) => `${lines.join("\n")}\n`).join("\n");
}

export function renderDot({ boxes, arrows }: Description): string {
  // Graphviz expands both backslash escapes and entities in a label.
  const label = (lines: string[]) =>
    `"${lines.map((line) => line.replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;")).join("\\n")}"`;
  const nodes = boxes.map((box, index) => {
    const { line, fill } = LAUNCH_COLORS[box.launch];
    const text = label([box.title, subtitle(box), ...box.details]);
    const border = box.isEntry ? ", penwidth=2.5" : "";
    return `  n${index} [label=${text}, color="${line}", fillcolor="${fill}"${border}];`;
  });
  const edges = arrows.map((arrow) => {
    const style = arrow.kind === "shared-input" ? ", style=dashed" : "";
    return `  n${arrow.from} -> n${arrow.to} [label=${label([` ${arrow.label}`])}${style}];`;
  });
  return [
    "digraph WorkGraph {",
    '  node [shape=box, style="rounded,filled", fontname="Helvetica", fontsize=11, margin=0.15];',
    '  edge [color="#64748b", fontname="Helvetica", fontsize=10];',
    ...nodes,
    ...edges,
    "}\n",
  ].join("\n");
}

export function renderMermaid({ boxes, arrows }: Description): string {
  const nodes = boxes.map((box, index) => {
    const lines = [subtitle(box), ...box.details].map(escapeMermaid);
    const text = [`<b>${escapeMermaid(box.title)}</b>`, ...lines].join("<br>");
    return `  n${index}["${text}"]:::${box.launch}`;
  });
  const edge = ({ from, to, label, kind }: Arrow) =>
    `  n${from} ${kind === "shared-input" ? "-.->" : "-->"}|"${escapeMermaid(label)}"| n${to}`;
  const classes = [...new Set(boxes.map(({ launch }) => launch))].map((launch) => {
    const { line, fill } = LAUNCH_COLORS[launch];
    return `  classDef ${launch} fill:${fill},stroke:${line},color:#1e293b`;
  });
  return `${["flowchart TD", ...nodes, ...arrows.map(edge), ...classes].join("\n")}\n`;
}

/** Mermaid reads HTML, Markdown and its own directives in a label, so only plain text is kept. */
function escapeMermaid(text: string): string {
  const special = /[^\p{L}\p{N} ,.×_[\]]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu;
  return text.replace(special, (character) => `#${character.codePointAt(0)};`);
}
