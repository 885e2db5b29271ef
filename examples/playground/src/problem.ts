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

export function fromDiagnostic(diagnostic: Diagnostic): Problem {
  const { severity, message, hint, notes, file, line, column, length } = diagnostic;
  const lines = [
    message,
    ...(hint ? [`hint: ${hint}`] : []),
    ...notes.map((note) => `note: ${note.file}:${note.line}: ${note.message}`),
  ];
  return { severity, message: lines.join("\n"), place: { file, line, column, length } };
}

/** A fault that checked mode found has a file and a line. Other errors have no place. */
export function fromError(error: unknown): Problem {
  const message = error instanceof Error ? error.message : String(error);
  if (!(error instanceof Error && "file" in error && "line" in error)) {
    return { severity: "error", message };
  }
  const place = { file: String(error.file), line: Number(error.line) };
  return {
    severity: "error",
    message: message.replace(`${place.file}:${place.line}: `, ""),
    place,
  };
}
