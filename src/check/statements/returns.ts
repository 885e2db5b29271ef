// A function with a result must return one on every path.

import { zero } from "../../ir/build.ts";
import { constantNumber } from "../../ir/constants.ts";
import type { Block, Expression, Func, Statement } from "../../ir/ir.ts";
import { typeName } from "../../ir/types.ts";
import type { Checker } from "../context/checker.ts";
import { enums } from "../context/entities.ts";

/** How control can leave a statement, other than by returning. */
type Exit = "next" | "break" | "continue";

export function checkReturns(func: Func, checker: Checker): void {
  if (endsInReturn(func.body)) return;
  if (exitsOf(func.body).has("next")) {
    const message = `'${func.name}' can end without returning a '${typeName(func.result)}'`;
    checker.error("missing-return", message, func.span);
  }
  // WGSL does not reason from constant conditions, so it wants a return that never runs.
  func.body.push({ kind: "return", value: zero(func.result), span: func.span });
}

function endsInReturn(block: Block): boolean {
  const last = block.at(-1);
  if (last?.kind === "if") return endsInReturn(last.accept) && endsInReturn(last.reject);
  return last?.kind === "block" ? endsInReturn(last.body) : last?.kind === "return";
}

function exitsOf(block: Block): Set<Exit> {
  const exits = new Set<Exit>(["next"]);
  for (const statement of block) {
    if (!exits.delete("next")) break;
    for (const exit of statementExits(statement)) exits.add(exit);
  }
  return exits;
}

const canBe = (truth: boolean, test: Expression): boolean =>
  constantNumber(test) !== Number(!truth);

function statementExits(statement: Statement): Iterable<Exit> {
  switch (statement.kind) {
    case "return":
    case "discard":
      return [];
    case "break":
    case "continue":
      return [statement.kind];
    case "block":
      return exitsOf(statement.body);
    case "if": {
      const { condition, accept, reject } = statement;
      return new Set([
        ...(canBe(true, condition) ? exitsOf(accept) : []),
        ...(canBe(false, condition) ? exitsOf(reject) : []),
      ]);
    }
    case "loop": {
      const { condition, repeat } = statement;
      const body = exitsOf(statement.body);
      const reachesRepeat = body.has("next") || body.has("continue");
      const stops =
        (condition && canBe(false, condition)) || (repeat && reachesRepeat && canBe(false, repeat));
      return stops || body.has("break") ? ["next"] : [];
    }
    case "switch": {
      const { selector, cases } = statement;
      const bodies = cases.map(({ body }) => exitsOf(body));
      // The cases are trusted to cover an enum, or a constant.
      const isCovered =
        cases.some(({ isDefault }) => isDefault) ||
        (selector.kind === "convert" && enums.has(selector.value.type)) ||
        constantNumber(selector) !== undefined;
      const ends =
        !isCovered ||
        (bodies.at(-1)?.has("next") ?? true) ||
        bodies.some((body) => body.has("break"));
      const exits: Exit[] = ends ? ["next"] : [];
      return bodies.some((body) => body.has("continue")) ? [...exits, "continue"] : exits;
    }
    default:
      return ["next"];
  }
}
