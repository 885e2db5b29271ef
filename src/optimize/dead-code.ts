// Removes the locals and statics whose values never reach an effect, with all that computes them, and
// then the branches that are left empty. A declaration joins the assignment that first sets it.
//
//   var sum: u32;  var unused = 0u;
//   if a { unused += f(b); }
//   sum = a + b;                             let sum = a + b;
//   Out[0] = sum;                            Out[0] = sum;

import { declare, evaluate } from "../ir/build.ts";
import type { EffectCache } from "../ir/effects.ts";
import type { Block, Expression, Func, Statement, Variable } from "../ir/ir.ts";
import { jumpsOutOf } from "../ir/jumps.ts";
import { mapBlocks } from "../ir/rewrite.ts";
import {
  blocksOf,
  expressionsOf,
  reachable,
  rootVariable,
  visit,
  visitExpression,
} from "../ir/walk.ts";
import { effectsIn } from "./flow.ts";

/** One occurrence of a statement. */
interface Site {
  statement: Statement;
  parent: Site | undefined;
  isLive: boolean;
}

export function removeDeadCode(entry: Func, effects: EffectCache): void {
  const functions = reachable(entry);
  const liveness = new Liveness(functions, effects);
  for (const func of functions) func.body = liveness.sweep(func.body);
}

class Liveness {
  readonly #effects: EffectCache;
  /** Every statement of every function, in the order of a walk. */
  readonly #sites: Site[] = [];
  readonly #writers = new Map<Variable, Site[]>();
  readonly #live = new Set<Variable>();
  readonly #pending: Site[] = [];
  #next = 0;

  constructor(functions: Func[], effects: EffectCache) {
    this.#effects = effects;
    for (const { body } of functions) this.#collect(body, undefined);
    for (const { variable, direction } of functions.flatMap(({ parameters }) => parameters)) {
      if (direction !== "in") this.#use(variable);
    }
    const note = {
      expression: (each: Expression) => each.kind === "variable" && this.#use(each.variable),
    };
    for (let site = this.#pending.pop(); site; site = this.#pending.pop()) {
      if (site.isLive) continue;
      site.isLive = true;
      if (site.parent) this.#pending.push(site.parent);
      for (const each of expressionsOf(site.statement)) visitExpression(each, note);
    }
  }

  #use(variable: Variable): void {
    if (this.#live.has(variable)) return;
    this.#live.add(variable);
    for (const site of this.#writers.get(variable) ?? []) this.#pending.push(site);
  }

  #collect(block: Block, parent: Site | undefined): void {
    for (const statement of block) {
      const site = { statement, parent, isLive: false };
      this.#sites.push(site);
      const variable = variableSetBy(statement);
      if (variable && !this.#writers.get(variable)?.push(site)) this.#writers.set(variable, [site]);
      if (this.#isNeeded(statement, variable)) this.#pending.push(site);
      for (const inner of blocksOf(statement)) this.#collect(inner, site);
    }
  }

  /** Whether a statement must stay whatever reads its result. A loop may never end, so it stays. */
  #isNeeded(statement: Statement, variable: Variable | undefined): boolean {
    const { kind } = statement;
    const isPlain =
      variable || kind === "evaluate" || kind === "block" || kind === "if" || kind === "switch";
    return (
      !isPlain || expressionsOf(statement).some((each) => effectsIn(each, this.#effects).length > 0)
    );
  }

  /** Call it for the functions' bodies in the order in which the constructor got them. */
  sweep(block: Block): Block {
    const kept: Block = [];
    for (const original of block) {
      const { isLive } = this.#sites[this.#next++];
      const statement = mapBlocks(original, (inner) => this.sweep(inner));
      if (isLive) kept.push(this.#withoutUnusedResult(statement));
    }
    return withJoinedDeclarations(kept);
  }

  #withoutUnusedResult(statement: Statement): Statement {
    if (statement.kind !== "declare" || this.#live.has(statement.variable)) return statement;
    const { value, span } = statement;
    return value?.kind === "call" ? { ...evaluate(value), span } : statement;
  }
}

/** The local or static that a statement declares or assigns. */
function variableSetBy(statement: Statement): Variable | undefined {
  if (statement.kind === "declare") return statement.variable;
  const variable = statement.kind === "assign" ? rootVariable(statement.target) : undefined;
  return variable?.storage === "local" || variable?.storage === "static" ? variable : undefined;
}

/** Moves each declaration without a value to its variable's first mention, if that sets all of it. */
function withJoinedDeclarations(block: Block): Block {
  /** The position of each such declaration, until its variable is mentioned. */
  const waiting = new Map<Variable, number>();
  const note = {
    expression: (each: Expression) => each.kind === "variable" && waiting.delete(each.variable),
  };
  const result: (Statement | undefined)[] = [];
  for (const statement of block) {
    const isWhole = statement.kind === "assign" && statement.target.kind === "variable";
    const variable = isWhole ? rootVariable(statement.target) : undefined;
    if (isWhole && variable && waiting.has(variable)) {
      visitExpression(statement.value, note);
      const position = waiting.get(variable);
      waiting.delete(variable);
      if (position !== undefined) {
        result[position] = undefined;
        result.push({ ...declare(variable, statement.value), span: statement.span });
        continue;
      }
    } else if (waiting.size > 0) visit([statement], note);
    // A loop's step may read the variable after a `continue`.
    if (jumpsOutOf(statement).some(({ kind }) => kind === "continue")) waiting.clear();
    if (statement.kind === "declare" && !statement.value)
      waiting.set(statement.variable, result.length);
    result.push(statement);
  }
  return result.filter((each) => each !== undefined);
}
