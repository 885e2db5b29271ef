// Passes name values freely. This one takes away the names that only repeat another, and the values
// that nothing uses, so that the WGSL reads like the source. The user's names stay.
//
//   let records = allocate(…);
//   let output = records;                    let output = allocate(…);
//   let count = 4u;
//   f(output, count);                        f(output, 4u);

import { read } from "../ir/build.ts";
import { isPinned } from "../ir/effects.ts";
import type { Block, Expression, Func, Statement, Variable } from "../ir/ir.ts";
import { mapBlocks, rewriteFunction } from "../ir/rewrite.ts";
import { expressionsOf, reachable, visit, visitExpression, writtenVariables } from "../ir/walk.ts";

export function simplify(entry: Func): void {
  for (const func of reachable(entry)) {
    propagateCopies(func);
    func.body = withoutUnused(func.body, new Set());
  }
}

function isUserVariable(variable: Variable): boolean {
  return variable.span !== undefined;
}

function propagateCopies(func: Func): void {
  const changing = writtenVariables(func.body);
  const values = new Map<Variable, Expression | undefined>();
  visit(func.body, {
    statement: (each) => {
      if (each.kind !== "declare") return;
      if (values.has(each.variable)) changing.add(each.variable);
      values.set(each.variable, each.value);
    },
  });

  const replaced = new Map<Variable, Expression>();
  const renamed = new Map<Variable, Variable>();
  for (const [variable, given] of values) {
    if (!given || changing.has(variable)) continue;
    const value = (given.kind === "variable" && replaced.get(given.variable)) || given;
    if (value.kind === "literal" && !isUserVariable(variable)) replaced.set(variable, value);
    if (value.kind !== "variable") continue;
    const source = value.variable;
    if (source.storage !== "local" || changing.has(source)) continue;
    if (isUserVariable(variable) && variable.name !== (renamed.get(source) ?? source).name) {
      if (isUserVariable(source) || renamed.has(source) || !values.has(source)) continue;
      renamed.set(source, variable);
    }
    replaced.set(variable, value);
  }
  if (replaced.size === 0) return;

  rewriteFunction(func, {
    expression: (each) => {
      const value = (each.kind === "variable" && replaced.get(each.variable)) || each;
      const name = value.kind === "variable" && renamed.get(value.variable);
      return name ? read(name) : value;
    },
    statement: (each) => {
      if (each.kind !== "declare") return undefined;
      if (replaced.has(each.variable)) return [];
      const variable = renamed.get(each.variable);
      return variable && [{ ...each, variable }];
    },
  });
}

/** Works from the end, so that `used` has every later use of a variable by its declaration. */
function withoutUnused(block: Block, used: Set<Variable>): Block {
  const note = {
    expression: (each: Expression) => each.kind === "variable" && used.add(each.variable),
  };
  const kept: Block = [];
  for (const statement of block.toReversed()) {
    if (isUnused(statement, used)) continue;
    for (const each of expressionsOf(statement)) visitExpression(each, note);
    // A loop's step comes after its body.
    if (statement.kind === "loop") visit(statement.step, note);
    kept.push(mapBlocks(statement, (inner) => withoutUnused(inner, used)));
  }
  return kept.reverse();
}

function isUnused(statement: Statement, used: Set<Variable>): boolean {
  if (statement.kind !== "declare" || used.has(statement.variable)) return false;
  const { value } = statement;
  if (value?.kind === "intrinsic") return !isPinned(value.operation.effect) && !value.parameters;
  return value?.kind === "builtin" ? !isPinned(value.effect) : value?.kind !== "call";
}
