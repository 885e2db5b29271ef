// IEEE 754 binary64 arithmetic in WGSL, on pairs of words with the low word in `x`. Each result is
// rounded once, to nearest with ties to even, and subnormal numbers are kept.
//
// A finite number is taken apart into an integer significand and a power of two. Wherever bits are
// shifted out, the lowest bit that remains is set if any of them was, which is enough to round.

import { helper } from "../../intrinsics/forms.ts";
import type { Helper } from "../../ir/ir.ts";
import {
  ADD,
  MULTIPLY,
  NEGATE_IF,
  SHIFT_LEFT,
  SIGNED,
  SUBTRACT,
  UNSIGNED,
} from "./int64-helpers.ts";

const SIGN = "0x80000000";
const INFINITY = "0x7ff00000";
const NAN = "vec2u(0, 0x7ff80000)";

/** The comparisons return one of these bits. */
export const ORDER = { less: 1, equal: 2, greater: 4, unordered: 8 };

const CLASS = { finite: 0, zero: 1, infinite: 2, nan: 4 };

const classify = helper(
  "classify_f64",
  `(a: vec2u) -> u32 {
  let high = (a.y & ~${SIGN}u) | u32(a.x != 0);
  if high < ${INFINITY} { return select(${CLASS.finite}u, ${CLASS.zero}u, high == 0); }
  return select(${CLASS.nan}u, ${CLASS.infinite}u, high == ${INFINITY});
}`,
);

const leadingZeros = helper(
  "leading_zeros64",
  `(a: vec2u) -> u32 {
  return select(countLeadingZeros(a.y), 32 + countLeadingZeros(a.x), a.y == 0);
}`,
);

/**
 * Returns the significand in `xy`, with its leading 1 in bit 61, and the signed exponent in `z`. The
 * exponent of zero is below that of any product.
 */
const unpack = helper(
  "unpack_f64",
  `(a: vec2u) -> vec3u {
  let field = (a.y >> 20) & 0x7ff;
  let bits = vec2u(a.x, (a.y & 0xfffff) | (min(field, 1) << 20));
  let shift = hlsl_leading_zeros64(bits) - 2;
  let exponent = select(i32(max(field, 1)) - 1075 - i32(shift), -10000, all(bits == vec2u()));
  return vec3u(hlsl_shift_left64(bits, shift), u32(exponent));
}`,
  leadingZeros,
  SHIFT_LEFT,
);

const shiftRightSticky = helper(
  "shift_right_sticky128",
  `(a: vec4u, count: u32) -> vec4u {
  let shift = min(count, 127);
  let half = select(a, vec4u(a.zw, 0, 0), (shift & 64) != 0);
  let words = select(half, vec4u(half.yzw, 0), (shift & 32) != 0);
  let lost = select(0, a.x | a.y, (shift & 64) != 0) | select(0, half.x, (shift & 32) != 0) | ((words.x << 1) << ~shift);
  let carried = (vec4u(words.yzw, 0) << vec4u(1)) << vec4u(~shift);
  return (words >> vec4u(shift)) | carried | vec4u(u32(lost != 0), 0, 0, 0);
}`,
);

const add128 = helper(
  "add128",
  `(a: vec4u, b: vec4u) -> vec4u {
  let low = hlsl_add64(a.xy, b.xy);
  let carry = vec2u(u32(hlsl_less_u64(low, a.xy)), 0);
  return vec4u(low, hlsl_add64(hlsl_add64(a.zw, b.zw), carry));
}`,
  ADD,
  UNSIGNED.less,
);

const negateIf128 = helper(
  "negate_if128",
  `(a: vec4u, condition: bool) -> vec4u {
  return select(a, hlsl_add128(~a, vec4u(1, 0, 0, 0)), condition);
}`,
  add128,
);

/** Both factors are below 2^63, so the sum of the cross terms fits in 64 bits. */
const multiply128 = helper(
  "multiply128",
  `(a: vec2u, b: vec2u) -> vec4u {
  let low = hlsl_multiply64(vec2u(a.x, 0), vec2u(b.x, 0));
  let high = hlsl_multiply64(vec2u(a.y, 0), vec2u(b.y, 0));
  let middle = hlsl_add64(hlsl_multiply64(vec2u(a.x, 0), vec2u(b.y, 0)), hlsl_multiply64(vec2u(a.y, 0), vec2u(b.x, 0)));
  return hlsl_add128(vec4u(low, high), vec4u(0, middle, 0));
}`,
  MULTIPLY,
  add128,
);

/** The double nearest to `significand` times 2^`exponent`. `unit` is the exponent of its last place. */
const round = helper(
  "round_f64",
  `(sign: u32, significand: vec4u, exponent: i32) -> vec2u {
  let zeros = select(hlsl_leading_zeros64(significand.zw), 64 + hlsl_leading_zeros64(significand.xy), all(significand.zw == vec2u()));
  if zeros == 128 { return vec2u(0, sign); }
  let unit = max(exponent + 75 - i32(zeros), -1074);
  if unit > 971 { return vec2u(0, sign | ${INFINITY}); }
  let excess = unit - 2 - exponent;
  let quarters = hlsl_shift_left64(hlsl_shift_right_sticky128(significand, u32(max(excess, 0))).xy, u32(max(-excess, 0)));
  let units = hlsl_shift_right_u64(hlsl_add64(quarters, vec2u(1 + ((quarters.x >> 2) & 1), 0)), 2);
  return vec2u(units.x, (units.y + (u32(unit + 1074) << 20)) | sign);
}`,
  leadingZeros,
  shiftRightSticky,
  SHIFT_LEFT,
  UNSIGNED.shiftRight,
  ADD,
);

