// A quad is four lanes in a square, numbered row by row. In a compute shader, derivatives are differences
// between them.

import { binary, bitcast, builtin, convert, select, uint } from "../ir/build.ts";
import { constantNumber } from "../ir/constants.ts";
import type { IntrinsicName } from "../ir/intrinsic-names.ts";
import type { Expression } from "../ir/ir.ts";
import { FLOAT, scalarOf, UINT, withScalar } from "../ir/types.ts";
import { apply, shapedHelper } from "./forms.ts";
import type { Intrinsic, Lowering, LoweringContext } from "./intrinsic.ts";
import { asNumbers, bitwise, laneIndex } from "./lanes.ts";

/** Reading an inactive lane is undefined, so a lane's own value will do. */
const oneLane: Lowering = ([value]) => value;

function quad(name: IntrinsicName, signature: string, wgsl: Lowering, doc: string): Intrinsic {
  return {
    name,
    signatures: [signature],
    effect: "convergent",
    needs: "quads",
    wgsl,
    oneLane,
    doc,
  };
}

/** What a step in each direction XORs a lane's number with. */
const STEPS = { X: 1, Y: 2, Diagonal: 3 };
type Axis = "X" | "Y";

// A fine derivative is the difference between two pixels, and is exact for 16-bit integers. So a
// pixel can recover its neighbour's bits from its own.
const QUAD_READ = shapedHelper(
  "quad_read",
  ({ f32, u32 }) => `(value: ${u32}, own: u32, corner: u32) -> ${u32} {
  let sign_x = select(1.0, -1.0, (own & 1u) != 0u);
  let sign_y = select(1.0, -1.0, (own & 2u) != 0u);
  var bits: ${u32};
  for (var shift = 0u; shift < 32u; shift += 16u) {
    let here = ${f32}(extractBits(value, shift, 16u));
    let beside = here + sign_x * dpdxFine(here);
    let below = here + sign_y * dpdyFine(here);
    let opposite = beside + sign_y * dpdyFine(beside);
    let is_beside = ((own ^ corner) & 1u) != 0u;
    let is_below = ((own ^ corner) & 2u) != 0u;
    let part = select(select(here, beside, is_beside), select(below, opposite, is_beside), is_below);
    bits = insertBits(bits, ${u32}(part), shift, 16u);
  }
  return bits;
}`,
);

function readByDerivatives(value: Expression, corner: Expression, context: LoweringContext) {
  return asNumbers(value, context, (x) => {
    const scalar = scalarOf(x.type);
    const wide = convert(x, scalar.family === "float" ? FLOAT : UINT);
    const bits = bitcast(withScalar(x.type, UINT), wide);
    const args = [bits, laneIndex(context), corner];
    const read = builtin(QUAD_READ(x.type), bits.type, args, "convergent");
    return convert(bitcast(wide.type, context.rewriter.capture(read, "bits")), scalar);
  });
}

function swap(direction: keyof typeof STEPS, value: Expression, context: LoweringContext) {
  if (!context.quadsByDerivatives) return bitwise(`quadSwap${direction}`, [value], context);
  return readByDerivatives(value, binary("^", laneIndex(context), STEPS[direction]), context);
}

const readCorner: Lowering = ([value, corner], context) => {
  if (context.quadsByDerivatives) return readByDerivatives(value, corner, context);
  const known = constantNumber(corner);
  if (known !== undefined) return bitwise("quadBroadcast", [value, uint(known % 4)], context);
  const lane = binary("|", binary("&", laneIndex(context), ~3), binary("&", corner, 3));
  return bitwise("subgroupShuffle", [value, lane], context);
};

function across(direction: "X" | "Y" | "Diagonal", neighbour: string): Intrinsic {
  return quad(
    `QuadReadAcross${direction}`,
    "(Number* value) -> Number*",
    ([value], context) => swap(direction, value, context),
    `The value of the quad's lane ${neighbour}.`,
  );
}

function overQuad(operator: "&" | "|"): Lowering {
  return ([condition], context) =>
    (["X", "Y"] as const).reduce((sofar, axis) => {
      const own = context.rewriter.reuse(sofar);
      return binary(operator, own, swap(axis, own, context));
    }, condition);
}

function coarse(axis: Axis): Lowering {
  return ([given], context) => {
    const value = context.rewriter.reuse(given);
    const at = (corner: number) => readCorner([value, uint(corner)], context);
    return binary("-", at(STEPS[axis]), at(0));
  };
}

function fine(axis: Axis): Lowering {
  return ([given], context) => {
    const own = context.rewriter.reuse(given);
    const other = swap(axis, own, context);
    const isFirst = binary("==", binary("&", laneIndex(context), STEPS[axis]), 0);
    return select(isFirst, binary("-", other, own), binary("-", own, other));
  };
}

const lowerFwidth: Lowering = ([given], context) => {
  const value = context.rewriter.reuse(given);
  const size = (axis: Axis): Expression => apply("abs", coarse(axis)([value], context));
  return binary("+", size("X"), size("Y"));
};

function derivative(
  name: IntrinsicName,
  inNode: Lowering,
  pixelWgsl: string,
  doc: string,
): Intrinsic {
  const inPixelShader: Lowering = (args, { type, rewriter }) =>
    rewriter.capture(builtin(pixelWgsl, type, args, "convergent"), "slope");
  return { ...quad(name, "(Float* x) -> Float*", inNode, doc), inPixelShader };
}

const DDX = derivative(
  "ddx",
  coarse("X"),
  "dpdx",
  "The change from a lane to the next on its right.",
);
const DDY = derivative("ddy", coarse("Y"), "dpdy", "The change from a lane to the next below it.");

/** The derivatives from which `Sample` chooses its level in a compute shader. */
export const GRADIENTS: Intrinsic[] = [DDX, DDY];

// biome-ignore format: one intrinsic to a line
export const QUADS: Intrinsic[] = [
  across("X", "in the same row"),
  across("Y", "in the same column"),
  across("Diagonal", "in the opposite corner"),
  quad("QuadReadLaneAt", "(Number* value, uint corner) -> Number*", readCorner, "The value of that lane of the quad."),
  quad("QuadAll", "(bool condition) -> bool", overQuad("&"), "Whether it holds in all four lanes of the quad."),
  quad("QuadAny", "(bool condition) -> bool", overQuad("|"), "Whether it holds in some lane of the quad."),
  DDX,
  derivative("ddx_coarse", coarse("X"), "dpdxCoarse", "`ddx`, once for each quad."),
  derivative("ddx_fine", fine("X"), "dpdxFine", "`ddx`, for each row of a quad."),
  DDY,
  derivative("ddy_coarse", coarse("Y"), "dpdyCoarse", "`ddy`, once for each quad."),
  derivative("ddy_fine", fine("Y"), "dpdyFine", "`ddy`, for each column of a quad."),
  derivative("fwidth", lowerFwidth, "fwidth", "`abs(ddx(x)) + abs(ddy(x))`."),
];
