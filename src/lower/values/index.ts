// Lowers HLSL's values and operations to WGSL's. Side effects are hoisted, and no objects are left.

import type { Func } from "../../ir/ir.ts";
import { runPass } from "../../ir/passes.ts";
import { collectTypes, hasBits, isMatrix, isWideVector } from "./collect-types.ts";
import { guardConstants } from "./const-evaluation.ts";
import { lowerDoubles } from "./doubles.ts";
import { noteFloatRanges } from "./float-ranges.ts";
import { foldConstants } from "./fold.ts";
import { lowerInt64 } from "./int64.ts";
import { type IntrinsicOptions, lowerIntrinsics } from "./intrinsics.ts";
import { guardNamedLiterals } from "./named-literals.ts";
import { hideNullConstants } from "./null-constants.ts";
import { lowerOperators } from "./operators.ts";
import { needsRepresentation, representTypes } from "./representation.ts";
import { lowerSixteenBits } from "./sixteen-bits.ts";
import { splitOperations } from "./split.ts";
import { lowerSwizzles } from "./swizzles.ts";

export type { WaveModel } from "./intrinsics.ts";
export { fencePreciseValues } from "./precise.ts";

/** Throws a `SourceError` for what WebGPU cannot run. */
export function lowerValues(entry: Func, options: IntrinsicOptions): void {
  runPass(foldConstants, entry);
  runPass(noteFloatRanges, entry);
  runPass(lowerIntrinsics, entry, options);
  runPass(lowerSwizzles, entry);

  const types = collectTypes(entry);
  if (types.some(hasBits(64))) runPass(lowerDoubles, entry);
  if (types.some(isMatrix)) runPass(splitOperations, entry, isMatrix);
  if (types.some(hasBits(16))) runPass(lowerSixteenBits, entry);
  if (types.some(hasBits(64))) {
    runPass(splitOperations, entry, isWideVector);
    runPass(lowerInt64, entry);
  }
  if (types.some(needsRepresentation)) runPass(representTypes, entry);

  runPass(foldConstants, entry);
  runPass(lowerOperators, entry);
  runPass(guardConstants, entry);
  runPass(guardNamedLiterals, entry);
  runPass(hideNullConstants, entry);
}
