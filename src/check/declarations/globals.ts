// Variables outside functions: statics, groupshared memory and resources.

import { read } from "../../ir/build.ts";
import { constantValue } from "../../ir/constants.ts";
import type { Expression, Variable } from "../../ir/ir.ts";
import { containsType, innermost, isNumeric, type Type, typeName } from "../../ir/types.ts";
import type { Register } from "../../module/resources.ts";
import { SourceError } from "../../source/diagnostics.ts";
import type * as ast from "../../syntax/ast.ts";
import type { NamedValue, QualifiedType } from "../context/entities.ts";
import { STRING } from "../context/predefined.ts";
import { redefinition, type Scope } from "../context/scope.ts";
import { hasObjects } from "../context/type-metrics.ts";
import { initialize } from "../expressions/aggregates.ts";
import { checkValue } from "../expressions/expressions.ts";
import { hasAttribute, hasModifier } from "../types/attributes.ts";
import { findType, known, lastPart, noMember } from "../types/names.ts";
import { requireComplete, resolveType } from "../types/types.ts";
import { qualifyHeap } from "../values/heaps.ts";
import { concretize } from "../values/literals.ts";
import { bufferMember, looseGlobals } from "./constant-buffers.ts";
import { checkRegisters } from "./placement.ts";
import { declareVariableTemplate } from "./variable-templates.ts";

/** `buffer` is the enclosing cbuffer, if any. */
export function declareGlobal(
  node: ast.VariableDeclaration,
  scope: Scope,
  buffer?: Variable,
): void {
  const { name } = node;
  if (node.templateParameters) {
    declareVariableTemplate(node, node.templateParameters, scope);
    return;
  }
  const isStatic =
    hasModifier(node, "static") ||
    hasModifier(node, "constexpr") ||
    hasAttribute(node, "constant_id");
  if (isStatic && !hasModifier(node, "groupshared")) {
    declareStatic(node, scope);
    return;
  }
  const declared = resolveType(node.type, scope);
  if (declared.type === STRING && node.initializer?.kind === "string") {
    declareStatic(node, scope);
    return;
  }
  let value: Expression;
  if (hasModifier(node, "groupshared")) value = read(groupshared(node, declared, scope));
  else if (isResource(node, declared.type)) value = read(resource(node, declared, scope));
  else value = bufferMember(node, declared, buffer ?? looseGlobals(name.span, scope), scope);
  if (!buffer) checkRegisters(node.registers, declared.type, scope.checker.reporter);
  scope.declare("values", name, { kind: "value", value, span: name.span });
}

/** A struct that mixes resources and data goes in a constant buffer, unless it has registers. */
function isResource({ registers }: ast.VariableDeclaration, type: Type): boolean {
  return hasObjects(type) && (registers.length > 0 || !containsType(type, isNumeric));
}

function addGlobal(
  node: ast.VariableDeclaration,
  type: Type,
  storage: Variable["storage"],
  scope: Scope,
): Variable {
  const { text, span } = node.name;
  const variable: Variable = { name: scope.prefix + text, type, storage, span };
  if (hasModifier(node, "precise")) variable.precise = true;
  scope.checker.program.globals.push(variable);
  return variable;
}

/** Resolves a variable's type. For `auto`, it also returns the checked initialiser. */
export function declaredType(
  node: ast.VariableDeclaration,
  scope: Scope,
): QualifiedType & { value?: Expression } {
  const { type, initializer } = node;
  const isAuto =
    type.kind === "named" && lastPart(type.name).text === "auto" && !findType(type.name, scope);
  if (!isAuto) {
    const resolved = resolveType(type, scope);
    const coherent = hasModifier(node, "globallycoherent");
    qualifyHeap(resolved.type, { ...resolved, coherent }, scope.checker);
    return resolved;
  }
  if (initializer && initializer.kind !== "initializer-list") {
    const value = concretize(checkValue(initializer, scope));
    return { type: value.type, isConst: type.isConst, value };
  }
  throw new SourceError(
    "unknown-type",
    "'auto' needs an initialiser from which to deduce the type",
    type.span,
  );
}

export function isDeclaredConst(
  node: ast.VariableDeclaration,
  { isConst }: QualifiedType,
): boolean {
  return !!isConst || hasModifier(node, "constexpr");
}

