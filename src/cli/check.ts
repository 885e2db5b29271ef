import { CompileError, type Diagnostic } from "../source/diagnostics.ts";
import { noteExcesses } from "./limits.ts";
import type { Terminal } from "./terminal.ts";
import { type CompilerFlags, Workspace } from "./workspace.ts";

export interface CheckFlags extends CompilerFlags {
  format: "text" | "json";
}

/** Returns the exit status. */
export async function check(
  files: string[],
  flags: CheckFlags,
  terminal: Terminal,
): Promise<number> {
  let diagnostics: Diagnostic[];
  try {
    const { warnings, ...modules } = await new Workspace(terminal.warn).compile(files, flags);
    if (flags.warnings !== "none") noteExcesses(modules, terminal);
    diagnostics = warnings;
  } catch (error) {
    if (!(error instanceof CompileError)) throw error;
    diagnostics = error.diagnostics;
  }
  if (flags.format === "json") terminal.print(`${JSON.stringify(diagnostics, null, 2)}\n`);
  else terminal.diagnose(diagnostics);
  return diagnostics.some(({ severity }) => severity === "error") ? 1 : 0;
}
