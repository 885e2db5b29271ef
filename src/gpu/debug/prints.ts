// Turns the buffer of `module/prints.ts` into text, by C's rules for `printf`.

import { recordWords, type ScalarFormat } from "../../module/layout.ts";
import {
  CONVERSION,
  PRINT_BUFFER_BYTES,
  PRINT_HEADER_WORDS,
  type PrintSite,
} from "../../module/prints.ts";
import type { Printed } from "../../module/report.ts";
import { unpackWith } from "../unpack.ts";

export interface PrintBuffer {
  buffer: GPUBuffer;
  sites: PrintSite[];
}

/** Reports that add up over frames keep this many calls, and count the rest as lost. */
const MAX_KEPT = 2 ** 17;

/** Copies `buffers` to consecutive places, and empties them. */
export function recordPrints(
  encoder: GPUCommandEncoder,
  buffers: PrintBuffer[],
  to: GPUBuffer,
  offset: number,
): void {
  for (const [i, { buffer }] of buffers.entries()) {
    encoder.copyBufferToBuffer(buffer, 0, to, offset + i * PRINT_BUFFER_BYTES, PRINT_BUFFER_BYTES);
    encoder.clearBuffer(buffer);
  }
}

/** Decodes what `recordPrints` copied. */
export function decodePrints(words: Uint32Array, buffers: PrintBuffer[]): Printed {
  const length = PRINT_BUFFER_BYTES / 4;
  const all = buffers.map(({ sites }, i) =>
    decode(words.subarray(i * length, (i + 1) * length), sites),
  );
  return all.reduce(addPrints, { printed: [], printsLost: 0 });
}

export function addPrints(earlier: Partial<Printed>, later: Partial<Printed>): Printed {
  const all = [...(earlier.printed ?? []), ...(later.printed ?? [])];
  const dropped = all.splice(MAX_KEPT).length;
  return {
    printed: all,
    printsLost: (earlier.printsLost ?? 0) + (later.printsLost ?? 0) + dropped,
  };
}

function decode(words: Uint32Array, sites: PrintSite[]): Printed {
  const view = new DataView(words.buffer, words.byteOffset, words.byteLength);
  const printed = [];
  for (let at = PRINT_HEADER_WORDS; sites[words[at] - 1]; ) {
    const { node, file, line, format, values } = sites[words[at++] - 1];
    const starts = values.map((value) => {
      const start = 4 * at;
      at += typeof value === "string" ? 0 : recordWords(value);
      return start;
    });
    let next = 0;
    const text = format.replace(CONVERSION, (whole, flags, width, precision, letter) => {
      if (letter === "%") return letter;
      const [value, start] = [values[next], starts[next++]];
      const conversion = {
        flags,
        width: Number(width),
        precision: precision === undefined ? undefined : Number(precision),
        letter,
      };
      if (value === undefined) return whole;
      if (typeof value === "string")
        return pad("", value.slice(0, conversion.precision), conversion, false);
      const texts = unpackWith(view, start, value, (each, scalar) =>
        formatScalar(each, scalar, conversion),
      );
      return value.kind === "vector" ? (texts as string[]).join(", ") : joined(texts);
    });
    printed.push({ node, file, line, text });
  }
  return { printed, printsLost: words[1] };
}

function joined(value: unknown): string {
  if (typeof value === "string") return value;
  if (Array.isArray(value)) return `[${value.map(joined).join(", ")}]`;
  const fields = Object.entries(value as object).map(([name, each]) => `${name}: ${joined(each)}`);
  return `{${fields.join(", ")}}`;
}

interface Conversion {
  flags: string;
  width: number;
  precision: number | undefined;
  letter: string;
}

/** Where C would misread a value of the wrong type, this converts it. */
function formatScalar(
  value: number | bigint | boolean,
  scalar: ScalarFormat,
  conversion: Conversion,
): string {
  const { flags, precision, letter } = conversion;
  const signOf = (isNegative: boolean) =>
    isNegative ? "-" : (/\+/.exec(flags) ?? / /.exec(flags) ?? [""])[0];
  const cased = (text: string) => (letter < "a" ? text.toUpperCase() : text);
  const number = Number(value);
  if (!Number.isFinite(number)) {
    return pad(signOf(number < 0), cased(Number.isNaN(number) ? "nan" : "inf"), conversion, false);
  }
  if (letter === "c") return pad("", String.fromCharCode(number), conversion, false);
  if (letter === "s") return pad("", `${value}`, conversion, false);
  if (/[efg]/i.test(letter)) {
    const digits = floatDigits(
      Math.abs(number),
      letter.toLowerCase(),
      Math.min(precision ?? 6, 96),
      flags.includes("#"),
    );
    return pad(signOf(number < 0 || Object.is(number, -0)), cased(digits), conversion, true);
  }
  const isSigned = letter === "d" || letter === "i";
  const whole = BigInt(typeof value === "number" ? Math.trunc(value) : value);
  const bits = scalar.endsWith("64") ? 64 : 32;
  const integer =
    scalar[0] === "f" && isSigned
      ? whole
      : (isSigned ? BigInt.asIntN : BigInt.asUintN)(bits, whole);
  const radix = letter === "o" ? 8 : /x/i.test(letter) ? 16 : 10;
  const digits = (integer < 0 ? -integer : integer).toString(radix).padStart(precision ?? 0, "0");
  const base =
    flags.includes("#") && integer && radix !== 10 ? `0${radix === 16 ? letter : ""}` : "";
  return pad(
    isSigned ? signOf(integer < 0) : base,
    cased(digits),
    conversion,
    precision === undefined,
  );
}

function floatDigits(size: number, letter: string, precision: number, keepsZeros: boolean): string {
  const exponential = (digits: number) =>
    size.toExponential(digits).replace(/e([-+])(\d)$/, (_, sign, digit) => `e${sign}0${digit}`);
  // `toFixed` turns to an exponent from 1e21.
  const fixed = (digits: number) =>
    size < 1e21 ? size.toFixed(digits) : BigInt(size) + (0).toFixed(digits).slice(1);
  if (letter !== "g") return (letter === "e" ? exponential : fixed)(precision);
  const digits = Math.max(precision, 1) - 1;
  const exponent = Number(exponential(digits).split("e")[1]);
  const text = exponent < -4 || exponent > digits ? exponential(digits) : fixed(digits - exponent);
  return keepsZeros ? text : text.replace(/(?:\.0*|(\.\d*?)0+)(e|$)/, "$1$2");
}

function pad(
  prefix: string,
  digits: string,
  { flags, width }: Conversion,
  takesZeros: boolean,
): string {
  if (flags.includes("-")) return (prefix + digits).padEnd(width);
  if (takesZeros && flags.includes("0"))
    return prefix + digits.padStart(width - prefix.length, "0");
  return (prefix + digits).padStart(width);
}
