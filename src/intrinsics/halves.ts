// The bits of 16-bit floats. WGSL's own conversions may round either way, flush subnormals, and return
// any value for one that is too large, so these work on the bits.

import { builtin } from "../ir/build.ts";
import type { Expression, FloatRange } from "../ir/ir.ts";
import { FLOAT, UINT, withScalar } from "../ir/types.ts";
import { shapedHelper, type TypeNames } from "./forms.ts";
import { ANY_FLOAT } from "./intrinsic.ts";

const MAX_HALF = 65504;

// `cut` has a half's 11 significant bits. Below 2^-14, `cut * 0.5 + 2^-15` is exact and has a subnormal
// half's bits in its mantissa. `special` is larger than `finite` only for infinity and NaN.
function toBits(name: string, special?: (types: TypeNames) => string) {
  return shapedHelper(name, (types) => {
    const { f32, i32, u32 } = types;
    return `(x: ${f32}) -> ${u32} {
  let bits = bitcast<${i32}>(x);
  let magnitude = bits & ${i32}(0x7fffe000);
  let cut = bitcast<${f32}>(${special ? `min(magnitude, ${i32}(0x477fe000))` : "magnitude"});
  let finite = max(bitcast<${i32}>(cut), bitcast<${i32}>(cut * 0.5 + 0x1p-15));${special ? `\n  let special = ${special(types)};` : ""}
  let shifted = (${u32}(${special ? "max(finite, special)" : "finite"}) << ${u32}(3)) + 0x40000000;
  return (shifted | (${u32}(bits) & ${u32}(0x80000000))) >> ${u32}(16);
}`;
  });
}

const IN_RANGE_TO_BITS = toBits("f32tof16_in_range");
const QUIET_TO_BITS = toBits("f32tof16_quiet", () => "magnitude - 0x38000000");
/** A signalling NaN may have all its payload in the bits that are cut, and must not become infinity. */
const TO_BITS = toBits(
  "f32tof16",
  ({ i32 }) =>
    `max(magnitude - 0x38000000, select(${i32}(), ${i32}(0x47802000), (bits & ${i32}(0x7fffffff)) > ${i32}(0x7f800000)))`,
);

// `magnitude * 2^-24` is the value of a subnormal half, and is never more than that of a normal one.
const UNPACK = shapedHelper("f16tof32", ({ f32, u32, length }) => {
  const lanes = length === 1 ? [""] : [".x", ".y", ".z", ".w"].slice(0, length);
  const unpacked = lanes.map((lane) => `unpack2x16float(magnitude${lane}).x`).join(", ");
  return `(bits: ${u32}) -> ${f32} {
  let magnitude = bits & ${u32}(0x7fff);
  let normal = bitcast<${u32}>(${length === 1 ? unpacked : `${f32}(${unpacked})`});
  let subnormal = bitcast<${u32}>(${f32}(magnitude) * 0x1p-24);
  return bitcast<${f32}>(max(normal, subnormal) | ((bits & ${u32}(0x8000)) << ${u32}(16)));
}`;
});

const FROM_BITS = shapedHelper(
  "f16_from_bits",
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
export function halfBits(value: Expression, { min, max, nan }: FloatRange = ANY_FLOAT): Expression {
  const isInRange = nan === "none" && Math.max(-min, max) <= MAX_HALF;
  const helper = isInRange ? IN_RANGE_TO_BITS : nan === "any" ? TO_BITS : QUIET_TO_BITS;
  return builtin(helper(value.type), withScalar(value.type, UINT), [value]);
}

/** Ignores the upper 16 bits. A NaN may lose its payload, as in D3D's `f16tof32`. */
export function unpackHalf(bits: Expression): Expression {
  return builtin(UNPACK(bits.type), withScalar(bits.type, FLOAT), [bits]);
}

/** Like `unpackHalf`, but keeps a NaN's payload, so that copying a `float16_t` changes no bit. */
export function halfFromBits(bits: Expression): Expression {
  return builtin(FROM_BITS(bits.type), withScalar(bits.type, FLOAT), [bits]);
}

/** The nearest `float` that 16 bits can hold, ties to even. */
export function nearestHalf(value: Expression): Expression {
  return builtin(ROUND(value.type), value.type, [value]);
}