/** A sum is `a * 1 + b`, and a product `a * b + -0`. */
export const FUSED_MULTIPLY_ADD: Helper = helper(
  "fma_f64",
  `(a: vec2u, b: vec2u, c: vec2u) -> vec2u {
  let sign = (a.y ^ b.y) & ${SIGN};
  let subtracts = sign != (c.y & ${SIGN});
  let factors = hlsl_classify_f64(a) | hlsl_classify_f64(b);
  let term = hlsl_classify_f64(c);
  if factors >= ${CLASS.infinite} {
    let isNan = factors > ${CLASS.infinite} || term == ${CLASS.nan} || (term == ${CLASS.infinite} && subtracts);
    return select(vec2u(0, sign | ${INFINITY}), ${NAN}, isNan);
  }
  if term >= ${CLASS.infinite} { return c; }
  let x = hlsl_unpack_f64(a);
  let y = hlsl_unpack_f64(b);
  let z = hlsl_unpack_f64(c);
  let exponents = vec2i(i32(x.z + y.z), i32(z.z) - 64);
  let exponent = max(exponents.x, exponents.y);
  let product = hlsl_shift_right_sticky128(hlsl_multiply128(x.xy, y.xy), u32(exponent - exponents.x));
  let addend = hlsl_shift_right_sticky128(vec4u(0, 0, z.xy), u32(exponent - exponents.y));
  let sum = hlsl_add128(product, hlsl_negate_if128(addend, subtracts));
  if all(sum == vec4u()) { return vec2u(0, sign & c.y); }
  return hlsl_round_f64(sign ^ (sum.w & ${SIGN}), hlsl_negate_if128(sum, sum.w >= ${SIGN}), exponent);
}`,
  classify,
  unpack,
  multiply128,
  negateIf128,
  round,
);

export const DIVIDE: Helper = helper(
  "divide_f64",
  `(a: vec2u, b: vec2u) -> vec2u {
  let sign = (a.y ^ b.y) & ${SIGN};
  let above = hlsl_classify_f64(a);
  let below = hlsl_classify_f64(b);
  if (above | below) >= ${CLASS.nan} || (above & below) != 0 { return ${NAN}; }
  if above == ${CLASS.infinite} || below == ${CLASS.zero} { return vec2u(0, sign | ${INFINITY}); }
  if below == ${CLASS.infinite} { return vec2u(0, sign); }
  let x = hlsl_unpack_f64(a);
  let y = hlsl_unpack_f64(b);
  var rest = x.xy;
  var quotient = vec2u();
  for (var bit = 0; bit < 57; bit++) {
    let fits = !hlsl_less_u64(rest, y.xy);
    quotient = hlsl_shift_left64(quotient, 1) | vec2u(u32(fits), 0);
    rest = hlsl_shift_left64(select(rest, hlsl_subtract64(rest, y.xy), fits), 1);
  }
  quotient.x |= u32(any(rest != vec2u()));
  return hlsl_round_f64(sign, vec4u(quotient, 0, 0), i32(x.z - y.z) - 56);
}`,
  classify,
  unpack,
  round,
  UNSIGNED.less,
  SUBTRACT,
);

/** Returns a bit of `ORDER`. As signed integers, sign and magnitude order as the numbers do. */
export const COMPARE: Helper = helper(
  "compare_f64",
  `(a: vec2u, b: vec2u) -> u32 {
  if (hlsl_classify_f64(a) | hlsl_classify_f64(b)) >= ${CLASS.nan} { return ${ORDER.unordered}; }
  let x = hlsl_negate_if64(vec2u(a.x, a.y & ~${SIGN}u), a.y >= ${SIGN});
  let y = hlsl_negate_if64(vec2u(b.x, b.y & ~${SIGN}u), b.y >= ${SIGN});
  if all(x == y) { return ${ORDER.equal}; }
  return select(${ORDER.greater}u, ${ORDER.less}u, hlsl_less_i64(x, y));
}`,
  classify,
  NEGATE_IF,
  SIGNED.less,
);

/** Returns `b` if it lies on that `side` of `a`, a bit of `ORDER`, or if `a` is NaN. */
export const EXTREME: Helper = helper(
  "extreme_f64",
  `(a: vec2u, b: vec2u, side: u32) -> vec2u {
  return select(a, b, hlsl_compare_f64(b, a) == side || hlsl_classify_f64(a) == ${CLASS.nan});
}`,
  COMPARE,
);

export const DOUBLE_FROM_INTEGER: Helper = helper(
  "f64_from_integer",
  `(a: vec2u, is_signed: bool) -> vec2u {
  let sign = select(0, a.y & ${SIGN}, is_signed);
  return hlsl_round_f64(sign, vec4u(hlsl_negate_if64(a, sign != 0), 0, 0), 0);
}`,
  round,
  NEGATE_IF,
);

/** Rounds toward zero, and stops at the magnitudes `below` and `above` zero. NaN gives 0. */
export const INTEGER_FROM_DOUBLE: Helper = helper(
  "integer_from_f64",
  `(a: vec2u, below: vec2u, above: vec2u) -> vec2u {
  let x = hlsl_unpack_f64(a);
  let exponent = i32(x.z);
  if exponent < -61 || hlsl_classify_f64(a) == ${CLASS.nan} { return vec2u(); }
  let whole = select(hlsl_shift_left64(x.xy, x.z), hlsl_shift_right_u64(x.xy, u32(-exponent)), exponent < 0);
  let limit = select(above, below, a.y >= ${SIGN});
  return hlsl_negate_if64(select(whole, limit, exponent > 2 || hlsl_less_u64(limit, whole)), a.y >= ${SIGN});
}`,
  unpack,
  classify,
  UNSIGNED.shiftRight,
  UNSIGNED.less,
  NEGATE_IF,
);

/** A result below the minimum normal float is zero, as D3D allows. */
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
