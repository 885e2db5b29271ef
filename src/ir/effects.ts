// What calling a function can do, beyond giving a value.

import type { Expression, Func, Variable } from "./ir.ts";
import { blockHas, rootVariable, someStatement, visit, visitWrites } from "./walk.ts";

export interface Effects {
  /** It changes more than its own locals and parameters, or has to stay where it is. */
  acts: boolean;
  /** The parameters on which it does atomic operations. */
  atomics: Set<Variable>;
}

/** Finds each function's effects once. Bodies must be sequenced, and keep their meaning. */
export class EffectCache {
  readonly #known = new Map<Func, Effects>();

  of(func: Func): Effects {
    const effects = this.#known.get(func) ?? this.#find(func);
    this.#known.set(func, effects);
    return effects;
  }

  /** Whether this expression itself, not counting its operands, has an effect. */
  acts(expression: Expression): boolean {
    switch (expression.kind) {
      case "call":
        return (
          expression.callee.parameters.some(({ direction }) => direction !== "in") ||
          this.of(expression.callee).acts
        );
      case "intrinsic":
        return (
          expression.operation.effect === "acts" ||
          expression.parameters?.some(({ passing }) => passing !== "in") === true
        );
      case "builtin":
        return expression.effect === "acts";
      default:
        return false;
    }
  }

  #find({ body }: Func): Effects {
    let acts =
      someStatement(body, ({ kind }) => kind === "discard") ||
      blockHas(body, (each) =>
        each.kind === "call"
          ? this.of(each.callee).acts
          : each.kind === "unsupported" || this.acts(each),
      );
    visitWrites(body, (place) => {
      acts ||= rootVariable(place)?.storage !== "local";
    });
    const atomics = new Set<Variable>();
    visit(body, {
      expression: (each) => {
        if (each.kind !== "intrinsic") return;
        each.parameters?.forEach(({ passing }, i) => {
          const variable = passing === "place" && rootVariable(each.args[i]);
          if (variable) atomics.add(variable);
        });
      },
    });
    return { acts, atomics };
  }
}
