// Textures and samplers for a run.

import type { Size3 } from "../../../module/format.ts";
import { assumedFormat } from "../../../module/textures.ts";
import { InputError, suggest } from "../../errors.ts";
import type { Values } from "../host.ts";
import { checkFloats } from "../pack-json.ts";
import { DEFAULT_SIZES, defaultSampler } from "./defaults.ts";
import { Image, MAX_TEXELS } from "./image.ts";
import { decodePng, type Picture } from "./png.ts";
import type { Slot } from "./slots.ts";

export interface RunTexture {
  slot: Slot<"texture">;
  texture: GPUTexture;
}

export function createTexture(device: GPUDevice, slot: Slot<"texture">): RunTexture {
  const { label, info, data } = slot;
  if (info.multisampled && (data || slot.saveTo.length > 0)) {
    throw new InputError(`'${label}' is multisampled, so it can be neither filled nor saved`);
  }
  const picture = data?.kind === "png" ? decodePng(data.bytes, label) : undefined;
  const size = chooseSize(slot, picture);
  const format = (slot.format ?? chooseFormat(slot, picture)) as GPUTextureFormat;
  const image = new Image(format, size);
  const { TEXTURE_BINDING, STORAGE_BINDING, RENDER_ATTACHMENT, COPY_SRC, COPY_DST } =
    GPUTextureUsage;
  const isStorage =
    slot.forms.has("storage-texture") ||
    (slot.forms.has("read-write-texture") && format.startsWith("r32"));
  const usage =
    TEXTURE_BINDING |
    (info.multisampled ? 0 : COPY_SRC | COPY_DST) |
    (info.multisampled || slot.attachment ? RENDER_ATTACHMENT : 0) |
    (isStorage ? STORAGE_BINDING : 0);
  const texture = device.createTexture({
    label,
    size,
    format,
    dimension: info.dimension === "1d" || info.dimension === "3d" ? info.dimension : "2d",
    sampleCount: info.multisampled ? 4 : 1,
    usage,
  });
  if (data) {
    if (picture) fillFromPicture(image, picture);
    else if (data.kind === "json") fillFromJson(image, data, label);
    else fillFromBytes(image, data.bytes, label);
    const layout = { bytesPerRow: image.bytes.length / size[1] / size[2], rowsPerImage: size[1] };
    device.queue.writeTexture({ texture }, image.bytes, layout, size);
  }
  return { slot, texture };
}

function chooseSize({ label, info, size, data }: Slot<"texture">, picture?: Picture): Size3 {
  if (size) {
    const [width, height = 1, depth = info.dimension.startsWith("cube") ? 6 : 1] = size;
    if (width * height * depth > MAX_TEXELS) {
      throw new InputError(`'${label}' is too large: the maximum is ${MAX_TEXELS} texels`);
    }
    if (picture && (picture.width !== width || picture.height !== height * depth)) {
      throw new InputError(
        `the picture for '${label}' is ${picture.width}x${picture.height}, but its size needs ${width}x${height * depth}`,
      );
    }
    return [width, height, depth];
  }
  if (picture) {
    const { width, height } = picture;
    if (!info.dimension.startsWith("cube")) return [width, height, 1];
    if (height % (6 * width) === 0) return [width, width, height / width];
    throw new InputError(
      `'${label}' is a cube, so its picture needs six squares, one under another`,
    );
  }
  if (data) throw new InputError(`'${label}' needs a size`, `add --size ${label}=WxH`);
  return DEFAULT_SIZES[info.dimension];
}

/** Chooses a format that holds the initial data without loss. */
function chooseFormat({ info, forms, data }: Slot<"texture">, picture?: Picture): GPUTextureFormat {
  // No other depth format can be written from the host.
  if (forms.has("depth-texture")) return "depth16unorm";
  const assumed = assumedFormat(info);
  if (info.texel !== "float") return info.multisampled ? `rgba8${info.texel}` : assumed;
  const isPrecise = picture ? picture.maximum > 255 : data?.kind === "json";
  if (isPrecise) return info.components > 2 ? "rgba32float" : assumed;
  return info.writable ? assumed : "rgba8unorm";
}

function fillFromPicture(image: Image, picture: Picture): void {
  const unit = image.isInteger ? 1 : picture.maximum;
  for (let texel = 0; texel < image.texels; texel++) {
    const pixel = picture.pixel(texel);
    for (let channel = 0; channel < image.channels; channel++) {
      image.set(texel, channel, pixel[channel] / unit);
    }
  }
}

function fillFromJson(image: Image, json: Values, label: string): void {
  const count = json.forEach((value, texel) => {
    if (texel >= image.texels) return;
    const channels: unknown[] = [value].flat();
    if (channels.length > image.channels) {
      throw new InputError(`texel ${texel} of '${label}' has more channels than ${image.channels}`);
    }
    for (const [channel, part] of channels.entries()) image.set(texel, channel, part);
    checkFloats(json, image.channel, channels);
  });
  if (count !== image.texels) {
    throw new InputError(`'${label}' takes an array of ${image.texels} texels, row after row`);
  }
}

function fillFromBytes(image: Image, bytes: Uint8Array, label: string): void {
  if (bytes.length !== image.bytes.length) {
    throw new InputError(`'${label}' takes ${image.bytes.length} bytes, not ${bytes.length}`);
  }
  image.bytes.set(bytes);
}

const FILTERS = ["nearest", "linear"];
const ADDRESS_MODES = ["clamp-to-edge", "repeat", "mirror-repeat"];
const COMPARISONS = "never less equal less-equal greater not-equal greater-equal always".split(" ");

/** The choices of each field of GPUSamplerDescriptor; none where it is a number. */
const SAMPLER_FIELDS = new Map([
  ...["magFilter", "minFilter", "mipmapFilter"].map((name) => [name, FILTERS] as const),
  ...["U", "V", "W"].map((axis) => [`addressMode${axis}`, ADDRESS_MODES] as const),
  ...["lodMinClamp", "lodMaxClamp", "maxAnisotropy"].map((name) => [name, undefined] as const),
  ["compare", COMPARISONS],
]);

/** Fields are checked, since WebGPU ignores a misspelt one. */
export function createSampler(
  device: GPUDevice,
  { label, info, data }: Slot<"sampler">,
): GPUSampler {
  const fields = data ? data.kind === "json" && data.parse() : {};
  if (typeof fields !== "object" || !fields || Array.isArray(fields)) {
    throw new InputError(`'${label}' is a sampler, so it takes a GPUSamplerDescriptor as JSON`);
  }
  for (const [name, value] of Object.entries(fields)) {
    if (!SAMPLER_FIELDS.has(name)) {
      const hint = suggest(name, [...SAMPLER_FIELDS.keys()]);
      throw new InputError(`the sampler '${label}' has no field '${name}'`, hint);
    }
    const choices = SAMPLER_FIELDS.get(name);
    if (choices ? !choices.includes(value) : typeof value !== "number") {
      const hint = choices ? suggest(String(value), choices) : "it takes a number";
      throw new InputError(`'${name}' of the sampler '${label}' cannot be '${value}'`, hint);
    }
  }
  return device.createSampler({
    label,
    ...defaultSampler(info.comparison),
    ...fields,
  });
}
