import fc from "fast-check";
import { isLongRun, progress } from "./settings.ts";

/** Each step of shrinking builds pipelines, so it stops in time with the smallest case so far. */
const SHRINKING_MS = isLongRun ? 600_000 : 45_000;

/**
 * Like `fc.assert`, but a long run shows its failure at once, and then shrinks it.
 * FUZZ_PATH, with FUZZ_SEED, starts from the case that a failure names.
 */
export async function assertProperty<Values>(
  property: fc.IAsyncProperty<Values>,
  draw: { seed: number; numRuns: number },
): Promise<void> {
  const parameters = { ...draw, unbiased: true, includeErrorInReport: true };
  const first = await fc.check(property, {
    ...parameters,
    path: process.env.FUZZ_PATH,
    endOnFailure: true,
  });
  if (!first.failed) return;
  const report = fc.defaultReportMessage(first);
  progress(`${report}\nShrinking`);
  const path = first.counterexamplePath ?? undefined;
  await fc.assert(property, {
    ...parameters,
    path,
    numRuns: 1,
    interruptAfterTimeLimit: SHRINKING_MS,
  });
  throw new Error(`This did not fail a second time. ${report}`);
}
