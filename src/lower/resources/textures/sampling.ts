// `Sample…` and `Gather…`. WGSL takes a layer apart from the location, takes only small constant
// offsets, and has derivatives only in pixel shaders.

import { CHANNELS } from "../../../intrinsics/groups.ts";
import {
  binary,
  builtin,
  compose,
  convert,
  index,
  literal,
  select,
  splat,
  zero,
} from "../../../ir/build.ts";
import { constantNumber, constantValue, valuesOf } from "../../../ir/constants.ts";
import type { Expression, IntrinsicCall } from "../../../ir/ir.ts";
import { FLOAT, INT, scalarOf, type Type, UINT, withScalar } from "../../../ir/types.ts";
import { SourceError } from "../../../source/diagnostics.ts";
import { gradientsOf, type Lookup, levelOf } from "./levels.ts";
import { fromTexel } from "./texture.ts";

/** Where the level of `Sample` and `SampleBias` comes from. With none, it is 0. */
export type Derivatives = "pixels" | "quads" | "none";

export interface Sampling extends Lookup {
  /** The sampler's binding. */
  sampler: Expression;
  /** By their names in `intrinsics/textures.ts`. */
  args: ReadonlyMap<string, Expression>;
  derivatives: Derivatives;
}

const [MIN_OFFSET, MAX_OFFSET] = [-8, 7];

export function sample(sampling: Sampling): Expression {
  const { call, texture, args, rewriter } = sampling;
  if (texture.info.texel !== "float") {
    throw unsupported(call, "sample a texture of integers", "use Load, or a texture of floats");
  }
  const [reference, clamp] = [args.get("reference"), args.get("clamp")];
  const texel =
    clamp && !reference && !isAbsentOrZero(clamp)
      ? clamped(sampling, clamp)
      : lookUp(sampling, reference ? compared(sampling, reference) : filtered(sampling));
  return fromTexel(texel, call.type, rewriter);
}

function lookUp(sampling: Sampling, [name, ...choice]: Form): Expression {
  const { texture, args, rewriter } = sampling;
  const level = name === "textureSampleLevel" ? choice[0] : undefined;
  const [position, offset] = locate(sampling, args.get("offset"), level);
  const operands = [sampling.view, sampling.sampler, ...position, ...choice, ...offset];
  const type = args.has("reference") ? FLOAT : texture.texel;
  const usesDerivatives = /^textureSample(Bias|Compare)?$/.test(name);
  const value = builtin(name, type, operands, usesDerivatives ? "convergent" : "none");
  return usesDerivatives ? rewriter.capture(value, "texel") : value;
}

/** WGSL cannot clamp one sample's level, so the sample at `clamp` replaces any that is finer. */
function clamped(given: Sampling, clamp: Expression): Expression {
  const { texture, derivatives, rewriter } = given;
  const args = new Map(given.args);
  for (const name of ["location", "offset"]) {
    const value = args.get(name);
    if (value && !constantValue(value)) args.set(name, rewriter.reuse(value, name));
  }
  const sampling = { ...given, args };
  const finest = rewriter.reuse(clamp, "finest");
  const atClamp = lookUp(sampling, ["textureSampleLevel", finest]);
  if (derivatives === "none" && !args.has("ddx")) return atClamp;
  const gradients = scaledGradients(sampling).map((each) => rewriter.reuse(each, "slope"));
  const at = rewriter.reuse(texture.withinLayer(args.get("location") ?? zero(FLOAT)), "at");
  const isFiner = binary("<", levelOf(sampling, at, gradients), finest);
  return select(isFiner, atClamp, lookUp(sampling, ["textureSampleGrad", ...gradients]));
}

/** A WGSL function, and its arguments between the location and the offset. */
type Form = [name: string, ...args: Expression[]];

function compared({ call, args, derivatives }: Sampling, reference: Expression): Form {
  if (!isAbsentOrZero(args.get("level")) || !isAbsentOrZero(args.get("clamp"))) {
    throw unsupported(call, "compare at a chosen level other than 0", "use SampleCmpLevelZero");
  }
  const isImplicit = derivatives === "pixels" && call.operation.name === "SampleCmp";
  return [isImplicit ? "textureSampleCompare" : "textureSampleCompareLevel", reference];
}

