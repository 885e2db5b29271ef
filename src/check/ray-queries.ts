// In DXC a `RayQuery` variable refers to a query, so a copy of it is the same query. Here the
// variable holds the query's state. This pass keeps DXC's meaning, and rejects the copies where it cannot:
//
//     void Finish(RayQuery<0> q)    the parameter becomes `inout`
//     RayQuery<0> b = a;            `b` becomes another name for `a`
//     holder.query = a;             an error, if a shader reaches it

import { TRAVERSAL_TYPE } from "../intrinsics/rays/ray-query.ts";
import type { Expression, Func, Program, Variable } from "../ir/ir.ts";
import { rewriteFunction } from "../ir/rewrite.ts";
import { containsType, type Type } from "../ir/types.ts";
import { operandsOf, rootVariable, visit } from "../ir/walk.ts";
import type { Span } from "../source/file.ts";

const holdsQuery = (type: Type) =>
  containsType(type, (part) => part.kind === "struct" && part.name === TRAVERSAL_TYPE);

export function shareRayQueries({ functions }: Program): void {
  for (const func of functions) {
    for (const parameter of func.parameters) {
      const { direction, variable } = parameter;
      if (direction === "in" && holdsQuery(variable.type)) parameter.direction = "inout";
    }
    replaceCopies(func);
  }
}

function replaceCopies(func: Func): void {
  const aliases = new Map<Variable, Expression>();
  const assigned = assignedVariables(func);
  const locals = new Set<Variable | undefined>();
  const checked = (value: Expression, span: Span): Expression =>
    isCopy(value) ? rejected(value, span) : value;
  rewriteFunction(func, {
    expression(each, { span }) {
      if (each.kind === "variable") return aliases.get(each.variable);
      return each.kind === "store" ? { ...each, value: checked(each.value, span) } : undefined;
    },
    statement(each, { span }) {
      if (each.kind === "declare" && each.variable.storage === "local") locals.add(each.variable);
      if (!("value" in each) || !each.value || each.kind === "evaluate") return undefined;
      const { value } = each;
      if (!isCopy(value)) return undefined;
      // A local that is returned ends there, so only one name for its query remains.
      if (each.kind === "return" && locals.has(rootVariable(value))) return undefined;
      if (each.kind === "declare" && value.kind === "variable") {
        if (!assigned.has(each.variable) && !assigned.has(value.variable)) {
          aliases.set(each.variable, value);
          return [];
        }
      }
      return [{ ...each, value: rejected(value, span) }];
    },
  });
}

/** Whether the value includes a query that some variable holds too. */
function isCopy(value: Expression): boolean {
  if (!holdsQuery(value.type) || value.kind === "call") return false;
  return value.kind === "variable" || operandsOf(value).some(isCopy);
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
