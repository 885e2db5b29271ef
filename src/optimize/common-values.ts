// Common subexpressions. A value that a variable already holds is not computed again, and a load or a
// long expression that recurs gets a temporary. Equal addresses then have equal bounds tests.
//
//   let at = i * 4u;                   let at = i * 4u;
//   let at_2 = i * 4u;                 let loaded = Rows[at];
//   f(Rows[at].x, Rows[at_2].y);       f(loaded.x, loaded.y);
//
// No value is kept across a barrier, since a group of over 256 threads would need an array for it.

import { declare, isCheap, local, read } from "../ir/build.ts";
import { isConstant } from "../ir/constants.ts";
import type { EffectCache } from "../ir/effects.ts";
import type { Expression, Func, Variable } from "../ir/ir.ts";
import { mapOperands, rewriteFunction } from "../ir/rewrite.ts";
import { isNumeric } from "../ir/types.ts";
import { operandsOf, reachable, rootVariable } from "../ir/walk.ts";
import { changingVariables, Flow, mapValues } from "./flow.ts";
import { ValueNumbers } from "./numbering.ts";

/** Shorter arithmetic reads better in place, and drivers share it anyway. */
const MIN_SHARED_OPERATIONS = 4;

/** A value that earlier code has computed. */
interface Available {
  barriers: number;
  holder?: Variable;
  /** The first computation of a value that has no holder yet. This object occurs once in the function. */
  first?: Expression;
}

export function shareCommonValues(entry: Func, effects: EffectCache): void {
  for (const func of reachable(entry)) share(func, new Flow(effects));
}

function share(func: Func, flow: Flow): void {
  const numbers = new ValueNumbers(flow);
  const available = flow.facts<number, Available>();
  const written = changingVariables(func.body);
  const temporaries = new Map<Expression, Variable>();
  /** Temporaries that only repeat another local. */
  const aliases = new Map<Variable, Expression>();
  const found = new Map<Expression, number>();
  let last: { value: Expression; number: number | undefined } | undefined;

  const withoutAliases = (each: Expression): Expression =>
    each.kind === "variable"
      ? (aliases.get(each.variable) ?? each)
      : mapValues(each, withoutAliases);

  const reuse = (each: Expression, isCertain: boolean): Expression => {
    if (each.kind === "variable" || each.kind === "literal") return each;
    const number = isCandidate(each) ? found.get(each) : undefined;
    const known = number === undefined ? undefined : available.get(number);
    if (known?.barriers === flow.barriers) {
      known.holder ??= local(isLoad(each) ? "loaded" : "value", each.type);
      if (known.first) temporaries.set(known.first, known.holder);
      return read(known.holder);
    }
    const mayBeSkipped = each.kind === "binary" && ["&&", "||"].includes(each.operator);
    let position = 0;
    const rebuilt = mapValues(each, (operand) =>
      reuse(operand, isCertain && !(mayBeSkipped && position++ > 0)),
    );
    if (number === undefined || !isCertain || !isWorthSharing(rebuilt)) return rebuilt;
    const first = { ...rebuilt };
    available.set(number, { barriers: flow.barriers, first });
    return first;
  };

  flow.rewrite(func, {
    value(given) {
      const each = withoutAliases(given);
      found.clear();
      numbers.of(each, found);
      last = { value: reuse(each, flow.canHoist), number: found.get(each) };
      return last.value;
    },
    defined(variable, value) {
      if (!value || value !== last?.value || variable.storage !== "local" || written.has(variable))
        return;
      if (value.kind === "variable") {
        const isAlias = !variable.span && value.variable.storage === "local";
        if (isAlias && !written.has(value.variable)) aliases.set(variable, value);
      } else if (last.number !== undefined && isCandidate(value)) {
        available.set(last.number, { barriers: flow.barriers, holder: variable });
      }
    },
  });
  if (temporaries.size === 0) return;

  rewriteFunction(func, {
    enterExpression(each, rewriter) {
      const temporary = temporaries.get(each);
      if (!temporary) return undefined;
      rewriter.emit(declare(temporary, mapOperands(each, rewriter.expression)));
      return read(temporary);
    },
  });
}

function isCandidate(value: Expression): boolean {
  return isNumeric(value.type) && (isLoad(value) || !(isCheap(value) || isConstant(value)));
}

/** Whether the expression reads a row of memory. Constant buffers are as fast as registers. */
function isLoad(value: Expression): boolean {
  if (value.kind === "builtin") return value.callee === "textureLoad";
  if (value.kind !== "index" || value.base.type.kind !== "array") return false;
  const variable = rootVariable(value);
  return variable?.storage === "groupshared" || /^storage/.test(variable?.binding?.space ?? "");
}

function isWorthSharing(value: Expression): boolean {
  return isLoad(value) || operationsIn(value, MIN_SHARED_OPERATIONS) >= MIN_SHARED_OPERATIONS;
}

/** Stops counting at `limit`. */
function operationsIn(value: Expression, limit: number): number {
  if (isCheap(value)) return 0;
  let count = 1;
  for (const operand of operandsOf(value)) {
    if (count < limit) count += operationsIn(operand, limit - count);
  }
  return count;
}
