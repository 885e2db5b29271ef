// Tests of bounds that say the same thing are made once.

import { isSame } from "../../ir/compare.ts";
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
