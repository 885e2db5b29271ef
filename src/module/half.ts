// IEEE 754 binary16 on the host. Node 20 has neither `Float16Array` nor `Math.f16round`.

const SIGN = 0x8000;
const QUIET_NAN = 0x7e00;
const MIN_EXPONENT = -14;
const FRACTION_BITS = 10;
/** The smallest power of two that overflows. It encodes as infinity. */
const OVERFLOW = 2 ** 16;

/** The bits of the nearest 16-bit float, ties to even. */
export function halfBits(value: number): number {
  if (Number.isNaN(value)) return QUIET_NAN;
  const sign = value < 0 || Object.is(value, -0) ? SIGN : 0;
  const magnitude = Math.min(Math.abs(value), OVERFLOW);
  const exponent = Math.max(Math.floor(Math.log2(magnitude)), MIN_EXPONENT);
  const significand = roundToEven(magnitude * 2 ** (FRACTION_BITS - exponent));
  // The leading one of a normal number carries into the exponent field.
  return sign | (((exponent - MIN_EXPONENT) << FRACTION_BITS) + significand);
}

export function halfFromBits(bits: number): number {
  const sign = bits & SIGN ? -1 : 1;
  const [exponent, fraction] = [(bits >> FRACTION_BITS) & 31, bits & 1023];
  if (exponent === 31) return fraction ? Number.NaN : sign * Infinity;
  return sign * (exponent ? 1024 + fraction : 2 * fraction) * 2 ** (exponent - 25);
}

/** The nearest 16-bit float, ties to even. */
export function roundToHalf(value: number): number {
  return halfFromBits(halfBits(value));
}

/** The nearest integer, ties to even. */
export function roundToEven(value: number): number {
  const rounded = Math.round(value);
  return Math.abs(value % 1) === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}
