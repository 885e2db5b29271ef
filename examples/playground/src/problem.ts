import type { Diagnostic } from "hlsl2wg";

/** Without a column, it means the whole line. */
export interface Place {
  file: string;
  line: number;
  column?: number;
  length?: number;
}

/** Something to tell the user, from the compiler or from the running graph. */
export interface Problem {
  severity: "error" | "warning";
  message: string;
  place?: Place;
}

/** In place of the compiler's hints that name a flag or an option, which the page does not have. */
const PAGE_HINTS = new Map([
  ["include-not-found", "drop the file on this page, or add it with the + button"],
]);

export function fromDiagnostic(diagnostic: Diagnostic): Problem {
  const { severity, code, message, notes, file, line, column, length } = diagnostic;
  const hint = PAGE_HINTS.get(code) ?? diagnostic.hint;
  const lines = [
    message,
    ...(hint ? [`hint: ${hint}`] : []),
    ...notes.map((note) => `note: ${note.file}:${note.line}: ${note.message}`),
  ];
  return { severity, message: lines.join("\n"), place: { file, line, column, length } };
}

/** A violation that checked mode found has a file and a line. Other errors have no place. */
export function fromError(error: unknown): Problem {
  const message = error instanceof Error ? error.message : String(error);
  if (!(error instanceof Error && "file" in error && "line" in error)) {
    return { severity: "error", message };
  }
  const input =
    "record" in error && error.record ? `\nnote: its input was ${recordToText(error.record)}` : "";
  const place = { file: String(error.file), line: Number(error.line) };
  return {
    severity: "error",
    message: message.replace(`${place.file}:${place.line}: `, "") + input,
    place,
  };
}

export function recordToText(record: unknown): string {
  const shorten = (_key: string, value: unknown) => {
    if (typeof value === "bigint") return `${value}`;
    // Seven digits are what a float holds.
    return typeof value === "number" && !Number.isInteger(value)
      ? `${Number(value.toPrecision(7))}`
      : value;
  };
  return JSON.stringify(record, shorten).replaceAll('"', "").replace(/[,:]/g, "$& ");
}

export const NOT_DOWNLOADED =
  "The compiler did not download. Check your connection, and reload the page.";
