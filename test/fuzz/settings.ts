// How much the random tests do. `npm test` runs the same few cases every time. `npm run fuzz` runs
// many from a new seed, and takes FUZZ_SEED and FUZZ_GRAPHS, FUZZ_PROGRAMS, FUZZ_WAVES, FUZZ_SCENES or FUZZ_MUTATIONS.

import { randomInt } from "node:crypto";

/** Vitest puts its `--mode` here. */
export const isLongRun = process.env.MODE === "fuzz";

export const seed = setting("FUZZ_SEED") ?? (isLongRun ? randomInt(2 ** 31) : 1);

/** In milliseconds. A long run takes what it takes. */
export const timeout = isLongRun ? 0 : 120_000;

/** How many cases to run: `count("FUZZ_GRAPHS", { quick: 10, long: 2000 })`. */
export function count(variable: string, usual: { quick: number; long: number }): number {
  return setting(variable) ?? (isLongRun ? usual.long : usual.quick);
}

/** Shows at once, where Vitest would hold `console.log` back. A quick run says nothing. */
export function progress(line: string): void {
  if (isLongRun) process.stdout.write(`${line} (FUZZ_SEED=${seed})\n`);
}

function setting(variable: string): number | undefined {
  const text = process.env[variable];
  if (!text) return undefined;
  if (!/^\d+$/.test(text)) throw new Error(`${variable} must be a whole number, not "${text}"`);
  return Number(text);
}
