// Rewrites of the IR. Subtrees that a rewrite leaves alone are shared, not copied.

import type { Span } from "../source/file.ts";
import { assign, Emitter, local, not, read, when } from "./build.ts";
import type { Block, Expression, Func, Statement, StatementOf, Variable } from "./ir.ts";
import { BOOL } from "./types.ts";
import { operandsOf, reachable } from "./walk.ts";

/** The same expression over other operands, given in the order of `operandsOf`. */
export function withOperands(expression: Expression, operands: Expression[]): Expression {
  const [first, second, third] = operands;
  switch (expression.kind) {
    case "literal":
    case "zero":
    case "variable":
    case "unsupported":
      return expression;
    case "compose":
      return { ...expression, parts: operands };
    case "splat":
    case "convert":
    case "bitcast":
    case "sequence":
      return { ...expression, value: first };
    case "field":
    case "swizzle":
      return { ...expression, base: first };
    case "index":
      return { ...expression, base: first, index: second };
    case "element":
      return { ...expression, object: first, index: second };
    case "unary":
      return { ...expression, operand: first };
    case "binary":
      return { ...expression, left: first, right: second };
    case "select":
    case "conditional":
      return { ...expression, condition: first, accept: second, reject: third };
    case "call":
    case "intrinsic":
    case "builtin":
      return { ...expression, args: operands };
    case "store":
    case "update":
      return { ...expression, value: first, target: second };
    case "memory":
      return { ...expression, offset: first, inBounds: second };
    case "address":
      return { ...expression, place: first };
  }
}

export function mapOperands(
  expression: Expression,
  change: (operand: Expression) => Expression,
): Expression {
  if (expression.kind === "variable" || expression.kind === "literal") return expression;
  if (expression.kind === "binary") {
    const left = change(expression.left);
    const right = change(expression.right);
    const isSame = left === expression.left && right === expression.right;
    return isSame ? expression : { ...expression, left, right };
  }
  const operands = operandsOf(expression);
  let changed: Expression[] | undefined;
  for (let i = 0; i < operands.length; i++) {
    const operand = change(operands[i]);
    if (operand === operands[i]) continue;
    changed ??= [...operands];
    changed[i] = operand;
  }
  return changed ? withOperands(expression, changed) : expression;
}

/**
 * Each hook returns a replacement, or `undefined` to keep its argument. `enter…` hooks see the
 * original, and their replacement is final: they rewrite its parts themselves. The other two see
 * the result of rewriting the parts. A hook may emit statements, which run before the current one.
 */
export interface Rules {
  enterExpression?: (expression: Expression, rewriter: Rewriter) => Expression | undefined;
  expression?: (expression: Expression, rewriter: Rewriter) => Expression | undefined;
  enterStatement?: (statement: Statement, rewriter: Rewriter) => Block | undefined;
  statement?: (statement: Statement, rewriter: Rewriter) => Block | undefined;
}

export class Rewriter extends Emitter {
  /** The span of the nearest enclosing statement that has one, for diagnostics. */
  span: Span;
  readonly #rules: Rules;

  constructor(rules: Rules, span: Span) {
    super();
    this.#rules = rules;
    this.span = span;
  }

  readonly expression = (expression: Expression): Expression => {
    const entered = this.#rules.enterExpression?.(expression, this);
    if (entered) return entered;
    const outer =
      expression.kind === "sequence"
        ? update(expression, { first: this.block(expression.first) })
        : expression;
    const rebuilt = mapOperands(outer, this.expression);
    return this.#rules.expression?.(rebuilt, this) ?? rebuilt;
  };

  block(block: Block): Block {
    if (block.length === 0) return block;
    const rewritten = this.collect(() => {
      for (const statement of block) this.#statement(statement);
    });
    const same = rewritten.length === block.length && rewritten.every((s, i) => s === block[i]);
    return same ? block : rewritten;
  }

