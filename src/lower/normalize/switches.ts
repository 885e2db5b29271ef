// In HLSL a case runs on into the next; in WGSL it never does. So cases that run into each other
// become one, in which each part runs if the selector chose it or an earlier part:
//
//   switch (x) {              switch x {
//     case 1: a();              case 1, 2 { if x == 1 { a(); }
//     case 2: b(); break;                   b(); }
//     default: c();             default { c(); }
//   }                         }
//
// Runs after `hoistSideEffects`.

import { assign, binary, declare, Emitter, literal, read, when, zero } from "../../ir/build.ts";
import type { Block, Expression, Func, StatementOf, SwitchCase, Variable } from "../../ir/ir.ts";
import { alwaysJumps } from "../../ir/jumps.ts";
import { rewriteFunction } from "../../ir/rewrite.ts";
import { scalarOf } from "../../ir/types.ts";
import { visit } from "../../ir/walk.ts";

export function removeFallthrough(func: Func): void {
  rewriteFunction(func, {
    statement: (each, rewriter) => (each.kind === "switch" ? separate(each, rewriter) : undefined),
  });
}

function separate(statement: StatementOf<"switch">, emitter: Emitter): Block {
  const runs = runsOf(hoistDeclarations(statement.cases, emitter));
  const fallsThrough = runs.some((run) => run.length > 1);
  const selector = fallsThrough ? emitter.capture(statement.selector, "label") : statement.selector;
  return [{ ...statement, selector, cases: runs.map((run) => join(run, selector)) }];
}

/** In HLSL the cases share one scope. */
function hoistDeclarations(cases: SwitchCase[], emitter: Emitter): SwitchCase[] {
  const lastUsers = new Map<Variable, SwitchCase>();
  for (const each of cases) {
    visit(each.body, {
      expression: (used) => used.kind === "variable" && lastUsers.set(used.variable, each),
    });
  }
  return cases.map((each) => ({
    ...each,
    body: each.body.map((statement) => {
      if (statement.kind !== "declare") return statement;
      const { variable, value = zero(variable.type) } = statement;
      if ((lastUsers.get(variable) ?? each) === each) return statement;
      emitter.emit(declare(variable));
      return assign(read(variable), value);
    }),
  }));
}

/** Groups the cases that run into each other. `case 1: case 2:` counts as one. */
function runsOf(cases: SwitchCase[]): SwitchCase[][] {
  const runs: SwitchCase[][] = [];
  for (const each of cases) {
    const run = runs.at(-1) ?? [];
    const previous = run.at(-1);
    if (!previous || alwaysJumps(previous.body)) runs.push([each]);
    else if (previous.body.length > 0) run.push(each);
    else run[run.length - 1] = withLabels([previous, each], each.body);
  }
  return runs;
}

function withLabels(cases: SwitchCase[], body: Block): SwitchCase {
  const values = cases.flatMap((each) => each.values);
  return { values, isDefault: cases.some((each) => each.isDefault), body };
}

function join(run: SwitchCase[], selector: Expression): SwitchCase {
  const tests = (operator: "==" | "!=", cases: SwitchCase[]): Expression[] =>
    cases
      .flatMap(({ values }) => values)
      .map((value) => binary(operator, selector, literal(scalarOf(selector.type), value)));

  const emitter = new Emitter();
  const guarded = emitter.collect(() => {
    let entered: Expression[] = [];
    for (const [i, each] of run.slice(0, -1).entries()) {
      let test = each.isDefault
        ? tests("!=", run.slice(i + 1)).reduce((all, next) => binary("&&", all, next))
        : [...entered, ...tests("==", [each])].reduce((any, next) => binary("||", any, next));
      if (i < run.length - 2) test = emitter.capture(test, "entered");
      entered = [test];
      emitter.emit(when(test, each.body));
    }
  });
  const { body } = run[run.length - 1];
  return withLabels(run, [
    ...guarded,
    ...(body.at(-1)?.kind === "break" ? body.slice(0, -1) : body),
  ]);
}