/** A static global or a static member. */
export function declareStatic(node: ast.VariableDeclaration, scope: Scope): NamedValue {
  const { name, initializer } = node;
  const { checker } = scope;
  const declared = declaredType(node, scope);
  const isConst = isDeclaredConst(node, declared);
  const initial = (): Expression | undefined =>
    declared.value ?? (initializer && initialize(declared.type, initializer, scope));
  // An invalid initialiser poisons a constant, whose uses need the value. A variable stays usable.
  const value = isConst ? initial() : checker.attempt(initial);
  const type = value?.type ?? declared.type;
  if (!scope.owner || value) requireComplete(type, name.span);
  const variable = addGlobal(node, type, "static", scope);
  if (isConst) checker.readOnly.add(variable);
  if (value) setInitializer(variable, value, isConst);
  const entity: NamedValue = { kind: "value", value: read(variable), span: name.span };
  scope.declare("values", name, entity);
  return entity;
}

function setInitializer(variable: Variable, value: Expression, isConst: boolean): void {
  const constant = isConst && !hasObjects(value.type) ? constantValue(value) : undefined;
  if (constant) variable.storage = "constant";
  variable.initializer = constant ?? value;
}

/** `const int S::count = 3;` */
export function defineStaticMember(node: ast.VariableDeclaration, home: Scope, scope: Scope): void {
  const { name, initializer } = node;
  const entity = known(home.own("values", name.text));
  if (entity?.kind !== "value" || entity.value.kind !== "variable") {
    throw noMember(home.prefix.slice(0, -2), name, home.memberNames("values"));
  }
  const { variable } = entity.value;
  if (!initializer) return;
  if (variable.initializer) throw redefinition(name, variable.span);
  const { type } = resolveType(node.type, scope);
  const value = initialize(type, initializer, scope);
  const isUnsized = variable.type.kind === "array" && variable.type.length === null;
  if (value.type !== variable.type && !isUnsized) {
    const message = `'${name.text}' is already declared as '${typeName(variable.type)}'`;
    throw new SourceError("redefinition", message, name.span);
  }
  variable.type = value.type;
  entity.value = read(variable);
  const { readOnly, program } = scope.checker;
  setInitializer(variable, value, readOnly.has(variable));
  // Statics are initialised in the order of their definitions.
  program.globals.push(...program.globals.splice(program.globals.indexOf(variable), 1));
}

export function groupshared(
  node: ast.VariableDeclaration,
  { type, isConst }: QualifiedType,
  scope: Scope,
): Variable {
  requireComplete(type, node.name.span);
  if (hasObjects(type)) {
    const message = `groupshared memory cannot hold '${typeName(type)}'`;
    throw new SourceError("invalid-groupshared", message, node.name.span);
  }
  warnIgnoredInitializer(
    node,
    "groupshared memory starts undefined",
    "let one thread assign it, and then use a barrier",
    scope,
  );
  const variable = addGlobal(node, type, "groupshared", scope);
  if (isConst) scope.checker.readOnly.add(variable);
  return variable;
}

export function warnIgnoredInitializer(
  { initializer }: ast.VariableDeclaration,
  reason: string,
  hint: string,
  scope: Scope,
): void {
  if (!initializer) return;
  scope.checker.reporter.warning(
    "ignored-initializer",
    `this initialiser is ignored: ${reason}`,
    initializer.span,
    { hint },
  );
}

function resource(
  node: ast.VariableDeclaration,
  { type, rowMajor }: QualifiedType,
  scope: Scope,
): Variable {
  const object = innermost(type);
  if (object.kind === "object" && ["input", "output", "records"].includes(object.traits.role)) {
    const message = `a '${typeName(object)}' cannot be a global`;
    throw new SourceError("invalid-global", message, node.name.span, {
      hint: "pass it as a parameter",
    });
  }
  warnIgnoredInitializer(
    node,
    "the host binds resources",
    "to make this a second name for another resource, declare it 'static'",
    scope,
  );
  const variable = addGlobal(node, type, "resource", scope);
  variable.registers = registersOf(node.registers);
  if (hasModifier(node, "globallycoherent")) variable.coherent = true;
  if (rowMajor) variable.rowMajor = true;
  return variable;
}

export function registersOf(written: ast.Register[]): Register[] {
  return written.flatMap(({ slot, space = 0, profile }) => {
    const letter = slot?.letter;
    const isResource = letter === "b" || letter === "s" || letter === "t" || letter === "u";
    return slot && isResource && !profile ? [{ class: letter, index: slot.index, space }] : [];
  });
}
