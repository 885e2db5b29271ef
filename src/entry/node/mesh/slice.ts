// Program slicing: keeps the statements that some chosen ones depend on, through data or control.
//
//   a = f(i);  b = g(i);  if (i < n) out[i] = a;  count(b);        a = f(i);  if (i < n) out[i] = a;
//
// It slices one function, and keeps or drops a call as a whole. It follows locals and statics, but
// not memory. Side effects must already be hoisted.

import type { Block, Expression, Func, Statement, Variable } from "../../../ir/ir.ts";
import { catches, isJump } from "../../../ir/jumps.ts";
import { mapBlocks } from "../../../ir/rewrite.ts";
import {
  blocksOf,
  expressionsOf,
  globalsOf,
  placesWrittenBy,
  reachable,
  rootVariable,
  visitExpression,
  writtenVariables,
} from "../../../ir/walk.ts";

/** `isRoot` sees only statements without blocks. */
export function slice(body: Block, isRoot: (statement: Statement) => boolean): Block {
  /** The variables that kept statements mention. The walk runs backwards, so these come later. */
  const live = new Set<Variable>();
  const kept = new Set<Statement>();

  const keep = (statement: Statement): Block => {
    kept.add(statement);
    for (const variable of mentionedBy(statement)) live.add(variable);
    return [statement];
  };

  const sliceStatement = (statement: Statement, around: Statement[]): Block => {
    if (isJump(statement)) {
      const target = around.findLast((outer) => catches(outer, statement));
      return (target ? kept.has(target) : kept.size > 0) ? keep(statement) : [];
    }
    if (blocksOf(statement).length === 0) {
      const isNeeded = isRoot(statement) || writtenBy(statement).some((each) => live.has(each));
      return isNeeded ? keep(statement) : [];
    }
    // An iteration feeds the next one, and jumps matter only once their target is kept. So the
    // outermost loop or switch is walked until it gains nothing.
    const isTarget = statement.kind === "loop" || statement.kind === "switch";
    const inner = isTarget ? [...around, statement] : around;
    for (;;) {
      const before = live.size + kept.size;
      const sliced = mapBlocks(statement, (block) => sliceBlock(block, inner));
      if (blocksOf(sliced).every((block) => block.length === 0)) return [];
      keep(statement);
      if (!isTarget || around.length > 0 || live.size + kept.size === before) return [sliced];
    }
  };

  const sliceBlock = (block: Block, around: Statement[]): Block =>
    block
      .toReversed()
      .flatMap((statement) => sliceStatement(statement, around))
      .reverse();

  return sliceBlock(body, []);
}

/** The variables in a statement's own expressions, and the globals of the functions that it calls. */
function mentionedBy(statement: Statement): Variable[] {
  return partsOf(statement).flatMap((each) => {
    if (each.kind === "variable") return each.variable;
    return each.kind === "call" ? globalsOf(each.callee) : [];
  });
}

/** The variables that a statement itself declares or may change, also through its calls. */
export function writtenBy(statement: Statement): Variable[] {
  const expressions = partsOf(statement);
  const places = expressions.flatMap(placesWrittenBy);
  if (statement.kind === "assign") places.push(statement.target);
  return [
    ...(statement.kind === "declare" ? [statement.variable] : []),
    ...places.flatMap((place) => rootVariable(place) ?? []),
    ...expressions.flatMap((each) => (each.kind === "call" ? staticsWrittenBy(each.callee) : [])),
  ];
}

/** Every subexpression of a statement's own expressions. */
export function partsOf(statement: Statement): Expression[] {
  const found: Expression[] = [];
  const visitor = { expression: (each: Expression) => found.push(each) };
  for (const expression of expressionsOf(statement)) visitExpression(expression, visitor);
  return found;
}

const staticsByBody = new WeakMap<Block, Variable[]>();

function staticsWrittenBy(callee: Func): Variable[] {
  const statics =
    staticsByBody.get(callee.body) ??
    reachable(callee).flatMap(({ body }) =>
      [...writtenVariables(body)].filter(({ storage }) => storage === "static"),
    );
  staticsByBody.set(callee.body, statics);
  return statics;
}
