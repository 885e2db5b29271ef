import { CommanderError } from "commander";
import { translateArguments } from "./dxc/arguments.ts";
import { reportFailure } from "./errors.ts";
import { createProgram, takesValue } from "./program.ts";
import type { Terminal } from "./terminal.ts";

/** Runs one command line, and returns its exit status. It never throws. */
export async function main(args: string[], terminal: Terminal): Promise<number> {
  let status = 0;
  const program = createProgram(terminal, (result) => {
    status = result;
  });
  try {
    if (args.length === 0) program.help({ error: true });
    const translated = translateArguments(args, (flag) => takesValue(program, flag));
    await program.parseAsync(translated, { from: "user" });
    return status;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    return reportFailure(error, terminal);
  } finally {
    terminal.clearStatus();
  }
}
