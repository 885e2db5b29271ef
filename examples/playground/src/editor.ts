import { history, historyKeymap, indentWithTab, isolateHistory } from "@codemirror/commands";
import { indentOnInput, indentUnit } from "@codemirror/language";
import { lintKeymap, setDiagnostics } from "@codemirror/lint";
import { EditorState, type Text } from "@codemirror/state";
import { EditorView, highlightActiveLine, keymap } from "@codemirror/view";
import { hlsl } from "./languages.ts";
import type { Place, Problem } from "./problem.ts";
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
  }

  get file(): string {
    return this.#file;
  }

  /** `text` counts only the first time that a file is opened. */
  open(file: string, text: string): void {
    if (file === this.#file) return;
    this.#states.set(this.#file, this.#view.state);
    this.#file = file;
    this.#view.setState(this.#states.get(file) ?? this.#createState(file, text));
    const cursor = this.#view.state.selection.main;
    this.#view.dispatch({ effects: EditorView.scrollIntoView(cursor, { y: "center" }) });
  }

  /** As one edit, which the user can undo. */
  replace(text: string): void {
    const changes = { from: 0, to: this.#view.state.doc.length, insert: text };
    this.#view.dispatch({ changes, annotations: isolateHistory.of("full") });
    this.#view.focus();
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
