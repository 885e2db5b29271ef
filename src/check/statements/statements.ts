// Statements. One that has an error is reported and dropped, and checking continues with the next.

import { assign, bool, evaluate, not, read, when } from "../../ir/build.ts";
import type { Block, Expression, Statement } from "../../ir/ir.ts";
import { typeName, VOID } from "../../ir/types.ts";
import type { DiagnosticCode } from "../../source/codes.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type { Span } from "../../source/file.ts";
import type * as ast from "../../syntax/ast.ts";
import { UNKNOWN } from "../context/entities.ts";
import type { FunctionContext, Scope } from "../context/scope.ts";
import { withDepthLimit } from "../context/work-limiter.ts";
import { checkDeclaration } from "../declarations/declarations.ts";
import { checkExpression } from "../expressions/expressions.ts";
import { coerce, toCondition } from "../values/conversions.ts";
import { concretize } from "../values/literals.ts";
import { declareLocal } from "./locals.ts";
import { checkNestedLabel, checkSwitch } from "./switches.ts";

export function checkStatements(nodes: ast.Statement[], scope: Scope): Block {
  const block: Block = [];
  for (const node of nodes) {
    for (const statement of scope.checker.attempt(() =>
      withDepthLimit(checkStatement, node, scope),
    ) ?? []) {
      block.push(located(statement, node.span));
    }
  }
  return block;
}

function located(statement: Statement, span: Span): Statement {
  statement.span ??= span;
  return statement;
}

/** The body of an `if` or a loop, which is a scope with or without braces. */
function checkBranch(node: ast.Statement, scope: Scope): Block {
  return checkStatements(node.kind === "block" ? node.statements : [node], scope.child());
}

export function enclosingFunction({ enclosing }: Scope): FunctionContext {
  if (!enclosing) throw new Error("a statement outside a function");
  return enclosing;
}

function checkStatement(node: ast.Statement, scope: Scope): Block {
  switch (node.kind) {
    case "block":
      return [{ kind: "block", body: checkBranch(node, scope) }];
    case "declaration":
      return node.declarations.flatMap((declaration) => {
        if (declaration.kind === "variable")
          return scope.checker.attempt(() => declareLocal(declaration, scope)) ?? [];
        checkDeclaration(declaration, scope);
        return [];
      });
    case "expression":
      return forEffect(checkExpression(node.expression, scope));
    case "if":
      return checkIf(node, scope);
    case "switch":
      return checkSwitch(node, scope);
    case "case":
      return checkNestedLabel(node, scope);
    case "for":
      return checkFor(node, scope);
    case "while":
      return [checkLoop(node, scope.child())];
    case "do": {
      const body = checkLoopBody(node.body, scope);
      return [{ kind: "loop", body, step: [], repeat: checkTest(node.condition, scope).test }];
    }
    case "return":
      return checkReturn(node, scope);
    case "break":
    case "continue": {
      const { loops, switches } = enclosingFunction(scope);
      if (loops > 0 || (node.kind === "break" && switches.length > 0)) return [{ kind: node.kind }];
      const places = node.kind === "break" ? "a loop or a switch" : "a loop";
      throw new SourceError("misplaced-statement", `'${node.kind}' is not in ${places}`, node.span);
    }
    case "discard":
      return [{ kind: "discard" }];
    case "empty":
      return [];
  }
}

/** The statements for an expression whose value is discarded. */
function forEffect(value: Expression): Block {
  switch (value.kind) {
    case "store":
      return [assign(value.target, value.value)];
    case "sequence":
      return [
        ...value.first.flatMap((each) => (each.kind === "evaluate" ? forEffect(each.value) : each)),
        ...forEffect(value.value),
      ];
    case "literal":
    case "zero":
    case "variable":
      return [];
    default:
      return [evaluate(concretize(value))];
  }
}

/** Checks a condition or selector. If it declares a variable, `first` holds the declaration. */
export function checkSubject(
  node: ast.Condition,
  scope: Scope,
): { first: Block; value: Expression } {
  if (node.kind !== "variable") return { first: [], value: checkExpression(node, scope) };
  const first = declareLocal(node, scope).map((statement) => located(statement, node.span));
  const name = { isGlobal: false, parts: [node.name], span: node.span };
  return { first, value: checkExpression({ kind: "name", name, span: node.span }, scope) };
}

