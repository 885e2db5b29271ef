// Small numbers packed into words.

import { binary, builtin, convert, swizzle } from "../ir/build.ts";
import type { IntrinsicName } from "../ir/intrinsic-names.ts";
import { FLOAT, INT, type ScalarType, scalarOf, UINT, vectorType } from "../ir/types.ts";
import { helper } from "./forms.ts";
import { halfBits, unpackHalf } from "./halves.ts";
import type { Intrinsic, Lowering } from "./intrinsic.ts";

function unpack(name: IntrinsicName, result: string, wgsl: string, scalar: ScalarType): Intrinsic {
  return {
    name,
    signatures: [`(uint packed) -> ${result}`],
    effect: "none",
    wgsl: (args, { type }) => convert(builtin(wgsl, vectorType(scalar, 4), args), scalarOf(type)),
    doc: `The four bytes, lowest first, ${scalar === INT ? "sign" : "zero"}-extended.`,
  };
}

function pack(name: IntrinsicName, family: string, wgsl: Lowering, doc: string): Intrinsic {
  return { name, signatures: [`(${family}4 bytes) -> uint`], effect: "none", wgsl, doc };
}

const packLowBytes: Lowering = ([x]) => builtin("pack4xU8", UINT, [convert(x, UINT)]);
const packSigned: Lowering = ([x]) => builtin("pack4xI8Clamp", UINT, [convert(x, INT)]);

const PACK_UNSIGNED = helper(
  "pack_clamp_u8",
  `(x: vec4i) -> u32 {
  return pack4xU8Clamp(vec4u(max(x, vec4i())));
}`,
);

function dotAdd(name: IntrinsicName, accumulator: string, wgsl: string, bytes: string): Intrinsic {
  return {
    name,
    signatures: [`(uint a, uint b, ${accumulator} sum) -> ${accumulator}`],
    effect: "none",
    wgsl: ([a, b, sum], { type }) => binary("+", builtin(wgsl, type, [a, b]), sum),
    doc: `Adds the dot product of two sets of four ${bytes} bytes to a sum.`,
  };
}

const MSAD4 = helper(
  "msad4",
  `(reference: u32, source: vec2u, sums: vec4u) -> vec4u {
  let wanted = unpack4xU8(reference);
  var result = sums;
  for (var i = 0u; i < 4u; i++) {
    let found = unpack4xU8((source.x >> (8u * i)) | ((source.y << (31u - 8u * i)) << 1u));
    let difference = max(wanted, found) - min(wanted, found);
    result[i] += dot(difference, vec4u(wanted != vec4u()));
  }
  return result;
}`,
);

/** DXC's factor for D3DCOLORtoUBYTE4: a little over 255, since the product is then truncated. */
const BYTE_SCALE = 255.001953;

export const PACKING: Intrinsic[] = [
  {
    name: "f16tof32",
    signatures: ["(uint* bits) -> float*"],
    effect: "none",
    wgsl: ([bits]) => unpackHalf(bits),
    doc: "The 16-bit float in the low half of a word.",
  },
  {
    name: "f32tof16",
    signatures: ["(float* x) -> uint*"],
    effect: "none",
    wgsl: ([x], { range }) => halfBits(x, range),
    doc: "The bits of a 16-bit float, rounded toward zero.",
  },
  unpack("unpack_s8s16", "int16_t4", "unpack4xI8", INT),
  unpack("unpack_s8s32", "int4", "unpack4xI8", INT),
  unpack("unpack_u8u16", "uint16_t4", "unpack4xU8", UINT),
  unpack("unpack_u8u32", "uint4", "unpack4xU8", UINT),
  pack("pack_s8", "Narrow", packLowBytes, "Packs the low byte of each component."),
  pack("pack_u8", "Narrow", packLowBytes, "Packs the low byte of each component."),
  pack(
    "pack_clamp_s8",
    "NarrowSigned",
    packSigned,
    "Packs each component, clamped to a signed byte.",
  ),
  pack(
    "pack_clamp_u8",
    "NarrowSigned",
    ([x]) => builtin(PACK_UNSIGNED, UINT, [convert(x, INT)]),
    "Packs each component, clamped to an unsigned byte.",
  ),
  dotAdd("dot4add_i8packed", "int", "dot4I8Packed", "signed"),
  dotAdd("dot4add_u8packed", "uint", "dot4U8Packed", "unsigned"),
  {
    name: "dot2add",
    signatures: ["(Float2 a, Float2 b, float sum) -> float"],
    effect: "none",
    wgsl: ([a, b, sum]) =>
      binary("+", builtin("dot", FLOAT, [convert(a, FLOAT), convert(b, FLOAT)]), sum),
    doc: "Adds the dot product of two pairs of halves to a sum.",
  },
  {
    name: "msad4",
    signatures: ["(uint reference, uint2 source, uint4 sums) -> uint4"],
    effect: "none",
    wgsl: (args, { type }) => builtin(MSAD4, type, args),
    doc: "Sums of absolute byte differences at four alignments. Zero reference bytes do not count.",
  },
  {
    name: "D3DCOLORtoUBYTE4",
    signatures: ["(float4 color) -> int4"],
    effect: "none",
    wgsl: ([color]) => convert(binary("*", swizzle(color, [2, 1, 0, 3]), BYTE_SCALE), INT),
    doc: "Swaps red and blue, and scales to the range of a byte.",
  },
];
