// The picture of the graph, and the figures of a frame.

import type { GraphModule } from "hlsl2wg";
import {
  describeGraph,
  formatBytes,
  type NodeCounts,
  plural,
} from "../../../src/picture/describe.ts";
import { renderSvg } from "../../../src/picture/svg.ts";
import { byId } from "./dom.ts";
import type { Frame } from "./player.ts";

/** Numbers that change faster than this cannot be read. */
const UPDATE_MILLISECONDS = 400;

export class GraphPanel {
  #shown: { module: GraphModule; at: number } | undefined;
  #timer: number | undefined;

  /** For a graph that has not run. */
  showModule(module: GraphModule): void {
    clearTimeout(this.#timer);
    this.#shown = undefined;
    draw(module);
  }

  showFrame(frame: Frame): void {
    const { module, report, milliseconds } = frame;
    clearTimeout(this.#timer);
    const wait =
      this.#shown?.module === module ? this.#shown.at + UPDATE_MILLISECONDS - performance.now() : 0;
    if (wait > 0) {
      this.#timer = window.setTimeout(() => this.showFrame(frame), wait);
      return;
    }
    this.#shown = { module, at: performance.now() };
    draw(module, report.nodes);
    const records = report.nodes.reduce((sum, node) => sum + node.records, 0);
    byId("figures", HTMLElement).textContent = [
      plural(records, "record"),
      plural(report.sweeps, "sweep"),
      formatBytes(report.peakBytes),
      `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`,
    ].join(" · ");
  }
}

/** `renderSvg` escapes the user's names. */
function draw(module: GraphModule, counts?: NodeCounts[]): void {
  byId("graph", HTMLElement).innerHTML = renderSvg(describeGraph(module, counts), "dark");
}
