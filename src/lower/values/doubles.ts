// WGSL has no 64-bit floats. A `double` can be copied, as a pair of words, and converted to and from
// `float`, but not computed with.

import { helper } from "../../intrinsics/forms.ts";
import type { Expression, Func, Helper } from "../../ir/ir.ts";
import { rewriteShader } from "../../ir/rewrite.ts";
import { isNumeric, scalarOf } from "../../ir/types.ts";
import { operandsOf } from "../../ir/walk.ts";
import { SourceError } from "../../source/diagnostics.ts";

const COMPUTING = new Set(["unary", "binary", "convert", "builtin"]);

/** Rounds to nearest, ties to even. A result below the minimum normal float is zero, as D3D allows. */
export const FLOAT_FROM_DOUBLE: Helper = helper(
  "f32_from_f64",
  `(a: vec2u) -> f32 {
  let exponent = (a.y >> 20) & 0x7ff;
  let truncated = ((exponent - 896) << 23) | ((a.y & 0xfffff) << 3) | (a.x >> 29);
  var bits = truncated + u32((a.x & 0x1fffffff) + (truncated & 1) > 0x10000000);
  if exponent <= 896 { bits = 0; }
  if exponent > 1150 { bits = 0x7f800000; }
  if exponent == 0x7ff && ((a.y & 0xfffff) | a.x) != 0 { bits = 0x7fc00000; }
  return bitcast<f32>(bits | (a.y & 0x80000000));
}`,
);

export const DOUBLE_FROM_FLOAT: Helper = helper(
  "f64_from_f32",
  `(x: f32) -> vec2u {
  let bits = bitcast<u32>(x);
  let exponent = (bits >> 23) & 0xff;
  let high = (select(exponent + 896, 0x7ffu, exponent == 0xff) << 20) | ((bits & 0x7fffff) >> 3);
  return select(vec2u(bits << 29, high), vec2u(), exponent == 0) | vec2u(0, bits & 0x80000000);
}`,
);

export function rejectDoubles(entry: Func): void {
  rewriteShader(entry, {
    expression: (each, { span }) => {
      if (!COMPUTING.has(each.kind)) return undefined;
      const values = [each, ...operandsOf(each)];
      const isWithinFloats = each.kind === "convert" && values.every(isWideFloat);
      if (isWithinFloats || !values.some(isDouble)) return undefined;
      const message = "arithmetic on 'double' cannot run here, because WGSL has no 64-bit floats";
      throw new SourceError("unsupported-double", message, span, {
        hint: "use 'float', or 'int64_t' as fixed point",
      });
    },
  });
}

function isWideFloat({ type }: Expression): boolean {
  return isNumeric(type) && scalarOf(type).family === "float" && scalarOf(type).bits >= 32;
}

function isDouble(value: Expression): boolean {
  return isWideFloat(value) && scalarOf(value.type).bits === 64;
}
