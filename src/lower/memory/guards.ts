// Merges the bounds tests of consecutive stores.

import { isSame } from "../../ir/compare.ts";
import type { Block, Expression } from "../../ir/ir.ts";
import { mapBlocks } from "../../ir/rewrite.ts";
import { operandsOf } from "../../ir/walk.ts";

/**
 * Joins adjacent `if` statements that have the same condition. Only conditions in `guards` count:
 * their bodies hold nothing but stores to memory.
 */
export function joinStores(block: Block, guards: ReadonlySet<Expression>): Block {
  const joined: Block = [];
  /** The previous statement, if it is a guard that the next one may join. */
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
