// From HLSL's values and operations to WGSL's. The input is a sequenced shader with no objects left.

import type { Func } from "../../ir/ir.ts";
import { guardConstants } from "./const-evaluation.ts";
import { rejectDoubles } from "./doubles.ts";
import { foldConstants } from "./fold.ts";
import { lowerInt64 } from "./int64.ts";
import { type IntrinsicOptions, lowerIntrinsics } from "./intrinsics.ts";
import { lowerOperators } from "./operators.ts";
import { needsRepresentation, representTypes } from "./representation.ts";
import { lowerSixteenBits } from "./sixteen-bits.ts";
import { splitOperations } from "./split.ts";
import { hasBits, isMatrix, isWideVector, surveyTypes } from "./survey.ts";
import { lowerSwizzles } from "./swizzles.ts";

export { usesWaves } from "./intrinsics.ts";

/** Throws a `SourceError` for what WebGPU cannot run. */
export function lowerValues(entry: Func, options: IntrinsicOptions): void {
  foldConstants(entry);
  lowerIntrinsics(entry, options);
  lowerSwizzles(entry);

  const types = surveyTypes(entry);
  if (types.some(hasBits(64))) rejectDoubles(entry);
  if (types.some(isMatrix)) splitOperations(entry, isMatrix);
  if (types.some(hasBits(16))) lowerSixteenBits(entry);
  if (types.some(hasBits(64))) {
    splitOperations(entry, isWideVector);
    lowerInt64(entry);
  }
  if (types.some(needsRepresentation)) representTypes(entry);

  foldConstants(entry);
  lowerOperators(entry);
  guardConstants(entry);
}
