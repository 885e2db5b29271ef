import { InputError, UsageError } from "../node/errors.ts";
import { NodeFault } from "../runtime/calls/receipts.ts";
import { CompileError } from "../source/diagnostics.ts";
import { wideAsText } from "./run/values.ts";
import type { Terminal } from "./terminal.ts";

/** Prints the error, and returns the exit status. */
export function reportFailure(error: unknown, terminal: Terminal): number {
  if (error instanceof CompileError) terminal.diagnose(error.diagnostics);
  else if (error instanceof InputError) terminal.fail(error.message, error.hint);
  else terminal.fail(messageOf(error), inputOf(error));
  return error instanceof UsageError ? 2 : 1;
}

/** Dawn appends a list of the calls in progress, which is dropped. */
function messageOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).replace(/\n - While .*/s, "");
}

/** The record that a node was working on when it broke a rule. */
function inputOf(error: unknown): string | undefined {
  const record = error instanceof NodeFault && error.record;
  return record ? `its input was ${JSON.stringify(record, wideAsText)}` : undefined;
}
