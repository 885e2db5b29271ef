// Checks an RPSL file as HLSL, and finds its entries and nodes.

import { Checker, type CheckOptions } from "../check/context/checker.ts";
import type { Callable } from "../check/context/entities.ts";
import { predefinedScope } from "../check/context/predefined.ts";
import type { Scope } from "../check/context/scope.ts";
import { checkDeclarations } from "../check/declarations/declarations.ts";
import { checkAwaitedBodies } from "../check/statements/bodies.ts";
import { checkCallGraph } from "../check/statements/call-graph.ts";
import { hasModifier } from "../check/types/attributes.ts";
import type { Func, Variable } from "../ir/ir.ts";
import type { NodeDeclaration, Signature } from "../module/frame.ts";
import type { Reporter } from "../source/diagnostics.ts";
import type { SourceFile } from "../source/file.ts";
import type { Declaration } from "../syntax/ast.ts";
import { HandleTypes } from "./handles.ts";
import { entrySignature, functionSignature, nodeDeclaration } from "./signatures.ts";

export interface FrameProgram {
  entries: Map<Func, Signature>;
  nodes: Map<Func, NodeDeclaration>;
  /** The built-in functions that the runtime implements. */
  functions: Map<Func, Signature>;
  globals: Variable[];
  handles: HandleTypes;
  prelude: SourceFile;
}

/** `declarations` starts with those of `prelude`. */
export function checkFrame(
  declarations: Declaration[],
  prelude: SourceFile,
  options: CheckOptions,
  reporter: Reporter,
): FrameProgram {
  const handles = new HandleTypes(prelude);
  const checker = new Checker({ ...options, alsoConverts: handles.converts }, reporter);
  const predefined = predefinedScope(checker);
  const global = predefined.child();
  const isBuiltIn = ({ span }: Pick<Func, "span">) => span.file === prelude;
  checkDeclarations(declarations.filter(isBuiltIn), predefined);
  checkDeclarations(
    declarations.filter((each) => !isBuiltIn(each)),
    global,
  );
  checkAwaitedBodies(checker);

  const program: FrameProgram = {
    entries: new Map(),
    nodes: new Map(),
    functions: new Map(),
    globals: checker.program.globals,
    handles,
    prelude,
  };
  // Methods are not in any namespace, so the built-in ones are found by their calls.
  const callables = new Set([...callablesOf(predefined), ...callablesOf(global)]);
  for (const callable of checker.awaited) if (isBuiltIn(callable.func)) callables.add(callable);
  for (const callable of callables) {
    const { func, definition, declaration } = callable;
    const isEntry = [declaration, definition].some(
      (each) => each && hasModifier(each.node, "export"),
    );
    if (isEntry) {
      program.entries.set(func, entrySignature(callable, program, reporter));
      // An attribute makes it a root of the call graph, from which recursion is an error.
      func.attributes.push({ name: "export", args: [], span: func.span });
    } else if (!definition && handles.kindOf(func.result) === "node") {
      const node = nodeDeclaration(callable, handles, reporter);
      program.nodes.set(func, isBuiltIn(func) ? { ...node, isBuiltIn: true } : node);
    } else if (!definition && isBuiltIn(func)) {
      program.functions.set(func, functionSignature(func, handles));
    }
  }
  checkCallGraph(checker);
  return program;
}

/** The functions of a namespace and of those within it. */
function callablesOf(outermost: Scope): Callable[] {
  const scopes = new Set([outermost]);
  for (const scope of scopes) {
    for (const name of scope.memberNames("types")) {
      const entity = scope.own("types", name);
      if (entity?.kind === "namespace") scopes.add(entity.scope);
    }
  }
  return [...scopes].flatMap((scope) =>
    scope.memberNames("values").flatMap((name) => {
      const entity = scope.own("values", name);
      if (entity?.kind !== "functions") return [];
      return entity.overloads.filter((each) => each.kind === "callable");
    }),
  );
}
