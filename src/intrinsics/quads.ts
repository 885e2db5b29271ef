// A quad is four lanes in a square, numbered row by row. In a compute shader, derivatives are differences
// between them.

import { binary, builtin, select, uint } from "../ir/build.ts";
import { constantNumber } from "../ir/constants.ts";
import type { IntrinsicName } from "../ir/intrinsic-names.ts";
import type { Expression } from "../ir/ir.ts";
import { apply } from "./forms.ts";
import type { Intrinsic, Lowering } from "./intrinsic.ts";
import { bitwise, laneIndex } from "./lanes.ts";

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

const readCorner: Lowering = ([value, corner], context) => {
  const known = constantNumber(corner);
  if (known !== undefined) return bitwise("quadBroadcast", [value, uint(known % 4)], context);
  const lane = binary("|", binary("&", laneIndex(context), ~3), binary("&", corner, 3));
  return bitwise("subgroupShuffle", [value, lane], context);
};

function across(direction: "X" | "Y" | "Diagonal", neighbour: string): Intrinsic {
  return quad(
    `QuadReadAcross${direction}`,
    "(Number* value) -> Number*",
    (args, context) => bitwise(`quadSwap${direction}`, args, context),
    `The value of the quad's lane ${neighbour}.`,
  );
}

function overQuad(operator: "&" | "|"): Lowering {
  return ([condition], context) =>
    ["quadSwapX", "quadSwapY"].reduce((sofar, swap) => {
      const own = context.rewriter.reuse(sofar);
      return binary(operator, own, bitwise(swap, [own], context));
    }, condition);
}

/** What a step along each axis adds to a lane's number. */
const STEPS = { X: 1, Y: 2 };
type Axis = keyof typeof STEPS;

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
    const other = bitwise(`quadSwap${axis}`, [own], context);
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
  return { ...quad(name, "(Float* x) -> Float*", inNode, doc), oneLane: undefined, inPixelShader };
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
