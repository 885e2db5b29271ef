// The values of literal tokens, for `#if` and for the syntax tree alike.

import { SourceError } from "../source/diagnostics.ts";
import type { Token } from "./lexer.ts";

type IntegerSuffix = "" | "u" | "l" | "ul" | "ll" | "ull";
type FloatSuffix = "" | "f" | "h" | "l";

export type NumberValue =
  | { kind: "integer"; value: bigint; suffix: IntegerSuffix; isDecimal: boolean }
  | { kind: "float"; value: number; suffix: FloatSuffix };

const INTEGER = /^(0x[\da-f]+|0b[01]+|\d+)(u?l{0,2}|l{1,2}u)$/;
const DECIMAL_FLOAT =
  /^((?:\d+\.\d*|\.\d+)(?:e[+-]?\d+)?|\d+e[+-]?\d+|1\.#inf)([fhl]?|f16|f32|f64)$/;
const HEX_FLOAT = /^0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)([fhl]?|f16|f32|f64)$/;

export function numberValue(token: Token): NumberValue {
  const text = token.text.toLowerCase();
  const integer = INTEGER.exec(text);
  if (integer) return integerValue(integer[1], integer[2], token);
  const decimal = DECIMAL_FLOAT.exec(text);
  if (decimal) {
    const value = decimal[1] === "1.#inf" ? Infinity : Number(decimal[1]);
    return { kind: "float", value, suffix: floatSuffix(decimal[2]) };
  }
  const hex = HEX_FLOAT.exec(text);
  if (hex) {
    const [, whole, fraction = "", exponent, suffix] = hex;
    const digits = Number.parseInt(whole + fraction, 16);
    const value = digits && digits * 2 ** (Number(exponent) - 4 * fraction.length);
    return { kind: "float", value, suffix: floatSuffix(suffix) };
  }
  const lacksPoint = /^\d+[fh]$/.test(text);
  throw new SourceError("invalid-number", `'${token.text}' is not a valid number`, token.span, {
    hint: lacksPoint ? `write '${text.slice(0, -1)}.0${text.at(-1)}'` : undefined,
  });
}

function floatSuffix(written: string): FloatSuffix {
  return ({ f16: "h", f32: "f", f64: "l" }[written] ?? written) as FloatSuffix;
}

function integerValue(digits: string, letters: string, { text, span }: Token): NumberValue {
  const isOctal = /^0\d/.test(digits);
  if (isOctal && /[89]/.test(digits)) {
    throw new SourceError("invalid-number", `'${text}' is not a valid octal number`, span, {
      hint: "a leading 0 makes a number octal",
    });
  }
  // Reading a number takes time that grows faster than its length.
  const isEndless = digits.replace(/^0[xb]?0*/, "").length > 64;
  const value = isEndless ? 0n : BigInt(isOctal ? `0o${digits}` : digits);
  if (isEndless || value >> 64n) {
    throw new SourceError("invalid-number", "this integer does not fit in 64 bits", span);
  }
  const suffix = (letters.endsWith("u") ? `u${letters.slice(0, -1)}` : letters) as IntegerSuffix;
  return { kind: "integer", value, suffix, isDecimal: digits === "0" || digits[0] !== "0" };
}

const ESCAPE = /\\(?:([0-7]{1,3})|x([\da-fA-F]+)|u([\da-fA-F]{4})|U([\da-fA-F]{8})|(.))/g;
const CONTROL_CODES = new Map(
  Object.entries({ a: "\x07", b: "\b", e: "\x1b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" }),
);

/** The text between the quotes of a string or a character, with its escapes decoded. */
export function stringValue({ text, span }: Token): string {
  return text.slice(1, -1).replace(ESCAPE, (whole, octal, byte, short, long, letter) => {
    if (letter) return CONTROL_CODES.get(letter) ?? letter;
    const code = octal ? Number.parseInt(octal, 8) : Number.parseInt(byte ?? short ?? long, 16);
    if (code <= (octal || byte ? 0xff : 0x10ffff)) return String.fromCodePoint(code);
    throw new SourceError("invalid-escape", `the escape '${whole}' is out of range`, span);
  });
}

/** Up to four characters pack into one value, the first highest. */
export function characterValue(token: Token): number {
  const codes = Array.from(stringValue(token), (character) => character.charCodeAt(0));
  if (codes.length === 0 || codes.length > 4 || codes.some((code) => code > 0xff)) {
    throw new SourceError("invalid-character", `${token.text} is not one character`, token.span, {
      hint: "a character is one byte; text goes in double quotes",
    });
  }
  return codes.reduce((value, code) => value * 256 + code);
}
