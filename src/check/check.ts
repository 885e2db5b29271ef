// The checker: from the syntax tree to the typed IR, in one pass in the order of the source.
//
// Checking continues after an error. The statement or declaration is dropped, and a name whose
// declaration failed is poisoned, so that its uses cause no further messages.

import type { Program } from "../ir/ir.ts";
import type { Reporter } from "../source/diagnostics.ts";
import type { TranslationUnit } from "../syntax/ast.ts";
import { Checker, type CheckOptions } from "./context/checker.ts";
import { predefinedScope } from "./context/predefined.ts";
import { numberBlockBuffers } from "./declarations/constant-buffers.ts";
import { checkDeclarations } from "./declarations/declarations.ts";
import { checkLayouts } from "./declarations/placement.ts";
import { lint } from "./lint/lint.ts";
import { shareRayQueries } from "./ray-queries.ts";
import { checkAwaitedBodies } from "./statements/bodies.ts";
import { checkCallGraph } from "./statements/call-graph.ts";

export type { CheckOptions };

/**
 * Returns a program even after errors, so that the rules on nodes are checked in the same run.
 * `rayQuery` declares that type, for a source that names it.
 */
export function check(
  unit: TranslationUnit,
  options: CheckOptions,
  reporter: Reporter,
  rayQuery?: TranslationUnit,
): Program {
  const checker = new Checker(options, reporter);
  lint(unit, reporter);
  const predefined = predefinedScope(checker);
  if (rayQuery) checkDeclarations(rayQuery.declarations, predefined);
  checkDeclarations(unit.declarations, predefined.child());
  checkAwaitedBodies(checker);
  if (rayQuery) shareRayQueries(checker.program);
  checkCallGraph(checker);
  numberBlockBuffers(checker);
  checkLayouts(checker.program.globals, reporter);
  return checker.program;
}
