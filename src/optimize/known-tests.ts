// Removes the tests, and the clamps of indices, whose outcome is known: from an earlier test on the
// way there, or from the ranges of their operands. Most are bounds tests.
//
//   if i >= arrayLength(&Out) { return; }       if i >= arrayLength(&Out) { return; }
//   if i < arrayLength(&Out) {                  Out[i] = rows[k & 3u];
//     Out[i] = rows[min(k & 3u, 3u)];
//   }

import { binary, bool, isComparison } from "../ir/build.ts";
import type { EffectCache } from "../ir/effects.ts";
import type { Expression, ExpressionOf, Func } from "../ir/ir.ts";
import { type Range, Ranges } from "../ir/ranges.ts";
import { BOOL, INT, UINT } from "../ir/types.ts";
import { reachable } from "../ir/walk.ts";
import { Flow, mapValues } from "./flow.ts";
import { simplified } from "./identities.ts";
import { ValueNumbers } from "./numbering.ts";

export function removeKnownTests(entry: Func, effects: EffectCache): void {
  for (const func of reachable(entry)) new KnownTests(func, new Flow(effects)).run();
}

/** A comparison of integers, as `left < right` or its negation. */
interface Less {
  left: Expression;
  right: Expression;
  isNegated: boolean;
}

function asLess(test: Expression): Less | undefined {
  if (test.kind !== "binary" || (test.left.type !== UINT && test.left.type !== INT))
    return undefined;
  const { operator, left, right } = test;
  if (operator === "<" || operator === ">=") return { left, right, isNegated: operator === ">=" };
  if (operator !== ">" && operator !== "<=") return undefined;
  return { left: right, right: left, isNegated: operator === "<=" };
}

class KnownTests {
  readonly #func: Func;
  readonly #flow: Flow;
  readonly #numbers: ValueNumbers;
  readonly #truths;
  /** The ranges that tests have shown, by value number. */
  readonly #narrowed;
  #ranges: Ranges | undefined;

  constructor(func: Func, flow: Flow) {
    this.#func = func;
    this.#flow = flow;
    this.#numbers = new ValueNumbers(flow);
    this.#truths = flow.facts<number, boolean>();
    this.#narrowed = flow.facts<number, Range>();
  }

  run(): void {
    this.#flow.rewrite(this.#func, {
      value: (each) => (this.#flow.isLoopTest ? each : this.#value(each)),
      defined: (variable, value) =>
        value?.kind === "variable" && this.#numbers.copy(variable, value.variable),
      assume: (condition, truth) => this.#assume(condition, truth),
    });
  }

  readonly #value = (original: Expression): Expression => {
    if (original.kind === "literal") return original;
    const rebuilt = mapValues(original, this.#value);
    const each = (rebuilt !== original && simplified(rebuilt)) || rebuilt;
    if (each.kind === "builtin" && each.callee === "min") return this.#unclamped(each);
    const truth = each.type === BOOL ? this.#truthOf(each) : undefined;
    return truth === undefined ? each : bool(truth);
  };

  #unclamped(call: ExpressionOf<"builtin">): Expression {
    const [value, last] = call.args;
    const isInRange = call.type === UINT && this.#rangeOf(value)[1] <= this.#rangeOf(last)[0];
    return isInRange ? value : call;
  }

  #truthOf(test: Expression): boolean | undefined {
    const less = asLess(test);
    if (!less) return isAtom(test) ? this.#truths.get(this.#numbers.of(test)) : undefined;
    const [left, right] = [this.#rangeOf(less.left), this.#rangeOf(less.right)];
    if (left[1] < right[0]) return !less.isNegated;
    if (left[0] >= right[1]) return less.isNegated;
    const truth = this.#truths.get(this.#numberOf(less));
    return truth === undefined ? undefined : truth !== less.isNegated;
  }

  #assume(test: Expression, truth: boolean): void {
    const less = asLess(test);
    if (less) this.#assumeLess(less, truth !== less.isNegated);
    else if (isAtom(test)) this.#truths.set(this.#numbers.of(test), truth);
    else if (test.kind === "unary") this.#assume(test.operand, !truth);
    else if (test.kind === "binary" && test.operator === (truth ? "&&" : "||")) {
      this.#assume(test.left, truth);
      this.#assume(test.right, truth);
    }
  }

  #assumeLess(less: Less, holds: boolean): void {
    this.#truths.set(this.#numberOf(less), holds);
    const [low, high] = holds ? [less.left, less.right] : [less.right, less.left];
    const gap = holds ? 1 : 0;
    const [[a, b], [c, d]] = [this.#rangeOf(low), this.#rangeOf(high)];
    this.#narrowed.set(this.#numbers.of(low), [a, Math.min(b, d - gap)]);
    this.#narrowed.set(this.#numbers.of(high), [Math.max(c, a + gap), d]);
  }

  #numberOf({ left, right }: Less): number {
    return this.#numbers.of(binary("<", left, right));
  }

  #rangeOf(value: Expression): Range {
    if (value.kind === "literal") return [Number(value.value), Number(value.value)];
    this.#ranges ??= new Ranges(this.#func.body);
    return this.#narrowed.get(this.#numbers.of(value)) ?? this.#ranges.of(value);
  }
}

/** Whether a condition is not made of other conditions. */
function isAtom(test: Expression): boolean {
  return test.kind === "binary" ? isComparison(test.operator) : test.kind !== "unary";
}
