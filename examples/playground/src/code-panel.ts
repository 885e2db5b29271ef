// The tabs of HLSL and WGSL, and the list of problems under them.

import type { GraphModule } from "hlsl2wg";
import { byId, element } from "./dom.ts";
import type { Drafts } from "./drafts.ts";
import { Editor } from "./editor.ts";
import { INCLUDES, ORIGINALS } from "./gallery.ts";
import { KernelViewer } from "./kernels.ts";
import type { Problem } from "./problem.ts";

const WGSL_TAB = "WGSL";

export class CodePanel {
  readonly #drafts: Drafts;
  readonly #hlsl = byId("hlsl", HTMLElement);
  readonly #wgsl = byId("wgsl", HTMLElement);
  readonly #reset = byId("reset", HTMLButtonElement);
  readonly #picker = byId("kernels", HTMLSelectElement);
  readonly #kernels = new KernelViewer(this.#wgsl, this.#picker);
  readonly #editor: Editor;
  #tabs = new Map<string, HTMLButtonElement>();
  #problems: Problem[] = [];

  constructor(drafts: Drafts, onEdit: () => void) {
    this.#drafts = drafts;
    this.#editor = new Editor(this.#hlsl, (file, text) => {
      drafts.write(file, text);
      this.#showEdited();
      onEdit();
    });
    this.#reset.onclick = () => this.#editor.replace(ORIGINALS.get(this.#editor.file) ?? "");
  }

  open(file: string): void {
    const names = [file, ...INCLUDES, WGSL_TAB];
    const tab = (name: string, at: number) =>
      element("button", {
        role: "tab",
        onclick: () => this.#select(name),
        onkeydown: ({ key }) => {
          const step = Number(key === "ArrowRight") - Number(key === "ArrowLeft");
          if (step === 0) return;
          const next = names[(at + step + names.length) % names.length];
          this.#select(next);
          this.#tabs.get(next)?.focus();
        },
      });
    this.#tabs = new Map(names.map((name, at) => [name, tab(name, at)]));
    byId("tabs", HTMLElement).replaceChildren(...this.#tabs.values());
    this.#select(file);
  }

  showKernels(module: GraphModule): void {
    this.#kernels.show(module);
  }

  showProblems(problems: Problem[]): void {
    this.#problems = problems;
    this.#editor.mark(problems);
    byId("problems", HTMLElement).replaceChildren(...problems.map((each) => this.#row(each)));
  }

  #row({ severity, message, place }: Problem): HTMLElement {
    const onclick = () => {
      if (!place || !this.#tabs.has(place.file)) return;
      this.#select(place.file);
      this.#editor.goTo(place);
    };
    const heading = element("b", {}, place ? `${place.file}:${place.line} ${severity}` : severity);
    return element("li", { className: severity }, element("button", { onclick }, heading, message));
  }

  #select(selected: string): void {
    for (const [name, tab] of this.#tabs) {
      tab.ariaSelected = String(name === selected);
      tab.tabIndex = name === selected ? 0 : -1;
    }
    const isWgsl = selected === WGSL_TAB;
    this.#hlsl.hidden = this.#reset.hidden = isWgsl;
    this.#wgsl.hidden = this.#picker.hidden = !isWgsl;
    if (!isWgsl) this.#editor.open(selected, this.#drafts.files.get(selected) ?? "");
    this.#editor.mark(this.#problems);
    this.#showEdited();
  }

  #showEdited(): void {
    for (const [name, tab] of this.#tabs) {
      tab.textContent = this.#drafts.isEdited(name) ? `${name} (edited)` : name;
    }
    this.#reset.disabled = !this.#drafts.isEdited(this.#editor.file);
  }
}
