// What only a pixel shader can do.

import { binary, builtin, when } from "../ir/build.ts";
import { NOTHING } from "./forms.ts";
import type { Intrinsic } from "./intrinsic.ts";
import { reduceBooleans } from "./logic.ts";

function derivative(name: string, wgsl: string, doc: string): Intrinsic {
  return {
    name,
    signatures: ["(Float* x) -> Float*"],
    effect: "acts",
    needs: "fragment",
    wgsl: (args, { type, rewriter }) =>
      rewriter.capture(builtin(wgsl, type, args, "acts"), "slope"),
    doc,
  };
}

export const PIXELS: Intrinsic[] = [
  derivative("ddx", "dpdx", "The change from one pixel to the next on its right."),
  derivative("ddx_coarse", "dpdxCoarse", "`ddx`, once for each quad."),
  derivative("ddx_fine", "dpdxFine", "`ddx`, for each row of a quad."),
  derivative("ddy", "dpdy", "The change from one pixel to the next below it."),
  derivative("ddy_coarse", "dpdyCoarse", "`ddy`, once for each quad."),
  derivative("ddy_fine", "dpdyFine", "`ddy`, for each column of a quad."),
  derivative("fwidth", "fwidth", "`abs(ddx(x)) + abs(ddy(x))`."),
  {
    name: "clip",
    signatures: ["(float* x)"],
    effect: "acts",
    needs: "fragment",
    wgsl: ([x], { rewriter }) => {
      rewriter.emit(
        when(reduceBooleans("any", binary("<", x, 0), rewriter), [{ kind: "discard" }]),
      );
      return NOTHING;
    },
    doc: "Discards the pixel if any component is negative.",
  },
];
