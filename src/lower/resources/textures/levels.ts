// Mip levels. WGSL cannot ask a sampler which level it would choose, so the level is computed from
// the gradients, as an isotropic sampler does: log2 of the longer one, measured in texels.

import { GRADIENTS } from "../../../intrinsics/quads.ts";
import { binary, builtin, convert, filled, parts, select, splat } from "../../../ir/build.ts";
import type { Expression, IntrinsicCall } from "../../../ir/ir.ts";
import type { Rewriter } from "../../../ir/rewrite.ts";
import { FLOAT, UINT, vectorType, withScalar } from "../../../ir/types.ts";
import type { Texture } from "./texture.ts";

/** Stands in for a gradient of zero, whose logarithm WGSL leaves undefined. */
const SHORTEST_GRADIENT = 2 ** -126;

export interface Lookup {
  call: IntrinsicCall;
  texture: Texture;
  /** The texture's binding. */
  view: Expression;
  rewriter: Rewriter;
}

/** The changes in `at`, a location within a layer, along the screen's x and y. */
export function gradientsOf({ call, rewriter }: Lookup, at: Expression): Expression[] {
  return GRADIENTS.map((operation) =>
    rewriter.capture(
      { ...call, operation, type: at.type, args: [at], parameters: undefined },
      "slope",
    ),
  );
}

/** The level for the `gradients` of `at`, before any clamp. Each must be cheap to repeat. */
export function levelOf(lookup: Lookup, at: Expression, gradients: Expression[]): Expression {
  const { texture, view, rewriter } = lookup;
  const isCube = texture.traits.shape.startsWith("cube");
  const sizeType = isCube ? vectorType(UINT, 2) : withScalar(at.type, UINT);
  const size = rewriter.capture(
    convert(builtin("textureDimensions", sizeType, [view]), FLOAT),
    "size",
  );
  const lengths = gradients.map((gradient) => {
    const texels = isCube
      ? binary(
          "*",
          alongFace(at, gradient, rewriter),
          splat(at.type, binary("/", parts(size)[0], 2)),
        )
      : binary("*", gradient, size);
    return builtin("length", FLOAT, [texels]);
  });
  const longest = [...lengths, filled(FLOAT, SHORTEST_GRADIENT)].reduce(greater);
  return builtin("log2", FLOAT, [longest]);
}

/** `CalculateLevelOfDetail`, and its unclamped form. */
export function calculateLevel(lookup: Lookup, location: Expression): Expression {
  const { call, texture, view, rewriter } = lookup;
  const at = rewriter.capture(texture.withinLayer(location), "at");
  const level = levelOf(lookup, at, gradientsOf(lookup, at));
  if (call.operation.name === "CalculateLevelOfDetailUnclamped") return level;
  const last = convert(binary("-", builtin("textureNumLevels", UINT, [view]), 1), FLOAT);
  return builtin("clamp", FLOAT, [level, filled(FLOAT, 0), last]);
}

/** The gradient of a direction's projection onto the cube, whose faces span from -1 to 1. */
function alongFace(direction: Expression, gradient: Expression, rewriter: Rewriter): Expression {
  const [x, y, z] = parts(rewriter.capture(builtin("abs", direction.type, [direction]), "extent"));
  const onMajorAxis = (vector: Expression): Expression => {
    const [first, second, third] = parts(vector);
    const major = select(
      binary(">=", z, greater(x, y)),
      third,
      select(binary(">=", y, x), second, first),
    );
    return splat(vector.type, major);
  };
  const major = rewriter.capture(onMajorAxis(direction), "major");
  const radial = binary("*", direction, binary("/", onMajorAxis(gradient), major));
  return binary("/", binary("-", gradient, radial), major);
}

function greater(a: Expression, b: Expression): Expression {
  return builtin("max", FLOAT, [a, b]);
}
