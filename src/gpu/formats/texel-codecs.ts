// Generates WGSL that loads and stores the texels of one format in an array of words. The rules are
// those of D3D's typed loads and stores. A driver inlines this at every access, so it has only the
// code that the format needs.

import type { TexelFormat } from "../../module/textures.ts";

/** Functions that the generated code may call. */
export const CODEC_HELPERS = `
fn hlsl_texel_number(x: f32) -> f32 { return select(x, 0, (bitcast<u32>(x) << 1) > 0xff000000); }
fn hlsl_texel_to_linear(x: f32) -> f32 {
  return select(pow((x + 0.055) / 1.055, 2.4), x / 12.92, x <= 0.04045);
}
fn hlsl_texel_to_srgb(x: f32) -> f32 {
  return select(1.055 * pow(max(x, 0.001), 1 / 2.4) - 0.055, x * 12.92, x <= 0.0031308);
}
fn hlsl_texel_to_half(x: f32) -> u32 {
  let size = bitcast<u32>(x) << 1;
  let finite = pack2x16float(vec2(clamp(hlsl_texel_number(x), -65504, 65504), 0));
  return select(finite + u32(size == 0xff000000), 0x7e00, size > 0xff000000);
}
fn hlsl_texel_unsigned(half: u32) -> u32 { return select(half, 0, half >= 0x8000); }
`;

/** WGSL for a value from its channel's bits, and for the bits from a value. */
type Codec = [decoded: string, encoded: string];

function channelCodec(
  encoding: string,
  word: string,
  start: number,
  width: number,
  value: string,
): Codec {
  const max = 2 ** width - 1;
  const signedMax = 2 ** (width - 1) - 1;
  const bits = `extractBits(${word}, ${start}, ${width})`;
  const signed = `extractBits(i32(${word}), ${start}, ${width})`;
  const number = `hlsl_texel_number(${value})`;
  const unorm = (x: string) => `u32(saturate(${x}) * ${max} + 0.5)`;
  const half = `hlsl_texel_to_half(${value})`;
  switch (encoding) {
    case "unorm":
      return [`f32(${bits}) / ${max}`, unorm(number)];
    case "unorm-srgb":
      return [
        `hlsl_texel_to_linear(f32(${bits}) / ${max})`,
        unorm(`hlsl_texel_to_srgb(${number})`),
      ];
    case "snorm":
      return [
        `max(f32(${signed}) / ${signedMax}, -1)`,
        `u32(i32(round(clamp(${number}, -1, 1) * ${signedMax})))`,
      ];
    case "uint":
      return [bits, `min(${value}, ${max})`];
    case "sint":
      return [signed, `u32(clamp(${value}, ${-signedMax - 1}, ${signedMax}))`];
  }
  if (width === 32) return [`bitcast<f32>(${word})`, `bitcast<u32>(${value})`];
  // A float of 10 or 11 bits is a half without its sign and its lowest bits.
  const shift = Math.max(15 - width, 0);
  return [
    `unpack2x16float(${bits} << ${shift}).x`,
    shift ? `hlsl_texel_unsigned(${half}) >> ${shift}` : half,
  ];
}

export interface TexelCode {
  /** The type of the array's elements. */
  wordType: string;
  /** Statements that return the texel that starts at `byte`, as a vector of four. */
  load: string;
  /** Statements that store the vector `value` there. */
  store: string;
}

/** `words` names the array. It is atomic where threads that write a texel may share a word, or it is coherent. */
export function texelCode(
  { encoding, widths, isBgra, bytes, texel }: TexelFormat,
  words: string,
  { writable, coherent }: { writable: boolean; coherent?: boolean },
): TexelCode {
  const isPart = bytes < 4;
  const isAtomic = writable && (isPart || coherent);
  const shift = isPart ? "(byte % 4 * 8)" : "0";
  const channels = ["0", "0", "0", "1"];
  const packed = Array.from({ length: Math.ceil(bytes / 4) }, () => "0u");
  let offset = 0;
  for (const [i, width] of widths.entries()) {
    const channel = isBgra && i < 3 ? 2 - i : i;
    const [word, start] = [offset >> 5, offset % 32];
    const own = channel === 3 ? encoding.replace("-srgb", "") : encoding;
    const [decoded, encoded] = channelCodec(own, `w${word}`, start, width, `value[${channel}]`);
    channels[channel] = decoded;
    packed[word] = `insertBits(${packed[word]}, ${encoded}, ${start}, ${width})`;
    offset += width;
  }
  const place = (i: number) => `${words}[byte / 4 + ${i}]`;
  const loads = packed.map(
    (_, i) => `let w${i} = ${isAtomic ? `atomicLoad(&${place(i)})` : place(i)} >> ${shift};`,
  );
  const stores = packed.map((word, i) => {
    if (isPart) {
      return `loop {
  let old = atomicLoad(&${place(0)});
  let word = insertBits(old, ${word}, ${shift}, ${8 * bytes});
  if atomicCompareExchangeWeak(&${place(0)}, old, word).exchanged { break; }
}`;
    }
    return isAtomic ? `atomicStore(&${place(i)}, ${word});` : `${place(i)} = ${word};`;
  });
  return {
    wordType: isAtomic ? "atomic<u32>" : "u32",
    load: `${loads.join(" ")} return ${texelType(texel, 4)}(${channels});`,
    store: stores.join(" "),
  };
}

export function texelType(texel: TexelFormat["texel"], components: number): string {
  const scalar = { float: "f32", sint: "i32", uint: "u32" }[texel];
  return components === 1 ? scalar : `vec${components}<${scalar}>`;
}
