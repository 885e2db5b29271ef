// HLSL can assign to a swizzle, and can swizzle a matrix. WGSL swizzles only its own vectors, and
// only to read them.
//
//     v.zx = w;    →    v.z = w.x; v.x = w.y;

import { spread } from "../../intrinsics/forms.ts";
import {
  assign,
  binary,
  component,
  compose,
  convert,
  type Emitter,
  index,
  uint,
} from "../../ir/build.ts";
import type { Block, Expression, ExpressionOf, Func, StatementOf } from "../../ir/ir.ts";
import { type Rewriter, rewriteShader } from "../../ir/rewrite.ts";
import { UINT, vectorType } from "../../ir/types.ts";
import { rootVariable, someExpression } from "../../ir/walk.ts";

export function lowerSwizzles(entry: Func): void {
  rewriteShader(entry, {
    enterStatement: (each, rewriter) =>
      each.kind === "assign" && hasSwizzle(each.target) ? lowerStore(each, rewriter) : undefined,
    expression: (each, rewriter) => {
      if (each.kind === "swizzle") return lowerRead(merged(each), rewriter);
      return each.kind === "index" && each.index.kind === "literal"
        ? withoutSwizzle(each, rewriter)
        : undefined;
    },
  });
}

function hasSwizzle(place: Expression): boolean {
  return place.kind === "swizzle" || (place.kind === "index" && place.base.kind === "swizzle");
}

/** `v.zyx.xy` is `v.zy`. */
function merged(outer: ExpressionOf<"swizzle">): ExpressionOf<"swizzle"> {
  if (outer.base.kind !== "swizzle") return outer;
  const { base, components } = merged(outer.base);
  return { ...outer, base, components: outer.components.map((position) => components[position]) };
}

function lowerRead(swizzle: ExpressionOf<"swizzle">, emitter: Emitter): Expression {
  const { type, base, components } = swizzle;
  const isNative =
    base.type.kind === "vector" && base.type.length > 1 && base.type.scalar.bits !== 64;
  if (isNative && components.length > 1) return swizzle;
  const whole = emitter.reuse(base);
  return compose(
    type,
    components.map((position) => component(whole, position)),
  );
}

/** `v.zyx[0]` is `v.z`, and `v.zyx[i]` is `v[uint3(2, 1, 0)[i]]`. */
function withoutSwizzle(element: ExpressionOf<"index">, emitter: Emitter): Expression {
  if (element.base.kind !== "swizzle") return element;
  const { base, components } = merged(element.base);
  if (element.index.kind === "literal") {
    return component(base, components[Number(element.index.value)] ?? components[0]);
  }
  const positions = compose(vectorType(UINT, components.length), components.map(uint));
  const position = emitter.capture(index(positions, convert(element.index, UINT)), "position");
  if (base.type.kind !== "matrix") return index(base, position);
  const { columns } = base.type;
  return index(index(base, binary("/", position, columns)), binary("%", position, columns));
}

function lowerStore({ target, value }: StatementOf<"assign">, rewriter: Rewriter): Block {
  const given = rewriter.expression(value);
  if (target.kind === "index") {
    const element = { ...target, index: rewriter.expression(target.index) };
    return [assign(rewriter.expression(withoutSwizzle(element, rewriter)), given)];
  }
  if (target.kind !== "swizzle") return [assign(target, given)];
  const { base, components } = merged(target);
  // The first store must not change what the later ones read.
  const variable = rootVariable(base);
  const readsTarget = (expression: Expression) =>
    someExpression(expression, (each) => each.kind === "variable" && each.variable === variable);
  const values = spread(readsTarget(given) ? rewriter.capture(given) : given, rewriter);
  const place = pinned(rewriter.expression(base), rewriter);
  return components.map((position, i) => assign(component(place, position), values[i]));
}

/** The same place, with each index evaluated once. */
function pinned(place: Expression, emitter: Emitter): Expression {
  if (place.kind === "field") return { ...place, base: pinned(place.base, emitter) };
  if (place.kind !== "index") return place;
  const isFixed = place.index.kind === "literal" || place.index.kind === "variable";
  const base = pinned(place.base, emitter);
  return { ...place, base, index: isFixed ? place.index : emitter.capture(place.index, "index") };
}
