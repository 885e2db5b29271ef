// What calling a function can do, beyond giving a value.

import type { Effect, Expression, Func, Statement, Variable } from "./ir.ts";
import { blockHas, rootVariable, someStatement, visit, visitWrites } from "./walk.ts";

/** Whether an operation must stay where it is: it writes, or is convergent. */
export function isPinned(effect: Effect): boolean {
  return effect === "writes" || effect === "convergent";
}

export interface Effects {
  /** It changes more than its own locals and parameters, or has to stay where it is. */
  hasEffect: boolean;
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
  hasEffect(expression: Expression): boolean {
    switch (expression.kind) {
      case "call":
        return (
          expression.callee.parameters.some(({ direction }) => direction !== "in") ||
          this.of(expression.callee).hasEffect
        );
      case "intrinsic":
        return (
          isPinned(expression.operation.effect) ||
          expression.parameters?.some(({ passing }) => passing !== "in") === true
        );
      case "builtin":
        return isPinned(expression.effect);
      default:
        return false;
    }
  }

  #find({ body }: Func): Effects {
    let hasEffect =
      someStatement(body, ({ kind }) => kind === "discard") ||
      blockHas(body, (each) =>
        each.kind === "call"
          ? this.of(each.callee).hasEffect
          : each.kind === "unsupported" || this.hasEffect(each),
      );
    visitWrites(body, (place) => {
      hasEffect ||= rootVariable(place)?.storage !== "local";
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
    return { hasEffect, atomics };
  }
}

/** Whether this lowered statement itself must be reached by the whole workgroup. */
export function isControlBarrier(statement: Statement): boolean {
  if (statement.kind !== "evaluate" && statement.kind !== "declare") return false;
  const callee = statement.value?.kind === "builtin" ? statement.value.callee : undefined;
  return (
    callee === "workgroupBarrier" ||
    callee === "storageBarrier" ||
    callee === "workgroupUniformLoad"
  );
}
