// fast-check draws a sketch, which becomes code once it is told what is in scope. So any part of a
// program can shrink by itself, and what is left still compiles.

import fc from "fast-check";
import { among } from "../choices.ts";
import type { Func, Variable } from "./expressions.ts";
import type { Numeric, Type } from "./types.ts";

export interface Scope {
  /** The few types that this program uses, so that its values meet. */
  numerics: Numeric[];
  types: Type[];
  variables: Variable[];
  functions: Func[];
  /** Of the current function. */
  result: Type | null;
  jumps: ("break" | "continue")[];
}

export type Sketch<T> = (scope: Scope) => T;
export type Random<T> = fc.Arbitrary<Sketch<T>>;

/** Calls `build` on random arguments, which all have the same scope. */
export function apply<Args extends unknown[], T>(
  build: (...args: Args) => T,
  ...args: { [I in keyof Args]: Random<Args[I]> }
): Random<T> {
  return fc
    .tuple(...(args as Random<unknown>[]))
    .map((sketches) => (scope) => build(...(sketches.map((each) => each(scope)) as Args)));
}

/** For what gives its parts a scope of their own. */
export function sketch<Parts, T>(
  parts: { [Name in keyof Parts]: fc.Arbitrary<Parts[Name]> },
  build: (parts: Parts, scope: Scope) => T,
): Random<T> {
  return fc.record(parts).map((drawn) => (scope) => build(drawn as Parts, scope));
}

/** What needs no scope. */
export const plain = <T>(values: fc.Arbitrary<T>): Random<T> => values.map((value) => () => value);
export const oneOf = <const T>(...values: T[]): Random<T> => plain(fc.constantFrom(...values));

/** A number for `among`. */
export const anyOne = fc.nat(839);

/** One of the items that a scope offers. */
export function inScope<T>(items: (scope: Scope) => T[]): Random<T> {
  return anyOne.map((choice) => (scope) => among(items(scope), choice));
}

export function withVariables(scope: Scope, ...added: Variable[]): Scope {
  return { ...scope, variables: [...added, ...scope.variables] };
}

export const nextName = ({ variables }: Scope): string => `v${variables.length}`;
