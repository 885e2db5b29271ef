// How shaders reach writable textures. In D3D a shader works with whatever format is bound, while
// WGSL names the format in the shader, and can read back only the 32-bit one-channel formats.
//
// A texture that shaders only write is a "storage-texture". The WGSL names an assumed format, and
// `withStorageFormats` gives the WGSL for the formats that are really bound.
//
// A texture that any shader reads is a "read-write-texture" in every shader, declared in the same
// way. Where the device cannot read the format that is bound, the runtime rewrites the shader to use
// a buffer instead.
//
// A texture that is the target of an atomic is a "texel-buffer" in every shader. So is every texture
// that is read, in older modules, whose shaders unpack texels by the header's format code.
//
// Both kinds of buffer are filled from the texture before a call, and copied back afterwards:
//
//   struct Texels {
//     size: vec3u,        // width, height, and depth or layers
//     format: u32,        // see `texelFormat`
//     pitch: vec4u,       // bytes from one texel, row and image to the next; then 0
//     words: array<u32>,  // as `copyTextureToBuffer` leaves them
//   }

import { roundUp } from "./layout.ts";
import type { TexelKind } from "./resources.ts";

const TEXEL_HEADER_BYTES = 32;

/** What `copyTextureToBuffer` asks of `bytesPerRow`. */
export const ROW_ALIGNMENT = 256;

export const TEXEL_ENCODINGS = ["unorm", "snorm", "uint", "sint", "float", "unorm-srgb"] as const;

export interface TexelFormat {
  /**
   * Four bytes, lowest first: the position in `TEXEL_ENCODINGS`; the channels; the bits of the
   * first channel (10 in `rgb10a2`, 11 in `rg11b10`); and 1 where blue comes before red.
   */
  code: number;
  bytes: number;
  texel: TexelKind;
  encoding: string;
  /** The bits of each channel, lowest first. */
  widths: number[];
  isBgra: boolean;
}

/** Describes an uncompressed colour format. `rgb9e5ufloat` and all others give `undefined`. */
export function texelFormat(format: string): TexelFormat | undefined {
  const match = /^(r|rg|rgb|rgba|bgra)(8|10|11|16|32)(a2|b10u)?([a-z-]+)$/.exec(format);
  if (!match) return undefined;
  const [, order, bits, packed, name] = match;
  const encoding = (TEXEL_ENCODINGS as readonly string[]).indexOf(name);
  if (encoding < 0) return undefined;
  const widths = Array.from(order, () => Number(bits));
  if (packed) widths.push(packed === "a2" ? 2 : 10);
  const isBgra = order === "bgra";
  return {
    code: encoding | (widths.length << 8) | (widths[0] << 16) | (isBgra ? 1 << 24 : 0),
    bytes: widths.reduce((sum, width) => sum + width) / 8,
    texel: name === "uint" || name === "sint" ? name : "float",
    encoding: name,
    widths,
    isBgra,
  };
}

export interface TexelBuffer {
  /** Of the whole buffer, in bytes. */
  size: number;
  /** What the buffer starts with. */
  header: Uint32Array<ArrayBuffer>;
  /** For `copyTextureToBuffer` and `copyBufferToTexture`. */
  layout: { offset: number; bytesPerRow: number; rowsPerImage: number };
}

/** The buffer that stands for the first mip level of a texture. */
export function texelBuffer(
  texture: { width: number; height: number; depthOrArrayLayers: number },
  { code, bytes }: TexelFormat,
): TexelBuffer {
  const { width, height, depthOrArrayLayers: depth } = texture;
  const bytesPerRow = roundUp(width * bytes, ROW_ALIGNMENT);
  const imageBytes = bytesPerRow * height;
  return {
    size: TEXEL_HEADER_BYTES + imageBytes * depth,
    header: Uint32Array.of(width, height, depth, code, bytes, bytesPerRow, imageBytes, 0),
    layout: { offset: TEXEL_HEADER_BYTES, bytesPerRow, rowsPerImage: height },
  };
}

/** The format that the compiler writes for a "storage-texture" or a "read-write-texture". */
export function assumedFormat(texture: { texel: TexelKind; components: number }): GPUTextureFormat {
  const { texel, components } = texture;
  if (components <= 2) return `${components === 1 ? "r" : "rg"}32${texel}`;
  return texel === "float" ? "rgba8unorm" : `rgba32${texel}`;
}

const STORAGE_TEXTURE = /(@group\(\d\)\s*@binding\((\d+)\)\s*var [^:]+: texture_storage_\w+<)\w+/g;

/** `formats` is indexed by binding. Where it has no entry, the assumed format stays. */
export function withStorageFormats(wgsl: string, formats: readonly (string | undefined)[]): string {
  return wgsl.replace(STORAGE_TEXTURE, (whole, start: string, binding: string) => {
    const format = formats[Number(binding)];
    return format ? start + format : whole;
  });
}
