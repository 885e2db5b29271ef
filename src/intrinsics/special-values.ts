// D3D defines each function's result for NaN, for infinities and outside its domain. WGSL leaves
// those to the device. Tests look at the bits, as a WGSL compiler may assume that floats are finite.

import { binary, bitcast, builtin, convert, select } from "../ir/build.ts";
import type { Expression } from "../ir/ir.ts";
import { FLOAT, scalarOf, UINT, withScalar } from "../ir/types.ts";
import { apply, shapedHelper } from "./forms.ts";
import type { Lowering } from "./intrinsic.ts";

const INFINITY_BITS = 0x7f800000;

function magnitudeBits(x: Expression): Expression {
  return binary("&", bitcast(withScalar(x.type, UINT), convert(x, FLOAT)), 0x7fffffff);
}

/** Of these three, `>` finds NaN. */
export function compareWithInfinity(operator: "<" | "==" | ">", x: Expression): Expression {
  return binary(operator, magnitudeBits(x), INFINITY_BITS);
}

export const lowerIsNormal: Lowering = ([x]) => {
  const smallest = scalarOf(x.type).bits === 16 ? 0x38800000 : 0x800000;
  return binary("<", binary("-", magnitudeBits(x), smallest), INFINITY_BITS - smallest);
};

/** A WGSL function that gives NaN for NaN. */
export function withNanGuard(name: string): Lowering {
  return ([value], { rewriter }) => {
    const x = rewriter.reuse(value);
    return select(compareWithInfinity(">", x), x, apply(name, x));
  };
}

const LOG2 = shapedHelper(
  "log2",
  ({ f32, u32 }) => `(x: ${f32}) -> ${f32} {
  let bits = bitcast<${u32}>(x);
  let other = select(${u32}(0x7fc00000), bits, bits == ${u32}(0x7f800000));
  let special = select(other, ${u32}(0xff800000), (bits & ${u32}(0x7f800000)) == ${u32}());
  return select(bitcast<${f32}>(special), log2(x), bits - 0x800000 < ${u32}(0x7f000000));
}`,
);

/** It gives minus infinity for zero and subnormal floats, and NaN below those. */
export function logarithm(base: number): Lowering {
  return ([x], { type }) => {
    const power = builtin(LOG2(type), withScalar(type, FLOAT), [convert(x, FLOAT)]);
    return convert(base === 2 ? power : binary("*", power, 1 / Math.log2(base)), scalarOf(type));
  };
}

/**
 * For a function that is one instruction on a GPU, where a test would double its cost. A 16-bit
 * result costs far more to round, so only that gets the `exact` form.
 */
export function guardOnlyF16(name: string, exact: Lowering): Lowering {
  return (args, context) =>
    scalarOf(context.type).bits === 16 ? exact(args, context) : apply(name, ...args);
}
