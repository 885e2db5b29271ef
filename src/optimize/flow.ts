// The forward walk that the optimiser's passes share. It needs no SSA form: each write gives a variable
// a new *version*, and a pass records facts about versions. A fact lasts until the end of the block
// in which it was recorded, so it is only seen by code that the recording statement dominates.
//
// Versions are never restored. After a branch, a variable that the branch wrote has a version about
// which no fact is left. A loop renews the versions of all that it writes before its first iteration.

import { type EffectCache, isControlBarrier } from "../ir/effects.ts";
import { foldedTruth } from "../ir/fold.ts";
import type { Block, Expression, Func, Statement, StatementOf, Variable } from "../ir/ir.ts";
import { alwaysJumps, jumpsOutOf } from "../ir/jumps.ts";
import { mapOperands } from "../ir/rewrite.ts";
import { placesWrittenBy, rootVariable, visit, visitExpression, visitWrites } from "../ir/walk.ts";

export interface FlowRules {
  /** Rewrites a whole expression that is read. It has no effect, and neither has any part of it. */
  value(expression: Expression): Expression;
  /** Rewrites a call that has an effect, after its arguments. */
  effect?(call: Expression): Expression;
  /** Called after the whole of a variable has been given `value`. */
  defined?(variable: Variable, value: Expression | undefined): void;
  /** Called where a condition is known to have this value. */
  assume?(condition: Expression, truth: boolean): void;
}

/** A map whose entries last until the end of the current block. */
export interface Facts<Key, Value> {
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): void;
}

export class Flow {
  /** Whether a declaration can go before the current statement without changing its shape. */
  canHoist = false;
  /** Whether the current expression is the condition of a loop. */
  isLoopTest = false;
  /** The number of control barriers so far. */
  barriers = 0;

  readonly #effects: EffectCache;
  readonly #versions = new Map<Variable, number>();
  readonly #undo: (() => void)[] = [];
  #rules!: FlowRules;
  #clock = 0;
  /** The version of the most recent event that may have changed every global. */
  #epoch = 0;
  /** Whether the last expression given to `#value` had no effect. */
  #wasPure = true;

  constructor(effects: EffectCache) {
    this.#effects = effects;
  }

  /** Rewrites the function's expressions, and removes the branches that they rule out. */
  rewrite(func: Func, rules: FlowRules): void {
    this.#rules = rules;
    func.body = this.#block(func.body);
  }

  /** Two reads of a variable give the same value if they see the same version. */
  versionOf(variable: Variable): number {
    const own = this.#versions.get(variable) ?? 0;
    return variable.storage === "local" || isReadOnly(variable) ? own : Math.max(own, this.#epoch);
  }

  facts<Key, Value>(): Facts<Key, Value> {
    const map = new Map<Key, Value | undefined>();
    return {
      get: (key) => map.get(key),
      set: (key, value) => {
        const previous = map.get(key);
        this.#undo.push(() => map.set(key, previous));
        map.set(key, value);
      },
    };
  }

  #write(variable: Variable | undefined): void {
    if (variable) this.#versions.set(variable, ++this.#clock);
  }

