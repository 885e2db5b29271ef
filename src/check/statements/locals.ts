// Variables declared in a function.

import { assign, bool, declare, local, not, read, when } from "../../ir/build.ts";
import { constantValue } from "../../ir/constants.ts";
import type { Block, Variable } from "../../ir/ir.ts";
import { BOOL } from "../../ir/types.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";
import { AlreadyReported } from "../context/checker.ts";
import { type NamedValue, POISON } from "../context/entities.ts";
import type { Scope } from "../context/scope.ts";
import { hasObjects } from "../context/type-metrics.ts";
import { declaredType, groupshared, isDeclaredConst } from "../declarations/globals.ts";
import { initialize } from "../expressions/aggregates.ts";
import { hasModifier } from "../types/attributes.ts";
import { requireComplete } from "../types/types.ts";

export function declareLocal(node: ast.VariableDeclaration, scope: Scope): Block {
  const { name, initializer } = node;
  const { checker } = scope;
  const declared = scope.declaring("values", name, () => declaredType(node, scope));
  const variable: Variable = { ...local(name.text, declared.type), span: name.span };
  if (hasModifier(node, "precise")) variable.precise = true;
  const entity: NamedValue = {
    kind: "value",
    value: read(variable),
    enclosing: scope.enclosing,
    span: name.span,
  };
  const isConst = isDeclaredConst(node, declared);
  const isStatic = hasModifier(node, "static");
  const isUnsized = declared.type.kind === "array" && declared.type.length === null;
  // The name is in scope within its own initialiser.
  scope.declare("values", name, entity);
  const checked = checker.attempt(() => {
    if (hasModifier(node, "groupshared")) {
      if (!isStatic)
        throw new SourceError(
          "invalid-groupshared",
          "a groupshared variable must be a global",
          name.span,
        );
      entity.value = read(groupshared(node, declared, scope));
      return { isShared: true };
    }
    if (!isUnsized || !initializer) requireComplete(declared.type, name.span);
    return {
      value: declared.value ?? (initializer && initialize(declared.type, initializer, scope)),
    };
  });
  if (checked?.isShared) return [];
  if (!checked && (isConst || isUnsized || !initializer)) {
    scope.set("values", name.text, POISON);
    throw new AlreadyReported();
  }
  const value = checked?.value;
  variable.type = value?.type ?? variable.type;
  entity.value = read(variable);
  if (isConst) checker.readOnly.add(variable);

  const constant =
    value && (isConst || isStatic) && !hasObjects(value.type) ? constantValue(value) : undefined;
  if (!constant && !isStatic) {
    return value && entity.isUsed
      ? [declare(variable), assign(read(variable), value)]
      : [declare(variable, value)];
  }
  // Constants and statics outlive the call, so they live with the globals.
  variable.storage = constant && isConst ? "constant" : "static";
  variable.initializer = constant;
  entity.enclosing = undefined;
  checker.program.globals.push(variable);
  if (!value || constant) return [];
  const isReady: Variable = {
    name: `${name.text}_ready`,
    type: BOOL,
    storage: "static",
    span: name.span,
  };
  checker.program.globals.push(isReady);
  return [
    when(not(read(isReady)), [assign(read(isReady), bool(true)), assign(read(variable), value)]),
  ];
}
