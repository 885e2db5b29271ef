import { EditorState } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import type { GraphModule } from "hlsl2wg";
import { wgsl } from "./languages.ts";
import { codeView } from "./theme.ts";

/** Shows the generated WGSL of the kernel that `picker` names. */
export class KernelViewer {
  readonly #view: EditorView;
  readonly #picker: HTMLSelectElement;
  #sources = new Map<string, string>();

  constructor(parent: HTMLElement, picker: HTMLSelectElement) {
    const extensions = [codeView("Generated WGSL"), wgsl, EditorState.readOnly.of(true)];
    this.#view = new EditorView({ parent, extensions });
    this.#picker = picker;
    picker.addEventListener("change", () => {
      this.#showPicked();
      this.#view.dispatch({ selection: { anchor: 0 }, scrollIntoView: true });
    });
  }

  show({ kernels, nodes, pixelShaders }: GraphModule): void {
    this.#sources = new Map();
    const named = kernels.map((kernel) => {
      const { name, index } = nodes[kernel.node];
      return { ...kernel, name: index === 0 ? name : `${name}[${index}]` };
    });
    for (const { name: label, wgsl, subgroupWgsl } of [...named, ...pixelShaders]) {
      if (wgsl) this.#sources.set(label, wgsl);
      if (subgroupWgsl) this.#sources.set(`${label}, with subgroups`, subgroupWgsl);
    }
    const picked = this.#picker.value;
    const options = [...this.#sources.keys()].map(
      (label) => new Option(label, label, false, label === picked),
    );
    this.#picker.replaceChildren(...options);
    this.#showPicked();
  }

  #showPicked(): void {
    const insert = this.#sources.get(this.#picker.value) ?? "";
    this.#view.dispatch({ changes: { from: 0, to: this.#view.state.doc.length, insert } });
  }
}