  #writeAllGlobals(): void {
    this.#epoch = ++this.#clock;
  }

  /** `condition` is known to equal `truth` throughout the block. */
  #block(block: Block, condition?: Expression, truth = true, canHoist = true): Block {
    if (block.length === 0) return block;
    const mark = this.#undo.length;
    if (condition) this.#assume(condition, truth);
    const result: Block = [];
    this.#statements(block, result, canHoist);
    while (this.#undo.length > mark) this.#undo.pop()?.();
    const isSame = result.length === block.length && result.every((each, i) => each === block[i]);
    return isSame ? block : result;
  }

  #statements(block: Block, result: Block, canHoist: boolean): void {
    for (const statement of block) {
      this.canHoist = canHoist;
      if (statement.kind === "if") this.#if(statement, result);
      else if (statement.kind === "switch") this.#switch(statement, result);
      else result.push(this.#statement(statement));
    }
  }

  #assume(condition: Expression, truth: boolean): void {
    if (this.#rules.assume && this.#effectsIn(condition).length === 0)
      this.#rules.assume(condition, truth);
  }

  #statement(statement: Statement): Statement {
    switch (statement.kind) {
      case "declare":
      case "evaluate":
      case "return": {
        const value = statement.value && this.#value(statement.value);
        if (isControlBarrier(statement)) this.barriers++;
        if (statement.kind === "declare") this.#define(statement.variable, value);
        return value === statement.value ? statement : ({ ...statement, value } as Statement);
      }
      case "assign": {
        const value = this.#value(statement.value);
        const target = this.#place(statement.target);
        if (target.kind === "variable") this.#define(target.variable, value);
        else this.#write(rootVariable(target));
        const isSame = value === statement.value && target === statement.target;
        return isSame ? statement : { ...statement, value, target };
      }
      case "block":
        return { ...statement, body: this.#block(statement.body) };
      case "loop":
        return this.#loop(statement);
      default:
        return statement;
    }
  }

  #define(variable: Variable, value: Expression | undefined): void {
    this.#write(variable);
    if (!value || this.#wasPure) this.#rules.defined?.(variable, value);
  }

  #if(statement: StatementOf<"if">, result: Block): void {
    const condition = this.#value(statement.condition);
    const truth = foldedTruth(condition);
    if (truth !== undefined) {
      this.#statements(truth ? statement.accept : statement.reject, result, true);
      return;
    }
    const accept = this.#block(statement.accept, condition, true);
    const isElseIf = statement.reject.length === 1 && statement.reject[0].kind === "if";
    const reject = this.#block(statement.reject, condition, false, !isElseIf);
    result.push({ ...statement, condition, accept, reject });
    if (reject.length === 0 && alwaysJumps(accept)) this.#assume(condition, false);
  }

  #switch(statement: StatementOf<"switch">, result: Block): void {
    const selector = this.#value(statement.selector);
    let { cases } = statement;
    if (selector.kind === "literal") {
      const taken =
        cases.find(({ values }) => values.includes(Number(selector.value))) ??
        cases.find(({ isDefault }) => isDefault);
      const body = taken?.body ?? [];
      if (!body.flatMap(jumpsOutOf).some(({ kind }) => kind === "break")) {
        this.#statements(body, result, true);
        return;
      }
      cases = [{ values: [], isDefault: true, body }];
    }
    cases = cases.map((each) => ({ ...each, body: this.#block(each.body) }));
    result.push({ ...statement, selector, cases });
  }

  #loop(loop: StatementOf<"loop">): Statement {
    visitWrites([loop], (place) => this.#write(rootVariable(place)));
    // Callees may write globals, and so may other threads while the loop waits for them.
    this.#writeAllGlobals();
    const condition = this.#loopTest(loop.condition);
    const body = this.#block(loop.body, condition);
    const step = this.#block(loop.step, undefined, true, false);
    return { ...loop, condition, body, step, repeat: this.#loopTest(loop.repeat) };
  }

  #loopTest(test: Expression | undefined): Expression | undefined {
    this.canHoist = false;
    this.isLoopTest = true;
    const result = test && this.#value(test);
    this.isLoopTest = false;
    return result;
  }

  /** An expression with an effect anywhere but at its root is left as it is. */
  #value(value: Expression): Expression {
    const effects = this.#effectsIn(value);
    let result = value;
    if (effects.length === 0) result = this.#rules.value(value);
    else if (effects.length === 1 && effects[0] === value) {
      result = mapValues(value, (operand) => this.#rules.value(operand));
      result = this.#rules.effect?.(result) ?? result;
    }
    for (const each of effects) {
      for (const place of placesWrittenBy(each)) this.#write(rootVariable(place));
      this.#writeAllGlobals();
    }
    this.#wasPure = effects.length === 0;
    if (!this.#wasPure) this.canHoist = false;
    return result;
  }

  #place(place: Expression): Expression {
    return mapIndices(place, (index) => this.#value(index));
  }

  #effectsIn(value: Expression): Expression[] {
    return effectsIn(value, this.#effects);
  }
}

/** The parts of an expression that have effects of their own. */
export function effectsIn(value: Expression, effects: EffectCache): Expression[] {
  const found: Expression[] = [];
  visitExpression(value, { expression: (each) => effects.hasEffect(each) && found.push(each) });
  return found;
}

/** The variables that a block writes, or declares more than once, as a shared subtree may. */
export function changingVariables(block: Block): Set<Variable> {
  const changing = new Set<Variable | undefined>();
  const declared = new Set<Variable>();
  visit(block, {
    statement(each) {
      if (each.kind === "assign") changing.add(rootVariable(each.target));
      else if (each.kind === "declare")
        (declared.has(each.variable) ? changing : declared).add(each.variable);
    },
    expression(each) {
      for (const place of placesWrittenBy(each)) changing.add(rootVariable(place));
    },
  });
  changing.delete(undefined);
  return changing as Set<Variable>;
}

export function isReadOnly({ storage, binding }: Variable): boolean {
  return storage === "constant" || (!!binding && binding.space !== "storage, read_write");
}

/** Like `mapOperands`, but of an operand that is used as a place, it changes only the indices. */
export function mapValues(
  expression: Expression,
  change: (value: Expression) => Expression,
): Expression {
  if (expression.kind === "address")
    return mapOperands(expression, (place) => mapIndices(place, change));
  if (expression.kind !== "call" && expression.kind !== "intrinsic")
    return mapOperands(expression, change);
  let position = 0;
  return mapOperands(expression, (arg) => {
    const passing =
      expression.kind === "call"
        ? expression.callee.parameters[position++].direction
        : (expression.parameters?.[position++].passing ?? "in");
    return passing === "in" ? change(arg) : mapIndices(arg, change);
  });
}

function mapIndices(place: Expression, change: (index: Expression) => Expression): Expression {
  let position = 0;
  return mapOperands(place, (operand) =>
    position++ === 0 ? mapIndices(operand, change) : change(operand),
  );
}
