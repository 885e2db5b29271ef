// A shader with wave operations is lowered twice: for a device with subgroups, and for any device.

import type { Func } from "../ir/ir.ts";
import { runPass } from "../ir/passes.ts";
import { copyShader } from "../ir/rewrite.ts";
import { SourceError } from "../source/diagnostics.ts";
import { outlineLongFunctions } from "../wgsl/outline.ts";
import { lowerValues, usesWaves } from "./values/index.ts";

export interface Variants {
  /** The entry point for any device, and for one with subgroups. */
  plain: Func | null;
  withSubgroups: Func | null;
}

export function variantsOf(
  entry: Func,
  { fragment, finish }: { fragment?: boolean; finish?: (variant: Func) => void },
): Variants {
  const variant = (func: Func, subgroups: boolean): Func => {
    lowerValues(func, { subgroups, fragment });
    finish?.(func);
    runPass(outlineLongFunctions, func);
    return func;
  };
  if (!usesWaves(entry, fragment)) return { plain: variant(entry, false), withSubgroups: null };
  const withSubgroups = variant(copyShader(entry), true);
  try {
    return { plain: variant(entry, false), withSubgroups };
  } catch (error) {
    if (!(error instanceof SourceError && error.code === "unsupported-subgroups")) throw error;
    return { plain: null, withSubgroups };
  }
}
