// Every pass runs through `runPass`, so that tests can validate or print the IR after each one.

import type { Func } from "./ir.ts";

export type PassObserver = (pass: string, func: Func) => void;

let observer: PassObserver | undefined;

export function observePasses(next: PassObserver | undefined): void {
  observer = next;
}

/** Calls a pass whose first argument is the function that it changes, or holds it as `entry`. */
export function runPass<Subject extends Func | { entry: Func }, Args extends unknown[], Result>(
  pass: (subject: Subject, ...args: Args) => Result,
  subject: Subject,
  ...args: Args
): Result {
  const result = pass(subject, ...args);
  observer?.(pass.name, "entry" in subject ? subject.entry : subject);
  return result;
}
