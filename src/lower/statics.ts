// An HLSL static may start from any expression, and starts afresh in each thread. WGSL allows only
// constants, and one invocation may run several threads. So a shader begins by assigning the
// statics that it uses.

import { assign, zero } from "../ir/build.ts";
import type { Expression, Func, Statement, Variable } from "../ir/ir.ts";
import { visit, visitExpression } from "../ir/walk.ts";

export class Statics {
  readonly #initializers = new Map<Variable, { value: Expression; order: number }>();

  /** Takes over the statics' initialisers, which no later pass then sees. */
  constructor(globals: Variable[]) {
    for (const variable of globals) {
      if (variable.storage !== "static") continue;
      const value = variable.initializer ?? zero(variable.type);
      this.#initializers.set(variable, { value, order: this.#initializers.size });
      variable.initializer = undefined;
    }
  }

  /** A function like `entry` that first sets the statics it needs, in source order. */
  initialising(entry: Func): Func {
    const seen = new Set<Func | Variable>();
    const needed: { order: number; start: Statement }[] = [];
    const expression = (each: Expression): void => {
      const used = each.kind === "call" ? each.callee : each.kind === "variable" && each.variable;
      if (!used || seen.has(used)) return;
      seen.add(used);
      if ("body" in used) visit(used.body, { expression });
      const initializer = "body" in used ? undefined : this.#initializers.get(used);
      if (!initializer) return;
      needed.push({
        order: initializer.order,
        start: { ...assign(each, initializer.value), span: used.span },
      });
      visitExpression(initializer.value, { expression });
    };
    visit(entry.body, { expression });
    const starts = needed.sort((a, b) => a.order - b.order).map(({ start }) => start);
    return { ...entry, body: [...starts, ...entry.body] };
  }
}
