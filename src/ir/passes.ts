// Lets tests look at the IR after each pass, so that a fault shows where it was made.

import type { Func } from "./ir.ts";

export type PassObserver = (pass: string, func: Func) => void;

let observer: PassObserver | undefined;

export function observePasses(next: PassObserver | undefined): void {
  observer = next;
}

/** Calls a pass whose first argument is the function that it changes. */
export function runPass<Args extends unknown[], Result>(
  pass: (func: Func, ...args: Args) => Result,
  func: Func,
  ...args: Args
): Result {
  const result = pass(func, ...args);
  observer?.(pass.name, func);
  return result;
}
