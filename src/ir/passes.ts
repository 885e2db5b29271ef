// Every pass runs through `runPass`, so that tests can validate the IR after each one, and so that
// two environment variables can show which pass is at fault. Each takes a list of pass names:
//
//   HLSL2WG_PRINT_AFTER=lowerMemory,legalize    prints the IR to stderr; `all` names every pass
//   HLSL2WG_SKIP=inlineShortFunctions           leaves out passes of the optimiser

import type { Func } from "./ir.ts";
import { shaderText } from "./text.ts";

export interface PassHooks {
  /** `subject` is the pass's first argument. */
  before?: (pass: string, entry: Func, subject: object) => void;
  after?: (pass: string, entry: Func, subject: object) => void;
  /** Whether to leave out an optional pass. */
  skips?: (pass: string) => boolean;
}

let hooks: PassHooks = {};

/** Replaces the hooks, and returns those that were set before. */
export function setPassHooks(next: PassHooks): PassHooks {
  const previous = hooks;
  hooks = next;
  return previous;
}

function isListed(variable: string, pass: string): boolean {
  const names = globalThis.process?.env?.[variable]?.split(",");
  return names !== undefined && (names.includes(pass) || names.includes("all"));
}

/** Calls a pass whose first argument is the function that it changes, or holds it as `entry`. */
export function runPass<Subject extends Func | { entry: Func }, Args extends unknown[], Result>(
  pass: (subject: Subject, ...args: Args) => Result,
  subject: Subject,
  ...args: Args
): Result {
  const entry = (): Func => ("entry" in subject ? subject.entry : subject);
  hooks.before?.(pass.name, entry(), subject);
  const result = pass(subject, ...args);
  if (isListed("HLSL2WG_PRINT_AFTER", pass.name))
    console.error(`// after ${pass.name}\n${shaderText(entry())}\n`);
  hooks.after?.(pass.name, entry(), subject);
  return result;
}

/** Runs a pass that may be left out without changing a result. */
export function runOptionalPass<Args extends unknown[]>(
  pass: (entry: Func, ...args: Args) => void,
  entry: Func,
  ...args: Args
): void {
  if (!hooks.skips?.(pass.name) && !isListed("HLSL2WG_SKIP", pass.name))
    runPass(pass, entry, ...args);
}
