// Bounds tests ask for a resource's size again and again, and a driver shares the answer only where
// one test dominates another. This pass asks once, at the start of the function.
//
//   if a { f(arrayLength(&Points) / 3u); }        let Points_count = arrayLength(&Points) / 3u;
//   else { g(arrayLength(&Points) / 3u); }        if a { f(Points_count); } else { g(Points_count); }

import { declare, local, read } from "../ir/build.ts";
import type { Expression, Func, Variable } from "../ir/ir.ts";
import { rewriteFunction } from "../ir/rewrite.ts";
import { reachable, rootVariable, visit } from "../ir/walk.ts";

export function hoistSizes(entry: Func): void {
  for (const func of reachable(entry)) hoist(func);
}

/** The resource whose size the expression gives. A buffer's length may be scaled by a constant. */
function measured(value: Expression): Variable | undefined {
  const isScaled =
    value.kind === "binary" && value.operator === "/" && value.right.kind === "literal";
  const call = isScaled ? value.left : value;
  if (call.kind !== "builtin" || call.args.length !== 1) return undefined;
  const [operand] = call.args;
  if (call.callee === "arrayLength" && operand.kind === "address")
    return rootVariable(operand.place);
  return call.callee === "textureDimensions" && !isScaled ? rootVariable(operand) : undefined;
}

function divisorOf(size: Expression): unknown {
  return size.kind === "binary" && size.right.kind === "literal" ? size.right.value : 1;
}

interface Size {
  value: Expression;
  uses: number;
  holder?: Variable;
}

function hoist(func: Func): void {
  const sizes = new Map<Variable, Map<unknown, Size>>();
  let counted: Expression | undefined;
  visit(func.body, {
    expression(value) {
      const resource = measured(value);
      if (!resource) return;
      // The operand of a scaled length comes next, and is no use of its own.
      const isOperand = counted?.kind === "binary" && counted.left === value;
      counted = value;
      if (isOperand) return;
      const known = sizes.get(resource) ?? new Map<unknown, Size>();
      const size = known.get(divisorOf(value)) ?? { value, uses: 0 };
      size.uses++;
      sizes.set(resource, known.set(divisorOf(value), size));
    },
  });

  const declarations = [...sizes].flatMap(([{ name }, known]) =>
    [...known.values()].flatMap((size) => {
      if (size.uses < 2) return [];
      const isTexture = size.value.kind === "builtin" && size.value.callee !== "arrayLength";
      size.holder = local(`${name}_${isTexture ? "size" : "count"}`, size.value.type);
      return declare(size.holder, size.value);
    }),
  );
  if (declarations.length === 0) return;
  rewriteFunction(func, {
    enterExpression(each) {
      const resource = measured(each);
      const holder = resource && sizes.get(resource)?.get(divisorOf(each))?.holder;
      return holder && read(holder);
    },
  });
  func.body = [...declarations, ...func.body];
}
