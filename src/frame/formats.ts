// RPSL's formats, which are D3D12's, and what WebGPU can do with their counterparts.

import { FORMAT_NAMES } from "../module/frame-formats.ts";
import { fail } from "./error.ts";

/** The aspects of a texture, as bits. Colour and buffers count as `MAIN`, as depth does. */
export const MAIN = 1;
export const STENCIL = 2;

export interface Format {
  /** Its value in RPSL. */
  id: number;
  /** As RPSL spells it. */
  name: string;
  /** Absent if WebGPU lacks it. For a typeless format, the one that it has if no view says. */
  gpu?: GPUTextureFormat;
  isTypeless?: boolean;
  /** Set if it selects one aspect of a depth-stencil texture. */
  aspect?: number;
}

const CHANNELS: Record<string, string> = {
  R11G11B10: "rg11b10u",
  R10G10B10A2: "rgb10a2",
  B8G8R8A8: "bgra8",
  BC4: "bc4-r-",
  BC5: "bc5-rg-",
  BC6H: "bc6h-rgb-",
};

const TYPES: Record<string, string> = { unorm_srgb: "unorm-srgb", uf16: "ufloat", sf16: "float" };

function gpuFormatOf(name: string): string | undefined {
  if (/X24|24G8|24_U/.test(name))
    return `depth${name.includes("32") ? "32float" : "24plus"}-stencil8`;
  if (name === "R9G9B9E5_SHAREDEXP") return "rgb9e5ufloat";
  const [, channels, written = ""] = /^(.*?)_([A-Z_]+\d*)$/.exec(name) ?? [];
  const [, letter, bits] = /^(R|D)(8|16|32)(G\2(B\2A\2)?)?$/.exec(channels) ?? [];
  const prefix = letter
    ? (letter === "D" ? "depth" : channels.replace(/\d/g, "").toLowerCase()) + bits
    : (CHANNELS[channels] ?? (/^BC/.test(channels) && `${channels.toLowerCase()}-rgba-`));
  const typeless = channels === "BC6H" ? "ufloat" : Number(bits) > 8 ? "float" : "unorm";
  const type = written === "TYPELESS" ? typeless : written.toLowerCase();
  return prefix ? prefix + (TYPES[type] ?? type) : undefined;
}

const FORMATS = FORMAT_NAMES.map((name, id): Format => {
  const aspect = name[0] === "X" ? STENCIL : /_X8(X24)?_TYPELESS/.test(name) ? MAIN : undefined;
  const gpu = gpuFormatOf(name) as GPUTextureFormat | undefined;
  return { id, name: `RPS_FORMAT_${name}`, gpu, isTypeless: name.includes("TYPELESS"), aspect };
});

export const UNKNOWN = FORMATS[0];

/** A format of RPSL by its value or its name, or one of WebGPU by its name. */
export function findFormat(format: number | string): Format {
  if (typeof format === "number") return FORMATS[format] ?? fail(`${format} is no RPS_FORMAT`);
  const known = FORMATS.find(
    (each) => each.name === format || (each.gpu === format && !each.isTypeless),
  );
  if (known) return known;
  if (!/^(depth24plus|stencil8|(astc|etc2|eac)-.*)$/.test(format))
    fail(`'${format}' is no texture format`);
  // RPSL has no name for these, but `desc()` must give a value that `create_texture` takes.
  const added = { id: FORMATS.length, name: format, gpu: format as GPUTextureFormat };
  FORMATS.push(added);
  return added;
}

export function requireGpuFormat({ gpu, name }: Format): GPUTextureFormat {
  return gpu ?? fail(`WebGPU has no format for ${name}`);
}

export const linear = (format: string) => format.replace("-srgb", "") as GPUTextureFormat;
export const isDepthOrStencil = (format: string) => /^depth|^stencil/.test(format);
const isCompressed = (format: string) => /^(bc|astc|etc|eac)/.test(format);

/** Equal for the formats that one typeless format can have. */
export function familyOf(format: string): string {
  return linear(format)
    .replace(/^depth(?=\d+(float|unorm)$)/, "r")
    .replace(/(u?float|[su]norm|[su]int)$/, "");
}

export function aspectsOf(format: string): number {
  return (format === "stencil8" ? 0 : MAIN) | (format.endsWith("stencil8") ? STENCIL : 0);
}

/** WebGPU's name for the aspect that has this format. */
export function aspectOf(format: string): GPUTextureAspect {
  return format === "stencil8" ? "stencil-only" : isDepthOrStencil(format) ? "depth-only" : "all";
}

/** The channels of a format in which all have one size. */
export function channelsOf(
  format: string,
): { count: number; bits: number; type: string } | undefined {
  const [, letters, bits, type] = /^([rgba]+)(8|16|32)(\w+)/.exec(format) ?? [];
  return type ? { count: letters.length, bits: Number(bits), type } : undefined;
}

/**
 * The width, height and bytes of a block of texels. Only compressed formats have over one texel.
 */
export function blockOf(format: string): [width: number, height: number, bytes: number] {
  if (isCompressed(format)) {
    const [, width = 4, height = 4] = /(\d+)x(\d+)/.exec(format) ?? [];
    return [Number(width), Number(height), /^bc[14]|rgb8|-r11/.test(format) ? 8 : 16];
  }
  const channels = channelsOf(format);
  const other = { stencil8: 1, depth16unorm: 2, "depth32float-stencil8": 8 }[format] ?? 4;
  return [1, 1, channels ? (channels.count * channels.bits) / 8 : other];
}

const TIER_1 = "texture-formats-tier1";

export type Purpose =
  "texture" | "target" | "storage texture" | "multisampled texture" | "resolve target";

/**
 * For each purpose, the formats that need a feature, or with `false` cannot serve. The first
 * applies.
 */
const NEEDS: Record<Purpose, [formats: RegExp, feature: string | false][]> = {
  texture: [
    [/^bc/, "texture-compression-bc"],
    [/^astc/, "texture-compression-astc"],
    [/^e/, "texture-compression-etc2"],
    [/^depth32float-/, "depth32float-stencil8"],
    [/^r.*16.norm/, TIER_1],
  ],
  target: [
    [/^(bc|astc|e|rgb9)/, false],
    [/snorm/, TIER_1],
    [/^rg11/, "rg11b10ufloat-renderable"],
  ],
  "storage texture": [
    [/^(bc|astc|e|rgb9|depth|stencil)|srgb/, false],
    [/^bgra/, "bgra8unorm-storage"],
    [/^(r|rg)(8|16)|^rgb?1|16.norm/, TIER_1],
  ],
  "multisampled texture": [[/^(rg|rgba)32|^r32.int/, false]],
  "resolve target": [[/int$|32|16.norm|^depth|^stencil/, false]],
};

/**
 * Why a format cannot serve a purpose, or "" if it can. Without `features`, only what no device can
 * do counts.
 */
export function obstacleTo(
  purpose: Purpose,
  format: string,
  features?: GPUSupportedFeatures,
): string {
  const [, feature] = NEEDS[purpose].find(([formats]) => formats.test(format)) ?? [];
  if (feature === false) return `WebGPU allows no ${purpose} of that format`;
  if (!feature || !features || features.has(feature)) return "";
  return `a ${purpose} of that format needs the device feature '${feature}'`;
}
