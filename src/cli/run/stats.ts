// The text of --stats and --trace.

import type { GraphModule } from "../../module/format.ts";
import type { DispatchReport, NodeReport } from "../../module/report.ts";
import { type Paint, printable } from "../../source/render.ts";
import {
  formatBytes,
  formatCount,
  formatTime,
  nodeLabels,
  plural,
} from "../../visualize/describe.ts";
import type { Run } from "../../visualize/report.ts";
import { tabulate } from "../../visualize/table.ts";
import { wideAsText } from "./values.ts";

const MIB = 2 ** 20;
/** A node that sends less than this fraction of what it reserves is told to lower its budget. */
const MIN_SENT_FRACTION = 0.5;

export function renderStats(module: GraphModule, run: Run, paint: Paint): string {
  const { report, rounds, backingMemoryBytes } = run;
  const labels = nodeLabels(module.nodes);
  const hasKernel = new Set(module.kernels.map(({ node }) => node));
  const isTimed = report.schedulerMilliseconds !== undefined;
  const rows = module.nodes.map(({ launch }, index) => {
    const { records, groups, reservedBytes, sentBytes = 0, milliseconds = 0 } = report.nodes[index];
    return [
      labels[index],
      launch,
      formatCount(records),
      launch === "thread" ? "-" : formatCount(groups),
      ...(reservedBytes ? [reservedBytes, sentBytes].map(formatBytes) : ["-", "-"]),
      ...(isTimed ? [hasKernel.has(index) ? formatTime(milliseconds) : "fused"] : []),
    ];
  });
  const titles = [
    "node",
    "launch",
    "records",
    "groups",
    "reserved",
    "sent",
    ...(isTimed ? ["time"] : []),
  ];
  const [heading, ...lines] = tabulate([titles, ...rows], titles.indexOf("records"));
  const levels = report.nodes.flatMap(({ levels = [] }, index) =>
    levels.length > 1 ? `${labels[index]}, by level: ${levels.map(formatCount).join("; ")}` : [],
  );
  const summary = [
    ...(rounds > 1 ? [plural(rounds, "round")] : []),
    plural(report.sweeps, "sweep"),
    `peak memory ${formatBytes(report.peakBytes)} of ${formatBytes(backingMemoryBytes)}`,
    ...(isTimed ? [`scheduler ${formatTime(report.schedulerMilliseconds ?? 0)}`] : []),
    ...(report.drawingMilliseconds ? [`drawing ${formatTime(report.drawingMilliseconds)}`] : []),
    `on ${printable(run.adapter)}`,
  ];
  const advice = report.sweeps > rounds ? adviseOnSweeps(module, report, labels) : [];
  return `${[paint("bold", heading), ...lines, ...levels, paint("dim", summary.join(", ")), ...advice].join("\n")}\n`;
}

function adviseOnSweeps(module: GraphModule, report: DispatchReport, labels: string[]): string[] {
  const { nodes, singleSweepSizeInBytes: bytes = Infinity } = report;
  const reserved = ({ reservedBytes = 0 }: NodeReport) => reservedBytes;
  const largest = nodes.reduce((most, node) => (reserved(node) > reserved(most) ? node : most));
  const { sentBytes = 0 } = largest;
  const advice: string[] = [];
  if (reserved(largest) > 0) {
    const index = nodes.indexOf(largest);
    const isWasteful =
      sentBytes < MIN_SENT_FRACTION * reserved(largest) && module.nodes[index].launch !== "mesh";
    const remedy = isWasteful
      ? ": lower its MaxRecords, or send a count whose bound the code shows"
      : "";
    advice.push(
      `${labels[index]} reserved ${formatBytes(reserved(largest))} and sent ${formatBytes(sentBytes)}${remedy}`,
    );
  }
  const rounded = MIB * Math.ceil(bytes / MIB);
  if (bytes <= module.schedule.memory.most)
    advice.push(`--memory ${rounded / MIB}MiB would give one sweep`);
  return advice;
}

export function renderTrace({ edges = [] }: DispatchReport, paint: Paint): string {
  if (edges.length === 0) return "the graph has no edges to trace\n";
  const lines = edges.flatMap(({ from, to, records, first }) => [
    paint(
      first.length > 0 ? "bold" : "dim",
      printable(`${from} -> ${to}: ${plural(records, "record")}`),
    ),
    ...first.map((record) => `  ${printable(JSON.stringify(record, wideAsText))}`),
  ]);
  return `${lines.join("\n")}\n`;
}
