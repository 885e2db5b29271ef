import { history, historyKeymap, indentWithTab, isolateHistory } from "@codemirror/commands";
import { indentOnInput, indentUnit } from "@codemirror/language";
import { lintKeymap, setDiagnostics } from "@codemirror/lint";
import { EditorState, type Text } from "@codemirror/state";
import { EditorView, highlightActiveLine, keymap } from "@codemirror/view";
import type { Place, Problem } from "../problem.ts";
import { hlsl } from "./languages.ts";
import { codeView } from "./theme.ts";

/** Edits one HLSL file at a time. Each keeps its own cursor and undo history. */
export class Editor {
  readonly #view: EditorView;
  readonly #onEdit: (file: string, text: string) => void;
  readonly #states = new Map<string, EditorState>();
  #file = "";

  constructor(parent: HTMLElement, onEdit: (file: string, text: string) => void) {
    this.#view = new EditorView({ parent });
    this.#onEdit = onEdit;
    // The list of problems takes its room from the editor.
    new ResizeObserver(() => this.#view.hasFocus && this.#showCursor("nearest")).observe(parent);
  }

  get file(): string {
    return this.#file;
  }

  /** If the file was last seen with other text, the difference is one edit, which the user can undo. */
  open(file: string, text: string): void {
    if (file !== this.#file) {
      this.#states.set(this.#file, this.#view.state);
      this.#file = file;
      this.#view.setState(this.#states.get(file) ?? this.#createState(file, text));
      this.#showCursor("center");
    }
    this.#setText(text);
  }

  replace(text: string): void {
    this.#setText(text);
    this.#view.focus();
  }

  /** Replaces only the part that differs, so that the cursor keeps its place. */
  #setText(text: string): void {
    const old = this.#view.state.doc.toString();
    if (old === text) return;
    let [from, tail] = [0, 0];
    const shorter = Math.min(old.length, text.length);
    while (from < shorter && old[from] === text[from]) from++;
    while (from + tail < shorter && old.at(-1 - tail) === text.at(-1 - tail)) tail++;
    const changes = { from, to: old.length - tail, insert: text.slice(from, text.length - tail) };
    this.#view.dispatch({ changes, annotations: isolateHistory.of("full") });
  }

  #showCursor(y: "center" | "nearest"): void {
    const cursor = this.#view.state.selection.main;
    this.#view.dispatch({ effects: EditorView.scrollIntoView(cursor, { y }) });
  }

  mark(problems: Problem[]): void {
    const { state } = this.#view;
    const marks = problems.flatMap(({ severity, message, place }) =>
      place?.file === this.#file ? { severity, message, ...rangeOf(place, state.doc) } : [],
    );
    this.#view.dispatch(setDiagnostics(state, marks));
  }

  goTo(place: Place): void {
    const anchor = rangeOf(place, this.#view.state.doc).from;
    const effects = EditorView.scrollIntoView(anchor, { y: "center" });
    this.#view.dispatch({ selection: { anchor }, effects });
    this.#view.focus();
  }

  #createState(file: string, doc: string): EditorState {
    const extensions = [
      codeView(file),
      hlsl,
      history(),
      indentUnit.of("    "),
      indentOnInput(),
      highlightActiveLine(),
      keymap.of([...historyKeymap, ...lintKeymap, indentWithTab]),
      EditorView.updateListener.of(({ docChanged, state }) => {
        if (docChanged) this.#onEdit(file, state.doc.toString());
      }),
    ];
    return EditorState.create({ doc, extensions });
  }
}

/** Clamped, since `#line` or a later edit can put a place outside the text. */
function rangeOf(
  { line, column, length = Infinity }: Place,
  doc: Text,
): { from: number; to: number } {
  const row = doc.line(Math.max(1, Math.min(line, doc.lines)));
  const offset = column ? column - 1 : row.length - row.text.trimStart().length;
  const from = Math.min(row.from + offset, row.to);
  return { from, to: Math.min(from + length, row.to) };
}
