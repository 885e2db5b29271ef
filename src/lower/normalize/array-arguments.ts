// An array of resources is passed by value, but a bindless one is too large to copy, and an unsized
// parameter has no length of its own. So a function is copied for the arrays that it is given:
//
//   float4 Fetch(Texture2D maps[], uint i) { return maps[i].Load(0); }       Fetch(Albedo, id)
//   float4 Fetch(uint i) { return Albedo[i].Load(0); }                       Fetch(id)

import { read } from "../../ir/build.ts";
import { isSame } from "../../ir/compare.ts";
import type { Expression, ExpressionOf, Func, Variable } from "../../ir/ir.ts";
import { rewriteFunction } from "../../ir/rewrite.ts";
import type { Type } from "../../ir/types.ts";
import { reachable, writtenVariables } from "../../ir/walk.ts";
import { SourceError } from "../../source/diagnostics.ts";
import { MAX_SPECIALISATIONS } from "../../source/limits.ts";
import { handleCount } from "../resources/resolve/handles.ts";

/** One parameter of a function's copy. A global replaces it, or else it stays and has this type. */
interface Binding {
  type: Type;
  global?: Expression;
}

export function bindArrayArguments(entry: Func): void {
  const functions = reachable(entry);
  if (!functions.some(takesArrays)) return;
  const copies = new Map<Func, { bindings: Binding[]; copy: Func }[]>();
  let count = 0;

  const redirectCalls = (func: Func): void =>
    rewriteFunction(func, {
      expression(call) {
        if (call.kind !== "call" || !call.args.some(isResourceArray)) return undefined;
        const bindings = bindingsOf(call);
        if (!bindings) return undefined;
        const args = call.args.filter((_, i) => !bindings[i].global);
        return { ...call, args, callee: copyFor(call, bindings) };
      },
    });

  const copyFor = ({ callee, span }: ExpressionOf<"call">, bindings: Binding[]): Func => {
    const known = copies.get(callee) ?? [];
    const found = known.find((each) => each.bindings.every((a, i) => areAlike(a, bindings[i])));
    if (found) return found.copy;
    if (++count > MAX_SPECIALISATIONS) {
      const message = `functions are called with more than ${MAX_SPECIALISATIONS} combinations of arrays`;
      throw new SourceError("limit-specialisations", message, span);
    }
    const copy = specialised(callee, bindings);
    copies.set(callee, [...known, { bindings, copy }]);
    redirectCalls(copy);
    return copy;
  };

  for (const func of functions) redirectCalls(func);
}

function takesArrays({ parameters }: Func): boolean {
  return parameters.some(({ variable }) => isResourceArray(variable));
}

function isResourceArray({ type }: { type: Type }): boolean {
  return type.kind === "array" && handleCount(type) > 0;
}

/** Returns `undefined` if the callee needs no copy. */
function bindingsOf({ callee, args }: ExpressionOf<"call">): Binding[] | undefined {
  const written = writtenVariables(callee.body);
  const variables = callee.parameters.map(({ variable }) => variable);
  const bindings = args.map((arg, i): Binding => {
    if (!isResourceArray(arg)) return { type: variables[i].type };
    return {
      type: arg.type,
      global: isGlobal(arg) && !written.has(variables[i]) ? arg : undefined,
    };
  });
  const differs = bindings.some(({ type, global }, i) => global || type !== variables[i].type);
  return differs ? bindings : undefined;
}

/** Whether the value is a global resource, or a part of one that is known statically. */
function isGlobal(value: Expression): boolean {
  if (value.kind === "variable") return value.variable.storage === "resource";
  if (value.kind === "index") return value.index.kind === "literal" && isGlobal(value.base);
  return value.kind === "field" && isGlobal(value.base);
}

function areAlike(a: Binding, b: Binding): boolean {
  return a.global && b.global
    ? isSame(a.global, b.global)
    : a.global === b.global && a.type === b.type;
}

function specialised(func: Func, bindings: Binding[]): Func {
  const values = new Map<Variable, Expression>();
  const renewed = (old: Variable, type = old.type): Variable => {
    const variable = { ...old, type };
    values.set(old, read(variable));
    return variable;
  };
  const parameters = func.parameters.flatMap((parameter, i) => {
    const { type, global } = bindings[i];
    if (global) values.set(parameter.variable, global);
    return global ? [] : [{ ...parameter, variable: renewed(parameter.variable, type) }];
  });
  const copy = { ...func, parameters };
  rewriteFunction(copy, {
    expression: (each) => (each.kind === "variable" ? values.get(each.variable) : undefined),
    statement: (each) =>
      each.kind === "declare" ? [{ ...each, variable: renewed(each.variable) }] : undefined,
  });
  return copy;
}
