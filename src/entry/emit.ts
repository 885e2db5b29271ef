// The last step for every kind of entry point: prints a lowered shader, and has naga validate it.

import type { Func, Variable } from "../ir/ir.ts";
import { globalsOf } from "../ir/walk.ts";
import type { FinishedShader, Variants } from "../lower/pipeline.ts";
import type { Fallback } from "../module/bindless.ts";
import type { SubgroupSizes } from "../module/format.ts";
import { SourceError } from "../source/diagnostics.ts";
import { printModule } from "../wgsl/print.ts";
import type { Validator } from "../wgsl/validate.ts";

export const BUG_HINT = "this is a bug in hlsl2wg, not in your shader";

/** `attributes` go before the entry point: `@fragment`, `@compute @workgroup_size(64)`. */
export function emitVariants(
  { plain, withSubgroups, subgroupSizes }: Variants,
  attributes: string,
  validate: Validator,
): { wgsl: string | null; subgroupWgsl: string | null; subgroupSizes?: SubgroupSizes } {
  const emit = (entry: Func): string => {
    const wgsl = printModule(entry, attributes);
    const report = validate(wgsl);
    if (!report) return wgsl;
    const message = `the WGSL for '${entry.name}' is invalid: ${report}`;
    throw new SourceError("internal-invalid-wgsl", message, entry.span, { hint: BUG_HINT });
  };
  return {
    wgsl: plain && emit(plain),
    subgroupWgsl: withSubgroups && emit(withSubgroups),
    ...(subgroupSizes && { subgroupSizes }),
  };
}

/** A shader's fallback as a module holds it, ready to be spread into the shader. */
export function emitFallback(
  { fallback }: Pick<FinishedShader, "fallback">,
  attributes: string,
  validate: Validator,
): { fallback?: Fallback } {
  if (!fallback) return {};
  const { wgsl, subgroupWgsl } = emitVariants(fallback, attributes, validate);
  return { fallback: { wgsl, subgroupWgsl, bindings: fallback.bindings } };
}

/** The globals of the variant that asks least of a device. Call it after `emitVariants`. */
export function emittedGlobals({ plain, withSubgroups }: Variants): Variable[] {
  const entry = plain ?? withSubgroups;
  return entry ? globalsOf(entry) : [];
}
