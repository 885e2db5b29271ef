// A frame's plan for the terminal. Each chart has one character for each node, in order.

import { formatBytes } from "../describe.ts";
import { tabulate } from "../table.ts";
import { type FrameDescription, type ResourceRow, summaryOf } from "./describe.ts";

const table = (rows: string[][]) => tabulate(rows).join("\n");

export function renderFrameText(frame: FrameDescription): string {
  const { title, args, nodes, removed, resources, pools } = frame;
  const chart = (at: (time: number) => string) => nodes.map((_, time) => at(time)).join("");
  const ruler = chart((time) => `${(time + 1) % 10}`);
  const isAlive = ({ lifetime: [first, last] }: ResourceRow, time: number) =>
    first <= time && time <= last;

  const nodeRows = nodes.map(({ name, pass, writes, reads }, time) => [
    `${time + 1}`,
    `${pass ?? "-"}`,
    name,
    writes.join(", "),
    reads.join(", "),
  ]);
  const resourceRows = resources.map((row) => [
    row.name,
    chart(
      (time) => row.accesses.get(time)?.[0].replace("w", "W") ?? (isAlive(row, time) ? "-" : "."),
    ),
    row.kind,
    formatBytes(row.totalBytes),
    row.shape,
  ]);
  const letterOf = (position: number) => String.fromCharCode(97 + (position % 26));
  const poolRows = pools.map(({ bytes, tenants }) => [
    formatBytes(bytes),
    chart((time) => {
      const alive = tenants.flatMap((row, i) => (isAlive(row, time) ? letterOf(i) : []));
      return alive.length > 1 ? "*" : (alive[0] ?? ".");
    }),
    tenants.map(({ name }, i) => `${letterOf(i)}: ${name}`).join(", "),
  ]);
  const sections = [
    [title, ...(args.length > 0 ? [`with ${args.join(", ")}`] : []), summaryOf(frame)].join("\n"),
    nodes.length > 0 && table([["#", "pass", "node", "writes", "reads"], ...nodeRows]),
    removed.length > 0 && `removed, since nothing needs their results: ${removed.join(", ")}`,
    resources.length > 0 && table([["resource", ruler, "kind", "size", ""], ...resourceRows]),
    pools.length > 0 && table([["memory", ruler, "holds"], ...poolRows]),
  ];
  return `${sections.filter(Boolean).join("\n\n")}\n`;
}
