// The picture of the graph, and the figures of a frame.

import type { GraphModule } from "hlsl2wg";
import {
  type Box,
  describeGraph,
  formatBytes,
  type NodeCounts,
  plural,
} from "../../../src/visualize/describe.ts";
import { renderSvg } from "../../../src/visualize/svg.ts";
import { byId } from "./dom.ts";
import type { Frame } from "./player.ts";

/** Numbers that change faster than this cannot be read. */
const UPDATE_MILLISECONDS = 400;

export class GraphPanel {
  readonly #diagram = byId("diagram", HTMLElement);
  readonly #details = byId("details", HTMLInputElement);
  #shown: { module: GraphModule; at: number } | undefined;
  #timer: number | undefined;

  /** For a graph that has not run. */
  showModule(module: GraphModule): void {
    clearTimeout(this.#timer);
    this.#shown = undefined;
    this.#draw(module);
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
    this.#draw(module, report.nodes);
    const records = report.nodes.reduce((sum, node) => sum + node.records, 0);
    byId("figures", HTMLElement).textContent = [
      plural(records, "record"),
      plural(report.sweeps, "sweep"),
      formatBytes(report.peakBytes),
      `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`,
    ].join(" · ");
  }

  #draw(module: GraphModule, counts?: NodeCounts[]): void {
    const isDetailed = this.#details.checked;
    const { boxes, arrows } = describeGraph(module, counts);
    const shown = isDetailed ? boxes : boxes.map(shorten);
    // `renderSvg` escapes the user's names.
    this.#diagram.innerHTML = renderSvg({ boxes: shown, arrows }, "dark");
    this.#diagram.classList.toggle("fitted", !isDetailed);
    this.#details.onchange = () => this.#draw(module, counts);
  }
}

/** Keeps one line: the shader's name where it differs from the node's, or else the record. */
function shorten(box: Box): Box {
  const line = box.details.find((detail) => detail.startsWith("shader ")) ?? box.details[0];
  return { ...box, details: [line] };
}
