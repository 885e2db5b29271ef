/** A place in a file as a person counts it: both numbers start at 1. */
export interface Position {
  line: number;
  column: number;
}

/** From the physical line `from` on, `#line` renames the file and shifts its line numbers. */
interface LineDirective {
  from: number;
  path: string;
  shift: number;
}

/** The decoded text of one file, as read at one place. Lines end in "\n" alone. */
export class SourceFile {
  readonly path: string;
  readonly text: string;
  /** The `#include` that brought it in. */
  readonly includedFrom: Span | undefined;
  readonly #lineDirectives: LineDirective[] = [];
  #lineStarts: number[] | undefined;

  constructor(path: string, text: string, includedFrom?: Span) {
    this.path = path;
    this.text = text;
    this.includedFrom = includedFrom;
  }

  position(offset: number): Position {
    const starts = this.#starts();
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (starts[middle] <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: offset - starts[low] + 1 };
  }

  lineText(line: number): string {
    const starts = this.#starts();
    return this.text.slice(starts[line - 1], (starts[line] ?? this.text.length + 1) - 1);
  }

  /** Obeys a `#line` that ends at `offset`. Calls come in the order of the text. */
  renumber(offset: number, line: number, path?: string): void {
    const from = this.position(offset).line + 1;
    path ??= this.presumed(from).path;
    this.#lineDirectives.push({ from, path, shift: line - from });
  }

  /** What a physical line is called once `#line` is obeyed. */
  presumed(line: number): { path: string; line: number } {
    const directive = this.#lineDirectives.findLast(({ from }) => from <= line);
    return { path: directive?.path ?? this.path, line: line + (directive?.shift ?? 0) };
  }

  #starts(): number[] {
    if (this.#lineStarts) return this.#lineStarts;
    const { text } = this;
    const starts = [0];
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) starts.push(at + 1);
    this.#lineStarts = starts;
    return starts;
  }
}

/** A range of the user's text, in UTF-16 code units. What a macro made lies where it was used. */
export interface Span {
  file: SourceFile;
  start: number;
  end: number;
  expansion?: Expansion;
}

/** The step by which a token came out of a macro. */
export interface Expansion {
  macro: string;
  /** The token in the macro's definition. */
  spelling: Span;
  /** The step that produced the macro's name, when another macro did. */
  outer: Expansion | undefined;
}

/** The range that takes in both, or the first alone when they are in different files. */
export function joinSpans(first: Span, last: Span): Span {
  if (first.file !== last.file) return first;
  if (first.start <= last.start && last.end <= first.end) return first;
  if (last.start <= first.start && first.end <= last.end) return last;
  const start = Math.min(first.start, last.start);
  return { file: first.file, start, end: Math.max(first.end, last.end) };
}

/** The empty range at the top of a file, for what belongs to no part of it. */
export function topOf(file: SourceFile): Span {
  return { file, start: 0, end: 0 };
}

/** The place just after `span`, where something that is missing belongs. */
export function endOf(span: Span): Span {
  return span.expansion ? span : { file: span.file, start: span.end, end: span.end };
}
