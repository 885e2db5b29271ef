// Folds constants with D3D's results, where a WGSL compiler would reject an overflow or a
// division by zero. It also drops the branches that a constant rules out, so that nothing
// unsupported is reported from there. A named constant that stands alone keeps its name.
//
//     if (MODE == 2) Trace(); else x = SIZE * 4;    →    x = 64;

import { foldExpression, foldedTruth } from "../../ir/fold.ts";
import type { Block, Func, Statement } from "../../ir/ir.ts";
import { rewriteShader } from "../../ir/rewrite.ts";

export function foldConstants(entry: Func): void {
  rewriteShader(entry, { expression: foldExpression, statement: foldStatement });
}

function foldStatement(statement: Statement): Block | undefined {
  if (statement.kind === "loop") {
    return statement.condition && foldedTruth(statement.condition) === false ? [] : undefined;
  }
  if (statement.kind !== "if") return undefined;
  const truth = foldedTruth(statement.condition);
  if (truth === undefined) return undefined;
  return [{ kind: "block", body: truth ? statement.accept : statement.reject }];
}
