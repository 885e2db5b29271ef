// A store outside a texture is dropped. So where a texel is loaded only to compute that texel's next
// value, it does not matter what a load outside gives, and the load needs no bounds test.
//
//   float4 old = Color[p];                    float4 old = unchecked Color[p];
//   Color[p] = lerp(old, tint, 0.5);          Color[p] = lerp(old, tint, 0.5);

import { isSame } from "../ir/compare.ts";
import type { EffectCache } from "../ir/effects.ts";
import type { Block, Expression, ExpressionOf, Func, Statement, Variable } from "../ir/ir.ts";
import { mapBlocks, mapOperands } from "../ir/rewrite.ts";
import {
  blockHas,
  expressionsOf,
  reachable,
  rootOf,
  rootVariable,
  someExpression,
} from "../ir/walk.ts";
import { changingVariables, effectsIn } from "./flow.ts";

type Texel = ExpressionOf<"element">;

export function uncheckTexelUpdates(entry: Func, effects: EffectCache): void {
  for (const func of reachable(entry)) {
    if (blockHas(func.body, isWritableTexel)) new TexelUpdates(func, effects).run();
  }
}

function isWritableTexel(each: Expression): each is Texel {
  if (each.kind !== "element" || each.object.type.kind !== "object") return false;
  const { role, writable } = each.object.type.traits;
  return role === "texture" && writable;
}

class TexelUpdates {
  readonly #func: Func;
  readonly #effects: EffectCache;
  readonly #changing: Set<Variable>;

  constructor(func: Func, effects: EffectCache) {
    this.#func = func;
    this.#effects = effects;
    this.#changing = changingVariables(func.body);
  }

  run(): void {
    this.#func.body = this.#block(this.#func.body, []);
  }

  /** `after` is the code outside the block that can read its variables, as a loop's step can. */
  #block(block: Block, after: Block): Block {
    const declared = new Set(
      block.flatMap((each) => (each.kind === "declare" ? each.variable : [])),
    );
    return block.map((statement, i) => {
      if (statement.kind !== "declare" && statement.kind !== "assign") {
        const end = statement.kind === "loop" ? [{ ...statement, body: [] }] : [];
        return mapBlocks(statement, (inner) => this.#block(inner, end));
      }
      const unchecked = (each: Expression): Expression => {
        if (!isWritableTexel(each)) return mapOperands(each, unchecked);
        const isUpdate = this.#onlyUpdates(each, [...block.slice(i), ...after], declared);
        return isUpdate ? { ...each, unchecked: true } : each;
      };
      return statement.value ? { ...statement, value: unchecked(statement.value) } : statement;
    });
  }

  /** Whether what the first statement loads from `texel` reaches only `locals` and stores to `texel`. */
  #onlyUpdates(texel: Texel, statements: Block, locals: Set<Variable>): boolean {
    if (!this.#isFixed(texel.object) || !this.#isFixed(texel.index)) return false;
    const dependents = new Set<Variable>();
    const depends = (each: Expression) => each.kind === "variable" && dependents.has(each.variable);
    return statements.every((statement, i) => {
      if (i > 0 && !blockHas([statement], depends)) return true;
      if (expressionsOf(statement).some((each) => effectsIn(each, this.#effects).length > 0))
        return false;
      if (storesTo(texel, statement)) return true;
      const variable =
        statement.kind === "assign"
          ? rootVariable(statement.target)
          : statement.kind === "declare" && statement.variable;
      if (!variable || !locals.has(variable)) return false;
      dependents.add(variable);
      return true;
    });
  }

  /** Whether a value is the same wherever its variables are in scope. */
  #isFixed(value: Expression): boolean {
    return !someExpression(value, (each) => {
      if (each.kind !== "variable")
        return ["call", "intrinsic", "builtin", "element"].includes(each.kind);
      const { variable } = each;
      if (variable.storage === "local") return this.#changing.has(variable);
      return variable.storage !== "constant" && variable.type.kind !== "object";
    });
  }
}

function storesTo(texel: Texel, statement: Statement): boolean {
  const target = statement.kind === "assign" ? rootOf(statement.target) : undefined;
  return (
    target?.kind === "element" &&
    isSame(target.object, texel.object) &&
    isSame(target.index, texel.index)
  );
}
