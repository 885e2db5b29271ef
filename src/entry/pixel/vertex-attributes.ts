// WGSL gives a fragment shader no access to its primitive's vertices. So each attribute that is asked
// for at a vertex becomes one more flat input, which the vertex shader of a mesh node fills:
//
//   GetAttributeAtVertex(v.color, 1)        inputs.COLOR0_at_1
//   GetAttributeAtVertex(v.color, i)        a selection among all three
//
// As in DXC, the attribute may reach the call through parameters and locals.

import {
  binary,
  component,
  compose,
  convert,
  type Emitter,
  index,
  parts,
  select,
} from "../../ir/build.ts";
import { isSame } from "../../ir/compare.ts";
import { constantNumber } from "../../ir/constants.ts";
import type { Expression, Func } from "../../ir/ir.ts";
import { rewriteFunction } from "../../ir/rewrite.ts";
import { scalarOf } from "../../ir/types.ts";
import { blockHas, calls, intrinsicCallsOf } from "../../ir/walk.ts";
import { inlineFunctions } from "../../lower/normalize/inline.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import { accessOf, Definitions, simplified } from "../definitions.ts";
import type { PixelInputs } from "./inputs.ts";

const LAST_VERTEX = 2;

const asksForVertex = calls("GetAttributeAtVertex");

export function lowerVertexAttributes(entry: Func, inputs: PixelInputs): void {
  if (!intrinsicCallsOf(entry).some(asksForVertex)) return;
  inlineFunctions(entry, ({ body }) => blockHas(body, asksForVertex));
  const definitions = new Definitions(entry.body);

  /** Follows a scalar back to the input that it is a copy of. */
  const trace = (
    scalar: Expression,
    vertex: number,
    seen: Expression[],
  ): Expression | undefined => {
    if (scalar.kind === "convert") {
      const source = trace(simplified(scalar.value), vertex, seen);
      return source && convert(source, scalarOf(scalar.type));
    }
    const access = accessOf(scalar);
    if (access?.variable === inputs.variable) {
      const [position, lane = 0] = access.path;
      const attribute = inputs.atVertex(position, vertex);
      return attribute && component(attribute, lane);
    }
    const values = access && definitions.of(access)?.filter(({ kind }) => kind !== "zero");
    if (values?.length !== 1 || seen.some((each) => isSame(each, scalar))) return undefined;
    return trace(simplified(values[0]), vertex, [...seen, scalar]);
  };

  const atVertex = (value: Expression, vertex: number, out: Emitter, span: Span): Expression => {
    if (value.kind === "index" && constantNumber(value.index) === undefined) {
      return index(out.capture(atVertex(value.base, vertex, out, span), "attribute"), value.index);
    }
    if (value.type.kind !== "scalar") {
      const traced = parts(value).map((each) => atVertex(each, vertex, out, span));
      return compose(value.type, traced);
    }
    const source = trace(simplified(value), vertex, []);
    if (source) return source;
    const message = "GetAttributeAtVertex takes an attribute of the pixel shader, unchanged";
    throw new SourceError("signature", message, span);
  };

  rewriteFunction(entry, {
    expression(each, out) {
      if (each.kind !== "intrinsic" || !asksForVertex(each)) return undefined;
      const [attribute, number] = each.args;
      const at = (vertex: number) => atVertex(attribute, vertex, out, each.span);
      const known = constantNumber(number);
      if (known !== undefined) return at(Math.min(known, LAST_VERTEX));
      const vertex = out.reuse(number, "vertex");
      const later = select(binary("==", vertex, 1), at(1), at(LAST_VERTEX));
      return select(binary("==", vertex, 0), at(0), later);
    },
  });
}
