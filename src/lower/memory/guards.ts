// Tests of bounds that say the same thing are made once.

import type { Block, Expression } from "../../ir/ir.ts";
import { mapBlocks } from "../../ir/rewrite.ts";
import { operandsOf } from "../../ir/walk.ts";

/**
 * Joins neighbouring `if` statements that have the same test. `guards` are the tests of those that
 * hold nothing but stores to memory.
 */
export function joinStores(block: Block, guards: ReadonlySet<Expression>): Block {
  const joined: Block = [];
  /** The test and the body of the last statement, where more may be added to it. */
  let open: { test: Expression; body: Block } | undefined;
  for (const statement of block) {
    if (statement.kind !== "if" || !guards.has(statement.condition)) {
      open = undefined;
      joined.push(mapBlocks(statement, (inner) => joinStores(inner, guards)));
    } else if (open && isSame(open.test, statement.condition)) {
      for (const each of statement.accept) open.body.push(each);
    } else {
      const body = [...statement.accept];
      open = readsMemory(statement.condition) ? undefined : { test: statement.condition, body };
      joined.push({ ...statement, accept: body });
    }
  }
  return joined;
}

function readsMemory(test: Expression): boolean {
  if (test.kind === "builtin" && test.callee === "arrayLength") return false;
  if (test.kind === "variable") return ["binding", "groupshared"].includes(test.variable.storage);
  return test.kind === "call" || operandsOf(test).some(readsMemory);
}

/** Whether two tests or addresses are written alike. */
export function isSame(a: Expression, b: Expression): boolean {
  if (a === b) return true;
  const label = labelOf(a);
  if (a.kind !== b.kind || a.type !== b.type || label === undefined || label !== labelOf(b)) {
    return false;
  }
  const [left, right] = [operandsOf(a), operandsOf(b)];
  return left.length === right.length && left.every((operand, i) => isSame(operand, right[i]));
}

/** All that tells the expression from another of its kind, apart from its operands. */
function labelOf(expression: Expression): unknown {
  switch (expression.kind) {
    case "literal":
      return expression.value;
    case "variable":
      return expression.variable;
    case "field":
      return expression.position;
    case "binary":
      return expression.operator;
    case "builtin":
      return expression.callee;
    case "index":
    case "convert":
    case "address":
      return null;
    default:
      return undefined;
  }
}
