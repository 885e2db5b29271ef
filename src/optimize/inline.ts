// Inlines functions that are about as short as a call, and short functions that are called once.
// Drivers inline everything, but only here can the callee's bounds tests meet the caller's. Long
// functions and those with loops keep their names, so that the WGSL still reads like the source.

import type { EffectCache } from "../ir/effects.ts";
import { InlineBudget, inlineCall } from "../ir/inline.ts";
import type { Block, Expression, ExpressionOf, Func, Statement, Variable } from "../ir/ir.ts";
import { jumpsOutOf } from "../ir/jumps.ts";
import { mapOperands, Rewriter } from "../ir/rewrite.ts";
import { containsType } from "../ir/types.ts";
import { expressionsOf, reachable, visit, writtenVariables } from "../ir/walk.ts";
import { effectsIn } from "./flow.ts";

// Sizes count statements and expressions, with those of the callees that are inlined in turn.
const MAX_SMALL_SIZE = 12;
const MAX_CALLED_ONCE_SIZE = 200;

/**
 * naga's time grows with the square of the number of functions. With more than this many, readability
 * gives way, and `outlineLongFunctions` later cuts the result into few functions.
 */
const MANY_FUNCTIONS = 256;

export function inlineShortFunctions(entry: Func, effects: EffectCache): void {
  const functions = reachable(entry);
  if (functions.length === 1) return;
  const summaries = new Map(functions.map((func) => [func, summarize(func)]));
  const callCounts = new Map<Func, number>();
  for (const callee of [...summaries.values()].flatMap(({ callees }) => callees))
    callCounts.set(callee, (callCounts.get(callee) ?? 0) + 1);

  const isCrowded = functions.length > MANY_FUNCTIONS;
  const sizes = new Map<Func, number>();
  for (const [func, { size, callees, canInline, isPlain }] of summaries) {
    const total = callees.reduce((sum, callee) => sum + (sizes.get(callee) ?? 0), size);
    const limit = callCounts.get(func) === 1 ? MAX_CALLED_ONCE_SIZE : MAX_SMALL_SIZE;
    if (canInline && (isPlain || isCrowded) && total <= limit) sizes.set(func, total);
    if (!callees.some((callee) => sizes.has(callee))) continue;
    const budget = new InlineBudget(func, isCrowded ? Infinity : undefined);
    new Inliner(func, sizes, budget, effects).run();
  }
}

function summarize({ body, accessorOf }: Func) {
  const summary = {
    size: 0,
    callees: [] as Func[],
    canInline: !accessorOf,
    isPlain: hasSimpleReturns(body),
  };
  visit(body, {
    statement(each) {
      summary.size++;
      if (each.kind === "loop" || each.kind === "switch") summary.isPlain = false;
      // WGSL limits the bytes of each function's variables.
      if (each.kind === "declare" && containsType(each.variable.type, isArray))
        summary.canInline = false;
    },
    expression(each) {
      summary.size++;
      if (each.kind === "call") summary.callees.push(each.callee);
    },
  });
  return summary;
}

const isArray = ({ kind }: Variable["type"]) => kind === "array";

/** Whether each `return` ends the function or a branch at its end, so that none needs a flag. */
function hasSimpleReturns(block: Block): boolean {
  const last = block.at(-1);
  if (block.slice(0, -1).some((each) => jumpsOutOf(each).length > 0)) return false;
  if (last?.kind === "if") return hasSimpleReturns(last.accept) && hasSimpleReturns(last.reject);
  return !last || last.kind === "return" || jumpsOutOf(last).length === 0;
}

class Inliner {
  readonly #func: Func;
  readonly #inlined: ReadonlyMap<Func, unknown>;
  readonly #effects: EffectCache;
  readonly #budget: InlineBudget;
  readonly #written: Set<Variable>;
  readonly #rewriter: Rewriter;
  /** Whether statements may go before the current expression. */
  #canEmit = true;
  #elseIf: Statement | undefined;

  constructor(
    func: Func,
    inlined: ReadonlyMap<Func, unknown>,
    budget: InlineBudget,
    effects: EffectCache,
  ) {
    this.#func = func;
    this.#inlined = inlined;
    this.#effects = effects;
    this.#budget = budget;
    this.#written = writtenVariables(func.body);
    this.#rewriter = new Rewriter(
      {
        enterStatement: (each) => this.#enter(each),
        statement: (each) =>
          each.kind === "evaluate" && each.value.kind === "zero" ? [] : undefined,
        enterExpression: (each) => this.#expression(each),
      },
      func.span,
    );
  }

  run(): void {
    this.#func.body = this.#rewriter.block(this.#func.body);
  }

  #enter(statement: Statement): Block | undefined {
    const own = expressionsOf(statement);
    const isHoisted = own.every((value, i) =>
      effectsIn(value, this.#effects).every((each) => i === 0 && each === value),
    );
    if (!isHoisted) return [statement];
    if (statement.kind === "loop") {
      const [condition, repeat] = [statement.condition, statement.repeat].map(
        (test) => test && this.#inPlace(test),
      );
      const body = this.#rewriter.block(statement.body);
      return [{ ...statement, condition, repeat, body }];
    }
    if (statement.kind !== "if") return undefined;
    const condition =
      statement === this.#elseIf
        ? this.#inPlace(statement.condition)
        : this.#rewriter.expression(statement.condition);
    const accept = this.#rewriter.block(statement.accept);
    this.#elseIf = statement.reject.length === 1 ? statement.reject[0] : undefined;
    return [{ ...statement, condition, accept, reject: this.#rewriter.block(statement.reject) }];
  }

  /** Inlines only the calls that need no statements. */
  #inPlace(value: Expression): Expression {
    const outer = this.#canEmit;
    this.#canEmit = false;
    const result = this.#rewriter.expression(value);
    this.#canEmit = outer;
    return result;
  }

  #expression(each: Expression): Expression | undefined {
    const rewriter = this.#rewriter;
    if (each.kind === "binary" && (each.operator === "&&" || each.operator === "||"))
      return { ...each, left: rewriter.expression(each.left), right: this.#inPlace(each.right) };
    if (each.kind !== "call" || !this.#inlined.has(each.callee)) return undefined;
    const call = mapOperands(each, rewriter.expression) as ExpressionOf<"call">;
    return this.#budget.within(call.callee, () => this.#inline(call)) ?? call;
  }

  #inline({ callee, args }: ExpressionOf<"call">): Expression | undefined {
    // A callee cannot write the caller's locals, other than through its arguments.
    const passesPlaces = callee.parameters.some(({ direction }) => direction !== "in");
    const isStable = (variable: Variable): boolean =>
      variable.storage === "local" && !(passesPlaces && this.#written.has(variable));
    let result: Expression | undefined;
    const statements = this.#rewriter.collect(() => {
      result = inlineCall(callee, args, this.#rewriter, isStable, (value) =>
        effectsIn(value, this.#effects).length > 0 ? this.#rewriter.capture(value) : value,
      );
    });
    if (statements.length > 0 && !this.#canEmit) return undefined;
    for (const statement of statements) this.#rewriter.emit(statement);
    return result;
  }
}
