// An entry of a descriptor heap has no declaration, so its kind comes from its value.

import { isBuffer, isTexture } from "../gpu.ts";
import { classOf, describeValue } from "../messages.ts";

export function kindOfEntry(name: string, value: unknown): "buffer" | "texture" | "sampler" {
  const given = value as { buffer?: unknown; texture?: unknown; label?: unknown };
  const isSampler = typeof given.label === "string" && classOf(value) !== "GPUTextureView";
  let kind: "buffer" | "texture" | "sampler" | undefined = isSampler ? "sampler" : undefined;
  if (isBuffer(value) || isBuffer(given.buffer)) kind = "buffer";
  if (isTexture(value) || isTexture(given.texture)) kind = "texture";
  const takesSamplers = name.startsWith("Sampler");
  if (kind && (kind === "sampler") === takesSamplers) return kind;
  const needed = takesSamplers
    ? "a GPUSampler"
    : "a GPUBuffer, a GPUTexture, { buffer } or { texture }";
  throw new TypeError(`'${name}' must be ${needed}, not ${describeValue(value)}`);
}
