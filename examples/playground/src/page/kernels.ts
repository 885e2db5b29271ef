import { EditorState } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import type { Kernel } from "../../../../src/module/format.ts";
import { nodeLabels } from "../../../../src/visualize/describe.ts";
import type { NodeCode, Program } from "../program.ts";
import { byId, copyText, setOptions } from "./dom.ts";
import { wgsl } from "./languages.ts";
import { codeView } from "./theme.ts";

/** Shows the generated WGSL of one kernel or shader. */
export class KernelViewer {
  readonly #view: EditorView;
  readonly #picker = byId("kernels", HTMLSelectElement);
  #sources = new Map<string, string>();

  constructor(parent: HTMLElement) {
    const extensions = [codeView("Generated WGSL"), wgsl, EditorState.readOnly.of(true)];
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
    for (const { name, wgsl, subgroupWgsl } of program ? shadersOf(program) : []) {
      if (wgsl) this.#sources.set(name, wgsl);
      if (subgroupWgsl) this.#sources.set(`${name}, with subgroups`, subgroupWgsl);
    }
    setOptions(this.#picker, [...this.#sources.keys()]);
    this.#showPicked();
  }

  #showPicked(): void {
    const insert = this.#sources.get(this.#picker.value) ?? "";
    this.#view.dispatch({ changes: { from: 0, to: this.#view.state.doc.length, insert } });
  }
}

type Shader = Pick<Kernel, "wgsl" | "subgroupWgsl"> & { name: string };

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
