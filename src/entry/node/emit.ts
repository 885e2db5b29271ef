// A lowered kernel as the module holds it: validated text, and what that text asks of a device.

import { workgroupBytesOf } from "../../ir/layout.ts";
import { POOL_BINDING, SCHEDULE_GROUP } from "../../module/abi.ts";
import type { Kernel } from "../../module/format.ts";
import type { Validator } from "../../wgsl/validate.ts";
import { emitFallback, emittedGlobals, emitVariants } from "../emit.ts";
import type { LoweredKernel } from "./kernel.ts";
import { printMesh } from "./mesh/emit.ts";

export function printKernel(lowered: LoweredKernel, validate: Validator): Kernel {
  const { plain, withSubgroups, needsSourceMaps, fallback, mesh, ...kernel } = lowered;
  const attributes = `@compute @workgroup_size(${kernel.workgroupSize})`;
  const texts = emitVariants(lowered, attributes, validate);
  const globals = emittedGlobals(lowered);
  return {
    ...kernel,
    ...texts,
    ...(mesh && { mesh: printMesh(mesh, validate) }),
    ...emitFallback(lowered, attributes, validate),
    workgroupBytes: workgroupBytesOf(globals),
    usesPool: globals.some(
      ({ binding }) => binding?.group === SCHEDULE_GROUP && binding.index === POOL_BINDING,
    ),
  };
}
