// In DXC a `RayQuery` variable refers to a query, so a copy of it is the same query. Here the
// variable holds the query's state. This pass keeps DXC's meaning, and rejects the copies where it cannot:
//
//     void Finish(RayQuery<0> q)    the parameter becomes `inout`
//     RayQuery<0> b = a;            `b` becomes another name for `a`
//     holder.query = a;             a move if `a` is a local that is not used again; otherwise an error

import { TRAVERSAL_TYPE } from "../intrinsics/rays/ray-query.ts";
import type { Block, Expression, Func, Program, Statement, Variable } from "../ir/ir.ts";
import { rewriteFunction } from "../ir/rewrite.ts";
import { containsType, type Type } from "../ir/types.ts";
import { blocksOf, expressionsOf, operandsOf, rootVariable, visit } from "../ir/walk.ts";
import type { Span } from "../source/file.ts";

const holdsQuery = (type: Type) =>
  containsType(type, (part) => part.kind === "struct" && part.name === TRAVERSAL_TYPE);

export function shareRayQueries({ functions }: Program): void {
  for (const func of functions) {
    for (const parameter of func.parameters) {
      const { direction, variable } = parameter;
      if (direction === "in" && holdsQuery(variable.type)) parameter.direction = "inout";
    }
    replaceAliases(func);
    rejectCopies(func);
  }
}

function replaceAliases(func: Func): void {
  const aliases = new Map<Variable, Expression>();
  const assigned = assignedVariables(func);
  rewriteFunction(func, {
    expression: (each) => (each.kind === "variable" ? aliases.get(each.variable) : undefined),
    statement(each) {
      if (each.kind !== "declare" || each.value?.kind !== "variable") return undefined;
      const { variable, value } = each;
      if (!holdsQuery(value.type) || assigned.has(variable) || assigned.has(value.variable))
        return undefined;
      aliases.set(variable, value);
      return [];
    },
  });
}

/** The variables that are given another query. */
function assignedVariables({ body }: Func): Set<Variable | undefined> {
  const assigned = new Set<Variable | undefined>();
  const note = (target: Expression) =>
    holdsQuery(target.type) && assigned.add(rootVariable(target));
  visit(body, {
    statement: (each) => each.kind === "assign" && note(each.target),
    expression: (each) => each.kind === "store" && note(each.target),
  });
  return assigned;
}

function rejectCopies(func: Func): void {
  const last = lastUses(func.body);
  let current: Statement | undefined;
  const isMoved = (source: Variable) =>
    last.has(source) && (current?.kind === "return" || last.get(source) === current);
  const checked = (value: Expression, span: Span): Expression =>
    sourcesOf(value).every(isMoved) ? value : rejected(value, span);
  rewriteFunction(func, {
    enterStatement(each) {
      current = each;
      return undefined;
    },
    expression(each, { span }) {
      if (each.kind !== "store" || !holdsQuery(each.type)) return undefined;
      return { ...each, value: checked(each.value, span) };
    },
    statement(each, { span }) {
      if (!("value" in each) || !each.value || each.kind === "evaluate") return undefined;
      return holdsQuery(each.value.type)
        ? [{ ...each, value: checked(each.value, span) }]
        : undefined;
    },
  });
}

/** The variables from which the value takes a query. */
function sourcesOf(value: Expression): Variable[] {
  if (!holdsQuery(value.type) || value.kind === "call") return [];
  return value.kind === "variable" ? [value.variable] : operandsOf(value).flatMap(sourcesOf);
}

/** For each local, the statement that uses it last. It has none if that use may happen twice. */
function lastUses(body: Block): Map<Variable, Statement | undefined> {
  const loopDepths = new Map<Variable, number>();
  const last = new Map<Variable, Statement | undefined>();
  const search = (block: Block, outerDepth: number): void => {
    for (const statement of block) {
      const depth = outerDepth + Number(statement.kind === "loop");
      const seen = new Set<Variable>();
      const note = (each: Expression): void => {
        if (each.kind === "sequence") search(each.first, depth);
        operandsOf(each).forEach(note);
        if (each.kind !== "variable" || !loopDepths.has(each.variable)) return;
        const isOnce = !seen.has(each.variable) && loopDepths.get(each.variable) === depth;
        seen.add(each.variable);
        last.set(each.variable, isOnce ? statement : undefined);
      };
      if (statement.kind === "declare") loopDepths.set(statement.variable, depth);
      expressionsOf(statement).forEach(note);
      for (const inner of blocksOf(statement)) search(inner, depth);
    }
  };
  search(body, 0);
  return last;
}

function rejected({ type }: Expression, span: Span): Expression {
  return {
    kind: "unsupported",
    type,
    code: "unsupported-ray-query-copy",
    message: "this makes a second reference to a RayQuery, which hlsl2wg cannot follow",
    hint: "use the query where it is declared, or pass it to a function",
    span,
  };
}
