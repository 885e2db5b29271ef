// The records that went along each edge of the graph in the last frame.

import type { EdgeReport } from "hlsl2wg/runtime";
import { plural } from "../../../../src/visualize/describe.ts";
import { recordToText } from "../problem.ts";
import { byId, element } from "./dom.ts";

export function showEdges(edges: EdgeReport[] = []): void {
  const list = byId("edges", HTMLElement);
  const opened = [...list.querySelectorAll("details[open]")].map((each) => each.ariaLabel);
  const rows = edges.map(({ from, to, records, first }) => {
    const ariaLabel = `${from} → ${to}`;
    const lines = first.map(recordToText);
    const rest = records - first.length;
    if (rest > 0)
      lines.push(
        first.length > 0 ? `and ${rest} more` : "These are empty, or never leave a fused kernel.",
      );
    const summary = element("summary", {}, `${ariaLabel}: ${plural(records, "record")}`);
    return element(
      "details",
      { ariaLabel, open: opened.includes(ariaLabel) },
      summary,
      element("pre", {}, lines.join("\n")),
    );
  });
  list.replaceChildren(...rows);
  list.hidden = rows.length === 0;
}
