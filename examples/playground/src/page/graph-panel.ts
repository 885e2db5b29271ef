// The picture of the graph, and the figures of a frame.

import {
  type Box,
  describeGraph,
  formatBytes,
  type NodeCounts,
  plural,
} from "../../../../src/visualize/describe.ts";
import { renderSvg } from "../../../../src/visualize/svg.ts";
import type { Program } from "../program.ts";
import type { Frame } from "../run/player.ts";
import { byId, element } from "./dom.ts";

/** Numbers that change faster than this cannot be read. */
const UPDATE_MILLISECONDS = 400;
/** Below this scale the text is unreadable, so a large graph scrolls. */
const MIN_SCALE = 0.8;

export class GraphPanel {
  readonly #diagram = byId("diagram", HTMLElement);
  readonly #details = byId("details", HTMLInputElement);
  readonly #figures = byId("figures", HTMLElement);
  #shown: { program: Program; at: number } | undefined;
  #timer: number | undefined;

  /** For a program that has not run, or for none. */
  showProgram(program: Program | undefined): void {
    clearTimeout(this.#timer);
    this.#shown = undefined;
    this.#figures.textContent = "";
    this.#draw(program);
  }

  showFrame(frame: Frame): void {
    const { program, report, milliseconds } = frame;
    clearTimeout(this.#timer);
    const wait =
      this.#shown?.program === program
        ? this.#shown.at + UPDATE_MILLISECONDS - performance.now()
        : 0;
    if (wait > 0) {
      this.#timer = window.setTimeout(() => this.showFrame(frame), wait);
      return;
    }
    this.#shown = { program, at: performance.now() };
    this.#draw(program, report?.nodes);
    const records = report?.nodes.reduce((sum, node) => sum + node.records, 0) ?? 0;
    this.#figures.textContent = [
      ...(report
        ? [plural(records, "record"), plural(report.sweeps, "sweep"), formatBytes(report.peakBytes)]
        : []),
      `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`,
    ].join(" · ");
  }

  #draw(program: Program | undefined, counts?: NodeCounts[]): void {
    this.#details.onchange = () => this.#draw(program, counts);
    if (program?.kind !== "graph") {
      const { name, threads } = program?.module ?? {};
      const text = program
        ? `${name} is a compute shader, with ${threads?.join("×")} threads in a group.`
        : "";
      this.#diagram.replaceChildren(element("p", {}, text));
      return;
    }
    const isDetailed = this.#details.checked;
    const { boxes, arrows } = describeGraph(program.module, counts);
    const { scrollLeft, scrollTop } = this.#diagram;
    // `renderSvg` escapes the user's names.
    this.#diagram.innerHTML = renderSvg(
      { boxes: isDetailed ? boxes : boxes.map(shorten), arrows },
      "dark",
    );
    const svg = this.#diagram.firstElementChild as SVGSVGElement;
    const scale = isDetailed ? 1 : MIN_SCALE;
    svg.style.minWidth = `${scale * svg.width.baseVal.value}px`;
    svg.style.minHeight = `${scale * svg.height.baseVal.value}px`;
    // An entry is drawn in the middle, so that is where a wide graph starts.
    const isNew = this.#diagram.dataset.width !== svg.style.minWidth;
    const middle = (this.#diagram.scrollWidth - this.#diagram.clientWidth) / 2;
    this.#diagram.scrollTo(isNew && scrollLeft === 0 ? middle : scrollLeft, scrollTop);
    this.#diagram.dataset.width = svg.style.minWidth;
  }
}

/** Keeps one line: the shader's name where it differs from the node's, or else the record. */
function shorten(box: Box): Box {
  const line = box.details.find((detail) => detail.startsWith("shader ")) ?? box.details[0];
  return { ...box, details: [line] };
}
