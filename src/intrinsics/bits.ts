// Reinterpreting and counting bits.

import { assign, binary, bitcast, compose, convert, index, select, swizzle } from "../ir/build.ts";
import { foldComponents, foldOperation } from "../ir/constants.ts";
import type { IntrinsicName } from "../ir/intrinsic-names.ts";
import type { Expression } from "../ir/ir.ts";
import { sizedScalar } from "../ir/promotion.ts";
import { type ScalarType, scalarOf, type Type, UINT, UINT64 } from "../ir/types.ts";
import { apply, type Fold, NOTHING, partByPart, scalarsOf, WORDS } from "./forms.ts";
import type { Intrinsic, Lowering } from "./intrinsic.ts";

function reinterpretation(name: IntrinsicName, from: string, to: string): Intrinsic {
  return {
    name,
    signatures: [`(${from}* x) -> ${to}*`],
    effect: "none",
    wgsl: ([x], { type }) => bitcast(type, x),
    fold: ([value], type) => foldOperation({ kind: "bitcast", type, value }),
    doc: `The same bits as \`${to}\`.`,
  };
}

const lowerAsUint: Lowering = ([value, low, high], { type, rewriter }) => {
  if (!low) return bitcast(type, value);
  const [lows, highs] = [scalarsOf(low, rewriter), scalarsOf(high, rewriter)];
  for (const [i, each] of scalarsOf(value, rewriter).entries()) {
    const words = bitcast(WORDS, each);
    rewriter.emit(assign(lows[i], index(words, 0)), assign(highs[i], index(words, 1)));
  }
  return NOTHING;
};

/** Lowers with `narrow` up to 32 bits, and otherwise with `wide` on each component's two words. */
function byWidth(
  narrow: (x: Expression, type: Type) => Expression,
  wide: (words: Expression, scalar: ScalarType) => Expression,
): Lowering {
  return (args, { type, rewriter }) => {
    const scalar = scalarOf(args[0].type);
    if (scalar.bits !== 64) return narrow(args[0], type);
    return partByPart(type, args, rewriter, ([x]) =>
      wide(rewriter.reuse(bitcast(WORDS, x), "words"), scalar),
    );
  };
}

function zeroExtend(x: Expression): Expression {
  return convert(convert(x, sizedScalar("uint", scalarOf(x.type).bits)), UINT);
}

const lowerCountBits = byWidth(
  (x) => apply("countOneBits", zeroExtend(x)),
  (words) =>
    binary("+", apply("countOneBits", index(words, 0)), apply("countOneBits", index(words, 1))),
);

/** Positions in the high word start at 32. A failed search has every bit set, which the offset keeps. */
function search(name: string, words: Expression, word: 0 | 1): Expression {
  const position = apply(name, index(words, word));
  return word === 0 ? position : binary("|", position, 32);
}

const lowerFirstBitLow = byWidth(
  (x) => apply("firstTrailingBit", convert(x, UINT)),
  (words) =>
    apply("min", search("firstTrailingBit", words, 0), search("firstTrailingBit", words, 1)),
);

const lowerFirstBitHigh = byWidth(
  (x) =>
    convert(apply("firstLeadingBit", convert(x, sizedScalar(scalarOf(x.type).family, 32))), UINT),
  (given, { family }) => {
    const isNegative = binary(">=", index(given, 1), 2 ** 31);
    const words = family === "int" ? select(isNegative, binary("^", given, -1), given) : given;
    const [low, high] = [search("firstLeadingBit", words, 0), search("firstLeadingBit", words, 1)];
    return select(binary("==", index(words, 1), 0), low, high);
  },
);

const lowerReverseBits = byWidth(
  (x, type) => {
    const scalar = scalarOf(type);
    if (scalar.bits === 32) return apply("reverseBits", x);
    return convert(binary(">>", apply("reverseBits", convert(x, UINT)), 16), scalar);
  },
  (words, scalar) => bitcast(scalar, apply("reverseBits", swizzle(words, [1, 0]))),
);

/** Folds each component from its binary digits, highest first. */
function foldDigits(compute: (digits: string, isSigned: boolean) => number | bigint): Fold {
  return (args, type) => {
    const { bits, family } = scalarOf(args[0].type);
    const digits = (x: bigint) => BigInt.asUintN(bits, x).toString(2).padStart(bits, "0");
    return foldComponents(type, args, (x) => compute(digits(BigInt(x)), family === "int"));
  };
}

const bitNumber = (digits: string, at: number) => (at < 0 ? -1 : digits.length - 1 - at);

const lowerAddUint64: Lowering = (args, { type, rewriter }) => {
  const [a, b] = args.map((arg) => rewriter.reuse(arg));
  const add = (words: number[]) => {
    const [x, y] = [a, b].map((each) => bitcast(UINT64, swizzle(each, words)));
    return bitcast(WORDS, binary("+", x, y));
  };
  return type === WORDS ? add([0, 1]) : compose(type, [add([0, 1]), add([2, 3])]);
};

export const BITS: Intrinsic[] = [
  reinterpretation("asfloat", "Word", "float"),
  reinterpretation("asint", "Word", "int"),
  {
    ...reinterpretation("asuint", "Word", "uint"),
    signatures: ["(Word* x) -> uint*", "(double* x, out uint* low, out uint* high)"],
    wgsl: lowerAsUint,
  },
  reinterpretation("asfloat16", "Short", "float16_t"),
  reinterpretation("asint16", "Short", "int16_t"),
  reinterpretation("asuint16", "Short", "uint16_t"),
  {
    name: "asdouble",
    signatures: ["(uint* low, uint* high) -> double*"],
    effect: "none",
    wgsl: (args, { type, rewriter }) =>
      partByPart(type, args, rewriter, (words, scalar) => bitcast(scalar, compose(WORDS, words))),
    doc: "The `double` with these bits.",
  },
  {
    name: "countbits",
    signatures: ["(Integer* x) -> uint*"],
    effect: "none",
    wgsl: lowerCountBits,
    fold: foldDigits((digits) => digits.replaceAll("0", "").length),
    doc: "How many bits are set.",
  },
  {
    name: "firstbithigh",
    signatures: ["(Integer* x) -> uint*"],
    effect: "none",
    wgsl: lowerFirstBitHigh,
    fold: foldDigits((digits, isSigned) =>
      bitNumber(digits, digits.indexOf(isSigned && digits[0] === "1" ? "0" : "1")),
    ),
    doc: "The number of the highest set bit (clear bit, if x is negative), or `0xFFFFFFFF`.",
  },
  {
    name: "firstbitlow",
    signatures: ["(Integer* x) -> uint*"],
    effect: "none",
    wgsl: lowerFirstBitLow,
    fold: foldDigits((digits) => bitNumber(digits, digits.lastIndexOf("1"))),
    doc: "The number of the lowest set bit, or `0xFFFFFFFF`.",
  },
  {
    name: "reversebits",
    signatures: ["(Integer* x) -> Integer*"],
    effect: "none",
    wgsl: lowerReverseBits,
    fold: foldDigits((digits) => BigInt(`0b${[...digits].reverse().join("")}`)),
    doc: "The bits in reverse order.",
  },
  {
    name: "AddUint64",
    signatures: ["(uint4 a, uint4 b) -> uint4", "(uint2 a, uint2 b) -> uint2"],
    effect: "none",
    wgsl: lowerAddUint64,
    doc: "Adds 64-bit numbers that are given as pairs of words, low word first.",
  },
];
