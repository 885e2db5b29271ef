// The last step for every kind of entry point: prints a lowered shader, and has naga validate it.

import type { Func, Variable } from "../ir/ir.ts";
import { globalsOf } from "../ir/walk.ts";
import type { FinishedShader, Variants } from "../lower/pipeline.ts";
import type { Fallback } from "../module/bindless.ts";
import type { SubgroupSizes } from "../module/format.ts";
import type { SourceMapped } from "../module/source-map.ts";
import { SourceError } from "../source/diagnostics.ts";
import { printModule } from "../wgsl/print.ts";
import { sourceMapOf } from "../wgsl/source-map.ts";
import type { Validator } from "../wgsl/validate.ts";

export const BUG_HINT = "this is a bug in hlsl2wg, not in your shader";

/** `attributes` go before the entry point: `@fragment`, `@compute @workgroup_size(64)`. */
export function emitVariants(
  { plain, withSubgroups, subgroupSizes, needsSourceMaps }: Variants,
  attributes: string,
  validate: Validator,
): SourceMapped & { subgroupSizes?: SubgroupSizes } {
  const sourceMaps: SourceMapped["sourceMaps"] = {};
  const emit = (entry: Func, key: keyof typeof sourceMaps): string => {
    const printed = printModule(entry, attributes);
    if (needsSourceMaps) sourceMaps[key] = sourceMapOf(printed);
    const report = validate(printed.text);
    if (!report) return printed.text;
    const message = `the WGSL for '${entry.name}' is invalid: ${report}`;
    const span = printed.spans[Number(/wgsl:(\d+):/.exec(report)?.[1]) - 1] ?? entry.span;
    throw new SourceError("internal-invalid-wgsl", message, span, { hint: BUG_HINT });
  };
  return {
    wgsl: plain && emit(plain, "wgsl"),
    subgroupWgsl: withSubgroups && emit(withSubgroups, "subgroupWgsl"),
    ...(subgroupSizes && { subgroupSizes }),
    ...(needsSourceMaps && { sourceMaps }),
  };
}

/** A shader's fallback as a module holds it, ready to be spread into the shader. */
export function emitFallback(
  { fallback }: Pick<FinishedShader, "fallback">,
  attributes: string,
  validate: Validator,
): { fallback?: Fallback } {
  if (!fallback) return {};
  const { subgroupSizes: _, ...texts } = emitVariants(fallback, attributes, validate);
  return { fallback: { ...texts, bindings: fallback.bindings } };
}

/** The globals of the variant that asks least of a device. Call it after `emitVariants`. */
export function emittedGlobals({ plain, withSubgroups }: Variants): Variable[] {
  const entry = plain ?? withSubgroups;
  return entry ? globalsOf(entry) : [];
}
