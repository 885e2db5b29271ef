// Enums. Each is a scalar type of its own, with the size and sign of its underlying type.

import { literal } from "../../ir/build.ts";
import { INT, isInteger, type ScalarType, typeName } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";
import { enums, type NamedValue } from "../context/entities.ts";
import type { Scope } from "../context/scope.ts";
import { constantInteger } from "../types/constants.ts";
import { resolveType } from "../types/types.ts";

export function declareEnum(node: ast.EnumDeclaration, scope: Scope): void {
  const { name, isScoped } = node;
  const earlier = scope.own("types", name.text);
  const forwardDeclared =
    earlier?.kind === "type" && earlier.type.kind === "scalar" ? earlier.type : undefined;
  const known = forwardDeclared && enums.get(forwardDeclared);
  const isOpen =
    forwardDeclared &&
    known &&
    (!node.enumerators || known.members.memberNames("values").length === 0);
  const underlying = scope.checker.attempt(() => underlyingType(node, scope)) ?? INT;
  const type = isOpen
    ? forwardDeclared
    : { ...underlying, name: scope.prefix + (node.isAnonymous ? "unnamed enum" : name.text) };
  const members = isOpen ? known.members : scope.child(name.text);
  if (!isOpen) scope.declare("types", name, { kind: "type", type, span: name.span });
  enums.set(type, { members, isScoped });

  let next = 0n;
  for (const enumerator of node.enumerators ?? []) {
    const { value } = enumerator;
    if (value)
      next = scope.checker.attempt(() => constantInteger(value, members, "an enumerator")) ?? next;
    const entity: NamedValue = {
      kind: "value",
      value: literal(type, next++),
      span: enumerator.name.span,
    };
    scope.checker.attempt(() => {
      members.declare("values", enumerator.name, entity);
      if (!isScoped) scope.declare("values", enumerator.name, entity);
    });
  }
}

function underlyingType(
  { underlyingType: written }: ast.EnumDeclaration,
  scope: Scope,
): ScalarType {
  if (!written) return INT;
  const { type } = resolveType(written, scope);
  if (type.kind === "scalar" && (isInteger(type) || type.family === "bool") && !enums.has(type))
    return type;
  throw new SourceError(
    "invalid-enum",
    `an enum's underlying type must be an integer, not '${typeName(type)}'`,
    written.span,
  );
}
