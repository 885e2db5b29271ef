import { NodeFault } from "../runtime/calls/receipts.ts";
import { CompileError } from "../source/diagnostics.ts";
import { nearestName } from "../source/suggest.ts";
import type { Terminal } from "./terminal.ts";

/** An error in a file or value that the user gave: exit status 1. */
export class InputError extends Error {
  readonly hint: string | undefined;

  constructor(message: string, hint?: string) {
    super(message);
    this.hint = hint;
  }
}

/** A command line that is invalid regardless of the files: exit status 2. */
export class UsageError extends InputError {}

const MAX_LISTED_NAMES = 12;

/** A hint for a name that is not among `known`. */
export function suggest(name: string, known: string[]): string {
  const nearest = nearestName(name, known);
  return nearest === undefined ? listNames(known) : `did you mean '${nearest}'?`;
}

export function listNames(known: string[]): string {
  return known.length === 0 ? "the graph has none" : `choose from ${abbreviateList(known)}`;
}

export function abbreviateList(names: string[]): string {
  const more = names.length > MAX_LISTED_NAMES ? ", ..." : "";
  return names.slice(0, MAX_LISTED_NAMES).join(", ") + more;
}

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
  const asText = (_: string, value: unknown) => (typeof value === "bigint" ? `${value}` : value);
  return record ? `its input was ${JSON.stringify(record, asText)}` : undefined;
}
