// Side effects: what an operation or a call can do besides returning a value.

import type { Effect, Expression, Func, Statement, Variable } from "./ir.ts";
import { blockHas, rootVariable, someStatement, visit, visitWrites } from "./walk.ts";

/** Whether an operation must stay where it is: it writes, or is convergent. */
export function isPinned(effect: Effect): boolean {
  return effect === "writes" || effect === "convergent";
}

export interface Effects {
  /** The function writes to more than its own locals and parameters, or is convergent. */
  hasEffect: boolean;
  /** The variables on which the function does atomic operations. */
  atomics: Set<Variable>;
}

/** Computes each function's effects once. Side effects must already be hoisted in its body. */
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
    callee === "textureBarrier" ||
    callee === "workgroupUniformLoad"
  );
}
