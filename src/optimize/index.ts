// The optimiser. It runs once all memory is words, so that bounds tests are ordinary code, and before
// values are lowered, so that what it folds has D3D's results. Each pass may be left out without
// changing a result. What every driver does well, such as unrolling and scheduling, is left to drivers.

import { EffectCache } from "../ir/effects.ts";
import type { Func } from "../ir/ir.ts";
import { runOptionalPass } from "../ir/passes.ts";
import { shareCommonValues } from "./common-values.ts";
import { removeDeadCode } from "./dead-code.ts";
import { hoistSizes } from "./hoist-sizes.ts";
import { inlineShortFunctions } from "./inline.ts";
import { removeKnownTests } from "./known-tests.ts";
import { mergeTests } from "./merge-tests.ts";
import { propagateValues } from "./propagate.ts";
import { rerollCalls } from "./reroll.ts";
import { sinkIntoTests } from "./sink.ts";

const OPTIMIZATIONS: ((entry: Func, effects: EffectCache) => void)[] = [
  inlineShortFunctions,
  propagateValues,
  hoistSizes,
  shareCommonValues,
  mergeTests,
  sinkIntoTests,
  removeKnownTests,
  removeDeadCode,
  rerollCalls,
];

export function optimize(entry: Func): void {
  // No pass adds an effect to a function, so what the cache knows stays safe.
  const effects = new EffectCache();
  for (const pass of OPTIMIZATIONS) runOptionalPass(pass, entry, effects);
}
