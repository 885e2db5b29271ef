// Function bodies. Each is queued until its enclosing declaration is complete, so that a method
// sees all of its struct, and a chain of template instances does not grow the stack.

import { read } from "../../ir/build.ts";
import type { Block, Func, Variable } from "../../ir/ir.ts";
import { VOID } from "../../ir/types.ts";
import { writtenVariables } from "../../ir/walk.ts";
import type { Span } from "../../source/file.ts";
import type * as ast from "../../syntax/ast.ts";
import type { Checker } from "../context/checker.ts";
import {
  type Callable,
  type NamedValue,
  POISON,
  type Scoped,
  UNKNOWN,
} from "../context/entities.ts";
import { definitionOfInstance } from "../declarations/function-templates.ts";
import { hasUnknownTypes } from "../declarations/functions.ts";
import { hasModifier } from "../types/attributes.ts";
import { requireComplete } from "../types/types.ts";
import { checkReturns } from "./returns.ts";
import { checkStatements, deferredError } from "./statements.ts";

/** Queues the function's body for checking, because a call at `span` needs it. */
export function requireBody(callable: Callable, span: Span, checker: Checker): void {
  if (callable.state !== "unused") return;
  if (callable.instantiation) {
    callable.instantiation = checker.newInstantiation(callable.func.name, span);
  }
  callable.definition ??= definitionOfInstance(callable);
  if (callable.definition) {
    checker.enqueue(callable);
    return;
  }
  callable.state = "wanted";
  checker.awaited.add(callable);
  // A library may leave the definition to another file, so only a shader's use is an error.
  const message = `'${callable.func.name}' is declared, but never defined`;
  callable.func.body = [deferredError("undefined-function", message, span)];
}

export function checkQueuedBodies(checker: Checker): void {
  for (let next = 0; next < checker.queue.length; next++) {
    const callable = checker.queue[next];
    const { definition, instantiation } = callable;
    if (definition) checker.within(instantiation, () => checkBody(callable, definition));
  }
  checker.queue.length = 0;
}

/** Templates may be defined after their last use. */
export function checkAwaitedBodies(checker: Checker): void {
  for (const callable of checker.awaited) {
    callable.definition ??= checker.attempt(() => definitionOfInstance(callable));
    if (callable.definition) checker.enqueue(callable);
    checkQueuedBodies(checker);
  }
}

function checkBody(callable: Callable, definition: Scoped<ast.FunctionDeclaration>): void {
  const { func, self } = callable;
  const { node } = definition;
  const { checker } = definition.scope;
  const scope = definition.scope.child();
  const enclosing = { func, self, loops: 0, switches: [] };
  scope.enclosing = enclosing;
  scope.prefix = "";
  const calls = { callees: new Map(), depth: 0 };
  checker.calls.set(func, calls);
  checker.limiter.deepest = 0;
  const failures = checker.failures;
  const variables = func.parameters.slice(self ? 1 : 0).map(({ variable }) => variable);
  for (const [position, { name, type }] of node.parameters.entries()) {
    const variable = variables[position];
    checker.attempt(() => {
      const entity: NamedValue = {
        kind: "value",
        value: read(variable),
        enclosing,
        span: name?.span,
      };
      if (name) scope.declare("values", name, variable.type === UNKNOWN ? POISON : entity);
      if (variable.type.kind === "struct") requireComplete(variable.type, type.span);
    });
  }
  if (func.result.kind === "struct")
    checker.attempt(() => requireComplete(func.result, node.returnType.span));
  func.body = checkStatements(node.body?.statements ?? [], scope);
  calls.depth = checker.limiter.deepest;
  if (hasUnknownTypes(callable)) return;
  func.body.unshift(...node.parameters.flatMap(rejectReference));
  if (func.result !== VOID && checker.failures === failures) checkReturns(func, checker);
  if (self) passByValueIfUnchanged(func, self);
  checker.program.functions.push(func);
}

function rejectReference(parameter: ast.Parameter): Block {
  if (!hasModifier(parameter, "groupshared")) return [];
  const message = "WGSL cannot pass groupshared memory to a function by reference";
  const hint = "name the groupshared variable in the function itself";
  return [deferredError("unsupported-groupshared-parameter", message, parameter.span, hint)];
}

/**
 * Passes `this` by value if the method never writes it. Copying it back would overwrite other
 * threads' writes.
 */
export function passByValueIfUnchanged(method: Func, self: Variable): void {
  if (!writtenVariables(method.body).has(self)) method.parameters[0].direction = "in";
}
