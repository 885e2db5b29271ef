// Methods of textures. The pass for resources lowers these by name, and finds each argument by the
// name that it has here.

import type { Channel, IntrinsicName } from "../ir/intrinsic-names.ts";
import { OBJECTS, type ObjectTraits, type TextureShape } from "../ir/objects.ts";
import type { ObjectType } from "../ir/types.ts";
import { CHANNELS } from "./groups.ts";
import { type Intrinsic, objectsWhere } from "./intrinsic.ts";

export type TextureTraits = Extract<ObjectTraits, { role: "texture" }>;

/** How many numbers give a position within one layer. */
export function axesOf(shape: TextureShape): number {
  return shape.startsWith("cube") ? 3 : Number(shape[0]);
}

export const hasLayers = (shape: TextureShape): boolean => shape.endsWith("-array");
const isCube = (shape: TextureShape): boolean => shape.startsWith("cube");

const sized = (scalar: string, length: number): string => scalar + (length > 1 ? length : "");

function position(scalar: string, { shape }: TextureTraits, extra = 0): string {
  return sized(scalar, axesOf(shape) + (hasLayers(shape) ? 1 : 0) + extra);
}

const offset = ({ shape }: TextureTraits): string[] =>
  isCube(shape) ? [] : [`${sized("int", axesOf(shape))} offset?`];

const STATUS = "out uint status?";
const CLAMP = "float clamp?";

function method(
  name: IntrinsicName,
  applies: (texture: TextureTraits) => boolean,
  overloads: (texture: TextureTraits) => string[],
  doc: string,
): Intrinsic {
  return {
    name,
    methodOf: objectsWhere((traits) => traits.role === "texture" && applies(traits)),
    signatures: ({ name }: ObjectType) => {
      const traits: ObjectTraits = OBJECTS[name];
      return traits.role === "texture" ? overloads(traits) : [];
    },
    effect: "reads",
    doc,
  };
}

const signature = (parameters: string[], result: string): string =>
  `(${parameters.join(", ")}) -> ${result}`;

const isSampled = (texture: TextureTraits): boolean => !texture.writable && !texture.multisampled;
const isCompared = (texture: TextureTraits): boolean =>
  isSampled(texture) && texture.shape !== "3d";
const isGathered = (texture: TextureTraits): boolean =>
  isCompared(texture) && axesOf(texture.shape) > 1;

function sampleStart(texture: TextureTraits, compares: boolean): string[] {
  const location = `${position("float", texture)} location`;
  return compares
    ? ["SamplerComparisonState sampler", location, "float reference"]
    : ["SamplerState sampler", location];
}

/** `level` is how the method chooses its mip level. */
function sample(
  name: IntrinsicName,
  level: "implicit" | "bias" | "gradients" | "level" | "zero",
  doc: string,
): Intrinsic {
  const compares = name.includes("Cmp");
  const overloads = (texture: TextureTraits): string[] => {
    const gradient = sized("float", axesOf(texture.shape));
    const choice = {
      implicit: [],
      zero: [],
      bias: ["float bias"],
      level: ["float level"],
      gradients: [`${gradient} ddx`, `${gradient} ddy`],
    }[level];
    const clamp = level === "level" || level === "zero" ? [] : [CLAMP];
    const parameters = [...sampleStart(texture, compares), ...choice, ...offset(texture)];
    return [signature([...parameters, ...clamp, STATUS], compares ? "float" : "Element")];
  };
  const row = method(name, compares ? isCompared : isSampled, overloads, doc);
  if (level !== "implicit" && level !== "bias") return row;
  return { ...row, effect: "convergent", ...(!compares && { needs: "quads" }) };
}

function gather(prefix: "Gather" | "GatherCmp", channel: Channel | ""): Intrinsic {
  const compares = prefix === "GatherCmp";
  const overloads = (texture: TextureTraits): string[] => {
    const corners = [1, 2, 3, 4].map((corner) => `int2 offset${corner}`);
    const offsets =
      channel && !isCube(texture.shape) ? [offset(texture), corners] : [offset(texture)];
    return offsets.map((each) =>
      signature([...sampleStart(texture, compares), ...each, STATUS], "Scalar4"),
    );
  };
  const what = `the ${(channel || "Red").toLowerCase()} channel of the four nearest texels`;
  return method(
    `${prefix}${channel}`,
    isGathered,
    overloads,
    `${compares ? "Compares" : "Gives"} ${what}.`,
  );
}

