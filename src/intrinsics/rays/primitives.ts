// The two operations that the HLSL of `RayQuery` needs and the language lacks. Their names are
// reserved, and neither the docs nor "did you mean" lists them.

import { UINT, vectorType } from "../../ir/types.ts";
import type { Intrinsic } from "../intrinsic.ts";
import { fence } from "../precise.ts";

export const RAY_PRIMITIVES: Intrinsic[] = [
  {
    name: "__Row",
    methodOf: ["RaytracingAccelerationStructure"],
    signatures: ["(uint row) -> uint4"],
    effect: "none",
    expand: ([object, index], span) => ({
      kind: "element",
      type: vectorType(UINT, 4),
      object,
      index,
      span,
    }),
    doc: "A row of the layout in `module/rays.ts`.",
  },
  {
    name: "__rounded",
    signatures: ["(float* x) -> float*"],
    effect: "none",
    expand: ([value], span) => fence(value, span),
    doc: "Like `precise`, but for one operation, and not for all that it depends on.",
  },
];
