// Diagnostics as a person reads them:
//
//   graph.hlsl:12:9: error: unknown name 'cuont' [unknown-name]
//     12 |     Out[cuont] = 1;
//        |         ^^^^^
//     hint: did you mean 'count'?

import type { Diagnostic, SourceLocation } from "./diagnostics.ts";

export interface RenderOptions {
  /** Whether to use a terminal's escape codes. */
  color?: boolean;
}

const STYLES = { bold: "1", dim: "2", error: "1;31", warning: "1;33", note: "1;36", good: "1;32" };
export type Style = keyof typeof STYLES;
export type Paint = (style: Style, text: string) => string;

const TAB_WIDTH = 4;
/** A longer line is cut down to the part around the caret. */
const MAX_LINE_LENGTH = 160;

export function painter(color: boolean): Paint {
  return (style, text) => (color && text !== "" ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text);
}

/** Each diagnostic ends in a newline, and a blank line parts it from the next. */
export function renderDiagnostics(diagnostics: Diagnostic[], options: RenderOptions = {}): string {
  return diagnostics.map((diagnostic) => renderDiagnostic(diagnostic, options)).join("\n");
}

export function renderDiagnostic(diagnostic: Diagnostic, options: RenderOptions = {}): string {
  const paint = painter(options.color ?? false);
  const { severity, message, code, hint, notes } = diagnostic;
  const heading = (at: SourceLocation, kind: Style, text: string) =>
    `${printable(at.file)}:${at.line}:${at.column}: ${paint(kind, `${kind}:`)} ${text}`;
  const title = `${paint("bold", printable(message))} ${paint("dim", `[${code}]`)}`;
  const lines = [
    heading(diagnostic, severity, title),
    ...excerpt(diagnostic, severity, paint),
    ...(hint ? [`  ${paint("good", "hint:")} ${printable(hint)}`] : []),
    ...notes.flatMap((note) => [
      heading(note, "note", printable(note.message)),
      ...excerpt(note, "note", paint),
    ]),
  ];
  return `${lines.join("\n")}\n`;
}

function excerpt(at: SourceLocation, style: Style, paint: Paint): string[] {
  const { lineText, length } = at;
  if (lineText.trim() === "") return [];
  const start = at.column - 1;
  const from = lineText.length > MAX_LINE_LENGTH ? Math.max(0, start - MAX_LINE_LENGTH / 2) : 0;
  const to = from + MAX_LINE_LENGTH;
  const upTo = (end: number) =>
    (from > 0 ? "..." : "") + printable(expandTabs(lineText.slice(from, Math.min(end, to))));
  const indent = displayWidth(upTo(start));
  const carets = "^".repeat(Math.max(1, displayWidth(upTo(start + length)) - indent));
  const gutter = (label: string) => paint("dim", `  ${label.padStart(String(at.line).length)} |`);
  return [
    `${gutter(String(at.line))} ${upTo(to).trimEnd()}${to < lineText.length ? "..." : ""}`,
    `${gutter("")} ${" ".repeat(indent)}${paint(style, carets)}`,
  ];
}

function expandTabs(text: string): string {
  return text.split("\t").reduce((done, part) => {
    return done + " ".repeat(TAB_WIDTH - (displayWidth(done) % TAB_WIDTH)) + part;
  });
}

/** Escapes characters that could move a cursor, break a line or reverse the text around it. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\ufffe\uffff]/gu, (character) => {
    if (character === "\n") return "\\n";
    const code = character.charCodeAt(0);
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, "0")}` : `\\u{${code.toString(16)}}`;
  });
}

const INVISIBLE = /[\p{Mn}\p{Me}\p{Cf}]/u;
const WIDE =
  /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3ffff}\p{Emoji_Presentation}]/u;

/** The cells that text takes in a terminal. */
export function displayWidth(text: string): number {
  let width = 0;
  for (const character of text) {
    if (!INVISIBLE.test(character)) width += WIDE.test(character) ? 2 : 1;
  }
  return width;
}
