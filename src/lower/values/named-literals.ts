// naga looks through `let`, `const` and vector constructors, and rejects a shift count or an index
// that it finds out of range there, even in code that never runs. This pass masks or clamps such an
// operand, as the device would.
//
//     let n = 40u;  x << n    →    x << (n & 31u)
//     let i = -1;   v[i]      →    v[min(u32(i), 2u)]

import { apply } from "../../intrinsics/forms.ts";
import { binary, convert, uint } from "../../ir/build.ts";
import type { Expression, Func, Variable } from "../../ir/ir.ts";
import { rewriteFunction } from "../../ir/rewrite.ts";
import { UINT } from "../../ir/types.ts";
import { operandsOf, reachable, writtenVariables } from "../../ir/walk.ts";
import { indexLimit } from "./const-evaluation.ts";

export function guardNamedLiterals(entry: Func): void {
  for (const func of reachable(entry)) guardFunction(func);
}

function guardFunction(func: Func): void {
  const declared = new Map<Variable, number[]>();
  let written: Set<Variable> | undefined;

  const literalsIn = (value: Expression): number[] => {
    if (value.kind === "literal") return [Number(value.value)];
    if (value.kind === "splat" || (value.kind === "compose" && value.type.kind === "vector"))
      return operandsOf(value).flatMap(literalsIn);
    if (value.kind !== "variable") return [];
    const { storage, initializer } = value.variable;
    if (storage === "constant" && initializer) return literalsIn(initializer);
    if (!declared.has(value.variable)) return [];
    written ??= writtenVariables(func.body);
    return written.has(value.variable) ? [] : (declared.get(value.variable) ?? []);
  };
  const exceeds = (value: Expression, limit: number) =>
    literalsIn(value).some((each) => each < 0 || each >= limit);

  rewriteFunction(func, {
    statement: (each) => {
      if (each.kind !== "declare" || !each.value) return undefined;
      const literals = literalsIn(each.value);
      if (literals.length > 0) declared.set(each.variable, literals);
    },
    expression: (each) => {
      if (each.kind === "binary" && (each.operator === "<<" || each.operator === ">>"))
        return exceeds(each.right, 32)
          ? { ...each, right: binary("&", each.right, 31) }
          : undefined;
      if (each.kind !== "index") return undefined;
      const length = indexLimit(each);
      if (!exceeds(each.index, length)) return undefined;
      return { ...each, index: apply("min", convert(each.index, UINT), uint(length - 1)) };
    },
  });
}
