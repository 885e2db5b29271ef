import type { Warn } from "../node/errors.ts";
import type { Diagnostic } from "../source/diagnostics.ts";
import { type Paint, painter, printable, renderDiagnostics } from "../source/render.ts";

export interface Stream {
  write(text: string): unknown;
  isTTY?: boolean;
  columns?: number;
}

export interface Streams {
  stdout: Stream;
  stderr: Stream;
  env: Record<string, string | undefined>;
}

const ERASE_LINE = "\r\x1b[K";

/** Results go to stdout, and messages to stderr. */
export class Terminal {
  readonly stdout: Stream;
  readonly stderr: Stream;
  /** Whether results may be coloured. */
  readonly hasColor: boolean;
  readonly paint: Paint;
  readonly #hasErrorColor: boolean;
  readonly #canRedraw: boolean;
  #isShowingStatus = false;

  constructor({ stdout, stderr, env }: Streams) {
    const supportsEscapes = (stream: Stream) => stream.isTTY === true && env.TERM !== "dumb";
    this.stdout = stdout;
    this.stderr = stderr;
    this.hasColor = supportsEscapes(stdout) && !env.NO_COLOR;
    this.paint = painter(this.hasColor);
    this.#hasErrorColor = supportsEscapes(stderr) && !env.NO_COLOR;
    this.#canRedraw = supportsEscapes(stderr);
  }

  print(text: string): void {
    this.clearStatus();
    this.stdout.write(text);
  }

  say(line: string): void {
    this.#printToStderr(`${printable(line)}\n`);
  }

  fail(message: string, hint?: string): void {
    this.#report("error", message, hint);
  }

  readonly warn: Warn = (message, hint) => this.#report("warning", message, hint);

  diagnose(diagnostics: Diagnostic[]): void {
    this.#printToStderr(renderDiagnostics(diagnostics, { color: this.#hasErrorColor }));
  }

  /** A line that the next output replaces. Only a terminal shows it. */
  status(line: string): void {
    if (!this.#canRedraw) return;
    this.#printToStderr(printable(line).slice(0, (this.stderr.columns || 80) - 1));
    this.#isShowingStatus = true;
  }

  clearStatus(): void {
    if (this.#isShowingStatus) this.stderr.write(ERASE_LINE);
    this.#isShowingStatus = false;
  }

  #report(severity: "error" | "warning", message: string, hint?: string): void {
    const paint = painter(this.#hasErrorColor);
    this.#printToStderr(
      `${paint(severity, `${severity}:`)} ${paint("bold", printable(message.trim()))}\n`,
    );
    if (hint) this.#printToStderr(`  ${paint("good", "hint:")} ${printable(hint)}\n`);
  }

  #printToStderr(text: string): void {
    this.clearStatus();
    this.stderr.write(text);
  }
}
