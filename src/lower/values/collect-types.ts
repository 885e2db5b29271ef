// Which types a shader uses, so that it skips the passes that have no work in it.

import type { Func } from "../../ir/ir.ts";
import type { Type } from "../../ir/types.ts";
import { reachable, visit } from "../../ir/walk.ts";

/** Every type in the shader, and every type within those. */
export function collectTypes(entry: Func): Type[] {
  const types = new Set<Type>();
  for (const { parameters, result, body } of reachable(entry)) {
    types.add(result);
    for (const { variable } of parameters) types.add(variable.type);
    visit(body, {
      statement: (each) => each.kind === "declare" && types.add(each.variable.type),
      expression: (each) => types.add(each.type),
    });
  }
  // A set's iterator also reaches what is added on the way.
  for (const type of types) {
    if (type.kind === "struct") for (const field of type.fields) types.add(field.type);
    else if (type.kind === "array") types.add(type.element);
    else if (type.kind === "vector" || type.kind === "matrix") types.add(type.scalar);
  }
  return [...types];
}

/** A test for numeric types whose scalar has that size. */
export function hasBits(bits: 16 | 64): (type: Type) => boolean {
  return (type) =>
    type.kind === "scalar" ? type.bits === bits : "scalar" in type && type.scalar.bits === bits;
}

export function isMatrix(type: Type): boolean {
  return type.kind === "matrix";
}

export function isWideVector(type: Type): boolean {
  return type.kind === "vector" && type.scalar.bits === 64;
}
