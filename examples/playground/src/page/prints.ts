// What `printf` printed in the last frame.

import type { Printed } from "../../../../src/module/report.ts";
import { plural } from "../../../../src/visualize/describe.ts";
import type { Place } from "../problem.ts";
import { byId, element } from "./dom.ts";

const MAX_ROWS = 200;

let shown = "";

/** Each row leads to its line of HLSL. */
export function showPrints(
  { printed = [], printsLost = 0 }: Partial<Printed>,
  goTo: (place: Place) => void,
): void {
  const first = printed.slice(0, MAX_ROWS);
  const more = printed.length - first.length + printsLost;
  const content = JSON.stringify([first, more]);
  if (content === shown) return;
  shown = content;
  const rows = first.map(({ node, file, line, text }) => {
    const heading = element("b", {}, `${file}:${line} ${node}`);
    return element("button", { onclick: () => goTo({ file, line }) }, heading, text.trimEnd());
  });
  if (more > 0)
    rows.push(element("button", { disabled: true }, `and ${plural(more, "more print")}`));
  byId("prints", HTMLElement).replaceChildren(...rows.map((row) => element("li", {}, row)));
}
