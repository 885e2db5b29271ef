// Joins consecutive `if` statements that have the same condition, as the bounds tests of several
// accesses to one element do. A declaration between them moves up, if it reads nothing that they write.
//
//   if i < n { Out[at] = a; }           let c = a * b;
//   let c = a * b;                      if i < n { Out[at] = a; Out[at + 1u] = c; }
//   if i < n { Out[at + 1u] = c; }

import { isSame } from "../ir/compare.ts";
import type { Block, Expression, Func, Statement, StatementOf, Variable } from "../ir/ir.ts";
import { mapBlocks } from "../ir/rewrite.ts";
import { operandsOf, reachable, someStatement, writtenVariables } from "../ir/walk.ts";
import { isReadOnly } from "./flow.ts";

export function mergeTests(entry: Func): void {
  for (const func of reachable(entry)) func.body = merged(func.body);
}

/** An `if` that the next one may join. */
interface Open {
  test: StatementOf<"if">;
  written: Set<Variable>;
  /** The declarations since, which come before it if another joins it. */
  between: Block;
}

function merged(block: Block): Block {
  const result: Block = [];
  let open: Open | undefined;
  const close = (): void => {
    if (open) for (const each of [open.test, ...open.between]) result.push(each);
    open = undefined;
  };
  for (const original of block) {
    const statement = mapBlocks(original, merged);
    if (open && statement.kind === "declare" && isStable(statement.value, open.written)) {
      open.between.push(statement);
    } else if (open && joins(statement, open)) {
      for (const each of open.between.splice(0)) result.push(each);
      for (const each of statement.accept) open.test.accept.push(each);
      for (const variable of writtenVariables(statement.accept)) open.written.add(variable);
    } else {
      close();
      if (statement.kind !== "if" || statement.reject.length > 0 || !isStraight(statement.accept))
        result.push(statement);
      else {
        const test = { ...statement, accept: [...statement.accept] };
        open = { test, written: writtenVariables(test.accept), between: [] };
      }
    }
  }
  close();
  return result;
}

function joins(statement: Statement, { test, written }: Open): statement is StatementOf<"if"> {
  if (statement.kind !== "if" || statement.reject.length > 0) return false;
  const { condition, accept } = statement;
  return isSame(condition, test.condition) && isStable(condition, written) && isStraight(accept);
}

/** Whether the block has no jump or loop, and so is cheap to search again and always ends. */
function isStraight(block: Block): boolean {
  return !someStatement(block, ({ kind }) => !["declare", "assign", "evaluate"].includes(kind));
}

/** Whether a value is the same before and after code that writes these variables, and any memory. */
function isStable(value: Expression | undefined, written: Set<Variable>): boolean {
  switch (value?.kind) {
    case undefined:
      return true;
    case "variable": {
      const { variable } = value;
      return variable.storage === "local" ? !written.has(variable) : isReadOnly(variable);
    }
    case "call":
      return false;
    case "builtin":
      if (value.callee === "arrayLength") return true;
      return value.effect === "none" && value.args.every((each) => isStable(each, written));
    case "intrinsic":
      if (value.operation.effect !== "none" || value.parameters) return false;
      return value.args.every((each) => isStable(each, written));
    default:
      return operandsOf(value as Expression).every((each) => isStable(each, written));
  }
}
