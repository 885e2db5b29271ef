// The picture of the graph, and the figures of a frame.

import {
  type Box,
  describeGraph,
  formatBytes,
  plural,
} from "../../../../src/visualize/describe.ts";
import { describeFrame } from "../../../../src/visualize/frame/describe.ts";
import { renderFrameSvg } from "../../../../src/visualize/frame/svg.ts";
import { renderSvg } from "../../../../src/visualize/svg.ts";
import type { Program } from "../program.ts";
import type { Frame } from "../run/player.ts";
import type { Result } from "../run/runner.ts";
import { byId, element } from "./dom.ts";
import { showEdges } from "./edges.ts";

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

  /** Details also make the run count each edge's records and time each node. */
  constructor(onDetails: (isOn: boolean) => void) {
    this.#details.addEventListener("change", () => onDetails(this.#details.checked));
  }

  setDetails(isOn: boolean): void {
    this.#details.checked = isOn;
  }

  /** For a program that has not run, or for none. */
  showProgram(program: Program | undefined): void {
    clearTimeout(this.#timer);
    this.#shown = undefined;
    this.#figures.textContent = "";
    this.#draw(program);
  }

  showFrame(frame: Frame): void {
    const { program, report, plan, milliseconds } = frame;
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
    this.#draw(program, frame);
    const records = report?.nodes.reduce((sum, node) => sum + node.records, 0) ?? 0;
    this.#figures.textContent = [
      ...(report
        ? [plural(records, "record"), plural(report.sweeps, "sweep"), formatBytes(report.peakBytes)]
        : []),
      ...(plan ? [plural(plan.scheduled.length, "node"), formatBytes(plan.bytes.aliased)] : []),
      `${milliseconds.toFixed(milliseconds < 10 ? 1 : 0)} ms`,
    ].join(" · ");
  }

  #draw(program: Program | undefined, result: Result = {}): void {
    this.#details.onchange = () => this.#draw(program, result);
    const isDetailed = this.#details.checked;
    byId("details-label", HTMLElement).hidden = program?.kind !== "graph";
    showEdges(isDetailed ? result.report?.edges : []);
    const markup = program && renderDiagram(program, result, isDetailed);
    if (!markup) {
      const shader = program?.kind === "compute" && program.module;
      const text = shader
        ? `${shader.name} is a compute shader, with ${shader.threads.join("×")} threads in a group.`
        : "";
      this.#diagram.replaceChildren(element("p", {}, text));
      return;
    }
    const { scrollLeft, scrollTop } = this.#diagram;
    // The renderers escape the user's names.
    this.#diagram.innerHTML = markup;
    const svg = this.#diagram.firstElementChild as SVGSVGElement;
    const scale = isDetailed ? 1 : MIN_SCALE;
    svg.style.minWidth = `${scale * svg.width.baseVal.value}px`;
    svg.style.minHeight = `${scale * svg.height.baseVal.value}px`;
    // An entry is drawn in the middle, so that is where a wide graph starts.
    const isNew = this.#diagram.dataset.width !== svg.style.minWidth;
    const middle = (this.#diagram.scrollWidth - this.#diagram.clientWidth) / 2;
    this.#diagram.scrollTo(
      isNew && !result.plan && scrollLeft === 0 ? middle : scrollLeft,
      scrollTop,
    );
    this.#diagram.dataset.width = svg.style.minWidth;
  }
}

function renderDiagram(
  program: Program,
  { report, plan }: Result,
  isDetailed: boolean,
): string | undefined {
  if (plan) return renderFrameSvg(describeFrame("The plan of a frame", plan, []), "dark");
  if (program.kind !== "graph") return undefined;
  const { boxes, arrows } = describeGraph(program.module, report?.nodes);
  return renderSvg({ boxes: isDetailed ? boxes : boxes.map(shorten), arrows }, "dark");
}

/** Keeps one line: the shader's name where it differs from the node's, or else the record. */
function shorten(box: Box): Box {
  const line = box.details.find((detail) => detail.startsWith("shader ")) ?? box.details[0];
  return { ...box, details: [line] };
}
