// The IR allows some statements that WGSL does not. This pass copies a parameter that is assigned,
// returns zero from a function that could fall off its end, gives each switch a default and each
// loop an exit, and removes statements that are unreachable or have no effect.

import { bool, declare, local, read, when, zero } from "../ir/build.ts";
import { isPinned } from "../ir/effects.ts";
import type { Block, Expression, Func, Statement, StatementOf, Variable } from "../ir/ir.ts";
import { mapBlocks, rewriteFunction } from "../ir/rewrite.ts";
import { blocksOf, reachable, visit, visitExpression, writtenVariables } from "../ir/walk.ts";
import { isForLoop } from "./functions.ts";
import { hoistDeclarations, limitNesting } from "./nesting.ts";

export function legalize(entry: Func): void {
  for (const func of reachable(entry)) {
    rewriteFunction(func, { enterExpression: (each) => each, statement: legalStatement });
    func.body = tidy(func.body);
    copyAssignedParameters(func);
    limitNesting(func);
    func.body = zeroInLoops(func.body, false);
    endFunction(func);
  }
}

function legalStatement(statement: Statement): Block | undefined {
  switch (statement.kind) {
    case "evaluate":
      return hasEffect(statement.value) ? undefined : [];
    case "block": {
      const body = tidy(statement.body);
      return body.some(({ kind }) => kind === "declare") ? [{ ...statement, body }] : body;
    }
    case "if":
      return [{ ...statement, accept: tidy(statement.accept), reject: tidy(statement.reject) }];
    case "loop":
      return legalLoop(statement);
    case "switch": {
      const cases = statement.cases.map((each) => ({ ...each, body: caseBody(each.body) }));
      if (!cases.some(({ isDefault }) => isDefault))
        cases.push({ values: [], isDefault: true, body: [] });
      return [{ ...statement, cases }];
    }
    default:
      return undefined;
  }
}

function hasEffect(value: Expression): boolean {
  return value.kind === "call" || (value.kind === "builtin" && isPinned(value.effect));
}

/** Removes unreachable statements, which Tint warns about, and redundant braces. */
function tidy(block: Block): Block {
  const last = block.findIndex(endsInJump);
  const [only] = block;
  if (block.length === 1 && only.kind === "block" && !isForLoop(only.body)) return only.body;
  return last < 0 ? block : block.slice(0, last + 1);
}

/** Whether every path through the statement ends in a jump. Its blocks must already be tidied. */
function endsInJump(statement: Statement): boolean {
  if (statement.kind === "loop") return false;
  const branches = blocksOf(statement);
  if (branches.length === 0) return ["return", "break", "continue"].includes(statement.kind);
  const jumps = branches.every((block) => block.length > 0 && endsInJump(block[block.length - 1]));
  return jumps && !(statement.kind === "switch" && branches.some(breaksOut));
}

function caseBody(block: Block): Block {
  const body = tidy(block);
  return body.at(-1)?.kind === "break" ? body.slice(0, -1) : body;
}

/** WGSL rejects a loop with no exit, and a `continue` past a declaration that `continuing` uses. */
function legalLoop(loop: StatementOf<"loop">): Block {
  const usedLater = new Set<Variable>();
  const expression = (each: Expression) => each.kind === "variable" && usedLater.add(each.variable);
  visit(loop.step, { expression });
  if (loop.repeat) visitExpression(loop.repeat, { expression });
  const { declarations, rest } = hoistDeclarations(loop.body, (each) => usedLater.has(each));
  const body = tidy(rest);
  // Tint and naga disagree on whether what follows a loop that always returns can run.
  if (body.some(endsInJump) && !breaksOut(body) && !continues(body))
    return [...declarations, loop.condition ? when(loop.condition, body) : { kind: "block", body }];
  const condition = loop.condition ?? (loop.repeat || breaksOut(body) ? undefined : bool(true));
  return [...declarations, { ...loop, condition, body }];
}

function breaksOut(block: Block): boolean {
  return block.some(
    (statement) =>
      statement.kind === "break" ||
      ((statement.kind === "if" || statement.kind === "block") &&
        blocksOf(statement).some(breaksOut)),
  );
}

function continues(block: Block): boolean {
  return block.some(
    (statement) =>
      statement.kind === "continue" ||
      (statement.kind !== "loop" && blocksOf(statement).some(continues)),
  );
}

/** WGSL zeroes a bare `var` each time it is reached, but Tint and naga do so once for each call. */
function zeroInLoops(block: Block, isInLoop: boolean): Block {
  return block.map((statement) =>
    isInLoop && statement.kind === "declare" && !statement.value
      ? { ...statement, value: zero(statement.variable.type) }
      : mapBlocks(statement, (inner) => zeroInLoops(inner, isInLoop || statement.kind === "loop")),
  );
}

function copyAssignedParameters(func: Func): void {
  const written = writtenVariables(func.body);
  const copies: Block = [];
  func.parameters = func.parameters.map((parameter) => {
    const { variable, direction } = parameter;
    if (direction !== "in" || !written.has(variable)) return parameter;
    const given = local(`${variable.name}_in`, variable.type);
    copies.push(declare(variable, read(given)));
    return { ...parameter, variable: given };
  });
  func.body = [...copies, ...func.body];
}

function endFunction(func: Func): void {
  const { body, result } = func;
  const last = body.at(-1);
  if (result.kind === "void") func.body = last?.kind === "return" ? body.slice(0, -1) : body;
  else if (!last || !endsInJump(last))
    func.body = [...body, { kind: "return", value: zero(result) }];
}
