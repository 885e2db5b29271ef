import { type DecodedPng, decode, encode } from "fast-png";
import { InputError } from "../errors.ts";
import type { Image } from "./image.ts";

const MAX_PIXELS = 2 ** 27;

export interface Picture {
  width: number;
  height: number;
  /** The value of a channel that is fully on. */
  maximum: number;
  /** Red, green, blue and alpha. */
  pixel(index: number): number[];
}

/** `label` names the texture in a message. */
export function decodePng(bytes: Uint8Array, label: string): Picture {
  let png: DecodedPng;
  try {
    // A small file can claim any size, so its header is judged before it is inflated.
    const header = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    const isPng = bytes.length > 28 && header.getUint32(0) === 0x89504e47;
    if (!isPng) throw new Error("it is not a PNG file");
    if (header.getUint32(16) * header.getUint32(20) > MAX_PIXELS)
      throw new Error("it is too large");
    if (bytes[24] < 8 && bytes[28] === 1) throw new Error("save it without interlacing");
    png = decode(bytes, { checkCrc: true });
  } catch (error) {
    throw new InputError(`cannot read the picture for '${label}': ${(error as Error).message}`);
  }
  const { width, height, depth, channels, palette, transparency } = png;
  // An RGB picture may carry a palette too, as advice.
  const colors = channels === 1 ? palette : undefined;
  const top = 2 ** depth - 1;
  const maximum = depth === 16 ? 65535 : 255;
  const pixel = (index: number): number[] => {
    const samples = Array.from({ length: channels }, (_, channel) => sample(png, index, channel));
    if (colors) return [...(colors[samples[0]] ?? [0, 0, 0]), 255].slice(0, 4);
    const isKeyedOut = transparency?.length && samples.every((v, at) => v === transparency[at]);
    const scaled = samples.map((value) => (value * maximum) / top);
    const alpha = channels % 2 === 0 ? scaled[channels - 1] : isKeyedOut ? 0 : maximum;
    return [...(channels < 3 ? [0, 0, 0] : [0, 1, 2]).map((channel) => scaled[channel]), alpha];
  };
  return { width, height, maximum, pixel };
}

function sample(
  { data, width, depth, channels }: DecodedPng,
  index: number,
  channel: number,
): number {
  if (depth >= 8) return data[index * channels + channel];
  const bit = (index % width) * depth;
  const byte = data[Math.floor(index / width) * Math.ceil((width * depth) / 8) + (bit >> 3)];
  return (byte >> (8 - depth - (bit & 7))) & (2 ** depth - 1);
}

/** Layers go one under another. */
export function encodePng(image: Image, components: number): Uint8Array {
  const [width, height, depth] = image.size;
  const data = new Uint8Array(image.texels * 4);
  for (let texel = 0; texel < image.texels; texel++) {
    data.set(image.color(texel, components), texel * 4);
  }
  return encode({ width, height: height * depth, data });
}
