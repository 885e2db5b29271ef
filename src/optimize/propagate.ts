// Constant and copy propagation. Lowering and inlining name values freely, and this pass puts a
// constant or the original in place of each such temporary. A variable of the user's keeps its name,
// unless its value lets an operation fold.
//
//   let n = 4u;  let index = i;  let records = allocate();
//   let output = records;                                     let output = allocate();
//   f(output, index * 1u, n);                                 f(output, i, 4u);

import { isCheap, read, zero } from "../ir/build.ts";
import { isConstant } from "../ir/constants.ts";
import type { EffectCache } from "../ir/effects.ts";
import type { Expression, Func, Variable } from "../ir/ir.ts";
import { rewriteFunction } from "../ir/rewrite.ts";
import { reachable, rootVariable, visit } from "../ir/walk.ts";
import { changingVariables, Flow, mapValues } from "./flow.ts";
import { componentOf, simplified } from "./identities.ts";

/** What one version of a variable holds. */
interface Definition {
  version: number;
  value: Expression;
  /** For a copy: the variable that was copied, and its version then. */
  source?: { variable: Variable; version: number };
}

export function propagateValues(entry: Func, effects: EffectCache): void {
  for (const func of reachable(entry)) {
    propagate(func, new Flow(effects));
    adoptUserNames(func);
  }
}

function isUserVariable(variable: Variable): boolean {
  return variable.span !== undefined;
}

function propagate(func: Func, flow: Flow): void {
  const definitions = flow.facts<Variable, Definition>();
  const definitionOf = (each: Expression): Expression | undefined => {
    const definition = each.kind === "variable" && definitions.get(each.variable);
    if (!definition || definition.version !== flow.versionOf(each.variable)) return undefined;
    const { value, source } = definition;
    return !source || source.version === flow.versionOf(source.variable) ? value : undefined;
  };
  const constantOf = (each: Expression): Expression => {
    const value = definitionOf(each);
    return value && isConstant(value) ? value : each;
  };

  const value = (original: Expression): Expression => {
    if (original.kind === "variable") {
      const known = isUserVariable(original.variable) ? undefined : definitionOf(original);
      return known && isRepeatable(known) ? known : original;
    }
    if (original.kind === "literal") return original;
    const each = mapValues(original, value);
    if (each.kind === "index" && each.index.kind === "literal") {
      const vector = definitionOf(each.base);
      const part = vector && componentOf(vector, Number(each.index.value));
      if (part?.kind === "literal") return part;
    }
    const direct = simplified(each);
    // Folding these would only trade a name for its value.
    if (direct || ["compose", "splat", "bitcast"].includes(each.kind)) return direct ?? each;
    const substituted = mapValues(each, constantOf);
    return (substituted !== each && simplified(substituted)) || each;
  };

  flow.rewrite(func, {
    value: (each) => {
      const result = value(each);
      return result.type.kind === "scalar" && result.type.family === "bool"
        ? constantOf(result)
        : result;
    },
    defined(variable, given = zero(variable.type)) {
      if (variable.storage !== "local" && variable.storage !== "static") return;
      const version = flow.versionOf(variable);
      const value = constantOf(given);
      const copied = isCheap(value) ? rootVariable(value) : undefined;
      if (copied) {
        if (copied === variable || (copied.storage !== "local" && copied.storage !== "constant"))
          return;
        const source = { variable: copied, version: flow.versionOf(copied) };
        definitions.set(variable, { version, value, source });
      } else if (value.type.kind === "scalar" ? isConstant(value) : value.type.kind === "vector") {
        definitions.set(variable, { version, value });
      }
    },
  });
}

/** Whether a value is as short to write as a name. */
function isRepeatable(value: Expression): boolean {
  return isConstant(value) || rootVariable(value) !== undefined ? isCheap(value) : false;
}

/** Where a variable of the user's only copies a temporary, the temporary takes its place and name. */
function adoptUserNames(func: Func): void {
  const declarations = new Set<Variable>();
  const copies: [user: Variable, temporary: Variable][] = [];
  visit(func.body, {
    statement: (each) => {
      if (each.kind !== "declare") return;
      const { variable, value } = each;
      declarations.add(variable);
      if (value?.kind !== "variable" || !isUserVariable(variable)) return;
      if (value.variable.storage === "local") copies.push([variable, value.variable]);
    },
  });
  if (copies.length === 0) return;

  const changing = changingVariables(func.body);
  const renamed = new Map<Variable, Variable>();
  const dropped = new Set<Variable>();
  for (const [user, source] of copies) {
    if (changing.has(user) || changing.has(source)) continue;
    const current = renamed.get(source) ?? source;
    if (current.name === user.name) renamed.set(user, current);
    else if (isUserVariable(current) || !declarations.has(source)) continue;
    else {
      const merged = { ...user };
      renamed.set(source, merged).set(user, merged);
    }
    dropped.add(user);
  }
  if (dropped.size === 0) return;

  const final = (variable: Variable): Variable => {
    const next = renamed.get(variable);
    return next ? final(next) : variable;
  };
  rewriteFunction(func, {
    expression: (each) => (each.kind === "variable" ? read(final(each.variable)) : undefined),
    statement: (each) => {
      if (each.kind !== "declare" || !renamed.has(each.variable)) return undefined;
      return dropped.has(each.variable) ? [] : [{ ...each, variable: final(each.variable) }];
    },
  });
}
