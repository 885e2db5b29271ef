// The last step for every kind of entry point: prints a lowered shader, and has naga validate it.

import type { Func, Variable } from "../ir/ir.ts";
import type { Type } from "../ir/types.ts";
import { globalsOf } from "../ir/walk.ts";
import type { Variants } from "../lower/pipeline.ts";
import { roundUp } from "../module/layout.ts";
import { SourceError } from "../source/diagnostics.ts";
import { printModule } from "../wgsl/print.ts";
import type { Validator } from "../wgsl/validate.ts";

export const BUG_HINT = "this is a bug in hlsl2wg, not in your shader";

/** `attributes` go before the entry point: `@fragment`, `@compute @workgroup_size(64)`. */
export function emitVariants(
  { plain, withSubgroups }: Variants,
  attributes: string,
  validate: Validator,
): { wgsl: string | null; subgroupWgsl: string | null } {
  const emit = (entry: Func): string => {
    const wgsl = printModule(entry, attributes);
    const report = validate(wgsl);
    if (!report) return wgsl;
    const message = `the WGSL for '${entry.name}' is invalid: ${report}`;
    throw new SourceError("internal-invalid-wgsl", message, entry.span, { hint: BUG_HINT });
  };
  return { wgsl: plain && emit(plain), subgroupWgsl: withSubgroups && emit(withSubgroups) };
}

/** The globals of the variant that asks least of a device. Call it after `emitVariants`. */
export function emittedGlobals({ plain, withSubgroups }: Variants): Variable[] {
  const entry = plain ?? withSubgroups;
  return entry ? globalsOf(entry) : [];
}

/** The workgroup memory of a shader, as WebGPU counts it against its limit. */
export function workgroupBytesOf(globals: Variable[]): number {
  const shared = globals.filter(({ storage }) => storage === "groupshared");
  return shared.reduce((sum, { type }) => sum + roundUp(sizeOf(type), 16), 0);
}

/** Workgroup variables are made of words, so nothing in them is padded. */
function sizeOf(type: Type): number {
  if (type.kind === "array") return sizeOf(type.element) * (type.length ?? 0);
  if (type.kind === "struct")
    return type.fields.reduce((sum, field) => sum + sizeOf(field.type), 0);
  return type.kind === "vector" ? 4 * type.length : 4;
}
