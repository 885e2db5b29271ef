// Functions that lowering adds to a kernel.

import { local, read } from "../../ir/build.ts";
import type { Block, Expression, Func } from "../../ir/ir.ts";
import type { Type } from "../../ir/types.ts";
import type { Span } from "../../source/file.ts";

export function generatedFunction<Name extends string>(
  name: string,
  types: Record<Name, Type>,
  result: Type,
  span: Span,
  body: (parameters: Record<Name, Expression>) => Block,
): Func {
  const variables = Object.entries<Type>(types).map(([name, type]) => local(name, type));
  const values = Object.fromEntries(variables.map((variable) => [variable.name, read(variable)]));
  return {
    name,
    parameters: variables.map((variable) => ({ variable, direction: "in" })),
    result,
    body: body(values as Record<Name, Expression>),
    attributes: [],
    span,
  };
}

export function invoke(callee: Func, args: Expression[]): Expression {
  return { kind: "call", type: callee.result, callee, args, span: callee.span };
}
