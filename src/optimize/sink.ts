// A thread often loads an element, changes it, and stores it under the same bounds test. This pass
// moves the code that only the store needs under that test, where the load's own test is known.
//
//   let x = select(0u, Out[…], i < n);        if i < n {
//   let y = x * x;                              let x = select(0u, Out[…], i < n);
//   if i < n { Out[i] = y; }                    let y = x * x;
//                                               Out[i] = y;
//                                             }

import { isSame } from "../ir/compare.ts";
import type { EffectCache } from "../ir/effects.ts";
import type { Block, Func, Statement, StatementOf, Variable } from "../ir/ir.ts";
import { jumpsOutOf } from "../ir/jumps.ts";
import { mapBlocks } from "../ir/rewrite.ts";
import { depthOf } from "../ir/size.ts";
import {
  blockHas,
  countUses,
  reachable,
  someExpression,
  someStatement,
  visit,
  writtenVariables,
} from "../ir/walk.ts";

/** Sinking nests code one level deeper, which must stay far from WGSL's limit. */
const MAX_DEPTH = 16;

export function sinkIntoTests(entry: Func, effects: EffectCache): void {
  for (const func of reachable(entry)) {
    let uses: Map<Variable, number> | undefined;
    const { body } = func;
    const usesOf = (variable: Variable) => {
      uses ??= countUses(body);
      return uses.get(variable);
    };
    const sink = (block: Block): Block => {
      const result: Block = [];
      for (const original of block) {
        const statement = mapBlocks(original, sink);
        const isGuard = statement.kind === "if" && statement.reject.length === 0;
        const start = isGuard ? firstToSink(result, statement, effects, usesOf) : result.length;
        if (!isGuard || start === result.length) result.push(statement);
        else result.push({ ...statement, accept: [...result.splice(start), ...statement.accept] });
      }
      return result;
    };
    if (depthOf(body) <= MAX_DEPTH) func.body = sink(body);
  }
}

/** The position in `before` from which the statements can move into `guard`, and gain by it. */
function firstToSink(
  before: Block,
  guard: StatementOf<"if">,
  effects: EffectCache,
  usesOf: (variable: Variable) => number | undefined,
): number {
  const { condition } = guard;
  if (condition.kind !== "binary" || condition.operator !== "<") return before.length;
  const stores = guard.accept.some(
    (each) => each.kind === "assign" && !onlySetsLocals(each, effects),
  );
  if (!stores || someExpression(condition, (each) => effects.hasEffect(each))) return before.length;
  const tested = countUses([{ kind: "evaluate", value: condition }]);
  const canMove = (each: Statement): boolean =>
    onlySetsLocals(each, effects) && !variablesSetBy([each]).some((set) => tested.has(set));
  let limit = before.length;
  while (limit > 0 && canMove(before[limit - 1])) limit--;

  let start = before.findIndex(
    (each, i) => i >= limit && blockHas([each], (part) => isSame(part, condition)),
  );
  if (start < 0) return before.length;
  // A load into a variable comes after that variable's declaration.
  const previous = before[start - 1];
  if (start > limit && previous.kind === "declare" && !previous.value) start--;

  const moved = before.slice(start);
  const within = countUses([...moved, guard]);
  const declared = new Set<Variable>();
  visit(moved, { statement: (each) => each.kind === "declare" && declared.add(each.variable) });
  const isPrivate = (each: Variable) => declared.has(each) && within.get(each) === usesOf(each);
  return variablesSetBy(moved).every(isPrivate) ? start : before.length;
}

function variablesSetBy(block: Block): Variable[] {
  const declared = block.flatMap((each) => (each.kind === "declare" ? each.variable : []));
  return [...declared, ...writtenVariables(block)];
}

function onlySetsLocals(statement: Statement, effects: EffectCache): boolean {
  return (
    jumpsOutOf(statement).length === 0 &&
    [...writtenVariables([statement])].every(({ storage }) => storage === "local") &&
    !someStatement([statement], ({ kind }) => kind === "discard") &&
    !blockHas([statement], (each) => effects.hasEffect(each))
  );
}