function filtered(sampling: Sampling): Form {
  const { args, derivatives, rewriter } = sampling;
  const [level, bias] = [args.get("level"), args.get("bias")];
  if (level) return ["textureSampleLevel", rewriter.reuse(level, "level")];
  if (args.has("ddx") || derivatives === "quads") {
    return ["textureSampleGrad", ...scaledGradients(sampling)];
  }
  if (derivatives === "none") return ["textureSampleLevel", zero(FLOAT)];
  return bias ? ["textureSampleBias", bias] : ["textureSample"];
}

/** The gradients that the call gives, or else those of its location, with any bias applied. */
function scaledGradients(sampling: Sampling): Expression[] {
  const { texture, args, rewriter } = sampling;
  const [bias, ddx, ddy] = ["bias", "ddx", "ddy"].map((name) => args.get(name));
  if (ddx && ddy) return [texture.withinLayer(ddx), texture.withinLayer(ddy)];
  const at = rewriter.capture(texture.withinLayer(args.get("location") ?? zero(FLOAT)), "at");
  const scale = bias && rewriter.capture(builtin("exp2", FLOAT, [bias]), "scale");
  return gradientsOf(sampling, at).map((slope) =>
    scale ? binary("*", slope, splat(at.type, scale)) : slope,
  );
}

export function gather(sampling: Sampling): Expression {
  const { call, texture, view, sampler, args, rewriter } = sampling;
  const channel = Math.max(
    0,
    CHANNELS.findIndex((name) => call.operation.name.endsWith(name)),
  );
  const reference = args.get("reference");
  const shared = reference && rewriter.reuse(reference, "reference");
  const at = (offset: Expression | undefined, type: Type): Expression => {
    const [position, rest] = locate(sampling, offset);
    return shared
      ? builtin("textureGatherCompare", type, [view, sampler, ...position, shared, ...rest])
      : builtin("textureGather", type, [
          literal(INT, channel),
          view,
          sampler,
          ...position,
          ...rest,
        ]);
  };
  const type = shared ? withScalar(texture.texel, FLOAT) : texture.texel;
  // With four offsets, each component comes from a gather of its own.
  const texels = args.has("offset1")
    ? compose(
        type,
        [0, 1, 2, 3].map((i) => index(at(args.get(`offset${i + 1}`), type), i)),
      )
    : at(args.get("offset"), type);
  return convert(texels, scalarOf(call.type));
}

/** The location and any layer; then the offset, if WGSL can take it as one. */
function locate(
  { texture, view, args, rewriter }: Sampling,
  offset: Expression | undefined,
  level?: Expression,
): [position: Expression[], offset: Expression[]] {
  const given = args.get("location") ?? zero(FLOAT);
  const location = texture.layerOf(given) ? rewriter.reuse(given, "location") : given;
  const layer = texture.layerOf(location);
  // WGSL clamps the layer, so its own conversion needs no guard for large values.
  const layers = layer ? [builtin("u32", UINT, [builtin("round", FLOAT, [layer])])] : [];
  const within = texture.withinLayer(location, literal(FLOAT, 0.5));
  if (!offset || isAbsentOrZero(offset)) return [[within, ...layers], []];

  const texels = texture.withinLayer(offset);
  const constant = constantValue(texels);
  const fits = (value: unknown) => Number(value) >= MIN_OFFSET && Number(value) <= MAX_OFFSET;
  if (constant && valuesOf(constant).every(fits)) return [[within, ...layers], [constant]];

  const last = binary("-", builtin("textureNumLevels", UINT, [view]), 1);
  const mip =
    level && !isAbsentOrZero(level) ? [builtin("min", UINT, [convert(level, UINT), last])] : [];
  const size = builtin("textureDimensions", withScalar(within.type, UINT), [view, ...mip]);
  const moved = binary("+", within, binary("/", convert(texels, FLOAT), convert(size, FLOAT)));
  return [[moved, ...layers], []];
}

export function isAbsentOrZero(value: Expression | undefined): boolean {
  if (!value) return true;
  if (value.type.kind === "scalar") return constantNumber(value) === 0;
  const constant = constantValue(value);
  return constant !== undefined && valuesOf(constant).every((each) => each === 0);
}

function unsupported({ span }: IntrinsicCall, action: string, hint: string): SourceError {
  return new SourceError("unsupported-sampling", `WebGPU cannot ${action}`, span, { hint });
}