function loadOverloads(texture: TextureTraits): string[] {
  const { writable, multisampled } = texture;
  const location = `${position("int", texture, writable || multisampled ? 0 : 1)} location`;
  const rest = writable ? [] : [...(multisampled ? ["int sample"] : []), ...offset(texture)];
  return [signature([location, ...rest, STATUS], "Element")];
}

function dimensionOverloads(texture: TextureTraits): string[] {
  const { shape, multisampled } = texture;
  const sizes = ["width", "height", "depth"].slice(0, isCube(shape) ? 2 : axesOf(shape));
  if (hasLayers(shape)) sizes.push("layers");
  if (multisampled) sizes.push("samples");
  return ["uint", "float"].flatMap((scalar) => {
    const outputs = sizes.map((name) => `out ${scalar} ${name}`);
    const atLevel = ["uint level", ...outputs, `out ${scalar} levels`];
    return (isSampled(texture) ? [outputs, atLevel] : [outputs]).map(
      (parameters) => `(${parameters.join(", ")})`,
    );
  });
}

function unsupported(row: Intrinsic, reason: string, hint: string): Intrinsic {
  return { ...row, unsupported: { code: "unsupported-texture-method", reason, hint } };
}

const ONE_COMPARED_LEVEL = [
  "WGSL compares only at level 0, or at the level that a pixel's derivatives give",
  "use SampleCmpLevelZero, and bind a texture whose first level is the one to compare",
] as const;

export const TEXTURES: Intrinsic[] = [
  method(
    "Load",
    ({ shape }) => !isCube(shape),
    loadOverloads,
    "Reads one texel, or zero outside the texture.",
  ),
  {
    ...method("GetDimensions", () => true, dimensionOverloads, "Gives the size of a mip level."),
    effect: "none",
  },
  sample("Sample", "implicit", "Samples at the level that derivatives give."),
  sample("SampleBias", "bias", "Samples as `Sample` does, with a bias added to the level."),
  sample("SampleLevel", "level", "Samples at a mip level."),
  sample("SampleGrad", "gradients", "Samples at the level that two gradients give."),
  sample(
    "SampleCmp",
    "implicit",
    "Compares texels, and filters the results. In a node, it reads level 0.",
  ),
  sample("SampleCmpLevelZero", "zero", "Compares the texels of level 0, and filters the results."),
  sample("SampleCmpLevel", "level", "Compares at a mip level, which must be the constant 0."),
  unsupported(
    sample("SampleCmpBias", "bias", "Compares at a biased level."),
    ...ONE_COMPARED_LEVEL,
  ),
  unsupported(
    sample("SampleCmpGrad", "gradients", "Compares at the level that two gradients give."),
    ...ONE_COMPARED_LEVEL,
  ),
  ...(["", ...CHANNELS] as const).map((channel) => gather("Gather", channel)),
  ...(["", "Red"] as const).map((channel) => gather("GatherCmp", channel)),
  ...CHANNELS.slice(1).map((channel) =>
    unsupported(
      gather("GatherCmp", channel),
      "WGSL compares only depth textures, which have one channel",
      `use Gather${channel}, and compare its result`,
    ),
  ),
  unsupported(
    { ...gather("Gather", ""), name: "GatherRaw", doc: "Gives the bits of four texels." },
    "WebGPU cannot view a texture's texels as raw bits",
    "use Load on a texture with an integer format",
  ),
  ...(["CalculateLevelOfDetail", "CalculateLevelOfDetailUnclamped"] as const).map(
    (name): Intrinsic => ({
      ...method(
        name,
        isSampled,
        ({ shape }) =>
          ["SamplerState", "SamplerComparisonState"].map((sampler) =>
            signature([`${sampler} sampler`, `${sized("float", axesOf(shape))} location`], "float"),
          ),
        "Gives the level that `Sample` would choose with an isotropic sampler.",
      ),
      effect: "convergent",
      needs: "quads",
    }),
  ),
  method(
    "GetSamplePosition",
    ({ multisampled }) => multisampled,
    () => ["(int sample) -> float2"],
    "Gives a sample's offset from the centre of its pixel.",
  ),
];

/** The names of a call's arguments after the texture, for a call with `count` of those. */
export function argumentNames(name: IntrinsicName, texture: ObjectType, count: number): string[] {
  const signatures = TEXTURES.find((row) => row.name === name)?.signatures;
  for (const text of typeof signatures === "function" ? signatures(texture) : []) {
    const parameters = text.slice(1, text.indexOf(")")).split(", ");
    const fits = count === parameters.length || parameters[count]?.endsWith("?");
    if (fits) return parameters.slice(0, count).map((each) => each.replace(/^.* |\?$/g, ""));
  }
  throw new Error(`no overload of ${name} takes ${count} arguments`);
}
