// 64-bit integer arithmetic in WGSL, on pairs of words with the low word in `x`.

import { helper } from "../../intrinsics/forms.ts";
import type { Helper } from "../../ir/ir.ts";

const OF_TWO = "(a: vec2u, b: vec2u) -> vec2u";

export const ADD: Helper = helper(
  "add64",
  `${OF_TWO} {
  let low = a.x + b.x;
  return vec2u(low, a.y + b.y + u32(low < a.x));
}`,
);

export const SUBTRACT: Helper = helper(
  "subtract64",
  `${OF_TWO} {
  return vec2u(a.x - b.x, a.y - b.y - u32(a.x < b.x));
}`,
);

export const MULTIPLY: Helper = helper(
  "multiply64",
  `${OF_TWO} {
  let p = vec2u(a.x & 0xffff, a.x >> 16);
  let q = vec2u(b.x & 0xffff, b.x >> 16);
  let middle = p.y * q.x + ((p.x * q.x) >> 16);
  let carry = (p.x * q.y + (middle & 0xffff)) >> 16;
  return vec2u(a.x * b.x, p.y * q.y + (middle >> 16) + carry + a.x * b.y + a.y * b.x);
}`,
);

export const SHIFT_LEFT: Helper = helper(
  "shift_left64",
  `(a: vec2u, count: u32) -> vec2u {
  let low = a.x << count;
  let high = (a.y << count) | ((a.x >> 1) >> ~count);
  return select(vec2u(low, high), vec2u(0, low), (count & 32) != 0);
}`,
);

export const NEGATE_IF: Helper = helper(
  "negate_if64",
  `(a: vec2u, condition: bool) -> vec2u {
  return select(a, hlsl_subtract64(vec2u(), a), condition);
}`,
  SUBTRACT,
);

const magnitude = helper(
  "abs_i64",
  `(a: vec2u) -> vec2u {
  return hlsl_negate_if64(a, i32(a.y) < 0);
}`,
  NEGATE_IF,
);

/** The operations that depend on the sign. */
export interface Arithmetic {
  less: Helper;
  shiftRight: Helper;
  divide: Helper;
  remainder: Helper;
  toFloat: Helper;
  fromFloat: Helper;
}

const lessUnsigned = helper(
  "less_u64",
  `(a: vec2u, b: vec2u) -> bool {
  return select((a.y < b.y), (a.x < b.x), a.y == b.y);
}`,
);

const shiftRightUnsigned = helper(
  "shift_right_u64",
  `(a: vec2u, count: u32) -> vec2u {
  let high = a.y >> count;
  let low = (a.x >> count) | ((a.y << 1) << ~count);
  return select(vec2u(low, high), vec2u(high, 0), (count & 32) != 0);
}`,
);

/** Returns the quotient in `xy` and the remainder in `zw`. */
const longDivision = helper(
  "long_division64",
  `(a: vec2u, b: vec2u) -> vec4u {
  if all(b == vec2u()) {
    return vec4u(0xffffffff);
  }
  if (a.y | b.y) == 0 {
    return vec4u(a.x / b.x, 0, a.x % b.x, 0);
  }
  var quotient = vec2u();
  var rest = a;
  for (var bit = 63u; bit < 64; bit--) {
    if !hlsl_less_u64(hlsl_shift_right_u64(rest, bit), b) {
      rest = hlsl_subtract64(rest, hlsl_shift_left64(b, bit));
      quotient |= hlsl_shift_left64(vec2u(1, 0), bit);
    }
  }
  return vec4u(quotient, rest);
}`,
  lessUnsigned,
  shiftRightUnsigned,
  SHIFT_LEFT,
  SUBTRACT,
);

export const UNSIGNED: Arithmetic = {
  less: lessUnsigned,
  shiftRight: shiftRightUnsigned,
  divide: helper(
    "divide_u64",
    `${OF_TWO} {\n  return hlsl_long_division64(a, b).xy;\n}`,
    longDivision,
  ),
  remainder: helper(
    "remainder_u64",
    `${OF_TWO} {\n  return hlsl_long_division64(a, b).zw;\n}`,
    longDivision,
  ),
  // The lowest bit is a sticky bit for those that are shifted out, so that the value is rounded only once.
  toFloat: helper(
    "f32_from_u64",
    `(a: vec2u) -> f32 {
  let zeros = countLeadingZeros(a.y);
  let top = hlsl_shift_left64(a, zeros);
  return ldexp(f32(top.y | u32(top.x != 0)), 32 - i32(zeros));
}`,
    SHIFT_LEFT,
  ),
  fromFloat: helper(
    "u64_from_f32",
    `(x: f32) -> vec2u {
  let high = floor(x * 0x1p-32);
  let words = select(vec2u(), vec2u(u32(x - high * 0x1p32), u32(high)), x >= 1.0);
  return select(words, vec2u(0xffffffff), x >= 0x1p64);
}`,
  ),
};

export const SIGNED: Arithmetic = {
  less: helper(
    "less_i64",
    `(a: vec2u, b: vec2u) -> bool {
  return select((i32(a.y) < i32(b.y)), (a.x < b.x), a.y == b.y);
}`,
  ),
  shiftRight: helper(
    "shift_right_i64",
    `(a: vec2u, count: u32) -> vec2u {
  let sign = vec2u(u32(i32(a.y) >> 31));
  return hlsl_shift_right_u64(a ^ sign, count) ^ sign;
}`,
    shiftRightUnsigned,
  ),
  divide: helper(
    "divide_i64",
    `${OF_TWO} {
  let quotient = hlsl_long_division64(hlsl_abs_i64(a), hlsl_abs_i64(b)).xy;
  return hlsl_negate_if64(quotient, i32(a.y ^ b.y) < 0 && any(b != vec2u()));
}`,
    longDivision,
    magnitude,
  ),
  remainder: helper(
    "remainder_i64",
    `${OF_TWO} {
  let rest = hlsl_long_division64(hlsl_abs_i64(a), hlsl_abs_i64(b)).zw;
  return hlsl_negate_if64(rest, i32(a.y) < 0 && any(b != vec2u()));
}`,
    longDivision,
    magnitude,
  ),
  toFloat: helper(
    "f32_from_i64",
    `(a: vec2u) -> f32 {
  let size = hlsl_f32_from_u64(hlsl_abs_i64(a));
  return select(size, -size, i32(a.y) < 0);
}`,
    UNSIGNED.toFloat,
    magnitude,
  ),
  fromFloat: helper(
    "i64_from_f32",
    `(x: f32) -> vec2u {
  let limit = select(vec2u(0xffffffff, 0x7fffffff), vec2u(0, 0x80000000), x < 0.0);
  let value = hlsl_negate_if64(hlsl_u64_from_f32(abs(x)), x < 0.0);
  return select(value, limit, abs(x) >= 0x1p63);
}`,
    UNSIGNED.fromFloat,
    NEGATE_IF,
  ),
};
