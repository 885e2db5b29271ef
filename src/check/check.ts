// The checker: from the syntax tree to the typed IR, in one pass in the order of the source.
//
// It reports every error of a file. A statement or declaration in error is left out, and a name
// whose declaration failed is poisoned, so that its uses fail without more messages.

import type { Program } from "../ir/ir.ts";
import type { Reporter } from "../source/diagnostics.ts";
import type { TranslationUnit } from "../syntax/ast.ts";
import { Checker, type CheckOptions } from "./context/checker.ts";
import { predefinedScope } from "./context/predefined.ts";
import { checkDeclarations } from "./declarations/declarations.ts";
import { checkAwaitedBodies } from "./statements/bodies.ts";
import { checkCallGraph } from "./statements/call-graph.ts";

export type { CheckOptions };

/** Gives a program even after errors, so that the rules of nodes can be checked in the same run. */
export function check(unit: TranslationUnit, options: CheckOptions, reporter: Reporter): Program {
  const checker = new Checker(options, reporter);
  checkDeclarations(unit.declarations, predefinedScope(checker).child());
  checkAwaitedBodies(checker);
  checkCallGraph(checker);
  return checker.program;
}
