import { EditorState } from "@codemirror/state";
import { EditorView, highlightActiveLine } from "@codemirror/view";
import { originOf, type SourceMapped } from "../../../../src/module/source-map.ts";
import { nodeLabels } from "../../../../src/visualize/describe.ts";
import type { Place } from "../problem.ts";
import type { NodeCode, Program } from "../program.ts";
import { byId, copyText, setOptions } from "./dom.ts";
import { wgsl } from "./languages.ts";
import { codeView } from "./theme.ts";

/** Shows the generated WGSL of one kernel or shader. */
export class KernelViewer {
  readonly #view: EditorView;
  readonly #picker = byId("kernels", HTMLSelectElement);
  readonly #origin = byId("origin", HTMLButtonElement);
  #sources = new Map<string, { shader: Shader; code: string }>();

  constructor(parent: HTMLElement, goTo: (place: Place) => void) {
    const extensions = [
      codeView("Generated WGSL"),
      wgsl,
      EditorState.readOnly.of(true),
      highlightActiveLine(),
      EditorView.updateListener.of(({ selectionSet, docChanged }) => {
        if (selectionSet || docChanged) this.#showOrigin(goTo);
      }),
    ];
    this.#view = new EditorView({ parent, extensions });
    this.#picker.onchange = () => {
      this.#showPicked();
      this.#view.dispatch({ selection: { anchor: 0 }, scrollIntoView: true });
    };
    const copy = byId("copy", HTMLButtonElement);
    copy.onclick = () => copyText(copy, this.#view.state.doc.toString());
  }

  show(program: Program | undefined): void {
    this.#sources = new Map();
    for (const shader of program ? shadersOf(program) : []) {
      const { name, wgsl, subgroupWgsl } = shader;
      if (wgsl) this.#sources.set(name, { shader, code: wgsl });
      if (subgroupWgsl)
        this.#sources.set(`${name}, with subgroups`, { shader, code: subgroupWgsl });
    }
    setOptions(this.#picker, [...this.#sources.keys()]);
    this.#showPicked();
  }

  /** Offers the HLSL line that the cursor's line came from. */
  #showOrigin(goTo: (place: Place) => void): void {
    const { doc, selection } = this.#view.state;
    const picked = this.#sources.get(this.#picker.value);
    const origin =
      picked && originOf(picked.shader, picked.code, doc.lineAt(selection.main.head).number);
    const [, file, line, column] = /^(.*):(\d+):(\d+)$/s.exec(origin ?? "") ?? [];
    this.#origin.disabled = !origin;
    this.#origin.textContent = origin
      ? `Go to ${file}:${line}`
      : "Click a statement to find its HLSL";
    this.#origin.onclick = () => goTo({ file, line: Number(line), column: Number(column) });
  }

  #showPicked(): void {
    const insert = this.#sources.get(this.#picker.value)?.code ?? "";
    this.#view.dispatch({ changes: { from: 0, to: this.#view.state.doc.length, insert } });
  }
}

type Shader = SourceMapped & { name: string };

function shadersOf(program: Program): Shader[] {
  if (program.kind !== "frame") return shadersIn(program.module);
  return [...program.nodes].flatMap(([node, code]) =>
    "nodes" in code
      ? shadersIn(code).map((each) => ({ ...each, name: `${node}: ${each.name}` }))
      : code,
  );
}

function shadersIn(code: NodeCode): Shader[] {
  if (!("nodes" in code)) return [code];
  const labels = nodeLabels(code.nodes);
  return [
    ...code.kernels.map((kernel) => ({ ...kernel, name: labels[kernel.node] })),
    ...code.pixelShaders,
  ];
}
