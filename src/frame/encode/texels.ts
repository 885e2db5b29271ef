// The values of `clear_texture` and `clear_buffer`. As in D3D12, a float is converted to the
// format, and an integer gives each channel its low bits.

import { scalarOfFormat } from "../../gpu/targets.ts";
import { halfBits, halfFromBits } from "../../module/half.ts";
import { channelsOf } from "../formats.ts";

const asFloats = (words: number[]) => [...new Float32Array(Uint32Array.from(words).buffer)];

/** Values as the bytes of the `vec4` in which a shader sees the format. */
export function wordsOf(format: string, values: number[]): Uint8Array {
  return new Uint8Array(
    (scalarOfFormat(format) === "f32" ? Float32Array : Uint32Array).from(values).buffer,
  );
}

/** The colour that a render pass must clear to, to leave these values. */
export function colorOf(format: string, data: number[], isFloat: boolean): number[] {
  if (isFloat) return asFloats(data);
  const { bits: width = 10 } = channelsOf(format) ?? {};
  return data.map((word, channel) => {
    const bits = width === 10 && channel === 3 ? 2 : width;
    const [unsigned, signed] = [
      (word << (32 - bits)) >>> (32 - bits),
      (word << (32 - bits)) >> (32 - bits),
    ];
    if (format.includes("unorm")) return unsigned / (2 ** bits - 1);
    if (format.includes("snorm")) return signed / (2 ** (bits - 1) - 1);
    if (format.includes("float")) return bits === 32 ? asFloats([word])[0] : halfFromBits(unsigned);
    return format.includes("sint") ? signed : unsigned;
  });
}

/** The bytes of one texel. A buffer without a plain format is words, which take the first value. */
export function bytesOfTexel(format = "", data: number[], isFloat: boolean): Uint8Array {
  const { count, bits, type } = channelsOf(format) ?? { count: 1, bits: 32, type: "float" };
  const encode = (value: number) => {
    if (type === "float") return halfBits(value);
    if (!type.endsWith("norm")) return value;
    const isSigned = type === "snorm";
    return Math.round(
      Math.min(Math.max(value, -isSigned), 1) * (2 ** (bits - Number(isSigned)) - 1),
    );
  };
  const values = isFloat && !(type === "float" && bits === 32) ? asFloats(data).map(encode) : data;
  const ordered = format.startsWith("bgra")
    ? [2, 1, 0, 3].map((i) => values[i])
    : values.slice(0, count);
  return new Uint8Array(
    (bits === 8 ? Uint8Array : bits === 16 ? Uint16Array : Uint32Array).from(ordered).buffer,
  );
}
