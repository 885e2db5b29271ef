/** A place in a file as a person counts it: both numbers start at 1. */
export interface Position {
  line: number;
  column: number;
}

/** The decoded text of one file. Lines end in "\n" alone. */
export class SourceFile {
  readonly path: string;
  readonly text: string;
  #lineStarts: number[] | undefined;

  constructor(path: string, text: string) {
    this.path = path;
    this.text = text;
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

  #starts(): number[] {
    this.#lineStarts ??= [0, ...Array.from(this.text.matchAll(/\n/g), (match) => match.index + 1)];
    return this.#lineStarts;
  }
}

/** A range of the user's text, in UTF-16 code units. */
export interface Span {
  file: SourceFile;
  start: number;
  end: number;
}
