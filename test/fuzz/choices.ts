// Shorthand for fast-check.

import fc from "fast-check";

export type ValueOf<A> = A extends fc.Arbitrary<infer Value> ? Value : never;

/** One of several values or arbitraries, each after its weight. It shrinks towards the first. */
export function weighted<T>(...options: [number, T | fc.Arbitrary<T>][]): fc.Arbitrary<T> {
  return fc.oneof(
    { withCrossShrink: true },
    ...options.map(([weight, option]) => ({
      weight: Math.round(weight * 100),
      arbitrary: option instanceof fc.Arbitrary ? option : fc.constant(option),
    })),
  );
}

/** A value with this probability, and otherwise null. */
export function sometimes<T>(chance: number, option: fc.Arbitrary<T>): fc.Arbitrary<T | null> {
  return weighted<T | null>([1 - chance, null], [chance, option]);
}

/** Any whole number picks an item, so a choice can be drawn before the items are known. */
export function among<T>(items: readonly T[], choice: number): T {
  return items[choice % items.length];
}
