// The bits of 16-bit floats. WGSL's own conversions may flush subnormals, round either way, and return
// any value for an infinity, so these work on the bits.

import { builtin } from "../ir/build.ts";
import type { Expression } from "../ir/ir.ts";
import { FLOAT, UINT, withScalar } from "../ir/types.ts";
import { shapedHelper } from "./forms.ts";

// Below 2^-14, `cut * 0.5 + 2^-15` has the subnormal half's bits in its mantissa, and is exact because
// `cut` has only 11 significant bits. A NaN's payload is rounded up, so that it cannot become zero.
const TO_BITS = shapedHelper(
  "f32tof16",
  ({ f32, u32 }) => `(x: ${f32}) -> ${u32} {
  let bits = bitcast<${u32}>(x);
  let magnitude = bits & ${u32}(0x7fffffff);
  let cut = bitcast<${f32}>(min(bits & ${u32}(0x7fffe000), ${u32}(0x477fe000)));
  let finite = (bitcast<${u32}>(max(cut, cut * 0.5 + 0x1p-15)) - 0x38000000) >> ${u32}(13);
  let special = min((magnitude - 0x6fffe001) >> ${u32}(13), ${u32}(0x7fff));
  let sign = (bits >> ${u32}(16)) & ${u32}(0x8000);
  return sign | select(finite, special, magnitude >= ${u32}(0x7f800000));
}`,
);

const FROM_BITS = shapedHelper(
  "f16tof32",
  ({ f32, u32 }) => `(bits: ${u32}) -> ${f32} {
  let magnitude = bits & ${u32}(0x7fff);
  let bias = select(${u32}(0x38000000), ${u32}(0x70000000), magnitude >= ${u32}(0x7c00));
  let normal = (magnitude << ${u32}(13)) + bias;
  let subnormal = bitcast<${u32}>(${f32}(magnitude) * 0x1p-24);
  let sign = (bits & ${u32}(0x8000)) << ${u32}(16);
  return bitcast<${f32}>(sign | select(normal, subnormal, magnitude < ${u32}(0x400)));
}`,
);

const ROUND = shapedHelper(
  "round_to_f16",
  ({ f32, u32 }) => `(x: ${f32}) -> ${f32} {
  let bits = bitcast<${u32}>(x);
  let magnitude = bits & ${u32}(0x7fffffff);
  let odd = (magnitude >> ${u32}(13)) & ${u32}(1);
  let normal = (magnitude + 0xfff + odd) & ${u32}(0xffffe000);
  let subnormal = bitcast<${u32}>(round(abs(x) * 0x1p24) * 0x1p-24);
  let finite = select(normal, subnormal, magnitude < ${u32}(0x38800000));
  let special = max(magnitude, ${u32}(0x7f800000));
  let sign = bits & ${u32}(0x80000000);
  return bitcast<${f32}>(sign | select(finite, special, finite >= ${u32}(0x47800000)));
}`,
);

/** Rounds toward zero, as D3D's `f32tof16` does. */
export function halfBits(value: Expression): Expression {
  return builtin(TO_BITS(value.type), withScalar(value.type, UINT), [value]);
}

/** Ignores the upper 16 bits. */
export function halfFromBits(bits: Expression): Expression {
  return builtin(FROM_BITS(bits.type), withScalar(bits.type, FLOAT), [bits]);
}

/** The nearest `float` that 16 bits can hold, ties to even. */
export function nearestHalf(value: Expression): Expression {
  return builtin(ROUND(value.type), value.type, [value]);
}
