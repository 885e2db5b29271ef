import { type DiagnosticCode, isShaderRule } from "./codes.ts";
import type { Span } from "./file.ts";
import { MAX_DIAGNOSTICS } from "./limits.ts";

/** A range within one line of the user's file, before macro expansion. Numbers start at 1. */
export interface SourceLocation {
  file: string;
  line: number;
  column: number;
  /** How many characters to underline. */
  length: number;
  lineText: string;
}

export interface DiagnosticNote extends SourceLocation {
  message: string;
}

export interface Diagnostic extends SourceLocation {
  severity: "error" | "warning";
  /**
   * One of the codes in docs/diagnostics.md; a later version may add more. It starts with
   * `unsupported` for valid HLSL that WebGPU cannot run, and with `internal` for a compiler bug.
   */
  code: DiagnosticCode | (string & {});
  message: string;
  /** How to fix it. */
  hint?: string;
  notes: DiagnosticNote[];
}

/** Thrown for any error in the source. `diagnostics` holds the warnings too. */
export class CompileError extends Error {
  override readonly name = "CompileError";
  readonly diagnostics: Diagnostic[];

  constructor(diagnostics: Diagnostic[]) {
    const errors = diagnostics.filter(({ severity }) => severity === "error");
    super(errors.map((e) => `${e.file}:${e.line}:${e.column}: ${e.message}`).join("\n"));
    this.diagnostics = diagnostics;
  }
}

export interface Details {
  hint?: string;
  notes?: { message: string; span: Span }[];
}

/**
 * An error that abandons the current work. A caller that can continue afterwards, with the next
 * statement or node, runs the work inside `Reporter.attempt`.
 */
export class SourceError extends Error {
  readonly code: DiagnosticCode;
  readonly span: Span;
  readonly details: Details;

  constructor(code: DiagnosticCode, message: string, span: Span, details: Details = {}) {
    super(message);
    this.code = code;
    this.span = span;
    this.details = details;
  }
}

export function locate({ file, start, end }: Span): SourceLocation {
  const { line, column } = file.position(start);
  const lineText = file.lineText(line);
  const length = Math.max(1, Math.min(end - start, lineText.length - column + 1));
  const presumed = file.presumed(line);
  return { file: presumed.path, line: presumed.line, column, length, lineText };
}

/** How many notes are kept from each end of a long chain of macros or includes. */
const CHAIN_END_LENGTH = 4;

/** How the text at `span` got there: into the macros that made it, then out through includes. */
function originNotes(span: Span): NonNullable<Details["notes"]> {
  const macros = [];
  for (let step = span.expansion; step; step = step.outer) {
    macros.push({ message: `expanded from macro '${step.macro}'`, span: step.spelling });
  }
  const includes = [];
  for (let from = span.file.includedFrom; from; from = from.file.includedFrom) {
    includes.push({ message: "included from here", span: from });
  }
  return [macros.reverse(), includes].flatMap((chain) =>
    chain.filter((_, at) => at < CHAIN_END_LENGTH || at >= chain.length - CHAIN_END_LENGTH),
  );
}

/** Each instance of a template repeats its errors, and finding them takes time. */
const MAX_REPEATS = 10 * MAX_DIAGNOSTICS;

/** Collects the diagnostics of one compile, each once. Passing a limit ends the compile. */
export class Reporter {
  readonly #found = new Map<string, Diagnostic>();
  readonly #counts = { error: 0, warning: 0 };
  readonly #misspellings = new Set<Diagnostic>();
  #errorsAndRepeats = 0;

  get hasErrors(): boolean {
    return this.#counts.error > 0;
  }

  /** By file, in the order first reported, and then by position. */
  get diagnostics(): Diagnostic[] {
    const all = this.#blamingMisspellings([...this.#found.values()]);
    const files = [...new Set(all.map(({ file }) => file))];
    return all.sort(
      (a, b) =>
        files.indexOf(a.file) - files.indexOf(b.file) || a.line - b.line || a.column - b.column,
    );
  }

  error(code: DiagnosticCode, message: string, span: Span, details?: Details): void {
    this.#add("error", code, message, span, details);
    if (code.startsWith("limit-") || ++this.#errorsAndRepeats > MAX_REPEATS) this.throwIfErrors();
    if (this.#counts.error < MAX_DIAGNOSTICS) return;
    this.#add("error", "limit-diagnostics", `stopped after ${MAX_DIAGNOSTICS} errors`, span);
    this.throwIfErrors();
  }

  warning(code: DiagnosticCode, message: string, span: Span, details?: Details): void {
    if (this.#counts.warning < MAX_DIAGNOSTICS) this.#add("warning", code, message, span, details);
  }

  /**
   * A warning of a misspelt attribute or system value, which the compiler ignores. If a shader then
   * breaks a rule, the misspelling is the likely cause, and becomes the error.
   */
  misspelling(code: DiagnosticCode, message: string, span: Span, details?: Details): void {
    if (this.#counts.warning >= MAX_DIAGNOSTICS) return;
    this.#misspellings.add(this.#add("warning", code, message, span, details));
  }

  /** The result of `work`, or `undefined` once the `SourceError` that it threw is reported. */
  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof SourceError)) throw error;
      this.error(error.code, error.message, error.span, error.details);
      return undefined;
    }
  }

  throwIfErrors(): void {
    if (this.hasErrors) throw new CompileError(this.diagnostics);
  }

  /** The first error that the misspellings replace stays as a note, in case it has another cause. */
  #blamingMisspellings(all: Diagnostic[]): Diagnostic[] {
    const isEffect = ({ severity, code }: Diagnostic) => severity === "error" && isShaderRule(code);
    const effect = this.#misspellings.size > 0 && all.find(isEffect);
    if (!effect) return all;
    const { file, line, column, length, lineText } = effect;
    const note = {
      file,
      line,
      column,
      length,
      lineText,
      message: `with it ignored, ${effect.message}`,
    };
    return all.flatMap((each): Diagnostic[] => {
      if (!this.#misspellings.has(each)) return isEffect(each) ? [] : [each];
      return [{ ...each, severity: "error", notes: [...each.notes, note] }];
    });
  }

  #add(
    severity: Diagnostic["severity"],
    code: DiagnosticCode,
    message: string,
    span: Span,
    { hint, notes = [] }: Details = {},
  ): Diagnostic {
    const location = locate(span);
    const key = `${location.file}:${location.line}:${location.column}:${message}`;
    const known = this.#found.get(key);
    if (known) return known;
    this.#counts[severity]++;
    const diagnostic = {
      severity,
      code,
      message,
      ...location,
      ...(hint && { hint }),
      notes: [...notes, ...originNotes(span)].map((note) => ({
        message: note.message,
        ...locate(note.span),
      })),
    };
    this.#found.set(key, diagnostic);
    return diagnostic;
  }
}