/** An invalid condition is treated as true, so that the code that it guards is still checked. */
function checkTest(node: ast.Condition, scope: Scope): { first: Block; test: Expression } {
  const checked = scope.checker.attempt(() => {
    const { first, value } = checkSubject(node, scope);
    return { first, test: toCondition(value, node.span) };
  });
  return checked ?? { first: [], test: bool(true) };
}

/** Wraps `first` and `statement` in a block, so that the declarations in `first` stay local. */
export function scoped(first: Block, statement: Statement, span: Span): Block {
  return first.length === 0
    ? [statement]
    : [{ kind: "block", body: [...first, located(statement, span)] }];
}

function checkIf(node: ast.IfStatement, outer: Scope): Block {
  const scope = node.condition.kind === "variable" ? outer.child() : outer;
  const { first, test } = checkTest(node.condition, scope);
  const accept = checkBranch(node.consequent, scope.guardedBy(test, true));
  return scoped(
    first,
    when(test, accept, node.alternate && checkBranch(node.alternate, scope.guardedBy(test, false))),
    node.span,
  );
}

function checkFor(node: ast.ForStatement, outer: Scope): Block {
  const { initializer } = node;
  if (initializer?.kind !== "declaration" || outer.checker.options.hlslVersion >= 2021) {
    const scope = outer.child();
    const first = checkStatements(initializer ? [initializer] : [], scope);
    const enclosing = enclosingFunction(scope);
    enclosing.loopVariables ??= new Set();
    for (const name of scope.memberNames("values")) enclosing.loopVariables.add(name);
    return scoped(first, checkLoop(node, scope), node.span);
  }
  // Before HLSL 2021 the variables outlive the loop, and may replace others of their names.
  const scope = outer.child();
  const first = checkStatements([initializer], scope);
  for (const name of scope.memberNames("values")) {
    const entity = scope.own("values", name);
    if (entity)
      outer.set(
        "values",
        name,
        entity.kind === "value" ? { ...entity, outlivesLoop: true } : entity,
      );
  }
  return [...first, checkLoop(node, scope)];
}

function checkLoop(node: ast.ForStatement | ast.WhileStatement, scope: Scope): Statement {
  const { first = [], test } = node.condition ? checkTest(node.condition, scope) : {};
  const update = node.kind === "for" ? node.update : undefined;
  const effects = update && scope.checker.attempt(() => forEffect(checkExpression(update, scope)));
  const step = (effects ?? []).map((statement) => located(statement, (update ?? node).span));
  const body = checkLoopBody(node.body, scope);
  if (!test || first.length === 0) return { kind: "loop", condition: test, body, step };
  // The step may use the variable too, so it is declared outside the loop and assigned inside.
  const declarations = first.flatMap((each) =>
    each.kind === "declare" ? [{ ...each, value: undefined }] : [],
  );
  const assignments = first.flatMap((each) => {
    if (each.kind !== "declare") return [each];
    return each.value ? [located(assign(read(each.variable), each.value), node.span)] : [];
  });
  const leave = located(when(not(test), [{ kind: "break", span: node.span }]), node.span);
  return scoped(
    declarations,
    { kind: "loop", body: [...assignments, leave, ...body], step },
    node.span,
  )[0];
}

function checkLoopBody(node: ast.Statement, scope: Scope): Block {
  const enclosing = enclosingFunction(scope);
  enclosing.loops++;
  const body = checkBranch(node, scope);
  enclosing.loops--;
  return body;
}

function checkReturn(node: ast.ReturnStatement, scope: Scope): Block {
  const { name, result } = enclosingFunction(scope).func;
  const value = node.value && checkExpression(node.value, scope);
  if (result === UNKNOWN) return [];
  if (result !== VOID) {
    if (value)
      return [{ kind: "return", value: coerce(value, result, (node.value ?? node).span, scope) }];
    throw new SourceError(
      "missing-return",
      `'${name}' must return a value of type '${typeName(result)}'`,
      node.span,
    );
  }
  if (value && value.type !== VOID) {
    throw new SourceError(
      "type-mismatch",
      `'${name}' is void, and cannot return a value`,
      (node.value ?? node).span,
    );
  }
  return [...(value ? forEffect(value) : []), { kind: "return" }];
}

/** A statement that is reported as an error only if a shader reaches it. */
export function deferredError(
  code: DiagnosticCode,
  message: string,
  span: Span,
  hint?: string,
): Statement {
  return located(evaluate({ kind: "unsupported", type: VOID, code, message, hint, span }), span);
}
