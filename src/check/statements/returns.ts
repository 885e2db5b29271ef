// A function with a result must return one on every path.

import { zero } from "../../ir/build.ts";
import { constantNumber } from "../../ir/constants.ts";
import { exitsOf } from "../../ir/exits.ts";
import type { Block, Expression, Func } from "../../ir/ir.ts";
import { typeName } from "../../ir/types.ts";
import type { Checker } from "../context/checker.ts";
import { enums } from "../context/entities.ts";

export function checkReturns(func: Func, checker: Checker): void {
  if (endsInReturn(func.body)) return;
  if (exitsOf(func.body, { isExhaustive }).has("end")) {
    const message = `'${func.name}' can end without returning a '${typeName(func.result)}'`;
    checker.error("missing-return", message, func.span);
  }
  // WGSL's analysis ignores constant conditions, so it needs this unreachable return.
  func.body.push({ kind: "return", value: zero(func.result), span: func.span });
}

function endsInReturn(block: Block): boolean {
  const last = block.at(-1);
  if (last?.kind === "if") return endsInReturn(last.accept) && endsInReturn(last.reject);
  return last?.kind === "block" ? endsInReturn(last.body) : last?.kind === "return";
}

/** The cases of a switch are assumed to cover every value of an enum, and a constant selector. */
function isExhaustive(selector: Expression): boolean {
  const isEnum = selector.kind === "convert" && enums.has(selector.value.type);
  return isEnum || constantNumber(selector) !== undefined;
}
