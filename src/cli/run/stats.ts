import type { GraphModule } from "../../module/format.ts";
import { displayWidth, type Paint, printable } from "../../source/render.ts";
import { formatBytes, formatCount, nodeLabels, plural } from "../../visualize/describe.ts";
import type { Run } from "../../visualize/report.ts";

export function renderStats({ nodes }: GraphModule, run: Run, paint: Paint): string {
  const { report, backingMemoryBytes } = run;
  const labels = nodeLabels(nodes);
  const rows = [
    ["node", "launch", "records", "groups"],
    ...nodes.map((node, index) => [
      labels[index],
      node.launch,
      formatCount(report.nodes[index].records),
      node.launch === "thread" ? "-" : formatCount(report.nodes[index].groups),
    ]),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((r) => displayWidth(r[column]))));
  const pad = (cell: string, column: number) => {
    const spaces = " ".repeat(widths[column] - displayWidth(cell));
    return column < 2 ? cell + spaces : spaces + cell;
  };
  const [heading, ...lines] = rows.map((row) => row.map(pad).join("  "));
  const memory = `peak memory ${formatBytes(report.peakBytes)} of ${formatBytes(backingMemoryBytes)}`;
  const summary = `${plural(report.sweeps, "sweep")}, ${memory}, on ${printable(run.adapter)}`;
  return `${[paint("bold", heading), ...lines, paint("dim", summary)].join("\n")}\n`;
}
