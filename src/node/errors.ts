import { nearestName } from "../source/suggest.ts";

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

export type Warn = (message: string, hint?: string) => void;

const MAX_LISTED_NAMES = 12;

/** A hint for a name that is not among `known`. */
export function suggest(name: string, known: string[]): string {
  const nearest = nearestName(name, known);
  return nearest === undefined ? listNames(known) : `did you mean '${nearest}'?`;
}

export function listNames(known: string[]): string {
  return known.length === 0 ? "there are none" : `choose from ${abbreviateList(known)}`;
}

export function abbreviateList(names: string[]): string {
  const more = names.length > MAX_LISTED_NAMES ? ", ..." : "";
  return names.slice(0, MAX_LISTED_NAMES).join(", ") + more;
}
