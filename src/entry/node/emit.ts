// A lowered kernel as the module holds it: validated text, and what that text asks of a device.

import type { Func, Variable } from "../../ir/ir.ts";
import type { Type } from "../../ir/types.ts";
import { globalsOf } from "../../ir/walk.ts";
import { POOL_BINDING, SCHEDULE_GROUP } from "../../module/abi.ts";
import type { Kernel } from "../../module/format.ts";
import { roundUp } from "../../module/layout.ts";
import type { Reporter } from "../../source/diagnostics.ts";
import { printShader } from "../../wgsl/print.ts";
import type { LoweredKernel } from "./kernel.ts";

export function printKernel(
  { plain, withSubgroups, ...kernel }: LoweredKernel,
  validate: (wgsl: string) => string | undefined,
  reporter: Reporter,
): Kernel {
  const globals = new Set<Variable>();
  const print = (entry: Func | null): string | null => {
    if (!entry) return null;
    const wgsl = printShader(entry, kernel);
    for (const variable of globalsOf(entry)) globals.add(variable);
    const report = validate(wgsl);
    if (report) {
      reporter.error(
        "internal-invalid-wgsl",
        `the WGSL for '${entry.name}' is invalid: ${report}`,
        entry.span,
        {
          hint: "this is a fault of hlsl2wg, not of your shader",
        },
      );
    }
    return wgsl;
  };
  const subgroupWgsl = print(withSubgroups);
  if (plain) globals.clear();
  const wgsl = print(plain);
  const shared = [...globals].filter(({ storage }) => storage === "groupshared");
  return {
    ...kernel,
    wgsl,
    subgroupWgsl,
    workgroupBytes: shared.reduce((sum, { type }) => sum + roundUp(sizeOf(type), 16), 0),
    usesPool: [...globals].some(
      ({ binding }) => binding?.group === SCHEDULE_GROUP && binding.index === POOL_BINDING,
    ),
  };
}

/** Workgroup variables are made of words, so nothing in them is padded. */
function sizeOf(type: Type): number {
  if (type.kind === "array") return sizeOf(type.element) * (type.length ?? 0);
  if (type.kind === "struct")
    return type.fields.reduce((sum, field) => sum + sizeOf(field.type), 0);
  return type.kind === "vector" ? 4 * type.length : 4;
}