  /** The statement with its expressions and blocks rewritten. */
  parts(statement: Statement): Statement {
    const { expression } = this;
    switch (statement.kind) {
      case "declare":
      case "evaluate":
      case "return":
        return statement.value
          ? update(statement, { value: expression(statement.value) })
          : statement;
      case "assign":
        return update(statement, {
          value: expression(statement.value),
          target: expression(statement.target),
        });
      case "block":
        return update(statement, { body: this.block(statement.body) });
      case "if":
        return update(statement, {
          condition: expression(statement.condition),
          accept: this.block(statement.accept),
          reject: this.block(statement.reject),
        });
      case "loop":
        return this.#loop(statement);
      case "switch":
        return {
          ...statement,
          selector: expression(statement.selector),
          cases: statement.cases.map((each) => ({ ...each, body: this.block(each.body) })),
        };
      default:
        return statement;
    }
  }

  #statement(statement: Statement): void {
    const outer = this.span;
    const { span } = statement;
    this.span = span ?? outer;
    const { statements } = this;
    const start = statements.length;
    let result = this.#rules.enterStatement?.(statement, this);
    if (!result) {
      const rebuilt = this.parts(statement);
      result = this.#rules.statement?.(rebuilt, this) ?? [rebuilt];
    }
    for (const each of result) statements.push(each);
    for (let i = start; span && i < statements.length; i++) {
      if (!statements[i].span) statements[i] = { ...statements[i], span };
    }
    this.span = outer;
  }

  /**
   * Statements emitted for a loop's tests must run in every iteration, so they move into the loop.
   */
  #loop(loop: StatementOf<"loop">): Statement {
    let { condition, repeat } = loop;
    const beforeCondition = this.collect(() => {
      condition &&= this.expression(condition);
    });
    let [body, step] = [this.block(loop.body), this.block(loop.step)];
    const beforeRepeat = this.collect(() => {
      repeat &&= this.expression(repeat);
    });
    if (condition && beforeCondition.length > 0) {
      body = [...beforeCondition, when(not(condition), [{ kind: "break" }]), ...body];
      condition = undefined;
    }
    if (repeat && beforeRepeat.length > 0) {
      const again = local("again", BOOL);
      this.emit({ kind: "declare", variable: again });
      step = [...step, ...beforeRepeat, assign(read(again), repeat)];
      repeat = read(again);
    }
    return update(loop, { condition, body, step, repeat });
  }
}

function update<T extends object>(original: T, changes: Partial<T>): T {
  for (const key in changes) {
    if (changes[key] !== original[key]) return { ...original, ...changes };
  }
  return original;
}

export function rewriteFunction(func: Func, rules: Rules): void {
  func.body = new Rewriter(rules, func.span).block(func.body);
}

/** Rewrites every function that `entry` reaches, callees first. */
export function rewriteShader(entry: Func, rules: Rules): void {
  for (const func of reachable(entry)) rewriteFunction(func, rules);
}

/** Rules that put expressions in place of variables, and drop those variables' declarations. */
export function substituting(values: ReadonlyMap<Variable, Expression>): Rules {
  return {
    expression: (each) => (each.kind === "variable" ? values.get(each.variable) : undefined),
    enterStatement: (each) =>
      each.kind === "declare" && values.has(each.variable) ? [] : undefined,
  };
}

/** A copy of `entry` and all that it reaches, which passes may then change. */
export function copyShader(entry: Func): Func {
  const copies = new Map<Func, Func>();
  const copy = (func: Func): Func => {
    const known = copies.get(func);
    if (known) return known;
    const fresh = { ...func, original: func.original ?? func };
    copies.set(func, fresh);
    rewriteFunction(fresh, {
      expression: (each) =>
        each.kind === "call" ? { ...each, callee: copy(each.callee) } : undefined,
    });
    return fresh;
  };
  return copy(entry);
}

/** The statement with each of its blocks changed, in the order of `blocksOf`. */
export function mapBlocks(statement: Statement, change: (block: Block) => Block): Statement {
  switch (statement.kind) {
    case "block":
      return { ...statement, body: change(statement.body) };
    case "if":
      return { ...statement, accept: change(statement.accept), reject: change(statement.reject) };
    case "loop":
      return { ...statement, body: change(statement.body), step: change(statement.step) };
    case "switch":
      return {
        ...statement,
        cases: statement.cases.map((each) => ({ ...each, body: change(each.body) })),
      };
    default:
      return statement;
  }
}
