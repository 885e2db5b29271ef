// The tabs of the project's files and of the WGSL, and the list of problems under them.

import { decodeText } from "../../../../src/source/decode.ts";
import type { Place, Problem } from "../problem.ts";
import type { Program } from "../program.ts";
import { findFile, isFrame } from "../project/find-file.ts";
import type { Project } from "../project/project.ts";
import { KEYS } from "../settings.ts";
import { byId, element } from "./dom.ts";
import { Editor } from "./editor.ts";
import { KernelViewer } from "./kernels.ts";

const MAX_FILE_BYTES = 2 ** 21;
const SOURCE_NAME = /\.(hlsl|rpsl)$/i;
const HAS_ENTRY = /\[\s*(shader|numthreads)\s*\(/i;

export class CodePanel {
  readonly #editor: Editor;
  readonly #kernels = new KernelViewer(byId("wgsl", HTMLElement), (place) => this.goTo(place));
  readonly #onEdit: () => void;
  #project!: Project;
  /** `undefined` stands for the WGSL. */
  #selected: string | undefined;
  #problems: Problem[] = [];

  constructor(onEdit: () => void) {
    this.#onEdit = onEdit;
    this.#editor = new Editor(byId("hlsl", HTMLElement), (file, text) => {
      if (text === this.#project.files.get(file)) return;
      this.#project.write(file, text);
      this.#showTabs();
      onEdit();
    });
    const onClick = (id: string, action: (file: string) => void) => {
      byId(id, HTMLButtonElement).onclick = () => action(this.#editor.file);
    };
    onClick("reset", (file) => this.#editor.replace(this.#project.originals.get(file) ?? ""));
    onClick("add", () => this.#create());
    onClick("remove", (file) => {
      if (!confirm(`Remove ${file}?`)) return;
      this.#project.write(file, undefined);
      this.#changed(this.#project.main);
    });
    onClick("make-main", (file) => {
      this.#project.set(KEYS.main, file);
      this.#changed(file);
    });
    const picker = byId("picker", HTMLInputElement);
    onClick("open", () => picker.click());
    picker.onchange = async () => {
      await this.#addFiles([...(picker.files ?? [])]);
      picker.value = "";
    };
    this.#acceptDrops();
  }

  open(project: Project): void {
    this.#project = project;
    this.showProblems([]);
    this.#select(project.main);
  }

  /** Shows the project's files again, after another tab has changed them. */
  refresh(): void {
    const isGone = this.#selected !== undefined && !this.#project.files.has(this.#selected);
    this.#select(isGone ? this.#project.main : this.#selected);
  }

  showKernels(program: Program | undefined): void {
    this.#kernels.show(program);
  }

  showProblems(problems: Problem[]): void {
    this.#problems = problems;
    this.#editor.mark(problems);
    byId("problems", HTMLElement).replaceChildren(...problems.map((each) => this.#row(each)));
  }

  goTo(place: Place): void {
    const file = findFile(this.#project.files, place.file);
    if (file === undefined) return;
    this.#select(file);
    this.#editor.goTo(place);
  }

  #row({ severity, message, place }: Problem): HTMLElement {
    const onclick = () => place && this.goTo(place);
    const heading = element("b", {}, place ? `${place.file}:${place.line} ${severity}` : severity);
    return element("li", { className: severity }, element("button", { onclick }, heading, message));
  }

  #create(): void {
    const name = prompt("Name of the new file", "common.hlsli")?.trim();
    if (!name) return;
    if (!this.#project.files.has(name)) this.#project.write(name, "");
    this.#changed(name);
  }

  /** The listeners capture, because the editor would paste a dropped file's text. */
  #acceptDrops(): void {
    const onDrag = (event: DragEvent) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      if (event.type === "drop") this.#addFiles([...event.dataTransfer.files]);
    };
    for (const type of ["dragover", "drop"] as const) addEventListener(type, onDrag, true);
  }

  /** A frame, or else the first file that declares an entry point, becomes the one that is compiled. */
  async #addFiles(files: File[]): Promise<void> {
    const project = this.#project;
    const added: string[] = [];
    for (const file of files) {
      const bytes =
        file.size <= MAX_FILE_BYTES && (await file.arrayBuffer().catch(() => undefined));
      const text = bytes ? decodeText(new Uint8Array(bytes)).replaceAll("\r\n", "\n") : "\0";
      const holdsWork = project.files.get(file.name) !== project.originals.get(file.name);
      if (text.includes("\0")) {
        alert(`${file.name} is not a text file of up to 2 MiB.`);
      } else if (
        !holdsWork ||
        text === project.files.get(file.name) ||
        confirm(`Replace ${file.name}?`)
      ) {
        project.write(file.name, text);
        added.push(file.name);
      }
    }
    const hasEntry = (name: string) =>
      SOURCE_NAME.test(name) && HAS_ENTRY.test(project.files.get(name) ?? "");
    const main = added.find(isFrame) ?? (isFrame(project.main) ? undefined : added.find(hasEntry));
    if (main) project.set(KEYS.main, main);
    if (added.length > 0 && project === this.#project) this.#changed(main ?? added[0]);
  }

  #changed(selected: string): void {
    this.#select(selected);
    this.#onEdit();
  }

  #select(file: string | undefined): void {
    this.#selected = file;
    byId("hlsl", HTMLElement).hidden = file === undefined;
    byId("wgsl", HTMLElement).hidden = file !== undefined;
    if (file !== undefined) this.#editor.open(file, this.#project.files.get(file) ?? "");
    this.#editor.mark(this.#problems);
    this.#showTabs();
  }

  #showTabs(): void {
    const [project, file] = [this.#project, this.#selected];
    const names = [...project.files.keys(), undefined];
    const list = byId("tabs", HTMLElement);
    const hadFocus = list.contains(document.activeElement);
    const tabs = names.map((name, at) =>
      element("button", {
        role: "tab",
        textContent:
          name === undefined ? "WGSL" : name + (project.isEdited(name) ? " (edited)" : ""),
        ariaSelected: String(name === file),
        tabIndex: name === file ? 0 : -1,
        onclick: () => this.#select(name),
        onkeydown: ({ key }) => {
          const step = Number(key === "ArrowRight") - Number(key === "ArrowLeft");
          if (step !== 0) this.#select(names.at((at + step) % names.length));
        },
      }),
    );
    list.replaceChildren(...tabs);
    if (hadFocus) tabs[names.indexOf(file)].focus();

    const isShown = {
      reset: file !== undefined && project.isEdited(file),
      remove: file !== undefined && !project.originals.has(file),
      "make-main": file !== undefined && file !== project.main && SOURCE_NAME.test(file),
      kernels: file === undefined,
      copy: file === undefined,
      origin: file === undefined,
      add: file !== undefined,
      open: file !== undefined,
    };
    for (const [id, shown] of Object.entries(isShown)) byId(id, HTMLElement).hidden = !shown;
  }
}
